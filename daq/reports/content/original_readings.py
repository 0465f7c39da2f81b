"""Present the original readings: in compact rows for paper, and in full columns for a workbook."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from daq.appraisal.maths.pushes import drop_trailing_zeros, keep_way_down
from daq.appraisal.outline.forms import Form, FormField
from daq.appraisal.outline.model import COVERED, Outline
from daq.appraisal.record.leaves import list_profile
from daq.appraisal.record.model import Record, Values
from daq.appraisal.record.values import FIX_RANGES
from daq.appraisal.results import Results
from daq.reports.content.annex_forms import SURVEY, has_survey
from daq.reports.content.cell_series import CellSeries, SeriesSplitter
from daq.reports.content.wording import Content, Wording, Words, make_number_cell
from daq.reports.model import (
    Block,
    Column,
    Heading,
    Section,
    Table,
    TableCell,
    measure_width,
    name_cells,
)

_MOST_ACROSS = 11
_LETTERS_ACROSS = 62
_MOST_COLUMNS_ON_PAPER = 7


def compose_for_paper(
    wording: Wording, outline: Outline, record: Record, results: Results
) -> Iterator[Block]:
    """Yield each measurement's readings, except those in a checklist, a table or a form."""
    shown = _find_shown_fields(results) | ({SURVEY} if has_survey(outline) else set())
    for name, form in outline.measurements.items():
        splitter = SeriesSplitter(wording, record.sources.get(name, ()), name)
        keys = [key for key in form.fields if (name, key) not in shown and name != COVERED]
        lines, tables = [], []
        for field, series in _split_fields(splitter, form, record.values(name), keys):
            is_narrow = len(series) <= _MOST_COLUMNS_ON_PAPER
            upright = [s for s in series if field.columns and (is_narrow or _is_wordy(s))]
            across = [each for each in series if each not in upright]
            if not field.columns:
                lines += across
                continue
            for first in range(0, len(upright), _MOST_COLUMNS_ON_PAPER):
                some = upright[first : first + _MOST_COLUMNS_ON_PAPER]
                tables.append(_tabulate_down(wording, some, "" if first else field.label))
            tables += [_tabulate_across(wording, across)] if across else []
        tables = [_tabulate_across(wording, lines), *tables] if lines else tables
        if len(tables) == 1:
            tables = [replace(tables[0], caption="")]
        if tables:
            yield Heading(wording.translate(form.label))
            yield from tables


def _find_shown_fields(results: Results) -> set[tuple[str, str]]:
    """Find the fields, by form and key, that a checklist or a consistency table shows."""
    return {
        (n, row.key) for each in results.judged for n in each.measurements[:1] for row in each.rows
    }


def _is_wordy(series: CellSeries) -> bool:
    return series.field.shape == "text" or _measure_widest_cell(series) >= _LETTERS_ACROSS // 10


def compose_sheets(
    wording: Wording, outline: Outline, record: Record, results: Results
) -> Iterator[Section]:
    """Yield a workbook's sheet for each measurement, with every reading and sample."""
    shown = _find_shown_fields(results)
    for name, form in outline.measurements.items():
        splitter = SeriesSplitter(wording, record.sources.get(name, ()), name)
        keys = [k for k, f in form.fields.items() if f.shape == "number" or (name, k) not in shown]
        singles, tables = [], []
        for field, series in _split_fields(splitter, form, record.values(name), keys):
            singles += [each for each in series if not each.is_list]
            if lists := [each for each in series if each.is_list]:
                tables.append(_tabulate_down(wording, lists, field.label, width=30))
        if singles:
            rows = ((s.label, replace(c, note=""), c.note) for s in singles for c in s.cells)
            tables.insert(0, wording.make_table("<figure 56, value 46, source 30", rows))
        tables += [_tabulate_samples(wording, *each) for each in splitter.bulk]
        if tables:
            yield Section(wording.translate(form.label), [t for t in tables if t.rows])


def _split_fields(
    splitter: SeriesSplitter, form: Form, values: Values, keys: Collection[str]
) -> Iterator[tuple[FormField, list[CellSeries]]]:
    """Yield each field of `keys` that has values, with its series."""
    for key in keys:
        if series := splitter.split(key, form.fields[key], values.get(key)):
            yield form.fields[key], series


def _extract_source(cells: Iterable[TableCell]) -> tuple[list[TableCell], str]:
    """Move the cells' common source out of their notes. If they differ, each keeps its own."""
    cells = list(cells)
    sources = {cell.note for cell in cells} - {""}
    if len(sources) > 1:
        return cells, ""
    return [replace(cell, note="") for cell in cells], "".join(sources)


def _tabulate_across(wording: Wording, series: Sequence[CellSeries]) -> Table:
    """Build a table with each series along a row, or along several rows if it is long."""
    lists = [each for each in series if each.is_list]
    longest = max((len(each.cells) for each in lists), default=1)
    fitting = _LETTERS_ACROSS // (max(map(_measure_widest_cell, lists), default=0) + 1)
    most = max(1, min(fitting, _MOST_ACROSS))
    count = longest if longest <= most else most if longest % most == 0 else min(most, 10)
    rows = []
    for each in series:
        for first in range(0, len(each.cells), count):
            cells, source = _extract_source(each.cells[first : first + count])
            ends = dict.fromkeys(map(str, (first + 1, first + len(cells))))
            numbers = "–".join(ends) if len(each.cells) > count else ""
            if not each.is_list:
                cells = [cells[0].widen(count)]
            elif len(cells) < count:
                cells.append(TableCell(span=count - len(cells)))
            rows.append(
                [TableCell(each.label, numbers, tone="label"), *cells, TableCell(note=source)]
            )
    label_mm = 41 if count > 5 else 62
    is_numbered = len(lists) == len(series) and longest == count
    titles = [wording.say("no"), *map(str, range(1, count + 1)), wording.say("source")]
    widths = [label_mm, *[(154 - label_mm) / count] * count, 16]
    columns = [Column(t if is_numbered else "", w) for t, w in zip(titles, widths, strict=True)]
    return Table([replace(columns[0], align="left"), *columns[1:]], rows)


def _measure_widest_cell(series: CellSeries) -> int:
    return max(measure_width(cell.text) for cell in series.cells)


def _tabulate_down(
    wording: Wording, series: Sequence[CellSeries], caption: Words, width: int = 0
) -> Table:
    """Build a table with each series down a column.

    With no `width`, the columns share the page according to the length of their contents.
    """

    def weigh_column(each: CellSeries) -> float:
        return min(max(_measure_widest_cell(each), 10), 30) + 3

    rows: list[list[Content]] = []
    for number, row in enumerate(zip_longest(*(s.cells for s in series), fillvalue=TableCell()), 1):
        cells, source = _extract_source(row)
        if width:  # a sheet shows no note under a number
            source = source or wording.join(cell.note for cell in row)
            rows.append([make_number_cell(str(number)), *cells, source])
        else:
            rows.append([str(number), *cells, TableCell(note=source)])
    scale = 142 / sum(map(weigh_column, series))
    columns = [Column(each.label, width or weigh_column(each) * scale) for each in series]
    first, last = wording.make_columns(f"no 11, source {width or 17}")
    return wording.make_table([first, *columns, last], rows, caption)


def _tabulate_samples(
    wording: Wording, label: str, field: FormField, value: Any, name: str
) -> Table:
    """Build a table of every sample of a track, a position, a push or a run of levels."""
    rows: Iterable[Iterable[float | None]]
    if field.shape == "track":
        keys = tuple(FIX_RANGES)
        rows = (map(fix.get, keys) for fix in value.get("fixes", ()))
    elif field.shape == "position":
        keys, rows = ("lat", "lon"), [value]
    elif field.shape == "push":
        keys, rows = ("depth_cm", "pressure_kpa", "counts"), _mark_counted(value)
        if times_s := value.get("times_s"):
            keys, rows = (*keys, "time_s"), ([*r, s] for r, s in zip(rows, times_s, strict=False))
    else:
        run = value if isinstance(value, dict) else {"levels_db": value, "times_s": []}
        keys, rows = ("time_s", "level_db"), zip_longest(run["times_s"], run["levels_db"])
    columns = wording.make_columns(", ".join(["no 11", *(f"{key} 30" for key in keys)]))
    names = ["", *(name if key == "level_db" else name_cells(name, key) for key in keys)]
    cells = [
        [TableCell(number=each, name=own) for each, own in zip((n, *row), names, strict=True)]
        for n, row in enumerate(rows, 1)
    ]
    return Table(columns, cells, label)


def _mark_counted(push: Any) -> Iterator[list[float | None]]:
    """Add 1 to each reading that was taken on the way down, and 0 to the others."""
    profile = list_profile(push)
    kept = deque(keep_way_down(drop_trailing_zeros(profile) or profile))
    for pair in push["profile"]:
        counts = bool(kept) and tuple(pair) == kept[0] and bool(kept.popleft())
        yield [*pair, int(counts)]
