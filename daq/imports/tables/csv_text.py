"""Read CSV text as rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from daq.appraisal.record.values import MAX_SAMPLES
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say
from daq.imports.values.cells import InputCell, Row, find_decimal_marks

MAX_ROWS = MAX_SAMPLES + 1000
MAX_CELLS = 1_000_000
HEAD_ROWS = 60
_LAST_LINE = "\uffff"  # shows whether a quotation mark swallowed the rest
_DELIMITERS = "\t;；,，| "  # of equally good ones, the first


def read_rows(text: str, source: str, is_name: Callable[[str], bool]) -> dict[int, Row]:
    """Return the rows that are not blank, by line number.

    The delimiter is the one that gives the most cells for which `is_name` is true.
    """
    if text.rstrip().count("\n") > 2 * MAX_ROWS or max(map(text.count, "\t;,")) > MAX_CELLS:
        raise make_size_error(source)
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _detect_delimiter(text, source, is_name)
    rows: dict[int, Row] = {}
    count = 0
    for line, texts in _split_rows(text, delimiter, source):
        count += len(texts)
        if len(rows) > MAX_ROWS or count > MAX_CELLS:
            raise make_size_error(source)
        row = {
            column: InputCell(
                _unwrap_text(each), f"{source}: line {line}, column {column}", line, column
            )
            for column, each in enumerate(texts, 1)
            if each.strip().strip("\0")
        }
        if row:
            rows[line] = row
    cells = [cell for row in rows.values() for cell in row.values()]
    marks = find_decimal_marks({cell.value for cell in cells})
    for cell in cells:
        cell.marks = marks
    return rows


def make_size_error(source: str) -> TooLargeError:
    return TooLargeError(say("imports.large_table", rows=MAX_ROWS, cells=MAX_CELLS), source)


def _unwrap_text(text: str) -> str:
    """Turn ="007" into 007. Some programs write this so that a spreadsheet keeps it as text."""
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def _split_rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line number and texts. Refuse a quotation mark that is not closed."""
    reader = csv.reader(
        io.StringIO(f"{text}\n{_LAST_LINE}"), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for texts in reader:
            if texts == [_LAST_LINE]:
                return
            if texts and texts[-1].endswith(_LAST_LINE):
                raise csv.Error("a quotation mark is not closed")
            yield line, texts
            line = reader.line_num + 1
    except csv.Error as error:
        message = say("input.syntax", syntax="CSV", cause=error)
        raise InputError(message, f"{source}: line {line}") from error


def _detect_delimiter(text: str, source: str, is_name: Callable[[str], bool]) -> str:
    """Choose the delimiter that splits the first rows into the most known names."""
    head = "\n".join(islice(filter(str.strip, text[:200_000].split("\n")), HEAD_ROWS))

    def count_names(delimiter: str) -> tuple[int, int]:
        """Count the cells that are names, and those of them that share a row with another cell."""
        rows = list(csv.reader(head[:50_000].split("\n"), delimiter=delimiter))
        counts = [(sum(map(is_name, row[:200])), len(row)) for row in rows]
        return sum(n for n, _ in counts), sum(n for n, size in counts if size > 1)

    scores = {each: count_names(each) for each in _DELIMITERS if each in head or each == "\t"}
    spaced = scores.pop(" ", (0, 0))  # a title or a label has spaces too: the last resort
    best = max(scores, key=scores.__getitem__)
    if scores[best][0]:
        return best
    if spaced[0] > 1:
        return " "
    lines = head.split("\n")
    if all(re.fullmatch(r"\s*-?[0-9]+(,[0-9]+)?\s*", line) for line in lines) and "," in head:
        raise InputError(say("imports.comma_or_columns"), source)
    return next((each for each in _DELIMITERS[:-1] if each in head), "\t")
