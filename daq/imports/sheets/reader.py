"""Read a filled field sheet by its hidden marks, so that rows may be added and tabs renamed."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import Outline
from daq.base.errors import InputError
from daq.base.text import Text, say
from daq.base.validation import describe_unknown
from daq.imports.sheets import labels, marks
from daq.imports.values.cells import InputCell, Row, Tab, is_answer, read_value
from daq.imports.values.form_lines import FormLine, list_lines
from daq.imports.values.stated_units import list_stated_units
from daq.imports.values.summaries import names_summary
from daq.imports.values.upload import Upload, find_form
from daq.imports.values.words import find_scale


def read_stamp(tab: Tab) -> tuple[str, str, InputCell] | None:
    """Return the outline and the first form that a field sheet's tab is for, and that cell."""
    return next(_list_stamps(tab), None)


def read_sheet(upload: Upload, outline: Outline, tabs: list[Tab], only: str | None) -> None:
    """Read a field sheet's values into `upload`.

    Tabs that the user added are skipped. If `only` names a form, so are all other forms.
    """
    for tab in tabs:
        if not (stamps := list(_list_stamps(tab))):
            _refuse_moved_marks(tab)
            upload.note("tab_passed_over", name=tab.name)
            continue
        ends = [*(cell.row for _, _, cell in stamps[1:]), math.inf]
        for (outline_id, name, cell), end in zip(stamps, ends, strict=True):
            if outline_id != outline.id:
                given = Text(outline_id[:100], say("imports.another_outline").zh)
                wanted = Text(outline.id, outline.label.zh)
                message = say("imports.other_outline", given=given, wanted=wanted)
                raise InputError(message, upload.source)
            if name and only not in (None, name):
                upload.note("others_passed_over", form=find_form(outline, only or "", "").label)
            elif name:
                form = find_form(outline, name, cell.place)
                reader = _TabReader(upload, name, {line.key: line for line in list_lines(form)})
                reader.read({n: row for n, row in tab.rows.items() if cell.row < n < end})


def _list_stamps(tab: Tab) -> Iterator[tuple[str, str, InputCell]]:
    for row in tab.rows.values():
        cell = row.get(marks.MARK_COLUMN)
        if cell and cell.text.startswith(marks.STAMP):
            version, outline, form, *_ = *cell.text.split(), "", ""
            if version not in marks.FORMATS:
                raise cell.make_error("imports.newer_sheet")
            yield outline, form, cell


def _refuse_moved_marks(tab: Tab) -> None:
    """Refuse a tab of ours in which a column was put before the hidden one."""
    for cell in (cell for row in islice(tab.rows.values(), 5) for cell in row.values()):
        if cell.text.startswith(marks.STAMP):
            raise cell.make_error("imports.marks_moved")


@dataclass
class _LineCells:
    """The cells of one line that have been read so far."""

    line: FormLine
    unit: str = ""
    cells: list[InputCell | None] = field(default_factory=list)


class _TabReader:
    """Reads the rows of one tab into an upload."""

    def __init__(self, upload: Upload, form: str, lines: dict[str, FormLine]) -> None:
        self._upload, self._form, self._lines = upload, form, lines
        self._runs: list[_LineCells] = []
        self._numbered: dict[int, str] = {}  # the entry's number above each column that has one
        self._table: dict[int, _LineCells] = {}  # by column, while a table runs down
        self._headings: dict[int, InputCell] | None = None  # of that table, once they are read
        self._open: _LineCells | None = None  # the line that a further row would continue

    def read(self, rows: dict[int, Row]) -> None:
        """Collect the cells of each line, and then store their values."""
        for row in rows.values():
            cells = dict(row)
            mark = cells.pop(marks.MARK_COLUMN, None)
            if mark and mark.text != marks.MORE:
                self._open = None
                self._read_marked_row(mark, cells)
            elif self._table:
                self._read_table_row(cells)
            else:
                self._read_further_row(cells, is_ours=mark is not None)
        entries: Counter[str] = Counter()
        for run in self._runs:
            start = (entries[run.line.key], 0) if run.line.depth == 2 else ()
            entries[run.line.key] += 1
            self._store_line(run, start)

    def _read_marked_row(self, mark: InputCell, cells: Row) -> None:
        """Read a row in the way that its hidden mark says."""
        if mark.text == marks.NUMBERS:
            self._numbered = {
                n: c.text for n, c in cells.items() if n >= marks.FIRST_COLUMN and c.is_number
            }
            readings = {
                n: cells[n] for n, t in self._numbered.items() if re.search(r"[.,]0*[1-9]", t)
            }
            self._account_for(readings)  # typed over the numbers
        elif mark.text == marks.KEYS:
            self._table = {column: self._start_line(cell, None) for column, cell in cells.items()}
            self._headings = None
        elif mark.text == marks.UNITS:
            for column in self._table.keys() & cells.keys():
                self._table[column].unit = _read_unit(cells[column], self._table[column].line)
        elif mark.text == marks.END:
            self._table = {}
            cells.pop(marks.LABEL_COLUMN, None)
            self._account_for(cells, is_unfilled=True)
        elif mark.text == marks.OWN:
            self._read_own_row(cells)
        elif mark.text == marks.USED:
            label, cell = (cells.pop(n, None) for n in (marks.LABEL_COLUMN, marks.FIRST_COLUMN))
            self._account_for(cells, is_unfilled=cell is None)
            if cell:
                labels.require(label, say("sheet.used"))
                names = (name.strip() for name in re.split("[,;，；、\n]", cell.text))
                self._upload.instruments_used[self._form] = tuple(filter(None, names))
        elif mark.text == marks.WORDS:
            self._headings = cells if self._headings is None else self._headings
            own = (marks.LABEL_COLUMN, *self._table)  # our words, and the table's headings
            self._account_for({n: cell for n, cell in cells.items() if n not in own})
        else:
            label = cells.pop(marks.LABEL_COLUMN, None)
            has_unit = mark.text not in self._lines or self._lines[mark.text].field.unit
            run = self._start_line(mark, cells.pop(marks.UNIT_COLUMN, None) if has_unit else None)
            if self._extend_line(run, cells, label if run.line.depth == 2 else None):
                labels.require(
                    label, *labels.list_wordings(run.line), is_numbered=run.line.depth == 2
                )

    def _read_table_row(self, cells: Row) -> None:
        """Read one entry of a table that runs down. Its label is its number."""
        label = cells.pop(marks.LABEL_COLUMN, None)
        if self._is_summary(label, cells):
            label, cells = None, {}
        for column, run in self._table.items():
            run.cells.append(cell := cells.pop(column, None))
            if cell:
                labels.require_numbers(label)
                labels.require((self._headings or {}).get(column), run.line.label)
        self._account_for(cells)

    def _is_summary(self, label: InputCell | None, cells: Row) -> bool:
        """Say whether a spare row was relabelled for a mean or the like, and note it if so."""
        if not (label and cells and names_summary(labels.get_name(label))):
            return False
        self._upload.note("row_passed_over", place=label.place, given=repr(labels.get_name(label)))
        return True

    def _start_line(self, key: InputCell, unit: InputCell | None) -> _LineCells:
        """Start the line that `key` names. A list's row that was copied whole continues it."""
        line = self._lines.get(key.text)
        if line is None:
            raise InputError(
                describe_unknown("input.unknown_key", key.text, self._lines), key.place
            )
        run = _LineCells(line, _read_unit(unit, line))
        last = self._runs[-1] if self._runs else None
        if last and (last.line, last.unit) == (line, run.unit) and _is_list(line):
            return last
        self._runs.append(run)
        return run

    def _extend_line(self, run: _LineCells, cells: Row, label: InputCell | None) -> bool:
        """Add a row's cells to a line, and say whether any was filled.

        `label` is given for a row that may have been relabelled for a summary.
        """
        if (
            label
            and not labels.agrees(label, [run.line.label], True)
            and self._is_summary(label, cells)
        ):
            cells = {}
        columns = self._order_columns(run.line) if run.line.depth else [marks.FIRST_COLUMN]
        found = [cells.pop(column, None) for column in columns]
        run.cells += found
        self._account_for(cells, is_unfilled=not run.line.depth and not any(found))
        if _is_list(run.line) or run.line.depth == 2:
            self._open = run
        return any(found)

    def _order_columns(self, line: FormLine) -> list[int]:
        """List the columns by the numbers above them. A table's entry keeps its very number."""
        numbers = {
            int(n): at for at, n in self._numbered.items() if re.fullmatch("[1-9][0-9]{0,2}", n)
        }
        if not numbers or len(numbers) < len(self._numbered):
            return list(self._numbered)
        is_entries = line.depth == 1 and line.parts
        return [
            numbers.get(n, 0)
            for n in (range(1, max(numbers) + 1) if is_entries else sorted(numbers))
        ]

    def _read_further_row(self, cells: Row, is_ours: bool) -> None:
        """Read a row that continues the line above. `is_ours` is false if the user added it.

        Under one of several profiles, an added row could also be meant as a new profile. Its
        numbers are refused when that is unclear.
        """
        label = cells.pop(marks.LABEL_COLUMN, None)
        unit, run = cells.pop(marks.UNIT_COLUMN, None), self._open
        if run and unit and _read_unit(unit, run.line) != run.unit:
            raise unit.make_error("imports.unit_differs")
        if run and (is_ours or not (label or (run.line.depth == 2 and None in run.cells[-1:]))):
            start = len(run.cells) + 1
            if self._extend_line(run, cells, label):
                labels.require_numbers(label, start if run.line.row_list.groups else None)
        else:
            self._account_for(cells | {c.column: c for c in (label, unit) if c and not is_ours})

    def _read_own_row(self, cells: Row) -> None:
        """Read a row that has a label of the user's own."""
        label, cell = (cells.pop(n, None) for n in (marks.LABEL_COLUMN, marks.FIRST_COLUMN))
        self._account_for(cells, is_unfilled=cell is None)
        if cell and not label:
            raise cell.make_error("imports.no_label")
        if cell and label:
            value = read_value(cell, FormField(shape="text"))
            self._upload.put(self._form, (label.text,), value, cell.place)

    def _account_for(self, cells: Row, is_unfilled: bool = False) -> None:
        """Note the remarks outside the cells to fill in, and refuse all that may be a value.

        Beside a cell that `is_unfilled`, any text may be its value, moved by an inserted column.
        """
        for cell in cells.values():
            if not cell.is_formula and (is_unfilled or is_answer(cell)):
                raise cell.make_error("imports.stray")
            if any(each.is_explicit for each in list_stated_units([cell])):
                raise cell.make_error("imports.unit_in_margin")
            self._upload.note("remark_passed_over", place=cell.place, given=repr(cell.text[:40]))

    def _store_line(self, run: _LineCells, start: tuple[int, ...]) -> None:
        """Store a line's values in the upload, or note the logs that it names."""
        if run.line.names_log:
            for index, cell in enumerate(run.cells):
                if cell:
                    self._upload.logs[self._form, run.line.make_path(index)[:-1]] = cell
        else:
            self._upload.put_line(self._form, run.line, run.cells, run.unit, *start)


def _is_list(line: FormLine) -> bool:
    return line.depth == 1 and len(line.pattern) == 2


def _read_unit(cell: InputCell | None, line: FormLine) -> str:
    """Return the unit that the user wrote over ours, or "" if it is unchanged."""
    if cell is None or cell.text == line.field.unit or not line.field.unit:
        return ""
    if find_scale(cell.text, line.field.unit) is None:
        raise cell.make_error("imports.other_unit", unit=cell.text[:20], wanted=line.field.unit)
    return cell.text
