"""Read a table of one measurement: columns under a header, or rows that begin with a name."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from daq.appraisal.outline.forms import find_field
from daq.appraisal.outline.model import Outline
from daq.base.errors import InputError
from daq.base.text import say
from daq.imports.tables.headings import POINT, RUN, ColumnMeaning, HeadingReader
from daq.imports.tables.layout import Column, TableLayout
from daq.imports.values.cells import Tab, count_decimals, read_value
from daq.imports.values.form_lines import FormLine
from daq.imports.values.summaries import refuse_formulas_over, refuse_statistics
from daq.imports.values.upload import Target, Upload, find_series_target

_Sample = dict[str, Any]  # one row of a run or a push, by the role of each column


def read_table(upload: Upload, outline: Outline, target: Target, tab: Tab) -> None:
    """Read a table's rows into `upload`, as the values of `target`."""
    layout = TableLayout(upload, target, HeadingReader(target))
    columns = layout.find_columns(list(tab.rows.values()), tab.name)
    columns = [_resolve_levels(column, columns, target) for column in columns]
    start = next((step for step in target.path if isinstance(step, int)), 0)
    entries: Counter[FormLine] = Counter()
    for column in columns:
        if line := column.meaning.line:
            at = start + entries[line]
            entries[line] += _put_column(upload, target.name, line, column, columns, at)
    for shape in {column.meaning.shape for column in columns} - {""}:
        series = list(_build_series(shape, columns, upload.source))
        place = find_series_target(outline, target, shape, upload.source)
        units = (c.meaning.unit for c in columns if c.meaning.role in ("pressure_kpa", "level_db"))
        upload.put_series(place, series, unit=next(units, ""))


def _resolve_levels(column: Column, columns: list[Column], target: Target) -> Column:
    """Decide whether a column of sound levels holds one figure for each run, or samples."""
    meaning = column.meaning
    if not meaning.line or meaning.field.shape != "levels":
        return column
    is_one_run = bool(target.path) and find_field(target.form, target.path).shape == "levels"
    is_grouped = any(each.meaning.role == RUN for each in columns) and meaning.line.depth
    if is_one_run or is_grouped or meaning.number:
        series = ColumnMeaning(None, "levels", "level_db", meaning.unit, meaning.number)
        return Column(series, column.heading, column.cells)
    count = sum(cell is not None for cell in column.cells)
    if meaning.line.depth and count > 2 * max(meaning.line.owner.count, 1):
        raise column.heading.make_error("imports.runs_or_samples", n=count)
    return column


def _put_column(
    upload: Upload, form: str, line: FormLine, column: Column, columns: list[Column], start: int
) -> int:
    """Store one column's values in the upload, and count the entries that a further one follows.

    Numbered columns of one list follow one another.
    """
    unit, number = column.meaning.unit, column.meaning.number
    if line.depth == 2:
        groups = _group_rows(columns, (RUN,), len(column.cells))
        for index, rows in enumerate(groups, max(start, (number or 1) - 1)):
            upload.put_line(form, line, [column.cells[row] for row in rows], unit, index, 0)
        return len(groups)
    cells = [cell for cell in column.cells if cell or not number]
    upload.put_line(form, line, cells, unit, start)
    return len(cells) if number else 0


def _group_rows(columns: list[Column], roles: tuple[str, ...], size: int) -> list[list[int]]:
    """Group the rows by run or point. A blank name means the one above, as in a merged cell."""
    naming = [each.cells for each in columns if each.meaning.role in roles]
    groups: dict[tuple[str, ...], list[int]] = {}
    name = ("",) * len(naming)
    for row in range(size):
        cells = (each[row] if row < len(each) else None for each in naming)
        name = tuple(cell.text if cell else old for cell, old in zip(cells, name, strict=True))
        groups.setdefault(name, []).append(row)
    return list(groups.values())


def _build_series(shape: str, columns: list[Column], source: str) -> Iterator[Any]:
    """Yield a run or push for each numbered column, or else for each named run or point."""
    needed = {"levels": ["level_db"], "push": ["pressure_kpa", "depth_cm"], "track": ["lat", "lon"]}
    own = [column for column in columns if column.meaning.shape == shape]
    roles = Counter((column.meaning.role, column.meaning.number) for column in own)
    for column in own:
        if roles[column.meaning.role, column.meaning.number] > 1:
            raise InputError(say("input.repeated_key", key=column.heading.text[:60]), source)
    for role in needed[shape]:
        if not any(column.meaning.role == role for column in own):
            raise InputError(say("imports.column_lacking", name=role), source)
    main = needed[shape][0]
    size = max(len(column.cells) for column in own)
    shared = {c.meaning.role: _read_padded(c, size) for c in own if c.meaning.role != main}
    groups = _group_rows(columns, (RUN, POINT) if shape == "push" else (RUN,), size)
    for column in (each for each in own if each.meaning.role == main):
        values = shared | {main: _read_padded(column, size)}
        for rows in groups:
            samples = [{role: each[row] for role, each in values.items()} for row in rows]
            samples = [each for each in samples if each[main] is not None or shape == "track"]
            if samples:
                yield _assemble_series(shape, samples)


def _read_padded(column: Column, size: int) -> list[Any]:
    refuse_formulas_over(column.cells)
    values = [read_value(cell, column.meaning.field, column.meaning.unit) for cell in column.cells]
    if column.meaning.role == "level_db":
        refuse_statistics(column.cells, values, 0)
    return values + [None] * (size - len(values))


def _assemble_series(shape: str, samples: list[_Sample]) -> Any:
    """Turn samples into a track, a push or a run of levels, as a record holds it."""
    if shape == "track":
        digits = min(
            max(count_decimals(each[key] or 0) for each in samples) for key in ("lat", "lon")
        )
        stated = {"minute_decimals": max(digits - 2, 0)}  # 1e-7° is about 1e-5′
        return {"fixes": [stated | each for each in samples]}
    if shape == "push":
        times = {"times_s": [each["time_s"] for each in samples]} if "time_s" in samples[0] else {}
        return {"profile": [[each["depth_cm"], each["pressure_kpa"]] for each in samples]} | times
    levels = [each["level_db"] for each in samples]
    if "time_s" in samples[0]:
        return {"levels_db": levels, "times_s": [each["time_s"] for each in samples]}
    return levels if len(levels) > 1 else levels[0]
