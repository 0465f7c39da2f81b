"""Split a penetrometer's readings into pushes, and average a push by layers."""

from collections.abc import Sequence
from fractions import Fraction

from daq.appraisal.maths.exact import mean, to_fraction

JITTER_CM = 0.25  # what a depth sensor wanders by at rest
PAUSE_READINGS = 3
SEATED_CM = 3.0  # a cone that is lifted before it has gone this far was only being seated
SURFACE_CM = 2.5
LOADED_SHARE = Fraction(1, 10)


def split_pushes(depths_cm: Sequence[float]) -> list[list[int]]:
    """List, for each push, the indexes of the readings taken as the cone entered new ground."""
    pushes: list[list[int]] = []
    push: list[int] = []
    still = 0
    for index, depth in enumerate(depths_cm):
        if push:
            first, deepest = depths_cm[push[0]], depths_cm[push[-1]]
            if depth > deepest + (JITTER_CM if still >= PAUSE_READINGS else 0):
                push.append(index)
                still = 0
                continue
            still += 1
            if _is_seated(push, depths_cm):
                if depth > min(SURFACE_CM, deepest / 2):
                    continue
                pushes.append(push)
            elif depth > first and depth >= deepest - 2 * JITTER_CM:
                continue
        push, still = [index], 0
    return [*pushes, push] if push and _is_seated(push, depths_cm) else pushes


def _is_seated(push: Sequence[int], depths_cm: Sequence[float]) -> bool:
    return depths_cm[push[-1]] - max(depths_cm[push[0]], 0) >= SEATED_CM


def keep_way_down(profile: Sequence[Sequence[float]]) -> list[tuple[float, float]]:
    """Keep the (depth, pressure) readings up to the deepest, less any taken while lifting."""
    bottom = max((depth for depth, _ in profile), default=0)
    kept: list[tuple[float, float]] = []
    for depth, pressure in profile:
        if not kept or depth >= kept[-1][0]:
            kept.append((depth, pressure))
        if depth == bottom:
            break
    return kept


def average_layers(
    profile: Sequence[Sequence[float]], layers_cm: Sequence[tuple[float, float]]
) -> list[Fraction | None]:
    """Average each layer's readings: those with top < depth ≤ bottom. None if it has none."""
    readings = keep_way_down(profile)
    layers = (
        [to_fraction(pressure) for depth, pressure in readings if top < depth <= bottom]
        for top, bottom in layers_cm
    )
    return [mean(layer) if layer else None for layer in layers]


def share_depths(one: Sequence[tuple[float, float]], other: Sequence[tuple[float, float]]) -> bool:
    """Say whether a reading could belong to a layer of each of the two lists."""
    return any(a[0] < b[1] and b[0] < a[1] for a in one for b in other)


def average_loaded(pressures: Sequence[float]) -> Fraction:
    """Average the readings that reach a tenth of the peak (> 0), for a gauge with no depth."""
    readings = [to_fraction(each) for each in pressures]
    threshold = max(readings) * LOADED_SHARE
    return mean([each for each in readings if each >= threshold])


def drop_trailing_zeros(profile: Sequence[list[float]]) -> list[list[float]]:
    """Leave out the zeros with which a logger fills the depths that a push did not reach."""
    last = max((index for index, (_, pressure) in enumerate(profile) if pressure), default=-1)
    return list(profile[: last + 1])
