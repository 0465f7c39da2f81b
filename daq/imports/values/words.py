"""Match names and units, however they were typed."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

from daq.base import units
from daq.base.text import Text

_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x2212: 0x2D}
_LONGEST_UNIT = 16
# What may stand between a name and its unit.
_BEFORE_UNIT = re.compile(r"^[\s/_,:;-]*(?:in |[(\[【]? ?(?:单位|units?) ?:? ?)?", re.I)


def narrow_text(text: str) -> str:
    """Turn full-width letters, digits and signs into ASCII. NFKC would also make 10² 102."""
    return text.translate(_NARROW).strip()


def close_up(text: str) -> str:
    """Narrow a label, and take out the spaces that spread Chinese, as in 平 均 值."""
    return re.sub(r"(?<=[一-鿿])\s+(?=[一-鿿])", "", narrow_text(text))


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


def find_unit(text: str, wanted: str = "") -> str | None:
    """Give the unit that the text names, or None. `wanted` is recognised even if unknown."""
    plain = narrow_text(text).strip("()[]【】 ")
    for spelling in (text, plain, plain.replace("_", "/")):
        if unit := units.find_unit(spelling, wanted):
            return unit
    return None


def split_off_units(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read a heading as a squeezed name and then a unit, first with no unit."""
    plain = narrow_text(text[:500])
    yield squeeze(plain), ""
    for size in range(1, min(len(plain), _LONGEST_UNIT)):
        if unit := _BEFORE_UNIT.sub("", plain[-size:]).rstrip(" :"):
            yield squeeze(plain[:-size]), unit


def find_scale(given: str, wanted: str) -> Fraction | None:
    """Give the factor from the unit `given` to `wanted`, or None. No unit given means 1."""
    if not given:
        return Fraction(1)
    unit = find_unit(given, wanted)
    if not wanted and (unit == units.COUNT or given.strip("()") == "分"):  # 28把, or a score
        return Fraction(1)
    return units.find_factor(unit, wanted) if unit else None
