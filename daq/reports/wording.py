"""A report's words, dates and small cells, in one language."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from daq.appraisal.outline.forms import FormField
from daq.appraisal.record.values import format_value
from daq.base.text import Language, Text, load_catalogue, say
from daq.reports.model import Column, Table, TableCell, Tone, measure_width

NONE = "/"  # how a Chinese form says "does not apply"
BLANK = "—"
TONES: dict[str, Tone] = {"pass": "good", "fail": "bad", "not-applicable": "quiet"}
_LONG_VALUE = 32


@dataclass(frozen=True)
class Wording:
    language: Language

    def __call__(self, key: str, /, **details: object) -> str:
        return say(f"report.{key}", **details).get(self.language)

    def of(self, text: Text | None) -> str:
        return text.get(self.language) if text else ""

    def listed(self, parts: Iterable[str], separator: str = "comma") -> str:
        return self(separator).join(dict.fromkeys(filter(None, parts)))

    def columns(self, *keys_and_widths: tuple[str, float]) -> list[Column]:
        """A key that starts with `<` is of a column that is set to the left."""
        return [
            Column(self(key.lstrip("<")), width, "left" if key.startswith("<") else "center")
            for key, width in keys_and_widths
        ]

    def unit(self, unit: str) -> str:
        return self(f"unit_{unit}") if f"unit_{unit}" in load_catalogue("report") else unit

    def with_unit(self, label: str, unit: str) -> str:
        return (
            self.of(say("figure.with_unit", label=label, unit=self.unit(unit))) if unit else label
        )

    def verdict(self, verdict: str, kind: str = "item") -> TableCell:
        own = f"{kind}_{verdict}"
        word = self(own if own in load_catalogue("report") else f"item_{verdict}")
        return TableCell(word, tone=TONES.get(verdict, "open"))

    def day(self, day: date | None) -> str:
        return self("date", year=day.year, month=day.month, day=day.day) if day else ""

    def value(self, field: FormField, value: Any) -> TableCell:
        """A scalar. A moment is shown as it was written, with no change of zone."""
        if value is None:
            return TableCell(BLANK, tone="quiet")
        text = self.of(format_value(field, value))
        if field.shape == "datetime":
            text = re.sub(r"(T\d\d:\d\d):00$", r"\1", text).replace("T", " ")
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return TableCell(text, number=value if is_number else None)

    def pairs(self, pairs: Sequence[tuple[str, TableCell | str]], label_mm: int = 32) -> Table:
        """Labels and values, two to a row, or one where the value is long."""
        rows: list[list[TableCell]] = []
        for label, given in pairs:
            value = given if isinstance(given, TableCell) else TableCell(given or BLANK)
            is_long = measure_width(value.text) > _LONG_VALUE
            if rows and len(rows[-1]) == 2 and rows[-1][1].span == 1 and not is_long:
                rows[-1] += [TableCell(label, tone="label"), value]
            else:
                rows.append([TableCell(label, tone="label"), value.spanning(3 if is_long else 1)])
        rows = [row if len(row) == 4 else [row[0], row[1].spanning(3)] for row in rows]
        return Table([Column("", width, "left") for width in (label_mm, 85 - label_mm)] * 2, rows)


def make_number_cell(text: str) -> TableCell:
    """Printed digits, which a workbook keeps as a number."""
    is_number = re.fullmatch(r"-?(0|[1-9]\d{0,11})(\.\d+)?", text)
    return TableCell(text, number=float(text) if is_number else None)


def format_moment(time: datetime) -> str:
    """In this computer's time zone."""
    return f"{time.astimezone():%Y-%m-%d %H:%M:%S}"


def format_zone(time: datetime) -> str:
    offset = f"{time.astimezone():%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}"
