from contextlib import closing

import pytest

from daq.store.database import Database
from tests.daq.bundles.support import weighed


@pytest.fixture
def elsewhere(tmp_path_factory):
    """Another station's database."""
    with closing(Database(tmp_path_factory.mktemp("elsewhere"))) as database:
        yield database


@pytest.fixture(scope="session")
def sound_bundle(tmp_path_factory):
    with closing(Database(tmp_path_factory.mktemp("weighed"))) as database:
        bench, _ = weighed(database)
        bench.close()
        return bench.exported()
