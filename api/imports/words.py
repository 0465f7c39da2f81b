"""Names and units, matched however they were typed."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

from daq.methods.units import UNITS, factor
from daq.text import Text

_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x2212: 0x2D}
_SPELT_OUT = {
    "mm": "毫米",
    "cm": "厘米 公分",
    "m": "米",
    "g": "克",
    "kg": "千克 公斤",
    "t": "吨",
    "s": "秒",
    "min": "分钟",
    "h": "小时",
    "kPa": "千帕",
    "MPa": "兆帕",
    "dB(A)": "分贝",
    "°": "度",
    "%": "percent",
}


def narrow(text: str) -> str:
    """Full-width letters, digits and signs as ASCII. NFKC would also turn 10² into 102."""
    return text.translate(_NARROW).strip()


def squeezed(text: str) -> str:
    """Without case, width, spaces or punctuation."""
    return re.sub(r"[^\w%°]|_", "", unicodedata.normalize("NFKC", text[:500]).casefold())


def words(spaced: str) -> frozenset[str]:
    return frozenset(map(squeezed, spaced.split()))


def spellings(label: Text) -> set[str]:
    both = (label.zh, label.en, label.zh + label.en, label.en + label.zh)
    return set(map(squeezed, both)) - {""}


_UNITS = {squeezed(unit): unit for sizes in UNITS.values() for unit in sizes} | {
    name: unit for unit, names in _SPELT_OUT.items() for name in words(names)
}


def unit_named(text: str, wanted: str = "") -> str | None:
    name = squeezed(text)
    return wanted if name and name == squeezed(wanted) else _UNITS.get(name)


def unit_splits(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read a heading as a name and then a unit, beginning with no unit."""
    name = squeezed(text)
    for size in range(min(len(name), 8)):
        yield name[: len(name) - size], name[len(name) - size :]


def scale(given: str, wanted: str) -> Fraction | None:
    """From the unit written as `given`, if any, to `wanted`."""
    if not given:
        return Fraction(1)
    unit = unit_named(given, wanted)
    return factor(unit, wanted) if unit else None
