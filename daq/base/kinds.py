"""The kinds of sample: those that are built in, and the rules for a kind of the user's own."""

import re
from difflib import get_close_matches

from daq.base.errors import InputError
from daq.base.text import say

#: The form of a kind's name, and of a value's.
NAME_PATTERN = r"^[a-z][a-z0-9_]{0,39}\Z"

#: The built-in kinds, each with the units of the values that it measures.
BUILT_IN_KINDS: dict[str, dict[str, str]] = {
    "sound": {"level_db": "dB"},
    "mass": {"mass_kg": "kg"},
    "penetration": {"depth_cm": "cm", "pressure_kpa": "kPa", "force_n": "N"},
    "position": {"lat": "°", "lon": "°"},
    "environment": {
        "moisture_percent": "%",
        "humidity_percent": "%",
        "soil_temperature_c": "°C",
        "air_temperature_c": "°C",
        "wind_m_s": "m/s",
    },
}

# What people write when they mean a built-in kind. "height" is listed as no slip for "weight".
_MEANINGS = {kind: kind for kind in BUILT_IN_KINDS} | {
    "weight": "mass",
    "noise": "sound",
    "height": "height",
}


def check_kind(kind: str, place: str = "kind") -> None:
    """Refuse a kind whose name is badly formed, or looks like a slip for a built-in kind."""
    nearest = get_close_matches(kind[:100].lower(), _MEANINGS, n=1, cutoff=0.75)
    if nearest and (meant := _MEANINGS[nearest[0]]) != kind and meant in BUILT_IN_KINDS:
        raise InputError(say("kinds.misspelt", name=kind[:100], meant=meant), place)
    check_name(kind, place)


def check_name(name: str, place: str) -> None:
    """Refuse a name that cannot be a kind's or a value's."""
    if not re.match(NAME_PATTERN, name):
        raise InputError(say("kinds.bad_name", name=name[:100]), place)
