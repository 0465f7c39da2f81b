"""Lay one form out on the tabs of a field sheet."""

from functools import reduce
from itertools import groupby

from openpyxl import Workbook

from daq.appraisal.outline.forms import Comparison, Form, FormField, When
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.values import format_value
from daq.base.text import Text, join_texts, say
from daq.imports.sheets import marks
from daq.imports.sheets.marks import FIRST_COLUMN, LABEL_COLUMN, UNIT_COLUMN
from daq.imports.sheets.page import (
    GREEN,
    GREY,
    HEADING_FILL,
    LANDSCAPE_WIDTH,
    PORTRAIT_WIDTH,
    SheetPage,
    SheetStyle,
    list_choices,
)
from daq.imports.values.form_lines import (
    CONFIRMATIONS,
    INSTRUMENTS,
    FormLine,
    chain_labels,
    list_lines,
)

_SPARE_ENTRIES = 2
_NARROW_GRID, _WIDE_GRID = 5, 12
SHARED_GRID = 12
_ROWS_DOWN = 12
_UNIT_WIDTH = 7
_TEXT = FormField(shape="text")


class FormWriter:
    """Writes the tabs of one form.

    Entries run across the page. A table with long cells runs down a tab of its own.
    """

    def __init__(
        self, book: Workbook, outline: Outline, name: str, form: Form, style: SheetStyle
    ) -> None:
        self._book, self._outline, self._name, self._form = book, outline, name, form
        self._style = style
        by_field = groupby(list_lines(form), lambda line: str(line.pattern[0]))
        self._fields = {key: list(lines) for key, lines in by_field}

    def write(
        self, shared: SheetPage | None = None, runs_down: bool = False
    ) -> list[tuple[SheetPage, Text, str]]:
        """Write the form's tabs, and return each with its title and clause.

        It goes on below what the `shared` tab has, unless it needs wider cells than that has.
        """
        down = {
            k: lines for k, lines in self._fields.items() if runs_down or self._is_vertical(lines)
        }
        across = [lines for key, lines in self._fields.items() if key not in down]
        tabs = []
        if across:
            tabs.append((self._write_across(across, shared), self._form.label, self._form.clause))
        for key, lines in down.items():
            title = (
                chain_labels(self._form.label, lines[0].owner.label) if across else self._form.label
            )
            tabs.append((self._write_down(key, lines, title), title, self._form.clause))
        return tabs

    def _is_vertical(self, lines: list[FormLine]) -> bool:
        is_table = bool(lines[0].owner.columns) and all(line.depth == 1 for line in lines)
        has_times = any(line.field.shape == "datetime" for line in lines)
        return self._name in (INSTRUMENTS, CONFIRMATIONS) or (
            is_table and has_times and len(lines) <= 8
        )

    def _write_title(self, page: SheetPage, title: Text, *how: Text | None) -> None:
        """Start the form on a tab, with its stamp, title and instructions."""
        form, outline = self._form, self._outline
        page.start_row(self._style.stamp(outline.id, self._name))
        clause = self._style.join(say("sheet.clause")) + f" {form.clause}" if form.clause else ""
        source = "  ·  ".join(
            filter(None, (self._style.join(outline.label), outline.number, clause))
        )
        if page.row == 1:
            page.write_across(
                [(self._style.join(title, "  "), 14, GREEN, True), (source, 8.5, GREY, False)], None
            )
            page.repeat_rows_so_far()
        else:
            page.write_across(
                [(f"{self._style.join(title)}  {form.clause}", 12, GREEN, True)], None
            )
        page.write_across(self._style.format_advice(self._describe_condition(form.when), *how))

    def _add_tab(self, label: Text, key: str, widths: list[float]) -> SheetPage:
        name = label.get(self._style.language) if self._style.language else f"{label.zh[:12]} {key}"
        return SheetPage(self._book, name, widths, self._style)

    def _write_across(self, fields: list[list[FormLine]], shared: SheetPage | None) -> SheetPage:
        """Write a tab on which each line is a row."""
        grid = max(_choose_grid_width(lines) for lines in fields)
        if grid > _NARROW_GRID:
            widths = [38, _UNIT_WIDTH, *[max((LANDSCAPE_WIDTH - 45) / grid, 7)] * grid]
        else:
            words = 58 if grid == 1 else 40
            widths = [words, _UNIT_WIDTH, *[(PORTRAIT_WIDTH - words - _UNIT_WIDTH) / grid] * grid]
        form = self._form
        lines_of_words = (line for lines in fields for line in lines if line.field.shape == "text")
        is_wide = grid > SHARED_GRID + 2 or any(
            line.depth and line.owner.columns for line in lines_of_words
        )
        page = shared if shared and not is_wide else self._add_tab(form.label, self._name, widths)
        self._write_title(page, form.label, form.how)
        is_numbered = False
        for lines in fields:
            first = lines[0]
            if not first.depth:
                for line in lines:
                    self._write_single_value(page, line)
            elif first.parts or first.depth == 2:
                self._write_entry_numbers(page, first.owner.label, *self._list_hints(first.owner))
                if len(fields) == 1 and page is not shared:
                    page.repeat_rows_so_far()
                self._write_entries(page, lines)
            else:
                if not is_numbered:
                    self._write_entry_numbers(page, None)
                self._write_list(
                    page, first, first.label, *self._list_hints(first.owner, first.field)
                )
            is_numbered = first.depth == 1 and not first.parts
        if form.free:
            self._write_own_rows(page)
        if any(part.quantity for lines in fields for part in lines[0].owner.walk()):
            page.start_row(marks.WORDS, height=2 if self._style.language else 8)
            self._start_labelled_row(
                page, marks.USED, say("sheet.used"), "", say("sheet.used_hint")
            )
            page.add_input(FIRST_COLUMN, _TEXT, False, page.last_column)
        return page

    def _start_labelled_row(
        self, page: SheetPage, mark: str, text: Text, unit: str, *hints: Text | None
    ) -> None:
        page.start_row(mark, height=self._style.row_pt)
        page.write_text(LABEL_COLUMN, self._style.format_label(text, *hints))
        page.write_plain(UNIT_COLUMN, unit)

    def _write_single_value(self, page: SheetPage, line: FormLine) -> None:
        text = chain_labels(line.owner.label, *line.parts)
        self._start_labelled_row(
            page, line.key, text, line.field.unit, *self._list_hints(line.owner, line.field)
        )
        cell = page.add_input(FIRST_COLUMN, line.field, _is_needed(line), page.last_column)
        if line.owner.shape == "position":  # General would hide centimetres, and CSV lose them
            cell.number_format = "0.000000000"

    def _write_entry_numbers(
        self, page: SheetPage, heading: Text | None, *hints: Text | None
    ) -> None:
        page.start_row(marks.NUMBERS, height=16)
        words = self._style.format_label(heading, *hints, bold=True) if heading else []
        page.write_text(LABEL_COLUMN, words, UNIT_COLUMN, fill=HEADING_FILL)
        for number, column in enumerate(range(FIRST_COLUMN, page.last_column + 1), 1):
            page.write_plain(column, number, HEADING_FILL)

    def _write_entries(self, page: SheetPage, lines: list[FormLine]) -> None:
        """Write the rows of a table, or of a list of lists."""
        for line in lines:
            if line.depth == 2:
                for index in range(max(line.owner.count + 1, line.owner.room, 3)):
                    number = say("sheet.numbered", name=line.label, n=index + 1)
                    self._write_list(page, line, number, is_spare=index >= line.owner.count)
                continue
            self._start_labelled_row(
                page, line.key, line.label, line.field.unit, *self._list_hints(line.field)
            )
            for index, column in enumerate(range(FIRST_COLUMN, page.last_column + 1)):
                page.add_input(column, line.field, _is_needed(line) and index < line.owner.count)

    def _write_list(
        self,
        page: SheetPage,
        line: FormLine,
        text: Text,
        *hints: Text | None,
        is_spare: bool = False,
    ) -> None:
        """Write a list in as many rows as it needs, with some cells to spare."""
        count, room = line.row_list.count, line.row_list.room
        grid = page.last_column - FIRST_COLUMN + 1
        for start in range(0, max(count + _SPARE_ENTRIES, room), grid):
            if start:
                page.start_row(marks.MORE, height=self._style.row_pt)
                page.write_plain(LABEL_COLUMN, f"{start + 1} – {start + grid}")
                page.write_plain(UNIT_COLUMN, "")
            else:
                self._start_labelled_row(page, line.key, text, line.field.unit, *hints)
            for index in range(grid):
                is_needed = _is_needed(line) and not is_spare and start + index < count
                page.add_input(FIRST_COLUMN + index, line.field, is_needed)

    def _write_own_rows(self, page: SheetPage) -> None:
        """Write blank rows for labels and values of the user's own."""
        page.write_across(self._style.format_advice(say("sheet.own_rows")))
        for _ in range(2 if self._style.language else 6):
            page.start_row(marks.OWN, height=self._style.row_pt)
            page.add_input(LABEL_COLUMN, _TEXT, False, UNIT_COLUMN)
            page.add_input(FIRST_COLUMN, _TEXT, False, page.last_column)

    def _write_down(self, key: str, lines: list[FormLine], title: Text) -> SheetPage:
        """Write a tab on which each line is a column."""
        owner = lines[0].owner
        shares = [{"text": 1.3, "datetime": 1.3}.get(line.field.shape, 1) for line in lines]
        widths = [5, *((LANDSCAPE_WIDTH - 5) * share / sum(shares) for share in shares)]
        how = self._form.how if len(self._fields) == 1 else None
        page = self._add_tab(owner.label, key, widths)
        self._write_title(page, title, how, *self._list_hints(owner))
        columns = dict(enumerate(lines, LABEL_COLUMN + 1))
        page.add_hidden_row(marks.KEYS, {column: line.key for column, line in columns.items()})
        page.start_row(marks.WORDS)
        page.write_plain(LABEL_COLUMN, "", HEADING_FILL)
        for column, line in columns.items():
            hints = [] if len(line.field.choices) > 6 else self._list_hints(line.field)
            words = self._style.format_label(line.label, *hints)
            page.write_text(column, words, fill=HEADING_FILL, centred=True)
        if any(line.field.unit for line in lines):
            page.start_row(marks.UNITS, height=16)
            page.write_plain(LABEL_COLUMN, "", HEADING_FILL)
            for column, line in columns.items():
                page.write_plain(column, line.field.unit, HEADING_FILL)
        page.repeat_rows_so_far()
        for index in range(max(_ROWS_DOWN, owner.count + _SPARE_ENTRIES, owner.room)):
            page.start_row(marks.MORE, height=self._style.row_pt - 1)
            page.write_plain(LABEL_COLUMN, index + 1)
            for column, line in columns.items():
                page.add_input(column, line.field, _is_needed(line) and index < owner.count)
        page.write_across(self._style.format_advice(say("sheet.more_rows"), size=8), marks.END)
        return page

    def _list_hints(self, *fields: FormField) -> list[Text | None]:
        """List the hints for fields: when they apply, how many readings, choices and formats."""
        hints: list[Text | None] = []
        for field in {id(field): field for field in fields}.values():
            hints.append(self._describe_condition(field.when))
            if field.shape != "position":  # its two lines have their own
                hints.append(field.hint)
            if field.count > 1 and not field.slots:
                is_exact = field.exact and not field.count_from
                hints.append(say("sheet.exact_count" if is_exact else "sheet.count", n=field.count))
            if field.groups:
                size = field.count // len(field.groups)
                parts = enumerate(field.groups)
                hints.append(
                    join_texts(
                        say("sheet.group", first=n * size + 1, last=(n + 1) * size, name=g)
                        for n, g in parts
                    )
                )
            if (choices := list_choices(field)) and not (
                self._style.language and field.shape == "boolean"
            ):
                offered = " / ".join(map(self._style.join, choices))
                hints.append(Text(en=offered, zh=offered))
            if field.shape in ("date", "datetime"):
                example = "yyyy-mm-dd" + " hh:mm" * (field.shape == "datetime")
                hints.append(Text(en=example, zh=example))
        return hints

    def _describe_condition(self, when: When) -> Text | None:
        """Say in words when a form or field applies. Return None if it always does."""
        design = self._outline.forms["design"].fields
        alternatives = [
            join_texts(_describe_comparison(design[key], test) for key, test in alternative.items())
            for alternative in when
        ]
        if not alternatives:
            return None
        either = reduce(lambda one, other: say("sheet.either", one=one, other=other), alternatives)
        return say("sheet.only_if", condition=either)


def _describe_comparison(field: FormField, test: Comparison) -> Text:
    signs = {"=": test.equals, "≠": test.is_not, ">": test.above, "≤": test.up_to}
    about = {"field": field.label, "unit": field.unit}
    return join_texts(
        say("sheet.test", sign=sign, value=format_value(field, value), **about)
        for sign, value in signs.items()
        if value is not None
    )


def _is_needed(line: FormLine) -> bool:
    return not (line.owner.optional or line.field.optional)


def _choose_grid_width(lines: list[FormLine]) -> int:
    """Choose how many entries stand side by side. A long list gets equal rows if possible."""
    line = lines[0]
    if not line.depth:
        return 1
    if line.depth == 1 and line.parts:
        return max(line.owner.count + _SPARE_ENTRIES, line.owner.room, _NARROW_GRID)
    readings = line.row_list
    if readings.room <= readings.count < _WIDE_GRID:
        return max(readings.count + _SPARE_ENTRIES, _NARROW_GRID)
    size = max(readings.count, readings.room)
    if size <= _WIDE_GRID:
        return max(size, _NARROW_GRID)
    return next((width for width in range(_WIDE_GRID, 7, -1) if not size % width), 10)
