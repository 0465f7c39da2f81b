"""Write the report as an Excel workbook. A user's text never becomes a formula."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import zip_longest
from math import ceil
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName

from daq.base.errors import TooLargeError
from daq.base.text import say
from daq.reports.model import (
    COLOURS,
    LABEL_FILL,
    Align,
    Block,
    Heading,
    Paragraph,
    Report,
    Section,
    Signatures,
    Statement,
    Table,
    TableCell,
    Tone,
    make_printable,
    measure_width,
)

_CHARACTERS_PER_MM = 0.56
_LEAST_WIDTH = 80  # characters, for the lines that span a sheet
_PORTRAIT_WIDTH = 110
_LINE_PT = 14
_MAX_ROW_PT = 409
_MAX_ROWS = 2**20
_MAX_CELL_CHARACTERS = 32_000


def write(report: Report) -> bytes:
    """Return the bytes of the report's xlsx file."""
    workbook = Workbook(write_only=True)
    workbook.properties.title = make_printable(f"{report.title} {report.number}")
    workbook.properties.creator = make_printable(report.cover.issuer)

    @cache
    def add_style(tone: Tone, align: Align, size_pt: int, boxed: bool) -> str:
        name = f"Report {tone} {align} {size_pt}{' boxed' * boxed}"
        edge = Side(style="thin" if boxed else None, color="808080")
        bold = size_pt > 10 or tone in ("label", "bad")
        named = NamedStyle(
            name,
            font=Font(name="SimSun", size=size_pt, bold=bold, color=COLOURS.get(tone, "000000")),
            fill=PatternFill("solid", fgColor=LABEL_FILL) if tone == "label" else PatternFill(),
            border=Border(left=edge, right=edge, top=edge, bottom=edge),
            alignment=Alignment(horizontal=align, vertical="center", wrap_text=True),
            hidden=True,
        )
        workbook.add_named_style(named)
        return name

    for section in report.sheets:
        sheet = workbook.create_sheet(_choose_sheet_name(section.title, workbook.sheetnames))
        (writer := _SheetWriter(sheet, add_style, section.blocks)).fill(report, section)
        for name, (column, first, last) in writer.named.items():
            cells = f"{quote_sheetname(sheet.title)}!${column}${first}:${column}${last}"
            workbook.defined_names.add(DefinedName(name, attr_text=cells))
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _choose_sheet_name(title: str, taken: Iterable[str]) -> str:
    """Make a name from `title` that Excel accepts and that is not yet taken."""
    base = re.sub(r"[\\/?*\[\]:\s]+", " ", make_printable(title)).strip(" '") or "-"
    if len(base) > 28:
        base = base[:29].rpartition(" ")[0].rstrip(",'") or base[:28].rstrip("'")
    used = {name.lower() for name in taken} | {"history"}  # Excel keeps that name for itself
    names = (f"{base} {number}" if number > 1 else base for number in range(1, len(used) + 2))
    return next(name for name in names if name.lower() not in used)


class _SheetWriter:
    """Writes one sheet. Its tables share the columns, each as wide as any of them needs."""

    def __init__(self, sheet: Any, add_style: Any, blocks: Sequence[Block]) -> None:
        self._sheet, self._add_style, self._row = sheet, add_style, 0
        #: For each name of cells: their column, and their first and last row.
        self.named: dict[str, tuple[str, int, int]] = {}
        tables = [[c.width for c in each.columns] for each in blocks if isinstance(each, Table)]
        self._widths = [
            max(each) * _CHARACTERS_PER_MM for each in zip_longest(*tables, fillvalue=0)
        ]
        if (spare := _LEAST_WIDTH - sum(self._widths)) > 5:
            self._widths.append(spare)

    def fill(self, report: Report, section: Section) -> None:
        """Set up the sheet for printing, and write its title and blocks."""
        sheet = self._sheet
        for index, width in enumerate(self._widths, 1):
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = 9, 0  # A4
        is_wide = sum(self._widths) > _PORTRAIT_WIDTH
        sheet.page_setup.orientation = "landscape" if is_wide else "portrait"
        sheet.oddHeader.center.text = _escape_margin_text(report.marks) or None
        sheet.oddFooter.left.text = _escape_margin_text(report.number)
        sheet.oddFooter.right.text = _escape_margin_text(report.paging).format(
            page="&P", pages="&N"
        )
        if len(section.blocks) == 1 and isinstance(section.blocks[0], Table):
            sheet.freeze_panes = f"A{5 if report.marks else 4}"

        self._write_line(section.title, size_pt=14)
        self._write_line(f"{report.title}    {report.number}", "quiet")
        if report.marks:
            self._write_line(report.marks, "bad")
        for index, block in enumerate(section.blocks):
            if index and not isinstance(section.blocks[index - 1], Heading):
                self._append([], _LINE_PT / 2)
            self._write_block(block)

    def _write_block(self, block: Block) -> None:
        match block:
            case Heading(text):
                self._write_line(text, size_pt=11)
            case Paragraph(text, _, tone):
                self._write_line(text, tone)
            case Statement(headline, tone, lines):
                self._write_line(headline, tone, size_pt=14)
                for line in lines:
                    self._write_line(line)
            case Signatures(lines, date, _):
                for role, name in lines:
                    self._write_line(f"\n{role}  {name}    {date}")
            case Table():
                if block.caption:
                    self._write_line(block.caption, size_pt=11)
                for row in filter(None, (block.head, *block.rows)):
                    self._write_row(block.place_cells(row))

    def _write_line(self, text: str, tone: Tone = "plain", size_pt: int = 10) -> None:
        cell = TableCell(text, tone=tone, span=min(len(self._widths), 12))
        self._write_row([(0, "left", cell)], size_pt, boxed=False)

    def _write_row(
        self, placed: list[tuple[int, Align, TableCell]], size_pt: int = 10, boxed: bool = True
    ) -> None:
        """Write one row of cells, and make it tall enough for its text."""
        row, lines = [], 1
        for first, align, cell in placed:
            parts = [WriteOnlyCell(self._sheet) for _ in range(cell.span)]
            for part in parts:
                part.style = self._add_style(cell.tone, align, size_pt, boxed)
            if cell.name:
                start = self.named[cell.name][1] if cell.name in self.named else self._row + 1
                self.named[cell.name] = get_column_letter(first + 1), start, self._row + 1
            if cell.formula:
                parts[0].value = f"={cell.formula}"
            elif cell.number is not None:
                parts[0].value = cell.number
                fixed = re.fullmatch(r"-?\d+(\.\d+)?", cell.text)
                if fixed and float(cell.text) == cell.number:  # Excel would round halves up
                    parts[0].number_format = "0" + re.sub(r"\d", "0", fixed[1] or "")
            elif text := make_printable("\n".join(filter(None, (cell.text, cell.note)))):
                _set_text(parts[0], text)
                room = sum(self._widths[first : first + cell.span]) * 10 / size_pt
                lines = max(lines, _count_lines(text, room))
            if cell.span > 1:
                ends = (get_column_letter(first + step) for step in (1, cell.span))
                self._sheet.merged_cells.add(":".join(f"{end}{self._row + 1}" for end in ends))
            row += parts
        is_plain = lines == 1 and size_pt == 10
        self._append(row, None if is_plain else lines * _LINE_PT * size_pt / 10 + 4)

    def _append(self, row: list[Any], height_pt: float | None) -> None:
        self._row += 1
        if self._row > _MAX_ROWS:
            raise TooLargeError(say("report.too_many_rows"), self._sheet.title)
        if height_pt:  # Excel does not fit a row to merged cells
            self._sheet.row_dimensions[self._row].height = min(height_pt, _MAX_ROW_PT)
        self._sheet.append(row)


def _set_text(cell: Any, text: str) -> None:
    # Excel would read `_x0041_` as "A". openpyxl takes "=…" for a formula and "#N/A" for a fault.
    cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)[:_MAX_CELL_CHARACTERS]
    cell.data_type = "s"
    if text.startswith(tuple("=+-@")):
        cell.quotePrefix = True  # it then stays text when the cell is edited


def _count_lines(text: str, room: float) -> int:
    widths = (1.08 * measure_width(line) for line in text.split("\n"))
    return sum(max(1, ceil(width / max(room - 1, 1))) for width in widths)


def _escape_margin_text(text: str) -> str:
    """Make text safe for a header or footer, where `&` starts a code."""
    return make_printable(text).replace("&", "＆")
