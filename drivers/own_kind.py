"""Check the values of a kind that the station file declares, for `line` and `modbus` alike."""

from collections.abc import Collection, Mapping

from daq.base.errors import InputError
from daq.base.kinds import BUILT_IN_KINDS, check_name
from daq.base.text import say
from daq.base.validation import describe_unknown

_LONGEST_UNIT = 20


def check_own_values(names: Collection[str], units: Mapping[str, str], place: str) -> None:
    """Require that each value has a name of its own and a unit. `place` is the key of `names`."""
    for name in names:
        check_name(name, place)
        for kind, values in BUILT_IN_KINDS.items():
            if name in values:
                raise InputError(say("kinds.built_in_value", name=name, kind=kind), "kind")
    for name, unit in units.items():
        if name not in names:
            raise InputError(describe_unknown("line.unknown_name", name, names), "units")
        if len(unit) > _LONGEST_UNIT or not unit.isprintable():
            raise InputError(say("kinds.bad_unit", limit=_LONGEST_UNIT), f"units.{name}")
    for name in names:
        if name not in units:
            raise InputError(say("kinds.no_unit", name=name), "units")
