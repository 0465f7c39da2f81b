"""What a release has stored opens whole."""

import shutil

import pytest

from tests.compatibility.release import RELEASES, stored
from tests.support import daq, until
from tests.system.support import Server, station_file

pytestmark = [
    pytest.mark.process,
    pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name),
]


def assert_holds(now, then, place=""):
    """A later version may add keys, and no more."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place}.{key}"
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert now == then, place


def test_its_data_folder_opens_and_its_outbox_is_delivered(release, tmp_path):
    expected = stored(release, "expected.json")
    data, known = shutil.copytree(release / "data", tmp_path / "data"), len(expected["samples"])
    with Server("serve", station_file(tmp_path / "station.toml"), "--data", data) as server:
        until(lambda: server.instrument("meter")["stored"] == known + expected["waiting"])
        assert_holds(server.samples("meter")[:known], expected["samples"])
        for url, answer in expected["answers"].items():
            assert_holds(server.get(url), answer, url)
        (left_open,) = (each["id"] for each in server.get("/sessions") if not each["closed"])
        server.call(
            "PATCH", f"/sessions/{left_open}/forms/machine", [{"path": ["name"], "value": "x"}]
        )
        assert server.get(f"/sessions/{left_open}/results")["items"]["noise"]["captures"] == [1]


def test_its_bundle_verifies_and_keeps_the_digest_that_a_report_printed(release, tmp_path):
    bundle, digest = release / "bundle.zip", stored(release, "expected.json")["digest"]
    verified = daq("verify", bundle, "--digest", digest)
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert digest in daq("import", bundle, "--data", tmp_path).stdout


def test_its_record_still_passes(release):
    assert daq("evaluate", release / "record.toml", "--check").returncode == 0
