"""The original readings: packed into rows for paper, and in columns, every sample, for a sheet."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from daq.appraisal.forms import Form, FormField
from daq.appraisal.outline import COVERED, Outline
from daq.appraisal.record import Record
from daq.appraisal.results import Results
from daq.appraisal.values import FIX_RANGES
from daq.reports.model import Block, Cell, Column, Heading, Section, Table
from daq.reports.series import Series, Splitter
from daq.reports.wording import Wording, figure

_ACROSS = 10
_FITS_ONE_CELL = 6
_MOST_COLUMNS_ON_PAPER = 7


def on_paper(say: Wording, outline: Outline, record: Record, results: Results) -> Iterator[Block]:
    """Without what the checklists and the consistency tables have shown already."""
    judged = (*results.items.values(), *results.conditions.values(), *results.requirements.values())
    shown = {
        (name, row.key) for each in judged for name in each.measurements[:1] for row in each.rows
    }
    for name, form in outline.measurements.items():
        splitter = Splitter(say, record.sources.get(name, ()))
        keys = [key for key in form.fields if (name, key) not in shown and name != COVERED]
        lines, tables = [], []
        for field, series in _fields(splitter, form, record.values(name), keys):
            is_narrow = len(series) <= _MOST_COLUMNS_ON_PAPER
            upright = [each for each in series if field.columns and (is_narrow or each.is_text)]
            lines += [row for each in series if each not in upright for row in _across(each)]
            for first in range(0, len(upright), _MOST_COLUMNS_ON_PAPER):
                tables.append(_down(say, upright[first : first + _MOST_COLUMNS_ON_PAPER]))
        if lines or tables:
            yield Heading(say.of(form.label))
        if lines:
            cells = [Column("", 11.2)] * _ACROSS
            yield Table([Column("", 41, "left"), *cells, Column("", 17)], lines)
        yield from tables


def as_sheets(say: Wording, outline: Outline, record: Record) -> Iterator[Section]:
    for name, form in outline.measurements.items():
        splitter = Splitter(say, record.sources.get(name, ()))
        singles, tables = [], []
        for field, series in _fields(splitter, form, record.values(name), form.fields):
            singles += [each for each in series if not each.is_list]
            if lists := [each for each in series if each.is_list]:
                tables.append(_down(say, lists, say.of(field.label), width=30))
        if singles:
            rows = [
                [Cell(each.label), replace(cell, note=""), Cell(cell.note)]
                for each in singles
                for cell in each.cells
            ]
            tables.insert(
                0, Table(say.columns(("<checked", 90), ("value", 50), ("source", 30)), rows)
            )
        tables += [_samples(say, *each) for each in splitter.bulk]
        if tables:
            yield Section(say.of(form.label), [t for t in tables if t.rows])


def _fields(
    splitter: Splitter, form: Form, values: dict[str, Any], keys: Collection[str]
) -> Iterator[tuple[FormField, list[Series]]]:
    for key in keys:
        if series := splitter.split(key, form.fields[key], values.get(key)):
            yield form.fields[key], series


def _marked(cells: Iterable[Cell]) -> tuple[list[Cell], str]:
    """The cells and their one source; if they have several, each keeps its own."""
    cells = list(cells)
    sources = {cell.note for cell in cells} - {""}
    if len(sources) > 1:
        return cells, ""
    return [replace(cell, note="") for cell in cells], "".join(sources)


def _across(series: Series) -> Iterator[list[Cell]]:
    longest = max(len(cell.text.encode("gb18030", "replace")) for cell in series.cells)
    span = _ACROSS if not series.is_list else 1 if longest <= _FITS_ONE_CELL else 2
    span = 2 if span == 1 and len(series.cells) <= _ACROSS // 2 else span
    count = _ACROSS // span
    for first in range(0, len(series.cells), count):
        cells, source = _marked(series.cells[first : first + count])
        last = first + len(cells)
        numbers = f"{first + 1}–{last}" if len(series.cells) > count else ""
        spare = [Cell(span=_ACROSS - span * len(cells))] if len(cells) < count else []
        yield [
            Cell(f"{series.label}  {numbers}".strip(), tone="label"),
            *(cell.spanning(span) for cell in cells),
            *spare,
            Cell(note=source),
        ]


def _down(say: Wording, series: Sequence[Series], caption: str = "", width: float = 0) -> Table:
    """With no `width`, columns share the page by the length of what they hold."""

    def share(each: Series) -> float:
        longest = max(len(cell.text.encode("gb18030", "replace")) for cell in each.cells)
        return min(max(longest, 10), 30) + 3

    rows = []
    for number, row in enumerate(zip_longest(*(s.cells for s in series), fillvalue=Cell()), 1):
        cells, source = _marked(row)
        if width:  # a sheet shows no note under a number
            rows.append(
                [figure(str(number)), *cells, Cell(source or say.listed(c.note for c in row))]
            )
        else:
            rows.append([Cell(str(number)), *cells, Cell(note=source)])
    scale = 142 / sum(map(share, series))
    columns = [Column(each.label, width or share(each) * scale) for each in series]
    first, last = say.columns(("no", 11), ("source", width or 17))
    return Table([first, *columns, last], rows, caption)


def _samples(say: Wording, label: str, field: FormField, value: Any) -> Table:
    rows: Iterable[Iterable[float | None]]
    if field.shape == "track":
        keys = tuple(FIX_RANGES)
        rows = (map(fix.get, keys) for fix in value.get("fixes", ()))
    elif field.shape == "push":
        keys, rows = ("depth_cm", "pressure_kpa"), value["profile"]
    else:
        run = value if isinstance(value, dict) else {"levels_db": value, "times_s": []}
        keys, rows = ("time_s", "level_db"), zip_longest(run["times_s"], run["levels_db"])
    columns = say.columns(("no", 11), *((key, 30) for key in keys))
    cells = [[Cell(number=each) for each in (n, *row)] for n, row in enumerate(rows, 1)]
    return Table(columns, cells, label)
