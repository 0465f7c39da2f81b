"""Give each cell of a column its place in a list: by its side or pass, its number, or its row."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from daq.base.text import Text, join_texts
from daq.imports.tables.headings import NUMBERING, PART, POINT, RUN, ColumnMeaning
from daq.imports.tables.parts import ORDER, list_group_words, match_groups, split_words
from daq.imports.values.cells import InputCell

TITLE = "title"  # the role of a title above some rows
Labels = dict[str, InputCell]  # what stands beside or above a cell to say which it is, by role
Cells = list[InputCell | None]
_DISTANCE = re.compile(r"\d ?(?:[cm]?m\b|[厘毫]?米)")
_WHEREABOUTS = re.compile(
    r"(?:地点|地址|地块|location|place|site) ?[:：] ?\w+"
    r"|[路道河渠桥村]的?[左右][侧边]|[左右][侧边]的?(?:地块|田块|试验[田地])"
    r"|(?:left|right) (?:bank|field|plot)",
    re.I,
)


@dataclass
class Column:
    """The cells under one heading, or after one row's name.

    Each cell has its `labels`, and in `gaps` the number of empty rows just before it.
    """

    meaning: ColumnMeaning
    heading: InputCell
    cells: Cells = field(default_factory=list)
    labels: list[Labels] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)

    def add(self, cell: InputCell | None, labels: Labels, gap: int = 0) -> None:
        self.cells.append(cell)
        self.labels.append(labels)
        self.gaps.append(gap)


def place_in_list(column: Column, count: int, start: int, total: int) -> Iterator[Cells]:
    """Yield the column's cells at their places in the list, once for each part that it holds.

    The outline asks for `count` readings, and the table has `total` cells for them.
    """
    groups = column.meaning.groups
    batches: dict[tuple[int, ...], list[int]] = {}
    for row, found in enumerate(_find_groups(column)):
        batches.setdefault(found, []).append(row)
    size = count // max(len(groups), 1)
    for found, rows in batches.items():
        if not found:
            yield place_rows(column, rows, count, total, start, size)
            continue
        room = [at * size + n for at in found for n in range(size)]
        first = room.index(start) if start in room else 0
        cells = place_rows(column, rows, len(room), total + count, first, wraps=True)
        if len(cells) > len(room):
            part = join_texts(groups[at] for at in found)
            raise (cells[-1] or column.heading).make_error("imports.part_full", part=part, n=size)
        placed = dict(zip(room, cells, strict=False))
        yield [placed.get(at) for at in range(room[-1] + 1)]


def place_rows(
    column: Column,
    rows: list[int],
    count: int,
    total: int,
    start: int = 0,
    size: int = 0,
    wraps: bool = False,
) -> Cells:
    """Lay some rows out by their numbers, or else in order from `start`. A blank keeps its place.

    Numbers may begin again after each `size`. With `wraps`, they may go on from an earlier part.
    """
    filled = [row for row in rows if column.cells[row]]
    places = _count_rows([column.gaps[row] for row in rows], count - start)
    by_row = {row: start + at for row, at in zip(rows, places, strict=True)}
    line = column.meaning.line
    has_runs = (line and line.depth == 2) or (wraps and len(rows) < len(column.cells))
    for role in (POINT, NUMBERING) if has_runs else (POINT, NUMBERING, RUN):
        numbers = {row: read_number(column.labels[row].get(role)) for row in rows}
        known = {row: n for row, n in numbers.items() if n is not None}
        if not filled or not known.keys() >= set(filled):
            continue
        for cell in filter(None, (column.cells[row] for row in filled)):
            cell.is_numbered = True
        if found := convert_numbers(
            _join_restarts(list(known.values()), size, count), count, total
        ):
            lowest = min(found)
            shift = start if lowest < start else 0
            if wraps and lowest >= max(count, 1):
                shift = -(
                    lowest // count * count if (lowest % count) + len(found) <= count else lowest
                )
            by_row = {row: at + shift for row, at in zip(known, found, strict=True)}
            break
    placed = {by_row[row]: column.cells[row] for row in filled}
    return [placed.get(at) for at in range(max(placed, default=-1) + 1)]


def read_number(label: InputCell | None) -> int | None:
    """Give the one number in a label such as 3, 左3, 第三点 or ③. A distance is none."""
    text = label.text[:60] if label else ""
    found = re.findall(r"\d+|[①-⑳]|[一二三四五六七八九十]+", text)
    if len(found) != 1 or _DISTANCE.search(text):
        return None
    if found[0].isdecimal():
        return int(found[0])
    digits = [int(unicodedata.numeric(each)) for each in found[0]]
    return digits[0] * 10 + sum(digits[2:]) if digits[1:2] == [10] else sum(digits)


def read_run(label: InputCell | None) -> int | None:
    """Give the number of a run, which may be named as 往程 or 返程."""
    words = split_words(label.text)[0] if label else frozenset()
    return read_number(label) or (ORDER[min(words)] if len(words) == 1 else None)


def convert_numbers(numbers: Sequence[int], count: int, total: int) -> list[int]:
    """Turn the numbers of entries into indexes. Give none for mere names, as of numbered tins."""
    low, high = min(numbers), max(numbers)
    is_dense = low <= max(count, total) and high - low <= 1.5 * len(numbers)
    if len(set(numbers)) < len(numbers) or not (is_dense or high <= count):
        return []
    return [each - min(low, 1) for each in numbers]


def _join_restarts(numbers: list[int], size: int, count: int) -> list[int]:
    """Turn 1 to 11, and again 1 to 11, into 1 to 22."""
    rounds = [0, *accumulate(later < earlier for earlier, later in pairwise(numbers))]
    if len(set(numbers)) == len(numbers) or max(numbers) > size or (rounds[-1] + 1) * size != count:
        return numbers
    return [each + size * n for each, n in zip(numbers, rounds, strict=True)]


def _count_rows(gaps: list[int], room: int) -> list[int]:
    """Give each row's index. Empty rows are only spacing if the list has no room for them."""
    if len(gaps) + sum(gaps) != room:
        gaps = [0, *gaps[1:]][: len(gaps)]  # a space under the header
    if len(gaps) + sum(gaps) > room or (len(gaps) > 2 and all(gaps[1:])):
        return list(range(len(gaps)))
    return [row + skipped for row, skipped in enumerate(accumulate(gaps))]


def _find_groups(column: Column) -> Iterator[tuple[int, ...]]:
    """Yield the groups that each cell may be in, or none if nothing names one.

    A blank label means the one before, as in a merged cell.
    """
    groups, heading = column.meaning.groups, column.heading
    used = frozenset().union(*list_group_words(groups))
    labels: Labels = {}
    for cell, own in zip(column.cells, column.labels, strict=True):
        labels |= own if groups else {}
        said = {role: _read_words(role, each, groups) & used for role, each in labels.items()}
        title = said.pop(TITLE, frozenset())
        words = column.meaning.words.union(*said.values())
        if not heading.meant and match_groups(words | title, groups):
            words |= title
        found = match_groups(words, groups) if words else ()
        is_unclear = len(found) != 1 and not (found and heading.meant) if words else PART in said
        if cell and is_unclear:
            raise labels.get(PART, heading).make_error(
                "imports.which_part", names=join_texts(groups)
            )
        yield found


def _read_words(role: str, label: InputCell, groups: tuple[Text, ...]) -> frozenset[str]:
    text = label.text
    if role == TITLE:  # not the 右 of a place's name
        text = _WHEREABOUTS.sub(" ", text)
        text = re.sub(
            r"(?<=\w)[左右往返](?![侧边程行])|[左右往返](?=\w)(?![侧边程行])|\b[LR]\d", "", text
        )
    return split_words(f"pass {text}" if role == RUN else text, groups)[0]
