"""The geometry of a track against the endless line through A and B, on WGS 84."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

DAY_S = 86400
Position = Sequence[float]  # latitude, longitude


def project(a: Position, b: Position, points: Sequence[Position]) -> list[tuple[float, float]]:
    """Give each point's metres along the line from A, and its offset to the right of A→B."""
    along_m, offsets_m = project_arrays(a, b, *zip(*points, strict=True))
    return list(zip(along_m.tolist(), offsets_m.tolist(), strict=True))


def project_arrays(
    a: Position, b: Position, lats: "ArrayLike", lons: "ArrayLike"
) -> tuple["NDArray[np.float64]", "NDArray[np.float64]"]:
    """Do as `project` does, for many points at once."""
    import numpy as np  # these take a fifth of a second, which only a track should cost
    from pyproj import Geod

    lats, lons = np.append(b[0], lats), np.append(b[1], lons)
    starts = np.full(len(lats), a[1], float), np.full(len(lats), a[0], float)
    bearings, _, distances = Geod(ellps="WGS84").inv(*starts, lons, lats)
    turns = np.radians(bearings[1:] - bearings[0])
    return distances[1:] * np.cos(turns), distances[1:] * np.sin(turns)


def trim_run(along_m: Sequence[float], start_m: float, end_m: float) -> range:
    """Give the indexes left when the first `start_m` and the last `end_m` are cut off."""
    least, greatest = along_m.index(min(along_m)), along_m.index(max(along_m))
    way = 1 if least <= greatest else -1
    begin, finish = sorted((least, greatest))
    start, stop = 0, len(along_m)
    run = range(begin, finish + 1)
    if start_m:
        start = 1 + max(i for i in run if way * (along_m[i] - along_m[begin]) < start_m)
    if end_m:
        stop = min(i for i in run if way * (along_m[finish] - along_m[i]) < end_m)
    return range(start, stop)


def find_nearest_fixes(along_m: Sequence[float], stations: int) -> list[tuple[int, float]]:
    """Find, for evenly spaced stations, the nearest fix's index and its distance.

    Of equally near fixes, the earliest is taken.
    """
    order = sorted(range(len(along_m)), key=along_m.__getitem__)
    ordered = [along_m[index] for index in order]
    found = []
    for number in range(stations):
        station = ordered[0] + (ordered[-1] - ordered[0]) * number / (stations - 1)
        after = bisect_left(ordered, station)
        either_side = ordered[max(after - 1, 0) : after + 1]
        gap, index = min((abs(m - station), order[bisect_left(ordered, m)]) for m in either_side)
        found.append((index, gap))
    return found


def compute_elapsed_s(times_of_day_s: Sequence[float]) -> list[float]:
    """Turn times of day into seconds since the first, also across midnight."""
    steps = ((b - a + DAY_S / 2) % DAY_S - DAY_S / 2 for a, b in pairwise(times_of_day_s))
    return list(accumulate(steps, initial=0.0))


def compute_speeds_m_s(
    along_m: Sequence[float], times_s: Sequence[float]
) -> tuple[float, list[float]]:
    """Compute the mean speed and that of each step, to 1 mm/s. A step in no time has 0."""

    def compute_speed(first: int, last: int) -> float:
        seconds = way * (times_s[last] - times_s[first])
        return round((along_m[last] - along_m[first]) / seconds, 3) if abs(seconds) > 1e-6 else 0.0

    way = 1 if times_s[-1] >= times_s[0] else -1
    return compute_speed(0, -1), [
        compute_speed(index, index + 1) for index in range(len(along_m) - 1)
    ]
