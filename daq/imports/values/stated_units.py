"""Find the units and the sound weighting that a title, a line above or a footnote states."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from daq.base.units import COUNT
from daq.imports.values.cells import InputCell
from daq.imports.values.words import find_unit, make_word_set, narrow_text

_STATEMENT = re.compile(
    r"(?:单位均?[:为是 ]|\bunits?\b[: ]?|以(?=.{1,12}(?:计|为单位)))\s*(.{1,60})", re.I
)
_ORGANISATION = re.compile(
    r"(?:生产|检验|检测|试验|测试|鉴定|申请|委托|受检|制造|使用|填报|送检)单位"
)
_WORD = re.compile(r"dB ?\([A-Z]\)|[^\s()\[\]【】,;:、。=]+", re.I)
_OTHER_WEIGHTING = re.compile(
    r"dB ?\(?(?:[BCZ]|lin|flat)\b|(?<![a-z])L_?[BCZ](?:eq|[FSI]|peak|pk|max|min)+\b"
    r"|(?<![a-z])L_?A(?:[FI]|[FSI]?(?:peak|pk|max|min))\b|(?<![a-z])[BCZ][ -]?(?:计权|声级|weight)"
    r"|(?:计权|weighting) ?:? ?[BCZ]\b|\b(?:fast|impulse)\b|快[挡档]|不计权",
    re.I,
)
_TOO_COMMON = make_word_set("in s m t h n 度 分 时 米 克 秒 minute second")


class StatedUnit(NamedTuple):
    """A unit as a cell writes it. It `is_explicit` after a word such as 单位."""

    text: str
    cell: InputCell
    is_explicit: bool


def list_stated_units(cells: Iterable[InputCell]) -> Iterator[StatedUnit]:
    """Yield the units in some cells of text. An explicit one may be unknown."""
    for cell in cells:
        text = _ORGANISATION.sub("", narrow_text(cell.text[:500]))
        statement = _STATEMENT.search(text)
        if statement:
            said = re.sub("计量?$|计[,。;].*|为单位.*", "", statement[1])
            known = [*_list_units(said, is_explicit=True)]
            first = _WORD.search(said)
            if not known and first and len(first[0]) <= (8 if first[0].isascii() else 2):
                known = [first[0]]
            yield from (StatedUnit(each, cell, True) for each in known)
        before = text[: statement.start()] if statement else text
        for each in _list_units(before, is_explicit=False):
            yield StatedUnit(each, cell, False)


def _list_units(text: str, is_explicit: bool) -> Iterator[str]:
    """Yield the units in a text, but for those of a number such as 650 mm."""
    for found in _WORD.finditer(text):
        word, before = found[0].rstrip("."), text[: found.start()].rstrip()
        if before[-1:].isdigit() or (re.search(r"\d\D{1,5}$", word) and not find_unit(word)):
            continue
        is_set_off = is_explicit or before[-1:] in tuple("([【") or before.lower().endswith(" in")
        tail = re.search(r"(?<=[^ -~])/?([ -~]+)$|(?<=[a-z]{3})/(.+)$", word)  # as in 耕深mm
        for each in (word, *filter(None, tail.groups() if tail else ())):
            is_doubtful = each.lower() in _TOO_COMMON and not is_set_off and each == word
            if find_unit(each) not in (None, COUNT) and not is_doubtful:
                yield each
                break


def refuse_other_weighting(cells: Iterable[InputCell]) -> None:
    """Raise an error if a cell says that levels are not A-weighted and slow."""
    for cell in cells:
        if _OTHER_WEIGHTING.search(narrow_text(cell.text[:500])):
            raise cell.make_error("imports.other_weighting")
