"""Match names and units, however they were typed."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

from daq.base.text import Text
from daq.base.units import QUANTITIES, find_factor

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


def narrow_text(text: str) -> str:
    """Turn full-width letters, digits and signs into ASCII. NFKC would also make 10² 102."""
    return text.translate(_NARROW).strip()


def squeeze(text: str) -> str:
    """Reduce text for matching: drop its case, width, spaces and punctuation."""
    return re.sub(r"[^\w%°]|_", "", unicodedata.normalize("NFKC", text[:500]).casefold())


def make_word_set(spaced: str) -> frozenset[str]:
    """Make a set of squeezed words from a text with spaces between them."""
    return frozenset(map(squeeze, spaced.split()))


def list_spellings(label: Text) -> set[str]:
    """Return a label's squeezed spellings: in each language, and in both together."""
    both = (label.zh, label.en, label.zh + label.en, label.en + label.zh)
    return set(map(squeeze, both)) - {""}


_UNITS = {squeeze(unit): unit for each in QUANTITIES.values() for unit in each.sizes} | {
    name: unit for unit, names in _SPELT_OUT.items() for name in make_word_set(names)
}


def find_unit(text: str, wanted: str = "") -> str | None:
    """Return the unit that the text names, or None. `wanted` is recognised even if unknown."""
    name = squeeze(text)
    return wanted if name and name == squeeze(wanted) else _UNITS.get(name)


def split_off_units(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read a heading as a name and then a unit, beginning with no unit."""
    name = squeeze(text)
    for size in range(min(len(name), 8)):
        yield name[: len(name) - size], name[len(name) - size :]


def find_scale(given: str, wanted: str) -> Fraction | None:
    """Return the factor from the unit `given` to `wanted`, or None. No unit given means 1."""
    if not given:
        return Fraction(1)
    unit = find_unit(given, wanted)
    return find_factor(unit, wanted) if unit else None
