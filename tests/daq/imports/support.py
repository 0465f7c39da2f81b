"""Fill in a field sheet as a person would, finding each row by its key."""

import io
import re
import zipfile
from collections import Counter
from contextlib import closing
from datetime import date, datetime
from functools import cache
from itertools import pairwise

from openpyxl import load_workbook

from api.service.decoding import make_position_decoder
from daq.base.validation import parse_place
from daq.imports.reader import ImportOptions, LogReader, read_upload
from daq.imports.sheets.page import SheetStyle
from daq.imports.sheets.writer import write_field_sheet
from tests.daq.appraisal.support import OUTLINES

ELECTRIC, RIDGER = "electric-rotary-tiller", "patting-ridger"


def template(outline, language=None):
    return _write_template(outline, language)


@cache  # which would tell a default from the same value given
def _write_template(outline, language):
    return write_field_sheet(OUTLINES[outline], SheetStyle(language, "T-17" if language else ""))


def read(data, place="", outline=ELECTRIC, filename="field.csv", **options):
    data = data.encode() if isinstance(data, str) else data
    return read_upload(
        OUTLINES[outline],
        data,
        filename,
        *parse_place(place),
        ImportOptions(**options),
        logs=LogReader(make_position_decoder),
    )


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def nmea(offset=0, count=20):
    """Northward at one fix a second, from 30°15′ N, 120°10.2′ E."""
    lines = []
    for n in range(count):
        body = (
            f"GNGGA,02{n // 60:02}{n % 60:02}.00,30{15 + n * 0.00027:010.7f},N,"
            f"120{10.2 + offset * 1e-5:010.7f},E,4,24,0.6,12.3,M,7.1,M,1.0,0001"
        )
        checksum = 0
        for byte in body.encode():
            checksum ^= byte
        lines.append(f"${body}*{checksum:02X}\r\n")
    return "".join(lines).encode()


def repacked(data, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return packed.getvalue()


@cache
def _list_forms(outline):
    with closing(load_workbook(io.BytesIO(template(outline)), read_only=True)) as book:
        return [tab["A1"].value.split()[-1] for tab in book]


@cache
def _shorten_template(outline, forms):
    """With the first tab and those of these forms. The others are emptied first, for speed."""
    unwanted = [n for n, form in enumerate(_list_forms(outline)) if n and form not in forms]
    emptied = {f"xl/worksheets/sheet{n + 1}.xml": b"<worksheet/>" for n in unwanted}
    book = load_workbook(io.BytesIO(repacked(template(outline), emptied.get)))
    for n in reversed(unwanted):
        book.remove(book.worksheets[n])
    return saved(book)


class Sheet:
    def __init__(self, outline=ELECTRIC, *only, content=None):
        content = _shorten_template(outline, only) if only else content or template(outline)
        self.book = load_workbook(io.BytesIO(content))

    def tabs(self, form):
        return [tab for tab in self.book if tab["A1"].value.split()[2:] == [form]]

    def row(self, form, key):
        return next((t, c.row) for t, marks in self.parts(form) for c in marks if c.value == key)

    def parts(self, form):
        """Each stretch of a tab that holds the form, with its marks."""
        for tab in self.book:
            marks = [each for each in tab["A"] if each.value]
            starts = [at for at, each in enumerate(marks) if " " in each.value]
            for start, end in pairwise([*starts, None]):
                if marks[start].value.split()[2:] == [form]:
                    yield tab, marks[start + 1 : end]

    def write(self, form, key, *values, below=0, start=4):
        tab, row = self.row(form, key)
        for column, value in enumerate(values, start):
            tab.cell(row + below, column, value)
        return tab.cell(row + below, start)

    def fill(self, form, values):
        """Every cell that `values` has something for."""
        for tab, marks in self.parts(form):
            width = tab.max_column - 3
            keys, seen, rest, entry = {}, Counter(), [], 0
            for mark in marks:
                if mark.value == "_keys":
                    keys = {c.column: c.value for c in tab[mark.row][2:] if c.value}
                elif mark.value == "_more" and keys:
                    for column, key in keys.items():
                        cells = _along(values, key)
                        _type(tab, mark.row, column, cells[entry : entry + 1])
                    entry += 1
                elif mark.value == "_more" or not mark.value.startswith("_"):
                    if mark.value != "_more":
                        key = mark.value.replace("[][]", f"[{seen[mark.value]}][]")
                        seen[mark.value] += 1
                        rest = _along(values, key)
                    _type(tab, mark.row, 4, rest[:width])
                    rest = rest[width:]

    def read(self, place="", outline=ELECTRIC):
        return read(saved(self.book), place, outline, "sheet.xlsx")


def _along(value, key):
    found = [value]
    for name, index in re.findall(r"(\w+)|\[(\d*)\]", key):
        if name:
            found = [(each or {}).get(name) for each in found]
        elif index:
            found = [dict(enumerate(each or ())).get(int(index)) for each in found]
        else:
            found = list(found[0] or ())
    return found


def _type(tab, row, first, values):
    for column, value in enumerate(values, first):
        cell = tab.cell(row, column)
        if isinstance(value, bool):
            value = "是 yes" if value else "否 no"
        elif isinstance(value, str) and cell.number_format.startswith("yyyy"):
            value = datetime.fromisoformat(value).replace(tzinfo=None)
        elif isinstance(value, date):
            value = value.isoformat()
        cell.value = value
