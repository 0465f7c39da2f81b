"""The signs that a data folder has lost its database."""

import subprocess
import sys

import pytest

from api.cli.database import open_database
from daq.base.errors import DaqError
from daq.recovery.repair import find_damage
from daq.station.station_file import Database
from daq.store.data_files import has_had_database
from tests.support import ROOT


@pytest.mark.parametrize(
    "trace",
    ["daq.sqlite", "daq.sqlite.used", "daq.sqlite.repaired", "backups/00001-2026-06-15-daily/x"],
)
def test_the_service_and_the_commands_see_a_loss_by_the_same_signs(tmp_path, trace):
    assert find_damage(tmp_path, Database(), True) == []
    (tmp_path / trace).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / trace).touch()
    (damage,) = find_damage(tmp_path, Database(), True)
    assert damage.finding.code == "repair.vanished"
    with pytest.raises(DaqError, match="is empty or missing"):
        open_database(tmp_path, None, create=True)
    assert not has_had_database(tmp_path, None, is_self_contained=True)  # no sign of PostgreSQL


@pytest.mark.parametrize("name", ["daq.sqlite", None])
def test_an_outbox_is_a_sign_only_at_a_station_with_its_own_broker(tmp_path, name):
    file = name and tmp_path / name
    assert not has_had_database(tmp_path, file, is_self_contained=True)
    (tmp_path / "outbox.sqlite").touch()
    assert has_had_database(tmp_path, file, is_self_contained=True)
    assert not has_had_database(tmp_path, file)


@pytest.mark.process
def test_a_reader_checks_its_folder_without_sqlalchemy(tmp_path):
    code = f"""
import sys, pathlib, api.service.acquisition, daq.recovery.repair
daq.recovery.repair.find_damage(pathlib.Path({str(tmp_path)!r}), None, False)
sys.exit("sqlalchemy" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
