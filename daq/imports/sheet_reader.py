"""Read a filled field sheet by its hidden marks, so that rows may be added and tabs renamed."""

import re
from collections import Counter
from dataclasses import dataclass, field

from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import Outline
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import describe_unknown
from daq.imports import sheet_marks
from daq.imports.cells import InputCell, Row, Tab, read_value
from daq.imports.form_lines import LOG, FormLine, list_lines
from daq.imports.upload import Upload, find_form
from daq.imports.words import find_scale


def read_stamp(tab: Tab) -> tuple[str, str, InputCell] | None:
    """The outline and form that a tab of a field sheet is for, and the cell that says so."""
    for row in tab.rows.values():
        cell = row.get(sheet_marks.MARK_COLUMN)
        if cell and cell.text.startswith(sheet_marks.FORMAT.rstrip("1")):
            version, outline, form, *_ = *cell.text.split(), "", ""
            if version != sheet_marks.FORMAT:
                raise cell.refusal("imports.newer_sheet")
            return outline, form, cell
    return None


def read_sheet(upload: Upload, outline: Outline, tabs: list[Tab], only: str | None) -> None:
    """Tabs that the user added are passed over, and so are all but `only`, if it is given."""
    for tab in tabs:
        stamp = read_stamp(tab)
        if stamp is None:
            upload.notes.append(say("imports.tab_passed_over", name=tab.name))
            continue
        outline_id, name, cell = stamp
        if outline_id != outline.id:
            message = say("imports.other_outline", given=outline_id[:100], wanted=outline.id)
            raise InputError(message, upload.source)
        if name and only in (None, name):
            form = find_form(outline, name, cell.place)
            reader = _TabReader(upload, name, {line.key: line for line in list_lines(form)})
            reader.read({number: row for number, row in tab.rows.items() if number > cell.row})


@dataclass
class _Run:
    """The cells of one line, so far."""

    line: FormLine
    unit: str = ""
    cells: list[InputCell | None] = field(default_factory=list)


class _TabReader:
    def __init__(self, upload: Upload, form: str, lines: dict[str, FormLine]) -> None:
        self._upload, self._form, self._lines = upload, form, lines
        self._runs: list[_Run] = []
        self._numbered: list[int] = []  # the columns that have an entry's number above them
        self._table: dict[int, _Run] = {}  # by column, while a table runs down
        self._open: _Run | None = None  # the line that a further row would continue

    def read(self, rows: dict[int, Row]) -> None:
        for row in rows.values():
            cells = dict(row)
            mark = cells.pop(sheet_marks.MARK_COLUMN, None)
            if mark and mark.text != sheet_marks.MORE:
                self._open = None
                self._marked(mark, cells)
            elif self._table:
                cells.pop(sheet_marks.LABEL_COLUMN, None)
                for column, run in self._table.items():
                    run.cells.append(cells.pop(column, None))
                _refuse_strays(cells)
            else:
                self._continued(cells, is_ours=mark is not None)
        entries: Counter[str] = Counter()
        for run in self._runs:
            start = (entries[run.line.key], 0) if run.line.depth == 2 else ()
            entries[run.line.key] += 1
            self._enter(run, start)

    def _marked(self, mark: InputCell, cells: Row) -> None:
        if mark.text == sheet_marks.NUMBERS:
            self._numbered = [
                n for n, c in cells.items() if n >= sheet_marks.FIRST_COLUMN and c.is_number
            ]
        elif mark.text == sheet_marks.KEYS:
            self._table = {column: self._run(cell, None) for column, cell in cells.items()}
        elif mark.text == sheet_marks.UNITS:
            for column in self._table.keys() & cells.keys():
                self._table[column].unit = _unit(cells[column], self._table[column].line)
        elif mark.text == sheet_marks.END:
            self._table = {}
        elif mark.text == sheet_marks.OWN:
            self._own(cells)
        elif mark.text == sheet_marks.USED:
            if cell := cells.get(sheet_marks.FIRST_COLUMN):
                names = (name.strip() for name in re.split("[,;，；、\n]", cell.text))
                self._upload.instruments_used[self._form] = tuple(filter(None, names))
        elif mark.text != sheet_marks.WORDS:
            cells.pop(sheet_marks.LABEL_COLUMN, None)
            run = self._run(mark, cells.pop(sheet_marks.UNIT_COLUMN, None))
            self._extend(run, cells)

    def _run(self, key: InputCell, unit: InputCell | None) -> _Run:
        """A list's row that was copied whole continues the list."""
        line = self._lines.get(key.text)
        if line is None:
            raise InputError(
                describe_unknown("input.unknown_key", key.text, self._lines), key.place
            )
        run = _Run(line, _unit(unit, line))
        last = self._runs[-1] if self._runs else None
        if last and (last.line, last.unit) == (line, run.unit) and _is_list(line):
            return last
        self._runs.append(run)
        return run

    def _extend(self, run: _Run, cells: Row) -> None:
        columns = self._numbered if run.line.depth else [sheet_marks.FIRST_COLUMN]
        run.cells += [cells.pop(column, None) for column in columns]
        _refuse_strays(cells)
        if _is_list(run.line) or run.line.depth == 2:
            self._open = run

    def _continued(self, cells: Row, is_ours: bool) -> None:
        """An added row. Under one of several profiles it might as well be meant as a new one."""
        label = cells.pop(sheet_marks.LABEL_COLUMN, None)
        unit, run = cells.pop(sheet_marks.UNIT_COLUMN, None), self._open
        if run and unit and _unit(unit, run.line) != run.unit:
            raise unit.refusal("imports.unit_differs")
        if run and (is_ours or not (label or (run.line.depth == 2 and None in run.cells[-1:]))):
            self._extend(run, cells)
        else:
            _refuse_strays(cells)

    def _own(self, cells: Row) -> None:
        label, cell = cells.get(sheet_marks.LABEL_COLUMN), cells.get(sheet_marks.FIRST_COLUMN)
        if cell and not label:
            raise cell.refusal("imports.no_label")
        if cell and label:
            value = read_value(cell, FormField(shape="text"))
            self._upload.put(self._form, (label.text,), value, cell.place)

    def _enter(self, run: _Run, start: tuple[int, ...]) -> None:
        if run.line.pattern[-1] == LOG and run.line.owner.leaf.shape == "track":
            for index, cell in enumerate(run.cells):
                if cell:
                    self._upload.logs[self._form, run.line.at(index)[:-1]] = cell
        else:
            self._upload.put_line(self._form, run.line, run.cells, run.unit, *start)


def _is_list(line: FormLine) -> bool:
    return line.depth == 1 and len(line.pattern) == 2


def _unit(cell: InputCell | None, line: FormLine) -> str:
    """The user may write another unit over ours."""
    if cell is None or cell.text == line.field.unit or not line.field.unit:
        return ""
    if find_scale(cell.text, line.field.unit) is None:
        raise cell.refusal("imports.other_unit", unit=cell.text[:20], wanted=line.field.unit)
    return cell.text


def _refuse_strays(cells: Row) -> None:
    """Remarks and formulas in the margin do no harm, but a number there may be a reading."""
    for cell in cells.values():
        if cell.is_number and not cell.is_formula:
            raise cell.refusal("imports.stray")
