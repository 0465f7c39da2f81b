"""Read the cells of an xlsx workbook, with limits on its size."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from daq.base import zips
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say
from daq.imports.values.cells import Area, InputCell, Tab

MAX_XML_BYTES = 4 * 2**20
MAX_PARTS = 1000
MAX_CELLS = 3_000_000  # counting the empty ones before and above those in use
_FORMULA_DIGITS = 12  # so that =64.1-54.1 is 10
_ADDRESS = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_RANGE = re.compile(rf"(?<![!\w$:]){_ADDRESS}(?::{_ADDRESS})?(?![\w(])")
_REFERENCE = re.compile(rf"=\+?(?:'?([^!]+?)'?!)?({_ADDRESS})")


def read_tabs(data: bytes, source: str) -> list[Tab]:
    """Read the tabs of a workbook that are not empty."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles, which are not read
            return _load_tabs(_unpack_xml_parts(data, source), source)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook makes zipfile and openpyxl raise anything
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(say("imports.not_a_workbook", cause=cause), source) from error


def _unpack_xml_parts(data: bytes, source: str) -> io.BytesIO:
    """Copy the archive's XML parts, unpacked, since openpyxl would trust the declared sizes."""
    too_large = TooLargeError(say("imports.unpacks_large", limit_mb=MAX_XML_BYTES >> 20), source)
    if zips.count_at_most(data) > MAX_PARTS:
        raise TooLargeError(say("imports.many_parts", limit=MAX_PARTS), source)
    unpacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(unpacked, "w") as kept:
        parts = [each for each in given.infolist() if each.filename.endswith((".xml", ".rels"))]
        if sum(part.file_size for part in parts) > MAX_XML_BYTES:
            raise too_large
        for part in parts:
            kept.writestr(part.filename, zips.read_member(given, part))
    return unpacked


def _load_tabs(archive: io.BytesIO, source: str) -> list[Tab]:
    """Build the workbook's tabs. One with formulas is loaded again, for their values."""

    def load_cells(data_only: bool) -> dict[tuple[str, str], tuple[Any, Any]]:
        book = load_workbook(archive, read_only=True, keep_links=False, data_only=data_only)
        with closing(book):
            return {(s.title, c.coordinate): (s, c) for s, c in _iterate_cells(book, source)}

    tabs: dict[str, Tab] = {}
    found = load_cells(data_only=False)
    formulas = {
        place: str(getattr(each.value, "text", each.value))
        for place, (_, each) in found.items()
        if each.data_type == "f"
    }
    if formulas:
        found.clear()  # so that only one load is in memory
        found = load_cells(data_only=True)
    for (title, address), (sheet, stored) in found.items():
        cell = InputCell(stored.value, f"{source}: {title}!{address}", stored.row, stored.column)
        if stored.data_type == "e":
            cell.fault = say("imports.error_cell", given=stored.value)
        elif isinstance(cell.value, int | float):
            cell.is_percent = "%" in re.sub(r'"[^"]*"|[\\_*].', "", stored.number_format)
        if formula := formulas.get((title, address)):
            _note_formula(cell, formula, stored.data_type)
            if link := _REFERENCE.fullmatch(formula):  # a link to a blank cell shows 0
                _, linked = found.get((link[1] or title, link[2].replace("$", "")), (0, None))
                if cell.value == 0 and (linked is None or linked.value is None):
                    cell.value = None
        if not cell.is_blank:
            tab = tabs.setdefault(title, Tab(title, {}, sheet.sheet_state != "visible"))
            tab.rows.setdefault(cell.row, {})[cell.column] = cell
    return list(tabs.values())


def _iterate_cells(book: Any, source: str) -> Iterator[tuple[Any, Any]]:
    """Yield each stored cell with its sheet, up to MAX_CELLS."""
    seen = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare too few, and rows would be lost
        for row in sheet.iter_rows():
            seen += len(row) + 1
            if seen > MAX_CELLS:
                raise TooLargeError(say("imports.many_cells", limit=MAX_CELLS), source)
            yield from ((sheet, cell) for cell in row if hasattr(cell, "row"))


def _note_formula(cell: InputCell, formula: str, stored_type: str) -> None:
    """Mark a cell as a formula, note the ranges that it uses, and round its result."""
    cell.is_formula = True
    cell.covers = tuple(_parse_area(each) for each in _RANGE.findall(formula)[:30])
    if cell.value is None and stored_type == "n":
        cell.fault = say("imports.not_calculated")
    elif isinstance(cell.value, float):
        cell.value = float(f"{cell.value:.{_FORMULA_DIGITS}g}")


def _parse_area(reference: str) -> Area:
    left, top, right, bottom = (each or 0 for each in range_boundaries(reference))
    return left, top, right, bottom
