import os
from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

from tests.servers import Mosquitto, private_postgresql

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("DAQ_NO_SKIPS") and reporter.stats.get("skipped"):
        reporter.write_line("\nDAQ_NO_SKIPS is set, and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def postgresql():
    """One server for all tests. A test that stops it must start it again."""
    with private_postgresql() as server:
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
