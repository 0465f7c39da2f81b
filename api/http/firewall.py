"""Tell whether Windows' firewall has a rule that keeps phones from this program."""

import ntpath
import sys
from collections.abc import Iterable
from contextlib import suppress

_RULES = r"SYSTEM\CurrentControlSet\Services\SharedAccess\Parameters\FirewallPolicy\FirewallRules"
_BLOCKS = {"action=block", "active=true", "dir=in"}
_UDP = "protocol=17"


def find_blocked_program() -> str | None:
    """Give this program's path if a rule blocks it. With None, something else still may."""
    if sys.platform == "win32":
        import winreg

        import psutil

        with suppress(OSError, psutil.Error):
            program = psutil.Process().exe()
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _RULES) as key:
                rules = [
                    str(winreg.EnumValue(key, n)[1]) for n in range(winreg.QueryInfoKey(key)[1])
                ]
            return program if is_blocked(program, rules) else None
    return None


def is_blocked(program: str, rules: Iterable[str]) -> bool:
    """Each rule is as the registry has it: `v2.10|Action=Block|Active=TRUE|Dir=In|App=...|`."""
    wanted = {*_BLOCKS, f"app={program.lower()}"}
    parted = (set(ntpath.expandvars(rule).lower().split("|")) for rule in rules)
    return any(wanted <= parts and _UDP not in parts for parts in parted)
