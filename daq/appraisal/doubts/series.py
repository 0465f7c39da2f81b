"""Doubts about how a push or a noise run was taken. docs/explanation/doubts.md has the sources."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from math import log10
from statistics import median
from typing import Any

from daq.appraisal import editions
from daq.appraisal.doubts.writer import DoubtWriter, round_figure
from daq.appraisal.maths.exact import format_number
from daq.appraisal.maths.formulas import energy_mean_db
from daq.appraisal.maths.pushes import (
    average_layers,
    drop_trailing_zeros,
    keep_way_down,
    share_depths,
    split_pushes,
)
from daq.appraisal.outline.forms import Path
from daq.appraisal.questions import Doubt
from daq.appraisal.record.leaves import Leaf, list_profile, walk_leaves
from daq.appraisal.record.place_names import describe_place

_UNREACHED_SHARE = 0.2  # of the deepest layer
_USUAL_STEP_CM = 2.6  # some loggers read once an inch
_FASTEST_CM_S, _FASTEST_IN_A_LAYER_CM_S = 10, 20
_RATE_TIMES, _RATE_EFFECT_DB, _LONGEST_PAUSE_S = 2.5, 0.5, 3
_LEAST_SHARED, _LEAST_DIFFERENT = 10, 6  # fewer readings, or fewer values, may repeat by chance
_MOST_COMPARED = 30


@editions.SERIES_DOUBTS.finds
def find_odd_series(writer: DoubtWriter) -> Iterator[Doubt]:
    """Yield the doubts about each push's depths and speed, and each run's rate and readings."""
    runs: list[Leaf] = []
    pushes: dict[object, Leaf] = {}
    for place, field, value in writer.walk_fields():
        for leaf in walk_leaves(field, value, place):
            held = writer.record.get_value(leaf.path)
            if leaf.field.shape == "push":
                yield from _judge_push(writer, leaf.path, leaf.field.layers_cm, held)
                yield from _find_shared_push(writer, leaf, list_profile(held), pushes)
            elif leaf.field.shape == "levels" and leaf.numbers:
                runs.append(leaf)
                yield from _judge_rate(writer, leaf.path, held)
    yield from _find_shared_readings(writer, runs[:_MOST_COMPARED])


def _judge_push(
    writer: DoubtWriter, place: Path, layers_cm: Sequence[tuple[float, float]], push: Any
) -> Iterator[Doubt]:
    profile = drop_trailing_zeros(list_profile(push))
    if None in average_layers(profile, layers_cm):
        return  # typed by layers, or else invalid beyond any confirming
    depths_cm = [depth for depth, _ in keep_way_down(profile)]
    is_written = not push.get("times_s") and writer.is_typed((*place, "profile"))
    is_by_layer = is_written and all(_has_one_in_the_middle(depths_cm, *at) for at in layers_cm)
    if (pushes := len(split_pushes([depth for depth, _ in profile]))) > 1:
        yield writer.write("push_count", place, pushes, "several_pushes", unit="")
    if is_by_layer:
        return  # a value for each layer, which is named by its depth
    top, (last_top, bottom) = min(layers_cm)[0], max(layers_cm)
    if round(bottom - depths_cm[-1], 6) > round(_UNREACHED_SHARE * (bottom - last_top), 6):
        wanted = format_number(bottom)
        yield writer.write("push_depth", place, depths_cm[-1], "shallow", unit="cm", wanted=wanted)

    timed = zip(push.get("profile", ()), push.get("times_s", ()), strict=False)
    way_down = keep_way_down([(at[0], s) for at, s in timed if None not in (*at, s)])
    # A logger that writes whole seconds may give a thin layer no time at all.
    tick_s = 1 if all(time_s % 1 == 0 for _, time_s in way_down) else 0
    layers = ((at, _FASTEST_IN_A_LAYER_CM_S, tick_s) for at in layers_cm)
    spans = [((top, bottom), _FASTEST_CM_S, 0), *layers]
    for (upper, lower), fastest_cm_s, slack_s in spans if way_down else ():
        start = next((each for each in reversed(way_down) if each[0] <= upper), way_down[0])
        end = next((each for each in way_down if each[0] >= lower), way_down[-1])
        seconds = round(abs(end[1] - start[1]), 3)
        if round(end[0] - start[0] - fastest_cm_s * (seconds + slack_s), 6) > 0:
            way: dict[str, Any] = {"top": format_number(start[0]), "bottom": format_number(end[0])}
            yield writer.write("push_speed", place, seconds, "fast", unit="s", **way)
            break

    judged = [min(max(depth, top), bottom) for depth in depths_cm]
    step_cm = round(max(lower - upper for upper, lower in pairwise([top, *judged])), 6)
    allowed_cm = max(min(lower - upper for upper, lower in layers_cm) / 2, _USUAL_STEP_CM)
    if step_cm > allowed_cm:
        most = format_number(allowed_cm)
        yield writer.write("push_spacing", place, step_cm, "sparse", unit="cm", most=most)


def _has_one_in_the_middle(depths_cm: Sequence[float], top: float, bottom: float) -> bool:
    """Say whether a layer has just one reading, and that in its middle half."""
    own = [depth for depth in depths_cm if top < depth <= bottom]
    return len(own) == 1 and abs(own[0] - (top + bottom) / 2) <= (bottom - top) / 4


def _find_shared_push(
    writer: DoubtWriter, push: Leaf, profile: Sequence[list[float]], seen: dict[object, Leaf]
) -> Iterator[Doubt]:
    """Doubt a push that another field has too. Within one field, an agreement asks about it."""
    first = seen.setdefault(tuple(map(tuple, profile)), push)
    is_telling = len({kpa for _, kpa in profile}) >= _LEAST_DIFFERENT
    is_elsewhere = first.path[:2] != push.path[:2]
    if is_telling and is_elsewhere and share_depths(push.field.layers_cm, first.field.layers_cm):
        yield _doubt_sharing(writer, push, median(kpa for _, kpa in profile), first)


def _doubt_sharing(writer: DoubtWriter, series: Leaf, figure: float, other: Leaf) -> Doubt:
    label = describe_place(writer.outline, other.path)[0]
    return writer.write(
        "shared_readings", series.path, figure, "shared", others=[other.path], other=label
    )


def _judge_rate(writer: DoubtWriter, place: Path, run: Any) -> Iterator[Doubt]:
    """A run is the mean of its readings, which is its mean over time only at a steady rate."""
    given = zip(run["times_s"], run["levels_db"], strict=False) if isinstance(run, dict) else ()
    timed = [pair for pair in given if None not in pair]
    counts = Counter(time_s for time_s, _ in timed)
    times_s = sorted(counts)
    if len(steps_s := [later - earlier for earlier, later in pairwise(times_s)]) < 2:
        return
    # A reading stands until the next one. Those that bear the same time share it.
    stands_s = dict(zip(times_s, [*steps_s, steps_s[-1]], strict=True))
    energy = sum(stands_s[at] / counts[at] * 10 ** (level / 10) for at, level in timed)
    by_time_db = 10 * log10(energy / sum(stands_s.values()))
    level_db = float(energy_mean_db([level for _, level in timed]))
    paces_s = list(_list_steady_steps(steps_s))
    if (
        abs(by_time_db - level_db) > _RATE_EFFECT_DB
        or (paces_s and max(paces_s) > _RATE_TIMES * min(paces_s))
        or max(steps_s) > max(_LONGEST_PAUSE_S, _RATE_TIMES * median(steps_s))
    ):
        by_time = f"{by_time_db:.1f}"
        yield writer.write("meter_rate", place, round(level_db, 1), "uneven", by_time=by_time)


def _list_steady_steps(steps_s: Sequence[float]) -> Iterator[float]:
    """Yield the mean step of each stretch of three or more like steps that lasts a second.

    So one late reading, or a burst of those that waited behind it, is no change of rate.
    """
    stretch: list[float] = []
    for step_s in (*steps_s, 0):
        if stretch and not stretch[0] / 1.5 <= step_s <= stretch[0] * 1.5:
            if len(stretch) >= 3 and round(sum(stretch), 3) >= 1:
                yield sum(stretch) / len(stretch)
            stretch = []
        stretch.append(step_s)


def _find_shared_readings(writer: DoubtWriter, runs: Sequence[Leaf]) -> Iterator[Doubt]:
    """Doubt a run that begins within another, and goes on as it does to the end of either."""
    texts = [",".join(["", *(repr(float(each)) for each in run.numbers), ""]) for run in runs]
    doubted = set()
    for (run, own), (other, theirs) in permutations(zip(runs, texts, strict=True), 2):
        is_copy = own == theirs and run.path[:2] == other.path[:2]  # an agreement asks about that
        different = list(dict.fromkeys(run.numbers))
        if is_copy or run.path in doubted or len(different) < _LEAST_DIFFERENT:
            continue
        size = max(run.numbers.index(different[_LEAST_DIFFERENT - 1]) + 1, _LEAST_SHARED)
        start = theirs.find(",".join(own.split(",", size + 1)[: size + 1]) + ",")
        is_shared = start >= 0 and (theirs.startswith(own, start) or own.startswith(theirs[start:]))
        if is_shared and len(run.numbers) >= size:
            doubted.add(run.path)
            yield _doubt_sharing(writer, run, round_figure(energy_mean_db(run.numbers)), other)
