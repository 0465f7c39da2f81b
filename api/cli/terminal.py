"""Text that is safe to print, and stands in line in both languages."""

import unicodedata
from collections.abc import Sequence


def make_printable(text: str) -> str:
    """A user's or a bundle's words may hold line ends and a terminal's control codes."""
    return "".join(each if each.isprintable() else " " for each in text)


def align_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with their columns in line. A row of one cell runs across them all."""
    rows = [[make_printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, cells)) for cells in zip(*(r for r in rows if r[1:]), strict=True)]
    return [
        "  ".join(cell + " " * (widths[i] - _width(cell)) for i, cell in enumerate(row)).rstrip()
        if row[1:]
        else row[0]
        for row in rows
    ]


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
