"""Keep totals, means and other statistics from being taken for readings."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from daq.base.text import say
from daq.imports.values.cells import InputCell, count_decimals
from daq.imports.values.words import close_up

_SUMMARY = re.compile(
    r"平均|均值|[合总小累共]计|累积|总和|总数|求和|标准偏?差|方差|极差|系数|最[大小高低]|中位|合格率"
    r"|^[∑σ]|x̄|\b(?:mean|average|avg|(?:sub)?total|sum|s\.?d|stdev|std|cv|variance|median"
    r"|max(?:imum)?|min(?:imum)?|stability)\b"
)
_MOST_COLUMNS_SEARCHED = 200


def names_summary(text: str) -> bool:
    """Say whether a label is that of a statistic. A unit in brackets, such as min, is no part."""
    return bool(_SUMMARY.search(re.sub(r"[(\[].*", "", close_up(text[:100]).casefold())))


def refuse_formulas_over(cells: Sequence[InputCell | None]) -> None:
    """Raise an error if a cell is a formula over two or more of the others."""
    rows_by_column: dict[int, list[int]] = defaultdict(list)
    for cell in filter(None, cells):
        rows_by_column[cell.column].append(cell.row)
    for rows in rows_by_column.values():
        rows.sort()
    columns = sorted(rows_by_column)
    for cell in filter(None, cells):
        taken = 0
        for left, top, right, bottom in set(cell.covers):
            within = columns[bisect_left(columns, left) : bisect_right(columns, right)]
            for rows in (rows_by_column[each] for each in within[:_MOST_COLUMNS_SEARCHED]):
                count = bisect_right(rows, bottom) - bisect_left(rows, top)
                taken += count * (1 if (left, top) == (right, bottom) else 2)
        if taken > 1:
            raise cell.make_error("imports.summary")


def refuse_statistics(cells: Sequence[InputCell | None], values: Sequence[Any], count: int) -> None:
    """Raise an error if a value at an end of a list equals a statistic of the others.

    A sum is suspect at either end. Other statistics are often met by chance, and so are suspect
    only with finer digits than the readings, or just after the `count` that the outline asks for.
    A numbered value before the end is a reading, unless the next one is a statistic too.
    """
    pairs = [(c, v) for c, v in zip(cells, values, strict=True) if c and type(v) in (int, float)]
    numbers = [value for _, value in pairs]
    if len(numbers) < 3:
        return
    last = len(numbers) - 1
    for index in dict.fromkeys((0, count if 1 < count < last else last, last)):
        (cell, value), others = pairs[index], numbers[:index] or numbers[1:]
        is_finer = count_decimals(value) > max(map(count_decimals, others))
        name = _name_statistic(value, others, bool(index) and (is_finer or index == count))
        if cell.is_numbered and index < last:
            following = _name_statistic(numbers[index + 1], others, True) if index else ""
            name = name if following not in ("", name) else ""
        if name:
            raise cell.make_error("imports.statistic", what=say(f"imports.its_{name}"))


def _name_statistic(value: float, others: Sequence[float], beyond_sum: bool) -> str:
    """Name the statistic of the others that the value equals, to its own digits, if any."""
    if sum(map(bool, others)) > 1 and abs(value - sum(others)) <= 1e-9 * abs(value):
        return "sum"
    if not (beyond_sum and len(set(others)) > 1 and fmean(others)):
        return ""
    variation = 100 * stdev(others) / fmean(others)
    statistics = {"mean": fmean(others), "sd": stdev(others)}
    statistics |= {"variation": variation, "stability": 100 - variation}
    allowed = 0.5001 * 10 ** -count_decimals(value)
    return next((name for name, each in statistics.items() if abs(value - each) <= allowed), "")
