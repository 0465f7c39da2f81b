"""Lay out and style one printable tab of the field sheet."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Border, Color, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties

from daq.appraisal.outline.forms import FormField
from daq.base.text import Language, Text, say
from daq.imports.sheets import marks

INK, GREY, GREEN = "1B1F1D", "5A635E", "1F5C3F"
HEADING_FILL, NEEDED_FILL = "E3EDE6", "FFFBE8"
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 96, 140  # characters across A4
_FONT = "Microsoft YaHei"
_RULE = Side(style="thin", color="9AA59F")
_BOX = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)
_FORMATS = {"text": "@", "date": "yyyy-mm-dd", "datetime": "yyyy-mm-dd hh:mm:ss"}
_MAX_LIST_CHARACTERS = 255  # Excel's limit on a drop-down list

Paragraph = tuple[str, float, str, bool]  # text, size, colour, bold


@dataclass(frozen=True)
class SheetStyle:
    """The language of a sheet, and the test's number for the head of each page.

    With no `language` it has both, and gives each form a tab of its own, as release 1.0.0 did.
    """

    language: Language | None = None
    number: str = ""

    @property
    def row_pt(self) -> float:
        return 19 if self.language else 26

    def stamp(self, *names: str) -> str:
        return " ".join((marks.FORMATS[bool(self.language)], *names))

    def join(self, text: Text, between: str = " ") -> str:
        """Give a text in the sheet's language, or in both if they differ."""
        both = between.join(dict.fromkeys(filter(None, (text.zh, text.en))))
        return text.get(self.language) if self.language else both

    def format_label(self, text: Text, *hints: Text | None, bold: bool = False) -> list[Paragraph]:
        """Style a label, with its hints in small print."""
        english = [] if self.language or text.en == text.zh else [(text.en, 8.5, INK, False)]
        first = text.get(self.language or "zh")
        return [(first, 10, INK, bold), *english, *self.format_advice(*hints, size=7.5)]

    def format_advice(self, *texts: Text | None, size: float = 9) -> list[Paragraph]:
        """Style advice as grey paragraphs. In one language, they run on."""
        parts = [self.join(text, "\n" if size >= 9 else " ") for text in texts if text]
        return [
            (each, size, GREY, False) for each in ([" ".join(parts)] if self.language else parts)
        ]


class SheetPage:
    """Writes the cells of one tab, row by row from the top.

    `widths` are those of the visible columns.
    """

    def __init__(
        self, book: Workbook, name: str, widths: Sequence[float], style: SheetStyle
    ) -> None:
        self._style = style
        name = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", name)[:29].strip()
        self.sheet: Any = book.create_sheet(name)
        self.last_column = len(widths) + 1
        self.row = 0
        self._widths = dict(enumerate(widths, marks.LABEL_COLUMN))
        self._lists: dict[str, DataValidation] = {}
        self.sheet.column_dimensions["A"].hidden = True
        for column, width in self._widths.items():
            self.sheet.column_dimensions[get_column_letter(column)].width = width
        self._set_up_printing(is_wide=sum(widths) > LANDSCAPE_WIDTH - 1)

    def start_row(self, mark: str, height: float = 22) -> None:
        """Start a new row, with `mark` in its hidden first column."""
        self.row += 1
        self.sheet.cell(self.row, marks.MARK_COLUMN, mark)
        self.sheet.row_dimensions[self.row].height = height

    def add_hidden_row(self, mark: str, texts: dict[int, str]) -> None:
        self.start_row(mark)
        self.sheet.row_dimensions[self.row].hidden = True
        for column, text in texts.items():
            self.sheet.cell(self.row, column, text)

    def write_across(self, paragraphs: list[Paragraph], mark: str | None = marks.WORDS) -> None:
        """Write text over the whole width, in a new row unless `mark` is None."""
        if mark:
            self.start_row(mark, height=6)
        self.write_text(marks.LABEL_COLUMN, paragraphs, self.last_column, boxed=False)

    def write_text(
        self,
        column: int,
        paragraphs: list[Paragraph],
        last: int = 0,
        *,
        boxed: bool = True,
        fill: str = "",
        centred: bool = False,
    ) -> Any:
        """Write paragraphs in a cell, merged up to the column `last`, and return the cell.

        Rich text is never taken for a formula. The row's height is set to fit the text, since Excel
        does not do that.
        """
        cell = self._make_cell(column, last or column, boxed, fill)
        paragraphs = [each for each in paragraphs if each[0]]
        if paragraphs:
            cell.value = CellRichText(
                [
                    TextBlock(
                        InlineFont(rFont=_FONT, sz=size, color=Color(colour), b=bold),
                        "\n" * bool(index) + ILLEGAL_CHARACTERS_RE.sub(" ", text),
                    )
                    for index, (text, size, colour, bold) in enumerate(paragraphs)
                ]
            )
        horizontal = "center" if centred else "left"
        cell.alignment = Alignment(
            horizontal=horizontal,
            vertical="center",
            wrap_text=True,
            indent=int(boxed and not centred),
        )
        width = sum(self._widths[each] for each in range(column, (last or column) + 1))
        needed = 5 + sum(_estimate_height_pt(text, size, width) for text, size, _, _ in paragraphs)
        row = self.sheet.row_dimensions[self.row]
        row.height = min(max(row.height, needed), 409)
        return cell

    def write_plain(self, column: int, value: str | int, fill: str = "") -> None:
        """Write a unit or an entry's number, which the user may write over or extend."""
        cell = self._make_cell(column, column, True, fill)
        if value != "":
            cell.value = value
            cell.data_type = "s" if isinstance(value, str) else "n"
        cell.font = Font(name=_FONT, size=9, color=GREY)
        cell.alignment = Alignment(horizontal="center", vertical="center")

    def add_input(self, column: int, field: FormField, is_needed: bool, last: int = 0) -> Any:
        """Add a cell to fill in. A text cell is formatted as text, so 007 and =1+1 are kept."""
        cell = self._make_cell(column, last or column, True, NEEDED_FILL if is_needed else "")
        cell.number_format = _FORMATS.get(field.shape, "General")
        is_text = field.shape == "text"
        cell.alignment = Alignment(
            horizontal="center", vertical="center", wrap_text=is_text, shrink_to_fit=not is_text
        )
        offered = ",".join(
            re.sub('[,"]', " ", self._style.join(each)) for each in list_choices(field)
        )
        if 0 < len(offered) <= _MAX_LIST_CHARACTERS:
            if offered not in self._lists:
                self._lists[offered] = DataValidation("list", f'"{offered}"', allow_blank=True)
                self.sheet.add_data_validation(self._lists[offered])
            self._lists[offered].add(cell)
        return cell

    def repeat_rows_so_far(self) -> None:
        """Repeat the rows written so far at the top of every printed page."""
        self.sheet.print_title_rows = f"1:{self.row}"

    def _make_cell(self, column: int, last: int, boxed: bool, fill: str) -> Any:
        cell = self.sheet.cell(self.row, column)
        cell.font = Font(name=_FONT, size=10, color=INK)
        if boxed:
            cell.border = _BOX
        if fill:
            cell.fill = PatternFill("solid", fgColor=fill)
        if last > column:
            self.sheet.merge_cells(None, self.row, column, self.row, last)
        return cell

    def _set_up_printing(self, is_wide: bool) -> None:
        sheet = self.sheet
        sheet.sheet_view.showGridLines = False
        sheet.sheet_view.selection[0].activeCell = sheet.sheet_view.selection[0].sqref = "B1"
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.page_setup.orientation = "landscape" if is_wide else "portrait"
        sheet.print_options.horizontalCentered = True
        margins = sheet.page_margins
        margins.left = margins.right = 0.5
        margins.bottom, margins.footer = 0.6, 0.3
        margins.top, margins.header = 0.65, 0.3
        number = ILLEGAL_CHARACTERS_RE.sub(" ", self._style.number[:60]).replace("&", "＆")
        sheet.oddHeader.right.text = f"{self._style.join(say('sheet.number'))} {number or '_' * 20}"
        sheet.oddHeader.right.size, sheet.oddHeader.right.font = 9, f"{_FONT},Regular"
        names = (
            self._style.join(say(f"sheet.{key}")) for key in ("recorded_by", "checked_by", "date")
        )
        sheet.oddFooter.center.text = "    ".join(f"{name} ____________" for name in names)
        sheet.oddFooter.center.text += "    &P / &N"
        sheet.oddFooter.center.size, sheet.oddFooter.center.font = 8, f"{_FONT},Regular"


def list_choices(field: FormField) -> list[Text]:
    """List what a field's drop-down list offers."""
    if field.shape == "boolean":
        return [say("sheet.yes"), say("sheet.no")]
    return list(field.choices.values())


def _estimate_height_pt(text: str, size: float, width: float) -> float:
    """Estimate the height of wrapped text.

    A column's width counts digits of 11 points. A Chinese character takes the room of two.
    """
    lines = 0
    for line in text.split("\n"):
        length = sum(2.1 if unicodedata.east_asian_width(c) in "WF" else 1.05 for c in line)
        lines += max(1, ceil(length * size / 11 / (width - 2)))
    return lines * size * 1.42
