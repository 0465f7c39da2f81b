"""Find a table's headings even if they are unknown, ask what they mean, and apply the answer."""

import re
from dataclasses import replace
from itertools import islice, pairwise

from daq.base.errors import InputError
from daq.base.text import say
from daq.imports.tables.csv_text import HEAD_ROWS
from daq.imports.tables.headings import HeadingReader
from daq.imports.tables.layout import has_number, is_header, is_named_row
from daq.imports.tables.question import AskedColumn, ColumnChoice, ColumnQuestion
from daq.imports.values.cells import InputCell, Row, get_first

MAX_ASKED = 100
_CELLS_SHOWN = 3


class Header:
    """The headings of a table, above its columns or else at the start of its rows."""

    def __init__(self, rows: list[Row], headings: HeadingReader, source: str) -> None:
        self.rows, self._headings, self._source = _join_tiers(rows, headings), headings, source

    def apply(self, answer: str) -> None:
        """Set what each heading means. An empty name leaves a heading as it is."""
        names = [each.strip() for each in re.split("[,，]", answer)]
        at, cells = self._find()
        if len(names) != len(cells):
            message = say("imports.columns_count", given=len(names), n=len(cells))
            raise InputError(message, self._source)
        for cell, name in zip(cells, names, strict=True):
            cell.meant = name
            if name:
                self._headings.find_meaning(cell)
        if at is not None:
            named = {cell.column: cell for cell in cells if cell.name}
            self.rows[max(at, 0) : at + 1] = [named] if named else []

    def ask(self) -> ColumnQuestion | None:
        """Describe the headings, and all that they could mean."""
        at, cells = self._find()
        if not 0 < len(cells) <= MAX_ASKED:
            return None
        choices = self._headings.list_choices(len(cells))
        asked = []
        for cell in cells:
            if at is None:
                own = next(islice(r.values(), 1, None) for r in self.rows if get_first(r) is cell)
                shown = list(islice(own, _CELLS_SHOWN))
            else:
                shown = [
                    r[cell.column] for r in self.rows[at + 1 :][:HEAD_ROWS] if cell.column in r
                ]
            texts = [each.text[:20] for each in shown[:_CELLS_SHOWN]]
            choice = next((name for name in choices if self._headings.means(cell, name)), "")
            asked.append(AskedColumn(heading=cell.text[:60], cells=texts, choice=choice))
        offered = [ColumnChoice(name=name, label=label) for name, label in choices.items()]
        return ColumnQuestion(columns=asked, choices=offered, by_row=at is None)

    def _find(self) -> tuple[int | None, list[InputCell]]:
        """Give the header's index, and a cell for each column in use.

        The index is -1 if there is no header, and None if the rows have the names.
        """
        rows, head = self.rows, self.rows[:HEAD_ROWS]
        named = [is_named_row(self._headings, row) for row in head]
        known = (n for n in range(len(head)) if not named[n] and is_header(self._headings, rows, n))
        at = next(known, None)
        worded = [n for n, (a, b) in enumerate(pairwise(head)) if has_number(b) > has_number(a)]
        worded = [n for n in worded if 2 * len(head[n]) >= len(head[n + 1])]
        starts = [get_first(row) for row in head if len(row) > 1]
        is_across = starts and not any(cell.is_number for cell in starts) and len(starts) < 10
        if at is None and (any(named) or (is_across and all(len(head[n]) < 2 for n in worded))):
            return None, [get_first(row) for row in rows if len(row) > 1]
        if at is None:
            at = max(worded, key=lambda n: len(head[n + 1]) + len(head[n]), default=-1)
        header = rows[at] if at >= 0 else {}
        used = sorted({number for row in rows[max(at, 0) :] for number in row})
        return at, [header.get(n) or InputCell("", self._source, column=n) for n in used]


def _join_tiers(rows: list[Row], headings: HeadingReader) -> list[Row]:
    """Make one row of a header in two, such as 往程 and 返程, each above 左 and 右."""
    for at, (upper, lower) in enumerate(pairwise(rows[:HEAD_ROWS])):
        if has_number(upper) or has_number(lower) or len(lower) < 2:
            continue
        if not any(map(headings.holds_values, upper.values())):
            continue
        is_tiered = len(upper) > 1 and any(map(headings.names_part, upper.values()))
        if not (is_tiered or (max(upper) > 1 and any(map(headings.names_part, lower.values())))):
            continue
        if not any(map(headings.holds_values, lower.values())):
            continue
        joined = upper | lower
        for number, cell in lower.items():
            above = upper.get(max((n for n in upper if n <= number), default=0))
            is_label = headings.is_name(cell.text) and not headings.holds_values(cell)
            if above and not is_label and (number in upper or headings.holds_values(above)):
                joined[number] = replace(cell, value=f"{above.text} {cell.text}")
        return [*rows[:at], dict(sorted(joined.items())), *rows[at + 2 :]]
    return rows
