"""Field sheets: workbooks to print or fill in, for the station or for the maker."""

import io
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.worksheet.hyperlink import Hyperlink

from daq.appraisal.outline.forms import Form
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.listed_users import USER_KEYS
from daq.base.text import Text, say
from daq.imports.sheets import marks
from daq.imports.sheets.form_writer import SHARED_GRID, FormWriter
from daq.imports.sheets.marks import FIRST_COLUMN, LABEL_COLUMN, UNIT_COLUMN
from daq.imports.sheets.page import GREEN, GREY, HEADING_FILL, SheetPage, SheetStyle
from daq.imports.values.form_lines import list_forms

_SHARED_WIDTHS = (44, 7, *[6.2] * SHARED_GRID)
_MAKERS_KEYS = ("name", "model", "maker")
_BILINGUAL = SheetStyle()


def write_field_sheet(outline: Outline, style: SheetStyle = _BILINGUAL) -> bytes:
    """Write an outline's blank field sheet, and return the bytes of the xlsx file."""
    book = _start_book(outline, style)
    widths = _SHARED_WIDTHS if style.language else (6, 68, 22)
    first = SheetPage(
        book, style.join(say("sheet.main" if style.language else "sheet.contents")), widths, style
    )
    advice = [say(f"sheet.advice_{key}") for key in ("fill", "add", "import")]
    _write_head(first, outline, style, say("sheet.title", outline=outline.label), advice)
    tabs = []
    for name, form in list_forms(outline).items():
        tabs += FormWriter(book, outline, name, form, style).write(
            first if style.language else None
        )
    if not style.language:
        _write_contents(first, style, tabs)
    return _save(book)


def write_makers_sheet(outline: Outline, style: SheetStyle) -> bytes:
    """Write the sheet for the maker: the specification and the user list, and nothing measured."""
    book = _start_book(outline, style)
    first = SheetPage(book, style.join(outline.forms["design"].label), (48, 8, 40), style)
    title = say("sheet.makers_title", outline=outline.label)
    _write_head(first, outline, style, title, [say("sheet.makers_advice")])
    machine = outline.forms["machine"]
    named = {key: each for key, each in machine.fields.items() if key in _MAKERS_KEYS}
    FormWriter(book, outline, "machine", Form(label=machine.label, fields=named), style).write(
        first
    )
    FormWriter(book, outline, "design", outline.forms["design"], style).write(first)
    answers = outline.forms["survey"].fields.get("answers") if "survey" in outline.forms else None
    if answers and (columns := {k: each for k, each in answers.columns.items() if k in USER_KEYS}):
        label = say("sheet.user_list")
        users = answers.model_copy(
            update={"columns": columns, "label": label, "hint": None, "exact": False}
        )
        form = Form(label=label, fields={"answers": users})
        FormWriter(book, outline, "survey", form, style).write(runs_down=True)
    return _save(book)


def _start_book(outline: Outline, style: SheetStyle) -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.title = "tillage-daq", style.join(outline.label)
    return book


def _save(book: Workbook) -> bytes:
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _write_head(
    page: SheetPage, outline: Outline, style: SheetStyle, title: Text, advice: Sequence[Text]
) -> None:
    page.start_row(style.stamp(outline.id))
    page.write_across(
        [(style.join(title, "\n"), 14, GREEN, True), (outline.number, 9, GREY, False)], None
    )
    page.write_across(style.format_advice(*advice))


def _write_contents(
    page: SheetPage, style: SheetStyle, tabs: list[tuple[SheetPage, Text, str]]
) -> None:
    """Write a link to each other tab."""
    page.start_row(marks.WORDS, height=16)
    for column, key in enumerate(("", "contents", "clause"), LABEL_COLUMN):
        page.write_plain(column, key and style.join(say(f"sheet.{key}")), HEADING_FILL)
    for number, (tab, name, clause) in enumerate(tabs, 1):
        page.start_row(marks.WORDS, height=18)
        page.write_plain(LABEL_COLUMN, number)
        cell = page.write_text(UNIT_COLUMN, [(style.join(name, "  "), 9.5, GREEN, False)])
        cell.hyperlink = Hyperlink(ref=cell.coordinate, location=f"'{tab.sheet.title}'!B1")
        page.write_plain(FIRST_COLUMN, clause)
