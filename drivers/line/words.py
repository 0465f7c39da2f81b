"""Cut a frame into words, find its unit, and write its form."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from daq.base.errors import InputError
from daq.base.text import say
from drivers.line.frames import (
    CHECK,
    CLOCK,
    NUMBER,
    SIGN,
    TIME,
    find_checksum,
    write_number_patterns,
)

_OTHER_NAMES = {
    "kg": "kgs 公斤 千克",
    "g": "gram grams gm gms grm 克",
    "斤": "市斤 jin",
    "t": "tonne tonnes 吨",
    "lb": "lbs pound pounds 磅",
    "kgf": "kg",
    "lbf": "lb",
    "kgf/cm2": "kg/cm2",
    "in": "inch",
    "C": "degC",
    "km/h": "kph kmh",
}
_DOUBTED_NAMES = {"gr": "g", "ton": "t", "tons": "t"}  # also a grain or gross, and a short ton
_FOREIGN_UNIT = re.compile(
    r"(?:(?i:pcs?|%|(?:°|deg) ?F|dwt|mph|fpm|knots?|kts?)|[a-z]+/[a-z]+)(?= |$)"
)
# Any other word in small letters or in Chinese, just after the number, may be a unit.
_STATUS = r"net|gross|tare|stab|ok|[净毛皮]重|重量|稳定|正常"
_MAY_BE_UNIT = re.compile(rf"(?!(?i:{_STATUS}))(?:[^\W\d_A-Z][^\W\d_]*|GN\b|TL\w?\b|#)")


def split_words(line: str, mark: str, checksum: str | None, grouped: bool = True) -> list[str]:
    """Give numbers, runs of letters and single signs. A checksum and a time go by their names."""
    if place := find_checksum(line, checksum):
        before, after = line[: place.start], line[place.stop :]
        return [
            *split_words(before, mark, None, grouped),
            CHECK,
            *split_words(after, mark, None, grouped),
        ]
    number = "|".join(write_number_patterns(mark, grouped))
    found = re.findall(rf"({CLOCK})|({number}|[^\W\d_]+|\S)", line)
    return [TIME if time else "{{" if word == "{" else word for time, word in found]


def is_number(word: str) -> bool:
    return bool(re.match("[.]?[0-9]", word))


def find_unit(words: Sequence[str], at: int, units: Collection[str]) -> tuple[str | None, bool]:
    """Give the unit that a frame names for its number `at`, and whether that is sure.

    G and T are not sure, since they also stand for gross and tare. Nor is an unknown word.
    """
    words = [unicodedata.normalize("NFKC", each) for each in words]
    words = [re.sub(rf"(?<=[a-z])(?:{_STATUS})\w*$|^重量", "", each) or each for each in words]
    names = {n: unit for unit in units for n in (unit, *_OTHER_NAMES.get(unit, "").split())}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    folded = {name.casefold(): unit for name, unit in names.items()}
    tail = re.sub(" ?/ ?", "/", " ".join(words[at + 1 :])).replace("cm 2", "cm2").lstrip("+-,;* ")
    doubted = _DOUBTED_NAMES.get(tail.partition(" ")[0].lower()) if "g" in units else None
    if (next_to := re.match(rf"(?i:{longest_first})", tail)) and not re.match(
        "[a-z/]" if next_to[0][-1].islower() or len(next_to[0]) > 1 else "[A-Za-z]",
        tail[next_to.end() :],
    ):
        if len(next_to[0]) > 1 or next_to[0] in names:
            return folded[next_to[0].casefold()], True
        doubted = folded[next_to[0].casefold()]
    elif foreign := _FOREIGN_UNIT.match(tail) or ("C" in units and re.match(r"F\b", tail)):
        raise InputError(say("line.bad_unit", unit=foreign[0], units=", ".join(units)))
    # A unit may also stand apart from the number, or touch a status in capitals, as in "STkg".
    pieces = {p for word in words for p in (word, *re.sub("([A-Z]{2,})", r" \1 ", word).split())}
    apart = {p for p in pieces if p in names or (len(p) > 1 and p.casefold() in folded)}
    sure = {folded[p.casefold()] for p in apart if len(p) > 1 or p == "g" or not p.isascii()}
    if len(sure) == 1:
        return sure.pop(), True
    unknown = found[0] if (found := _MAY_BE_UNIT.match(tail)) else None
    return doubted or min((folded[each.casefold()] for each in apart), default=unknown), False


def name_value(number: str, mark: str, unit: str | None, is_negated: bool = False) -> str:
    style = "value" if mark in number else "digits"
    return f"{{{'-' * is_negated}{style}{f' {unit}' if unit else ''}}}"


def write_form(words: Sequence[str], at: int, mark: str, unit: str | None, sign: int) -> list[str]:
    """Give the form of a frame whose number `at` is known to have this `sign`, or to be 0.

    A minus that is not just before the number counts as its sign only where that was shown.
    """
    form, before = list(words), words[at - 1] if at else ""
    if sign < 0:
        place = words.index("-") if words.count("-") == 1 else None
        after = (
            "".join(words[place + 1 : place + 2]) if place is not None and place != at - 1 else ""
        )
        place = None if after == NUMBER or is_number(after) else place  # another number's minus
    elif before == "+" or (before == "-" and (sign == 0 or at == 1)):
        place = at - 1
    else:
        place = 0 if words[0] == "+" else None
    form[at] = name_value(words[at], mark, unit, sign < 0 and place is None)
    if place is not None:
        form[place] = SIGN
    elif sign >= 0:
        form.insert(at, SIGN)
    return form
