"""Read a table of one measurement: columns under a header, or rows that begin with a name."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from daq.appraisal.outline.forms import find_field
from daq.appraisal.outline.model import Outline
from daq.base.errors import InputError
from daq.base.text import say
from daq.imports.tables.header import Header
from daq.imports.tables.headings import POINT, RUN, ColumnMeaning, HeadingReader
from daq.imports.tables.layout import TableLayout
from daq.imports.tables.places import (
    Column,
    convert_numbers,
    place_in_list,
    place_rows,
    read_run,
)
from daq.imports.tables.question import UnclearColumnsError
from daq.imports.values.cells import Tab, count_decimals, read_value
from daq.imports.values.form_lines import FormLine
from daq.imports.values.summaries import refuse_formulas_over, refuse_statistics
from daq.imports.values.upload import Target, Upload, find_series_target

_Sample = dict[str, Any]  # one row of a run or a push, by the role of each column


def read_table(
    upload: Upload, outline: Outline, target: Target, tab: Tab, answer: str | None = None
) -> None:
    """Read a table's rows into `upload`, as the values of `target`.

    A refusal that the user can mend by saying what each column is carries the question, and
    `answer` is the reply.
    """
    headings = HeadingReader(target)
    header = Header(list(tab.rows.values()), headings, upload.source)
    try:
        if answer:
            header.apply(answer)
        columns = TableLayout(upload, target, headings).find_columns(header.rows, tab.name)
        _put_columns(upload, outline, target, columns)
    except InputError as error:
        if error.message.kind != "needs_columns":
            raise
        unclear = UnclearColumnsError(error.message, error.place)
        unclear.columns = header.ask()
        raise unclear from error


def _put_columns(upload: Upload, outline: Outline, target: Target, columns: list[Column]) -> None:
    columns = [_resolve_levels(column, columns, target) for column in columns]
    start = next((step for step in target.path if isinstance(step, int)), 0)
    for line in dict.fromkeys(column.meaning.line for column in columns):
        own = [column for column in columns if column.meaning.line is line]
        if line:
            (_put_lists if line.depth == 2 else _put_list)(upload, target.name, line, own, start)
    for shape in {column.meaning.shape for column in columns} - {""}:
        built = list(_build_series(shape, columns, upload.source))
        place = find_series_target(outline, target, shape, upload.source)
        units = (c.meaning.unit for c in columns if c.meaning.role in ("pressure_kpa", "level_db"))
        unit, key = next(units, ""), str(place.path[0])
        field = place.form.fields[key]
        indexes = _index_entries([number for number, _ in built], field.count)
        if place.path[1:] or not field.entry or sorted(indexes) == list(range(len(built))):
            series = [built[at][1] for at in sorted(range(len(built)), key=indexes.__getitem__)]
            upload.put_series(place, series, unit=unit)
            continue
        for index, (_, value) in zip(indexes, built, strict=True):  # some are missing
            upload.put_series(replace(place, path=(key, index)), [value], unit=unit)


def _resolve_levels(column: Column, columns: list[Column], target: Target) -> Column:
    """Decide whether a column of sound levels holds one figure for each run, or samples."""
    meaning = column.meaning
    if not meaning.line or meaning.field.shape != "levels":
        return column
    is_one_run = bool(target.path) and find_field(target.form, target.path).shape == "levels"
    is_grouped = any(each.meaning.role == RUN for each in columns) and meaning.line.depth
    if is_one_run or is_grouped or meaning.number:
        series = ColumnMeaning(None, "levels", "level_db", meaning.unit, meaning.number)
        return replace(column, meaning=series)
    count = sum(cell is not None for cell in column.cells)
    if meaning.line.depth and count > 2 * max(meaning.line.owner.count, 1):
        raise column.heading.make_error("imports.runs_or_samples", n=count)
    return column


def _put_list(upload: Upload, form: str, line: FormLine, columns: list[Column], start: int) -> None:
    """Store the columns of one list or value. Numbered ones follow one another, equally long."""
    total, count = sum(len(each.cells) for each in columns), line.row_list.count
    numbered = [each for each in columns if each.meaning.number]
    size = count // max((each.meaning.number or 1 for each in numbered), default=1)
    laid = [place_rows(c, list(range(len(c.cells))), size, total, wraps=True) for c in numbered]
    lowest = min((each.meaning.number or 1 for each in numbered), default=1)
    height = max(map(len, laid), default=0)
    for column, cells in zip(numbered, laid, strict=True):
        at = max(start, (lowest - 1) * height) + ((column.meaning.number or 1) - lowest) * height
        upload.put_line(form, line, cells, column.meaning.unit, at)
    for column in (each for each in columns if not each.meaning.number):
        for cells in place_in_list(column, count, start, total) if line.depth else [column.cells]:
            upload.put_line(form, line, cells, column.meaning.unit, 0)


def _put_lists(
    upload: Upload, form: str, line: FormLine, columns: list[Column], start: int
) -> None:
    """Store a list for each column, or each named run. A column may go on from the one before."""
    total, count = sum(len(each.cells) for each in columns), line.row_list.count
    lowest = min(each.meaning.number or 1 for each in columns)
    following, length = start, 0
    for column in columns:
        runs: dict[str, list[int]] = {}
        names = [each.get(RUN) for each in column.labels]
        for row in range(len(names)):
            name = names[row] = names[row] or (names[row - 1] if row else None)
            runs.setdefault(name.text if name else "", []).append(row)
        indexes = _index_entries([read_run(names[rows[0]]) for rows in runs.values()], 0)
        first = following
        if column.meaning.number:
            first = max(start, lowest - 1) + column.meaning.number - lowest
        for index, rows in zip(indexes, runs.values(), strict=True):
            cells = place_rows(column, rows, count, total)
            if length and not column.meaning.number and len(runs) == 1 and not any(cells[:length]):
                first -= bool(cells)
            at = first + index - (min(indexes) if first else 0)
            upload.put_line(form, line, cells, column.meaning.unit, at, 0)
            following, length = max(following, at + 1), len(cells)


def _index_entries(numbers: list[int | None], count: int) -> list[int]:
    """Give the indexes of runs or pushes: by their numbers if all have one, or else in order."""
    known = [each for each in numbers if each is not None]
    is_numbered = known and len(known) == len(numbers)
    found = convert_numbers(known, count, len(known) + 1) if is_numbered else []
    return found or list(range(len(numbers)))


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


def _build_series(
    shape: str, columns: list[Column], source: str
) -> Iterator[tuple[int | None, Any]]:
    """Yield a run or push, with its number, for each numbered column or named run or point."""
    needed = {"levels": ["level_db"], "push": ["pressure_kpa", "depth_cm"], "track": ["lat", "lon"]}
    own = [column for column in columns if column.meaning.shape == shape]
    roles = Counter((column.meaning.role, column.meaning.number) for column in own)
    for column in own:
        if roles[column.meaning.role, column.meaning.number] > 1:
            raise InputError(say("input.repeated_key", key=column.heading.text[:60]), source)
    for role in needed[shape]:
        if not any(column.meaning.role == role for column in own):
            raise InputError(
                say("imports.column_lacking", name=say(f"imports.column_{role}")), source
            )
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
                labels = column.labels[rows[0]]
                name = labels.get(POINT if shape == "push" and POINT in labels else RUN)
                yield column.meaning.number or read_run(name), _assemble_series(shape, samples)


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
