"""The model of a report: text, tables and plots in one language.

The writers use only this model, and know nothing of outlines. Any text in it may have been typed by
a user.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Literal

from daq.appraisal.results import Plot
from daq.base.text import Language

Tone = Literal["plain", "label", "good", "bad", "open", "quiet"]
Align = Literal["left", "center"]

COLOURS: dict[Tone, str] = {"good": "1B5E20", "bad": "B3261E", "open": "9A5B00", "quiet": "595959"}
LABEL_FILL = "EEF1F5"
_ROWS_KEPT_TOGETHER = 6

# What XML cannot hold, and the overrides that would make text read backwards.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def make_printable(text: str) -> str:
    """Replace the characters that a document cannot hold. Writers call this for every text."""
    return _UNPRINTABLE.sub("\ufffd", re.sub(r"\r\n?", "\n", text).replace("\t", " "))


def clip_line(text: str, most: int) -> str:
    """Shorten text to one line of at most `most` characters, for a cover or a margin."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def name_cells(*steps: object) -> str:
    """Give the name of a workbook's cells, such as `noise__runs_db__1`."""
    return "__".join(map(str, steps)).replace(".", "__").replace("/", "__")


def measure_width(text: str) -> int:
    """Measure text in Latin letters. A Chinese character counts as two."""
    return sum(2 if each >= "\u2e80" else 1 for each in text)


@dataclass(frozen=True)
class TableCell:
    """One cell of a table.

    `note` is a smaller line under the text. A workbook stores `number` in place of the text, or
    the `formula`. Formulas are ours, never a user's. They call cells by `name`: the cells of one
    name stand below each other.
    """

    text: str = ""
    note: str = ""
    number: float | None = None
    tone: Tone = "plain"
    span: int = 1
    align: Align | None = None  # if not the column's
    name: str = ""
    formula: str = ""

    def widen(self, span: int) -> "TableCell":
        """Return a copy that covers `span` columns."""
        return replace(self, span=span)


# In the first column, this very object (compare with `is`) continues the cell above it.
ABOVE = TableCell(tone="label")


@dataclass(frozen=True)
class Column:
    """One column of a table.

    `width` is in millimetres of a page 170 mm wide; a writer scales it to the room it has.
    """

    title: str
    width: float
    align: Align = "center"


@dataclass(frozen=True)
class Table:
    """Rows of cells under columns. It has no heading row if no column has a title."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[TableCell]]
    caption: str = ""
    is_form: bool = False  # it is signed, so it stays on one page

    @property
    def is_unbroken(self) -> bool:
        return self.is_form or len(self.rows) <= _ROWS_KEPT_TOGETHER

    @property
    def head(self) -> list[TableCell]:
        titled = any(column.title for column in self.columns)
        return [TableCell(c.title, tone="label", align="center") for c in self.columns if titled]

    @property
    def shares(self) -> list[float]:
        """Each column's fraction of the table's width."""
        total = sum(column.width for column in self.columns)
        return [column.width / total for column in self.columns]

    def count_spanned_rows(self, index: int) -> int:
        """Count the rows that the first cell of a row covers."""
        if self.rows[index][0] is ABOVE:
            return 1
        below = (self.rows[each][0] for each in range(index + 1, len(self.rows)))
        return 1 + len(list(takewhile(lambda cell: cell is ABOVE, below)))

    def place_cells(self, row: Sequence[TableCell]) -> list[tuple[int, Align, TableCell]]:
        """Return each cell of a row with the index of its first column, and its alignment."""
        cells, index = [], 0
        for cell in row:
            cells.append((index, cell.align or self.columns[index].align, cell))
            index += cell.span
        return cells


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of body text, or a note in smaller print."""

    text: str
    style: Literal["body", "note"] = "body"
    tone: Tone = "plain"


@dataclass(frozen=True)
class Statement:
    """The conclusion, set in a box."""

    headline: str
    tone: Tone
    lines: Sequence[str]


@dataclass(frozen=True)
class Picture:
    """A plot with its caption."""

    plot: Plot
    caption: str


@dataclass(frozen=True)
class Photograph:
    """A JPEG at the size to print it, with its caption."""

    jpeg: bytes
    width_mm: float
    height_mm: float
    caption: str = ""


@dataclass(frozen=True)
class Signatures:
    """The lines to sign on. Each has a role, and the name of the signer if it is known."""

    lines: Sequence[tuple[str, str]]
    date: str
    seal: str


Block = Heading | Paragraph | Statement | Table | Picture | Photograph | Signatures


@dataclass(frozen=True)
class Section:
    """A chapter or an annex on paper, or one sheet of a workbook."""

    title: str
    blocks: Sequence[Block]
    is_annex: bool = False
    new_page: bool = False


@dataclass(frozen=True)
class CoverPage:
    """The cover page. `lines` are pairs of a label and a value."""

    kind: str
    lines: Sequence[tuple[str, str]]
    issuer: str
    date: str
    mark: Photograph | None = None


@dataclass(frozen=True)
class Report:
    """A whole report, ready for a writer.

    `sections` are for paper and `sheets` for a workbook.

    Every page shows `marks`, and `watermark` across it. `paging` has `{page}` and `{pages}` in it.
    `fields` are what a station's template may ask for by name.
    """

    language: Language
    title: str
    number: str
    marks: str
    watermark: str
    paging: str
    cover: CoverPage
    sections: Sequence[Section]
    sheets: Sequence[Section]
    fields: dict[str, str]

    def split_paging(self) -> list[str]:
        """Split `paging` into `{page}`, `{pages}` and the words around them."""
        return re.split(r"(\{pages?\})", self.paging)
