"""Read a table of one measurement: columns under a header, or rows that begin with a name."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import find_field
from daq.appraisal.outline.model import Outline
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say
from daq.imports.cells import InputCell, Row, read_value, refuse_summaries
from daq.imports.delimited import HEAD_ROWS, MAX_CELLS, MAX_ROWS
from daq.imports.form_lines import FormLine
from daq.imports.headings import POINT, RUN, ColumnMeaning, HeadingReader
from daq.imports.upload import Target, Upload, find_series_target
from daq.imports.words import find_scale, find_unit, make_word_set, squeeze

_SUMMARIES = make_word_set(
    "mean average avg total sum sd stdev cv max min maximum minimum "
    "平均 平均值 均值 合计 总计 小计 标准差 变异系数 最大 最大值 最小 最小值"
)

_Sample = dict[str, Any]  # one row of a run or a push, by the role of each column


@dataclass
class _Column:
    """The cells under one heading, or after one row's name."""

    meaning: ColumnMeaning
    heading: InputCell
    cells: list[InputCell | None] = field(default_factory=list)

    def read_values(self) -> list[Any]:
        refuse_summaries(self.cells)
        return [read_value(cell, self.meaning.field, self.meaning.unit) for cell in self.cells]


def read_table(
    upload: Upload, outline: Outline, target: Target, headings: HeadingReader, rows: list[Row]
) -> None:
    """Read a table's rows into `upload`, as the values of `target`."""
    columns = _find_columns(upload, target, headings, rows)
    columns = [_resolve_levels(column, columns, target) for column in columns]
    start = next((step for step in target.path if isinstance(step, int)), 0)
    entries: Counter[FormLine] = Counter()
    for column in columns:
        if line := column.meaning.line:
            _put_column(upload, target.name, line, column, columns, start + entries[line], entries)
    for shape in {column.meaning.shape for column in columns} - {""}:
        series = list(_build_series(shape, columns, upload.source))
        upload.put_series(find_series_target(outline, target, shape, upload.source), series)


def _find_columns(
    upload: Upload, target: Target, headings: HeadingReader, rows: list[Row]
) -> list[_Column]:
    """Find the columns: first any rows that begin with a name, then those under the header."""
    columns: list[_Column] = []
    passed: list[InputCell] = []
    for index, row in enumerate(rows):
        first, *rest = row.values()
        if _is_named_row(headings, first, rest) or (
            columns and _is_unfilled(headings, rows, index)
        ):
            cells = [row.get(n) for n in range(first.column + 1, max(row) + 1)]
            columns.append(_Column(headings.find_meaning(first), first, cells))
        elif _is_header(headings, rows, index):
            upload.notes += [say("imports.row_passed_over", row=cell.row) for cell in passed]
            return columns + _read_under_header(upload, headings, row, rows[index + 1 :])
        elif target.form.free and len(rest) == 1:
            upload.put(target.name, (first.text,), rest[0].text, rest[0].place)
        elif index > HEAD_ROWS and not columns:
            break
        elif rest and not headings.is_name(first.text) and squeeze(first.text) not in _SUMMARIES:
            if columns or any(cell.is_number for cell in row.values()):
                passed.append(first)
        elif first.is_number:
            passed.append(first)
    if not columns and not upload.values:
        return _read_without_header(headings, rows, upload.source)
    if passed:
        headings.find_meaning(passed[0])
    return columns


def _is_named_row(headings: HeadingReader, first: InputCell, rest: list[InputCell]) -> bool:
    """Tell whether a row is a field's name followed by its values."""
    if not rest or not headings.holds_values(first):
        return False
    if rest[0].is_number:
        return True
    if any(headings.is_name(cell.text) for cell in rest):
        return False
    meaning = headings.find_meaning(first)
    is_single = meaning.line is not None and not meaning.line.depth
    return (is_single and len(rest) == 1) or rest[0].text[:1].isdigit()


def _is_unfilled(headings: HeadingReader, rows: list[Row], index: int) -> bool:
    """Tell whether a row is a name with nothing beside it and no values under it."""
    first, *rest = rows[index].values()
    below = [next(iter(row.values())) for row in rows[index + 1 : index + 2]]
    return not rest and headings.holds_values(first) and not any(c.is_number for c in below)


def _is_header(headings: HeadingReader, rows: list[Row], index: int) -> bool:
    """Tell whether a row is the header. A title above the header may be a known name too."""
    if not any(map(headings.holds_values, rows[index].values())):
        return False
    if len(rows[index]) > 1:  # unless it only groups the headings below it
        named = [
            sum(headings.is_name(c.text) for c in row.values()) for row in rows[index : index + 2]
        ]
        return named[0] == len(rows[index]) or named[0] >= named[-1]
    for row in rows[index + 1 : index + HEAD_ROWS]:
        if any(map(headings.holds_values, row.values())):
            return False
        if next(iter(row.values())).is_number:
            break
    return True


def _read_under_header(
    upload: Upload, headings: HeadingReader, header: Row, rows: list[Row]
) -> list[_Column]:
    """Collect the columns under a header. Skip repeated headers, and rows of means or totals."""
    if len(header) * len(rows) > MAX_CELLS:
        message = say("imports.large_table", rows=MAX_ROWS, cells=MAX_CELLS)
        raise TooLargeError(message, upload.source)
    used = {number for row in rows for number in row}
    columns = {n: _Column(headings.find_meaning(c), c) for n, c in header.items() if n in used}
    header_texts = {number: cell.text for number, cell in header.items()}
    for index, row in enumerate(rows):
        first = next(iter(row.values()))
        if first.text == header_texts.get(first.column) and len(row) == len(header):
            continue  # the header again, as on a second page
        if not index and row.keys() <= columns.keys() and _take_units(columns, row):
            continue
        is_label = first.column not in columns or not columns[first.column].meaning.holds_values
        if is_label and squeeze(first.text) in _SUMMARIES:
            upload.notes.append(say("imports.row_passed_over", row=first.row))
            continue
        for number in row.keys() - columns.keys():
            numbers_the_rows = number == 1 and row[number].text in (str(index), str(index + 1))
            if not numbers_the_rows:
                raise row[number].make_error("imports.no_heading")
        for number, column in columns.items():
            column.cells.append(row.get(number))
    return list(columns.values())


def _take_units(columns: dict[int, _Column], row: Row) -> bool:
    """If this is a row of units, set them on the columns and return True."""
    fields = {n: columns[n].meaning.field for n in row if columns[n].meaning.holds_values}
    if not fields or not all(find_unit(row[n].text, each.unit) for n, each in fields.items()):
        return False
    for number in fields:
        cell = row[number]
        if find_scale(cell.text, fields[number].unit) is None:
            raise cell.make_error("imports.other_unit", unit=cell.text, wanted=fields[number].unit)
        columns[number].meaning = replace(columns[number].meaning, unit=cell.text)
    return True


def _read_without_header(headings: HeadingReader, rows: list[Row], source: str) -> list[_Column]:
    """Read one column or one row of bare numbers, if only one field could be meant."""
    if not rows:
        return []
    first = next(iter(rows[0].values()))
    if not first.is_number:
        worded = [row for row in islice(rows, HEAD_ROWS) if not _has_number(row)]
        for cell in (worded or rows[:1])[-1].values():
            headings.find_meaning(cell)
    cells: list[InputCell | None] = [cell for row in rows for cell in row.values()]
    is_straight = len(rows) == 1 or len({number for row in rows for number in row}) == 1
    if not headings.only or not is_straight:
        names = ", ".join(line.key.replace("[]", "") for line in headings.lines[:12])
        raise InputError(say("imports.no_header", names=names), source)
    return [_Column(ColumnMeaning(headings.only), first, cells)]


def _has_number(row: Row) -> bool:
    return any(cell.is_number for cell in row.values())


def _resolve_levels(column: _Column, columns: list[_Column], target: Target) -> _Column:
    """Decide whether a column of sound levels holds one figure for each run, or samples."""
    meaning = column.meaning
    if not meaning.line or meaning.field.shape != "levels":
        return column
    is_one_run = bool(target.path) and find_field(target.form, target.path).shape == "levels"
    is_grouped = any(each.meaning.role == RUN for each in columns) and meaning.line.depth
    if is_one_run or is_grouped or meaning.number:
        series = ColumnMeaning(None, "levels", "level_db", meaning.unit, meaning.number)
        return _Column(series, column.heading, column.cells)
    count = sum(cell is not None for cell in column.cells)
    if meaning.line.depth and count > 2 * max(meaning.line.owner.count, 1):
        raise column.heading.make_error("imports.runs_or_samples", n=count)
    return column


def _put_column(
    upload: Upload,
    form: str,
    line: FormLine,
    column: _Column,
    columns: list[_Column],
    start: int,
    entries: Counter[FormLine],
) -> None:
    """Store one column's values in the upload.

    Numbered columns of one list follow one another. `entries` counts the entries of each line so
    far.
    """
    unit, cells = column.meaning.unit, column.cells
    if line.depth == 2:
        if column.meaning.number:
            start = max(start, column.meaning.number - 1)
        for rows in _group_rows(columns, (RUN,), len(cells)):
            upload.put_line(form, line, [cells[row] for row in rows], unit, start, 0)
            start += 1
            entries[line] += 1
    elif column.meaning.number:
        cells = [cell for cell in cells if cell]
        upload.put_line(form, line, cells, unit, start)
        entries[line] += len(cells)
    else:
        upload.put_line(form, line, cells, unit, start)


def _group_rows(columns: list[_Column], roles: tuple[str, ...], size: int) -> list[list[int]]:
    """Group the rows by run or point. A blank name means the one above, as in a merged cell."""
    naming = [each.cells for each in columns if each.meaning.role in roles]
    groups: dict[tuple[str, ...], list[int]] = {}
    name = ("",) * len(naming)
    for row in range(size):
        cells = (each[row] if row < len(each) else None for each in naming)
        name = tuple(cell.text if cell else old for cell, old in zip(cells, name, strict=True))
        groups.setdefault(name, []).append(row)
    return list(groups.values())


def _build_series(shape: str, columns: list[_Column], source: str) -> Iterator[Any]:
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


def _read_padded(column: _Column, size: int) -> list[Any]:
    return column.read_values() + [None] * (size - len(column.cells))


def _count_decimals(degrees: float | None) -> int:
    return len(format_number(degrees or 0).partition(".")[2])


def _assemble_series(shape: str, samples: list[_Sample]) -> Any:
    """Turn samples into a track, a push or a run of levels, as a record holds it."""
    if shape == "track":
        digits = min(max(_count_decimals(each[key]) for each in samples) for key in ("lat", "lon"))
        stated = {"minute_decimals": max(digits - 2, 0)}  # 1e-7° is about 1e-5′
        return {"fixes": [stated | each for each in samples]}
    if shape == "push":
        return {"profile": [[each["depth_cm"], each["pressure_kpa"]] for each in samples]}
    levels = [each["level_db"] for each in samples]
    if "time_s" in samples[0]:
        return {"levels_db": levels, "times_s": [each["time_s"] for each in samples]}
    return levels if len(levels) > 1 else levels[0]
