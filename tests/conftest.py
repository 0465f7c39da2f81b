import shutil
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

from tests.servers import NO_FSYNC, Mosquitto, private_postgresql
from tests.support import REFERENCE

pytest_plugins = ["tests.running"]

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """A folder of the reference records, with the tracks that they name."""
    folder = shutil.copytree(REFERENCE / "cases", tmp_path_factory.mktemp("reference") / "cases")
    shutil.unpack_archive(REFERENCE / "tracks.zip", folder)
    return folder


@pytest.fixture(scope="session")
def postgresql():
    """One server for all of a worker's tests. A test that stops it must start it again."""
    with private_postgresql(NO_FSYNC) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """Of an empty database. None stands for SQLite in the data folder."""
    return request.getfixturevalue("postgresql").new_url() if request.param != "sqlite" else None


@pytest.fixture
def database(database_url, tmp_path):
    from daq.station import station_file
    from daq.store.database import Database  # slow, and most tests have no use for it

    with closing(Database(tmp_path, station_file.Database(url=database_url))) as opened:
        yield opened


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as broker:
        yield broker
