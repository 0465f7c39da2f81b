"""Make text safe to print, and align columns of Chinese and English."""

import unicodedata
from collections.abc import Sequence


def make_printable(text: str) -> str:
    """Replace line ends and control codes with spaces.

    Text from a user or a bundle may hold them.
    """
    return "".join(each if each.isprintable() else " " for each in text)


def align_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Format rows as lines with aligned columns. A row of one cell spans all columns."""
    rows = [[make_printable(cell) for cell in row] for row in rows]
    widths = [
        max(map(_measure_width, cells)) for cells in zip(*(r for r in rows if r[1:]), strict=True)
    ]
    return [
        "  ".join(
            cell + " " * (widths[i] - _measure_width(cell)) for i, cell in enumerate(row)
        ).rstrip()
        if row[1:]
        else row[0]
        for row in rows
    ]


def _measure_width(text: str) -> int:
    """Count the terminal cells that text takes. A Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
