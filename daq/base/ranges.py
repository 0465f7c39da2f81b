"""Sets of whole numbers as sorted, disjoint [first, end) ranges."""

from bisect import bisect_left, bisect_right

Ranges = list[tuple[int, int]]


def add(ranges: Ranges, first: int, end: int) -> None:
    """Add [first, end) to `ranges` in place, merging the ranges that it touches."""
    if first >= end:
        return
    low = bisect_left(ranges, first, key=lambda each: each[1])
    high = bisect_right(ranges, end, key=lambda each: each[0])
    if low < high:
        first, end = min(first, ranges[low][0]), max(end, ranges[high - 1][1])
    ranges[low:high] = [(first, end)]


def find_gaps(ranges: Ranges, first: int, end: int) -> Ranges:
    """Return the parts of [first, end) that `ranges` lacks."""
    gaps = []
    for low, high in ranges[bisect_right(ranges, first, key=lambda each: each[1]) :]:
        if low >= end:
            break
        if low > first:
            gaps.append((first, low))
        first = high
    return [*gaps, (first, end)] if first < end else gaps


def count(ranges: Ranges) -> int:
    """Count the numbers in `ranges`."""
    return sum(end - first for first, end in ranges)


def remove(ranges: Ranges, first: int, end: int) -> Ranges:
    """Return `ranges` without [first, end)."""
    return [gap for low, high in ranges for gap in find_gaps([(first, end)], low, high)]
