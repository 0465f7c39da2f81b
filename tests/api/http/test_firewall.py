import pytest

from api.http.firewall import is_blocked

RULE = r"v2.10|Action=Block|Active=TRUE|Dir=In|Protocol=6|Profile=Public|App=C:\农机\pythonw.exe|"


@pytest.mark.parametrize(
    ("old", "new"),
    [("Block", "Allow"), ("TRUE", "FALSE"), ("=In", "=Out"), ("=6", "=17"), ("农机", "other")],
)
def test_only_an_active_inbound_block_of_this_program_counts(old, new):
    other = RULE.replace(old, new)
    assert not is_blocked(r"C:\农机\PythonW.exe", [other])
    assert is_blocked(r"C:\农机\PythonW.exe", [other, RULE])
