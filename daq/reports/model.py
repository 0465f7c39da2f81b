"""A report as words, tables and plots in one language. Writers know this and nothing of outlines.

Any text in it may have been typed by a user.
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

# What XML cannot hold, and the overrides that would make text read backwards.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def make_printable(text: str) -> str:
    """Every writer passes every text through here."""
    return _UNPRINTABLE.sub("\ufffd", re.sub(r"\r\n?", "\n", text).replace("\t", " "))


def clip_line(text: str, most: int) -> str:
    """For a cover or a margin, where there is room for one short line."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def measure_width(text: str) -> int:
    """In Latin letters, of which a Chinese character takes the room of two."""
    return sum(2 if each >= "\u2e80" else 1 for each in text)


@dataclass(frozen=True)
class TableCell:
    """`note` is a smaller line under the text. A workbook stores `number` in place of the text."""

    text: str = ""
    note: str = ""
    number: float | None = None
    tone: Tone = "plain"
    span: int = 1
    align: Align | None = None  # if not the column's

    def spanning(self, span: int) -> "TableCell":
        return replace(self, span=span)


ABOVE = TableCell(
    tone="label"
)  # told by identity: in the first column, it continues the cell above


@dataclass(frozen=True)
class Column:
    """`width` is in millimetres of a page 170 mm wide; a writer scales it to the room it has."""

    title: str
    width: float
    align: Align = "center"


@dataclass(frozen=True)
class Table:
    """It has no heading row if no column has a title."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[TableCell]]
    caption: str = ""
    is_roomy: bool = False

    @property
    def head(self) -> list[TableCell]:
        titled = any(column.title for column in self.columns)
        return [TableCell(c.title, tone="label", align="center") for c in self.columns if titled]

    @property
    def shares(self) -> list[float]:
        total = sum(column.width for column in self.columns)
        return [column.width / total for column in self.columns]

    def depth(self, index: int) -> int:
        """How many rows the first cell of a row spans."""
        if self.rows[index][0] is ABOVE:
            return 1
        below = (self.rows[each][0] for each in range(index + 1, len(self.rows)))
        return 1 + len(list(takewhile(lambda cell: cell is ABOVE, below)))

    def placed(self, row: Sequence[TableCell]) -> list[tuple[int, Align, TableCell]]:
        """Each cell of a row with the index of its first column, and its alignment."""
        cells, index = [], 0
        for cell in row:
            cells.append((index, cell.align or self.columns[index].align, cell))
            index += cell.span
        return cells


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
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
    plot: Plot
    caption: str


@dataclass(frozen=True)
class Signatures:
    """Each line is a role, and the name of who is to sign for it, if known."""

    lines: Sequence[tuple[str, str]]
    date: str
    seal: str


Block = Heading | Paragraph | Statement | Table | Picture | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    is_annex: bool = False
    new_page: bool = False


@dataclass(frozen=True)
class Cover:
    kind: str
    lines: Sequence[tuple[str, str]]
    issuer: str
    date: str


@dataclass(frozen=True)
class Report:
    """`sections` are for paper and `sheets` for a workbook.

    Every page shows `marks`, and `watermark` across it. `paging` has `{page}` and `{pages}` in it.
    `fields` are what a station's template may ask for by name.
    """

    language: Language
    title: str
    number: str
    marks: str
    watermark: str
    paging: str
    cover: Cover
    sections: Sequence[Section]
    sheets: Sequence[Section]
    fields: dict[str, str]
