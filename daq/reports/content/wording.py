"""Format a report's words, dates and small cells in one language."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from daq.appraisal.outline.forms import FormField
from daq.appraisal.record.values import format_value
from daq.appraisal.results import ItemResult
from daq.base.text import Language, Text, load_catalogue, say
from daq.reports.model import Column, Paragraph, Table, TableCell, Tone, measure_width
from daq.station.equipment import Equipment

NONE = "/"  # how a Chinese form says "does not apply"
BLANK = "—"
TONES: dict[str, Tone] = {"pass": "good", "fail": "bad", "not-applicable": "quiet"}
_LONG_VALUE = 32

Words = Text | str | None  # a `str` is in the report's language already, or is a user's own
Content = TableCell | Words


@dataclass(frozen=True)
class Wording:
    """Makes the texts and cells of a report in one language."""

    language: Language
    instruments: Sequence[Equipment] = ()

    def name_instrument(self, instrument_id: str) -> str:
        """Give an instrument's name. One with none goes by its model, or else by its id."""
        found = next((each for each in self.instruments if each.id == instrument_id), None)
        return (found and (found.name or found.model)) or instrument_id

    def say(self, key: str, /, **details: object) -> str:
        """Return the text `key` of config/text/report.toml, with `details` filled in."""
        return say(f"report.{key}", **details).get(self.language)

    def translate(self, words: Words) -> str:
        return words.get(self.language) if isinstance(words, Text) else words or ""

    def join(self, parts: Iterable[Words], separator: str = "comma") -> str:
        """Join the parts that are not empty, each once. `separator` is the key of a text."""
        return self.say(separator).join(dict.fromkeys(filter(None, map(self.translate, parts))))

    def make_note(self, key: str, /, **details: object) -> Paragraph:
        """Make a paragraph in small print of the text `key`."""
        return Paragraph(self.say(key, **details), "note")

    def make_cell(self, words: Words, note: str = "", tone: Tone = "plain") -> TableCell:
        return TableCell(self.translate(words), note, tone=tone)

    def make_columns(self, layout: str) -> list[Column]:
        """Make columns from their titles' keys and their widths, such as "no 11, <item 44".

        A key after `<` is aligned left.
        """
        return [
            Column(self.say(key.lstrip("<")), int(width), "left" if key[0] == "<" else "center")
            for key, width in map(str.split, layout.split(","))
        ]

    def make_table(
        self, columns: str | list[Column], rows: Iterable[Iterable[Content]], caption: Words = ""
    ) -> Table:
        """Make a table, in which bare words are a plain cell. `columns` may be their layout."""
        return Table(
            self.make_columns(columns) if isinstance(columns, str) else columns,
            [[c if isinstance(c, TableCell) else self.make_cell(c) for c in row] for row in rows],
            self.translate(caption),
        )

    def make_numbered_table(
        self, layout: str, rows: Iterable[Iterable[Content]], caption: Words = ""
    ) -> Table:
        """Make a table with one more column in front, which numbers its rows."""
        numbered = ((str(number), *row) for number, row in enumerate(rows, 1))
        return self.make_table(f"no 11, {layout}", numbered, caption)

    def format_unit(self, unit: str) -> str:
        return self.say(f"unit_{unit}") if f"unit_{unit}" in load_catalogue("report") else unit

    def add_unit(self, label: Text | str, unit: str) -> str:
        if unit:
            label = say("figure.with_unit", label=label, unit=self.format_unit(unit))
        return self.translate(label)

    def make_verdict_cell(self, verdict: str, kind: str = "item") -> TableCell:
        """Make a coloured cell for a verdict, in the words for `kind` if it has its own."""
        own = f"{kind}_{verdict}"
        word = self.say(own if own in load_catalogue("report") else f"item_{verdict}")
        return TableCell(word, tone=TONES.get(verdict, "open"))

    def format_limit(self, item: ItemResult) -> str:
        """A count that may not be above nought is put in words."""
        return re.sub(r"^≤ 0(?![.\d])", self.say("none_allowed"), self.translate(item.limit.text))

    def format_day(self, day: date | None) -> str:
        return self.say("date", year=day.year, month=day.month, day=day.day) if day else ""

    def make_value_cell(self, field: FormField, value: Any) -> TableCell:
        """Make a cell for a single value. A time is shown as written, in its own zone."""
        if value is None:
            return TableCell(BLANK, tone="quiet")
        text = self.translate(format_value(field, value))
        if field.shape == "datetime":
            text = re.sub(r"(T\d\d:\d\d):00$", r"\1", text).replace("T", " ")
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return TableCell(text, number=value if is_number else None)

    def make_pairs_table(
        self, pairs: Sequence[tuple[str, TableCell | str]], label_mm: int = 32
    ) -> Table:
        """Make a table of labels and values: two to a row, or one if the value is long."""
        rows: list[list[TableCell]] = []
        for label, given in pairs:
            value = given if isinstance(given, TableCell) else TableCell(given or BLANK)
            is_long = measure_width(value.text) > _LONG_VALUE
            if rows and len(rows[-1]) == 2 and rows[-1][1].span == 1 and not is_long:
                rows[-1] += [TableCell(label, tone="label"), value]
            else:
                rows.append([TableCell(label, tone="label"), value.widen(3 if is_long else 1)])
        rows = [row if len(row) == 4 else [row[0], row[1].widen(3)] for row in rows]
        return Table([Column("", width, "left") for width in (label_mm, 85 - label_mm)] * 2, rows)


def make_number_cell(text: str) -> TableCell:
    """Make a cell from printed text. If it is a number, a workbook stores it as one."""
    is_number = re.fullmatch(r"-?(0|[1-9]\d{0,11})(\.\d+)?", text)
    return TableCell(text, number=float(text) if is_number else None)


def make_result_cell(wording: Wording, item: ItemResult) -> TableCell:
    """Show an item's value. One that was not judged stands in brackets."""
    if item.verdict == "not-applicable":
        return TableCell(NONE, tone="quiet")
    if not item.printed and item.verdict in ("pass", "fail"):
        return TableCell(wording.say("yes" if item.verdict == "pass" else "no_"))
    if not item.printed:
        return TableCell(BLANK, tone="quiet")
    if item.verdict in ("missing", "invalid"):
        return TableCell(wording.say("provisional", value=item.printed), tone="quiet")
    return make_number_cell(item.printed)


def format_moment(time: datetime) -> str:
    """Format a date and time in this computer's time zone."""
    return f"{time.astimezone():%Y-%m-%d %H:%M:%S}"


def format_zone(time: datetime) -> str:
    """Format this computer's time zone at `time`, such as UTC+08:00."""
    offset = f"{time.astimezone():%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}"
