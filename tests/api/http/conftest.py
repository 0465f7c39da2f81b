import pytest

from tests.system.support import Server, station_file

TAPE = """
[[tool]]
id = "tape"
quantity = "length"
certificate = "C-7"
"""


@pytest.fixture(scope="package")
def central(tmp_path_factory):
    """A service with no instruments. Tests share it, so each opens sessions of its own."""
    folder = tmp_path_factory.mktemp("central")
    with Server("serve", station_file(folder / "s.toml", more=TAPE), "--data", folder) as server:
        yield server
