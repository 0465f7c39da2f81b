from pathlib import Path

import pytest

from tests.system.faults.rig import Rig


def pytest_collection_modifyitems(items):
    """These start several processes each, which is slow on a busy machine."""
    for item in items:
        if item.path.parent == Path(__file__).parent and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(600))


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as made:
        yield made
