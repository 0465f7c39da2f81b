"""Find the straight passes in a track that also holds turns and stops.

Nothing is ever taken out of the middle of a pass, so no weaving or swerve can be hidden.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import radians, tan

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

STEP_M = 0.5  # headings are taken over this distance, so that standing and jitter give none
STANDING_M = 0.1
REVERSAL_M = 2.0
LONGEST_GAP_S = 60.0
STRAIGHT_SLOPE = tan(radians(10))
TURNING_SLOPE = tan(radians(5))
TURN_ASIDE_M = 0.3  # an end that strays less than this is weaving, and counts
SAME_LANE_M = 1.0
LEAST_PASS_M = 10.0
_LEAST_STEPS = 5


@dataclass(frozen=True)
class Pass:
    """The fixes from `first` to `last`. It is on the move from `moving[0]` to `moving[1]`."""

    first: int
    last: int
    moving: tuple[int, int]
    turn_before: bool
    turn_after: bool


def find_passes(along_m: Numbers, offsets_m: Numbers, elapsed_s: Numbers) -> list[Pass]:
    """List the passes parallel to the line, in the order of the track. A time may be NaN."""
    passes: list[Pass] = []
    gaps = np.flatnonzero(np.abs(np.diff(elapsed_s)) > LONGEST_GAP_S) + 1
    for start, stop in pairwise([0, *gaps.tolist(), len(along_m)]):
        marks = start + _mark_steps(along_m[start:stop], offsets_m[start:stop])
        turning_points = _find_reversals(along_m[marks].tolist())
        for first, last in pairwise(turning_points):
            # A leg reaches to the furthest fixes around its end marks.
            before = int(marks[first - 1]) if first else start
            after = int(marks[last + 1]) + 1 if last + 1 < len(marks) else stop
            passes += _split_leg(along_m, offsets_m, marks[first : last + 1], (before, after))
    return passes


def _mark_steps(along_m: Numbers, offsets_m: Numbers) -> NDArray[np.intp]:
    """Pick the fixes that lie a step from the one picked before."""
    marks, x0, y0 = [], float("inf"), 0.0
    for index, (x, y) in enumerate(zip(along_m.tolist(), offsets_m.tolist(), strict=True)):
        if (x - x0) ** 2 + (y - y0) ** 2 >= STEP_M**2:
            marks.append(index)
            x0, y0 = x, y
    return np.array(marks, dtype=np.intp)


def _find_reversals(along_m: Sequence[float]) -> list[int]:
    """List both ends, and the places between where the track turns back along the line."""
    points, way, low, high = [0], 0, 0, 0
    for index, metres in enumerate(along_m):
        low = index if metres < along_m[low] else low
        high = index if metres > along_m[high] else high
        if way <= 0 and metres - along_m[low] > REVERSAL_M:
            points += [low] if way else []
            way, high = 1, index
        elif way >= 0 and along_m[high] - metres > REVERSAL_M:
            points += [high] if way else []
            way, low = -1, index
    return [*points, len(along_m) - 1]


def _split_leg(
    along_m: Numbers, offsets_m: Numbers, marks: NDArray[np.intp], bounds: tuple[int, int]
) -> Iterator[Pass]:
    """Yield the passes of a stretch that keeps one direction: one for each lane that it takes."""
    if len(marks) <= _LEAST_STEPS:
        return
    way = np.sign(along_m[marks[-1]] - along_m[marks[0]])
    ahead_m, lateral_m = way * np.diff(along_m[marks]), offsets_m[marks]
    slopes = np.abs(np.diff(lateral_m)) / np.maximum(ahead_m, 1e-9)
    lanes = _list_lanes(slopes <= STRAIGHT_SLOPE, lateral_m, ahead_m)
    for first, last in lanes:
        middle_m = np.median(lateral_m[first : last + 1])
        turn_before = first > 0 and _is_turn(offsets_m[bounds[0] : marks[first] + 1], middle_m)
        turn_after = last < len(marks) - 1 and _is_turn(
            offsets_m[marks[last] : bounds[1]], middle_m
        )
        while turn_before and first < last and slopes[first] > TURNING_SLOPE:
            first += 1
        while turn_after and first < last and slopes[last - 1] > TURNING_SLOPE:
            last -= 1
        start = int(marks[first]) if turn_before else bounds[0]
        stop = int(marks[last]) + 1 if turn_after else bounds[1]
        gone_m = way * along_m[start:stop]
        begin, end = int(np.argmin(gone_m)), int(np.argmax(gone_m))
        if last - first >= _LEAST_STEPS and gone_m[end] - gone_m[begin] >= LEAST_PASS_M:
            leaves = int(np.argmax(gone_m[begin:] > gone_m[begin] + STANDING_M)) + begin - 1
            arrives = int(np.argmax(gone_m[begin:] > gone_m[end] - STANDING_M)) + begin
            moving = start + leaves, start + arrives
            yield Pass(start + begin, start + end, moving, turn_before, turn_after)


def _list_lanes(
    is_straight: NDArray[np.bool_], lateral_m: Numbers, ahead_m: Numbers
) -> list[tuple[int, int]]:
    """Join straight stretches that keep to one lane, with all that lies between them."""
    edges = np.flatnonzero(np.diff(is_straight, prepend=False, append=False)).tolist()
    lanes: list[tuple[int, int, float]] = []
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        middle_m = float(np.median(lateral_m[first : last + 1]))
        # A swerve may have a straight bit at its far side, which is no lane.
        for back in (1, 2):
            is_short = back == 1 or (
                len(lanes) > 1 and ahead_m[lanes[-1][0] : lanes[-1][1]].sum() < LEAST_PASS_M
            )
            if len(lanes) >= back and is_short and abs(middle_m - lanes[-back][2]) <= SAME_LANE_M:
                lanes[-back:] = [(lanes[-back][0], last, middle_m)]
                break
        else:
            lanes.append((first, last, middle_m))
    return [(first, last) for first, last, _ in lanes]


def _is_turn(offsets_m: Numbers, middle_m: np.float64) -> bool:
    return bool(np.abs(offsets_m - middle_m).max() > TURN_ASIDE_M)
