"""Doubts about readings that are implausible, or that lie far from their fellows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import median
from typing import Any, NamedTuple

from daq.appraisal.doubts.writer import (
    FACTORS,
    DoubtWriter,
    find_centre,
    is_within,
    measure_distance,
    round_figure,
)
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.maths.formulas import energy_mean_db
from daq.appraisal.maths.pushes import average_layers, drop_trailing_zeros
from daq.appraisal.outline.forms import Fellows, FormField, Path
from daq.appraisal.questions import Doubt, Fix
from daq.appraisal.record.leaves import list_levels, list_profile, walk_leaves

FAR_IN_SDS = 5
_SD_PER_MAD = 1.4826  # for a normal distribution
_LIKE_ITS_FELLOWS = 1.0  # a fix lands within this logarithm, or 2.7 times, of the others
_LEAST_FOR_MEDIAN = 8
_SPIKE_TIMES, _SPIKE_FLOOR_KPA = 5, 100
#: For three or more repeated readings whose outline does not say how they agree.
_USUAL_FELLOWS = Fellows(percent=200)


class _Reading(NamedTuple):
    """One number to be judged. That of a series is its mean, and `extremes` are its samples'."""

    place: Path
    field: FormField
    number: float
    extremes: tuple[float, ...] = ()


def find_odd_readings(writer: DoubtWriter) -> Iterator[Doubt]:
    """Yield a doubt for each reading that is odd by itself or among its fellows."""
    for place, field, value in writer.walk_fields():
        columns: dict[Path, list[_Reading]] = defaultdict(list)
        for leaf in walk_leaves(field, value, place):
            held = writer.record.get_value(leaf.path)
            for column, reading in _list_readings(leaf.path, leaf.field, held):
                columns[column].append(reading)
            if leaf.field.shape == "push" and writer.is_typed((*leaf.path, "profile")):
                yield from _find_spikes(writer, leaf.path, leaf.field, held)
        for readings in columns.values():
            is_repeated = field.count >= 3 and field.entry is not None and not field.slots
            fellows = readings[0].field.fellows or (_USUAL_FELLOWS if is_repeated else None)
            yield from _judge_column(writer, readings, fellows)


def _list_readings(place: Path, field: FormField, value: Any) -> Iterator[tuple[Path, _Reading]]:
    """Yield a leaf's readings, each with the name of its column of fellows."""
    last = max((at for at, step in enumerate(place) if isinstance(step, int)), default=len(place))
    column = (*place[:last], *place[last + 1 :])
    if field.shape == "push":
        profile = drop_trailing_zeros(list_profile(value)) or list_profile(value)
        layers = average_layers(profile, field.layers_cm) if profile else value.get("layers_kpa")
        for index, kpa in enumerate(layers or ()):
            if kpa is not None:
                number = round_figure(kpa) if profile else float(kpa)
                yield (*column, index), _Reading((*place, "layers_kpa", index), field, number)
    elif isinstance(value, int | float):
        yield column, _Reading(place, field, value)
    elif field.shape == "levels" and (levels := list_levels(value)):
        mean_db = round_figure(energy_mean_db(levels))
        yield column, _Reading(place, field, mean_db, (min(levels), max(levels)))


def _judge_column(
    writer: DoubtWriter, readings: Sequence[_Reading], fellows: Fellows | None
) -> Iterator[Doubt]:
    field = readings[0].field
    usual = [each.number for each in readings if is_within(field.plausible, each.number)]
    middle = median(each.number for each in readings)
    if fellows and len(usual) >= _LEAST_FOR_MEDIAN and not is_within(fellows.median, middle):
        yield _doubt_whole_list(writer, readings, fellows.median or (0, 0), middle)
        return
    centre = median(usual) if usual else 0
    spread = _SD_PER_MAD * median(abs(each - centre) for each in usual) if usual else 0
    for reading in readings:
        numbers = (reading.number, *reading.extremes)
        odd = next((each for each in numbers if not is_within(field.plausible, each)), None)
        if field.plausible and odd is not None:
            # When most are odd, the column was typed in another unit, and needs one factor.
            is_alone = 2 * len(usual) >= len(readings)
            factor = _find_factor_to(reading.number, centre) if is_alone else None
            factor = factor if is_alone else _find_factor_into(middle, field.plausible)
            fix = _offer(writer, reading, factor)
            details: dict[str, Any] = {"fix": fix, "usual": _word_span(field.plausible, field.unit)}
            yield writer.write("plausible", reading.place, odd, "implausible", **details)
        elif fellows and 2 * len(usual) > len(readings) > 1:
            others = _choose_more_usual(usual, field) if len(usual) == 2 else centre
            if _is_far(reading.number, others, 0 if len(usual) == 2 else spread, fellows):
                fix = _offer(writer, reading, _find_factor_to(reading.number, others))
                typical = f"{format_number(round_figure(others))} {field.unit}".strip()
                yield writer.write(
                    "fellows", reading.place, reading.number, "far", fix=fix, typical=typical
                )


def _choose_more_usual(pair: Sequence[float], field: FormField) -> float:
    """Give the more usual of two readings. Only the other is doubted."""
    expected = find_centre(field.plausible) if field.plausible else pair[0]
    return min(pair, key=lambda each: measure_distance(each, expected))


def _is_far(number: float, centre: float, spread: float, fellows: Fellows) -> bool:
    smaller, larger = sorted((number, centre))
    if fellows.times and smaller > 0 and larger > fellows.times * smaller:
        return True
    allowed = fellows.within or (fellows.percent or 0) * abs(centre) / 100
    return allowed > 0 and abs(number - centre) > max(allowed, FAR_IN_SDS * spread)


def _doubt_whole_list(
    writer: DoubtWriter, readings: Sequence[_Reading], span: tuple[float, float], middle: float
) -> Doubt:
    factor, first = _find_factor_into(middle, span), readings[0]
    fix = writer.offer_scaling([each.place for each in readings], factor) if factor else None
    last = max(at for at, step in enumerate(first.place) if isinstance(step, int))
    usual = _word_span(span, first.field.unit)
    return writer.write(
        "plausible", first.place[:last], round_figure(middle), "odd_list", fix=fix, usual=usual
    )


def _find_spikes(writer: DoubtWriter, place: Path, field: FormField, push: Any) -> Iterator[Doubt]:
    """Yield a doubt for a pressure in a written profile that jumps away from its neighbours."""
    rows = [(at, *row) for at, row in enumerate(push.get("profile", ())) if None not in row]
    rows = rows[: len(drop_trailing_zeros(list_profile(push)))]
    bottom_cm = max(bottom for _, bottom in field.layers_cm)
    for index, (at, depth_cm, kpa) in enumerate(rows):
        near = [row[2] for row in (*rows[index - 1 : index], *rows[index + 1 : index + 2])]
        if not near or not 0 < depth_cm <= bottom_cm:
            continue
        is_peak = kpa > _SPIKE_TIMES * max(*near, _SPIKE_FLOOR_KPA)
        is_dip = index > 0 and min(near) > max(_SPIKE_TIMES * kpa, _SPIKE_FLOOR_KPA)
        if is_peak or is_dip:
            cell = (*place, "profile", at, 1)
            depth, typical = format_number(depth_cm), format_number(near[-1])
            yield writer.write("fellows", cell, kpa, "spike", depth=depth, typical=typical)
            return


def _find_factor_to(number: float, expected: float) -> Fraction | None:
    """Find the power of ten that brings a number close to the expected one."""
    best = min(FACTORS, key=lambda factor: measure_distance(number * factor, expected))
    distance = measure_distance(number * best, expected)
    return best if distance < min(_LIKE_ITS_FELLOWS, measure_distance(number, expected)) else None


def _find_factor_into(number: float, span: tuple[float, float]) -> Fraction | None:
    """Find the power of ten that brings a number nearest to the middle of a range."""
    fitting = [each for each in FACTORS if number > 0 and is_within(span, number * each)]
    centre = find_centre(span)
    return min(fitting, key=lambda each: measure_distance(number * each, centre), default=None)


def _offer(writer: DoubtWriter, reading: _Reading, factor: Fraction | None) -> Fix | None:
    if not factor or not is_within(reading.field.plausible, to_fraction(reading.number) * factor):
        return None
    return writer.offer_scaling([reading.place], factor)


def _word_span(span: tuple[float, float], unit: str) -> str:
    low, high = map(format_number, span)
    return f"{low}{' … ' if span[0] < 0 else '–'}{high} {unit}".strip()
