"""From a capture's samples to values of a record, with what speaks against them. Pure."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from statistics import fmean
from typing import Any

from daq.appraisal import editions
from daq.appraisal.checking.findings import make_figure
from daq.appraisal.maths import line
from daq.appraisal.maths.exact import mean, to_fraction
from daq.appraisal.maths.formulas import energy_mean_db
from daq.appraisal.maths.pushes import average_loaded, split_pushes
from daq.appraisal.methods.line import RTK_FIXED
from daq.appraisal.outline.forms import FormField, Mode
from daq.appraisal.record.values import FIX_RANGES
from daq.appraisal.results import Figure
from daq.base.kinds import BUILT_IN_KINDS
from daq.base.samples import Sample
from daq.base.text import Message, say
from daq.base.units import find_factor, find_unit, parse_unit
from daq.sessions.captures.evidence import Evidence

LONGEST_SILENCE_US = 3_000_000
SHORTEST_RUN_US = 3_000_000
STANDING_WITHIN_M = 0.05


@dataclass
class CapturedValues:
    """What a capture's samples gave. `values` has one entry, or one for each push, or none."""

    edition: int
    values: list[Any] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def show(self, key: str, value: Fraction | float, unit: str, decimals: int) -> None:
        self.figures.append(make_figure(f"capture.{key}", value, unit, decimals))


def read_evidence(
    mode: Mode,
    target: FormField,
    evidence: Evidence,
    interrupted: bool,
    rules: int = editions.LATEST,
) -> CapturedValues:
    spec, found = target.capture, CapturedValues(rules)
    samples = [each for each in evidence.samples if spec and each.kind == spec.kind]
    reader = _BY_MODE.get(mode) or (_read_track if target.shape == "track" else _read_levels)
    if samples:
        reader(found, samples, target)
        _account_for_samples(found, samples, mode, target)
    else:
        found.problems.append(say("capture.no_samples"))

    # One reading needs no unbroken stream, and a track's gaps are judged at its 50 stations.
    needs_all = reader in (_read_levels, _read_pushes, _read_layer)
    gaps = found.problems if needs_all or not found.values else found.warnings
    if interrupted:
        gaps.append(say("capture.interrupted"))
    elif "lost" in evidence.events:
        gaps.append(say("capture.lost"))
    elif "closed" in evidence.events:
        gaps.append(say("capture.unplugged"))
    elif samples and reader in (_read_levels, _read_layer):
        times_us = [each.elapsed_us for each in samples]
        within_us = max((later - earlier for earlier, later in pairwise(times_us)), default=0)
        at_ends_us = max(times_us[0] - evidence.from_us, evidence.to_us - times_us[-1])
        # A pulled RS-232 cable raises no error, and a run is then heard only in part.
        is_gap = reader is _read_levels or within_us > LONGEST_SILENCE_US
        if (silence_us := max(within_us, at_ends_us)) > LONGEST_SILENCE_US:
            silence = say("capture.silence", seconds=round(silence_us / 1e6))
            (gaps if is_gap else found.warnings).append(silence)
    elif samples and "silent" in evidence.events:
        found.warnings.append(say("capture.fell_silent"))
    _refuse_flags(found, samples, unlike={"unlike"})
    if evidence.rejected:
        found.warnings.append(say("capture.rejected", n=evidence.rejected))
    return found


def find_decisive_sample(samples: Sequence[Sample]) -> Sample | None:
    """Find the sample that ends a weighing: the first stable load, or an overload."""
    for sample in samples:
        is_loaded = "stable" in sample.flags and sample.values.get("mass_kg", 0) > 0
        if is_loaded or "out-of-range" in sample.flags:
            return sample
    return None


@editions.UNREAD_SAMPLES.adds
def _account_for_samples(
    found: CapturedValues, samples: Sequence[Sample], mode: Mode, target: FormField
) -> None:
    """Speak of what the readers pass over: a held value, a part of a reading, another unit."""
    kind, key = samples[0].kind, target.capture.value if target.capture else ""
    if mode == "mean":
        _refuse_flags(found, samples, held={"hold"})
    if not found.values or found.problems:
        return
    if mode in ("mean", "weighing"):
        given = BUILT_IN_KINDS.get(kind, {}).get(key, target.unit)
        wanted = unicodedata.normalize("NFKC", target.unit or given)
        is_alike = wanted.lstrip("°").startswith(given.lstrip("°"))  # such as % and %RH
        if not (is_alike or find_unit(wanted, given) == given or find_factor(given, target.unit)):
            found.problems.append(say("kinds.cannot_convert", key=key, given=given, wanted=wanted))
            found.values.clear()
            found.figures.clear()
    elif kind != "position":
        needed = {key, "depth_cm"} if mode == "pushes" else {key}
        if n := sum(not needed <= each.values.keys() for each in samples):
            found.warnings.append(say("capture.incomplete_readings", n=n, total=len(samples)))


def _list_numbers(samples: Sequence[Sample], key: str) -> list[float]:
    return [each.values[key] for each in samples if key in each.values]


def _refuse_flags(found: CapturedValues, samples: Sequence[Sample], **codes: set[str]) -> None:
    for code, flags in codes.items():
        if count := sum(not flags.isdisjoint(each.flags) for each in samples):
            found.problems.append(say(f"capture.{code}", n=count, total=len(samples)))


def _read_levels(found: CapturedValues, samples: Sequence[Sample], _target: FormField) -> None:
    weightings, responses = {"B", "C", "Z"}, {"fast", "impulse"}
    _refuse_flags(
        found, samples, not_a=weightings, not_slow=responses, held={"hold"}, over={"out-of-range"}
    )
    heard = [each for each in samples if "level_db" in each.values]
    needed = (weightings | {"A"}, responses | {"slow"})
    if any(flags.isdisjoint(each.flags) for each in heard for flags in needed):
        found.problems.append(say("capture.undeclared"))
    elif any("inferred" in each.flags for each in heard):
        found.warnings.append(say("capture.declared"))
    if heard:
        levels_db = _list_numbers(heard, "level_db")
        times_s = [round((each.elapsed_us - heard[0].elapsed_us) / 1e6, 3) for each in heard]
        found.values.append({"levels_db": levels_db, "times_s": times_s})
        found.show("level", energy_mean_db(levels_db), "dB(A)", 1)
        found.show("duration", times_s[-1], "s", 1)
        if heard[-1].elapsed_us - heard[0].elapsed_us < SHORTEST_RUN_US:
            found.warnings.append(say("capture.short", seconds=SHORTEST_RUN_US // 10**6))


def _read_track(found: CapturedValues, samples: Sequence[Sample], _target: FormField) -> None:
    fixes = [{k: v for k, v in each.values.items() if k in FIX_RANGES} for each in samples]
    found.values.append(fixes)
    found.show("fixes", len(fixes), "", 0)
    found.show("duration", (samples[-1].elapsed_us - samples[0].elapsed_us) / 1e6, "s", 1)


def _read_position(found: CapturedValues, samples: Sequence[Sample], _target: FormField) -> None:
    places = [(s.values["lat"], s.values["lon"]) for s in samples if "lat" in s.values]
    if not places or any(each.values.get("quality") != RTK_FIXED for each in samples):
        found.problems.append(say("capture.not_fixed"))
        return
    lat, lon = (round(fmean(each), 10) for each in zip(*places, strict=True))
    towards_equator = (lat - 0.001 if lat > 0 else lat + 0.001, lon)
    spread_m = max(abs(complex(*xy)) for xy in line.project((lat, lon), towards_equator, places))
    found.show("spread", 100 * spread_m, "cm", 1)
    if spread_m > STANDING_WITHIN_M:
        found.problems.append(say("capture.moved", cm=round(100 * spread_m)))
    else:
        found.values.append([lat, lon])


def _read_weighing(found: CapturedValues, samples: Sequence[Sample], target: FormField) -> None:
    sample = find_decisive_sample(samples)
    if sample is None:
        was_stable = "stable" in samples[-1].flags
        found.problems.append(say("capture.no_load" if was_stable else "capture.never_stable"))
    elif "out-of-range" in sample.flags:
        found.problems.append(say("capture.overload"))
    else:
        mass = to_fraction(sample.values["mass_kg"]) * (find_factor("kg", target.unit) or 1)
        found.values.append(float(mass))
        found.show("mass", mass, target.unit, 3 if target.unit == "kg" else 1)
        if "inferred" in sample.flags:
            found.warnings.append(say("capture.stability_inferred"))


def _read_pushes(found: CapturedValues, samples: Sequence[Sample], _target: FormField) -> None:
    _refuse_flags(found, samples, held={"hold"}, over={"out-of-range"})
    whole = [each for each in samples if {"depth_cm", "pressure_kpa"} <= each.values.keys()]
    depths_cm = _list_numbers(whole, "depth_cm")
    pressures_kpa = _list_numbers(whole, "pressure_kpa")
    for push in split_pushes(depths_cm):
        # Just above the ground a sensor's zero wanders below nought, and no layer lies there.
        kept = [i for i in push if depths_cm[i] >= 0]
        profile = [[depths_cm[i], max(pressures_kpa[i], 0)] for i in kept]
        found.values.append(_add_times(found, profile, [whole[i].elapsed_us for i in kept]))
    if found.values:
        found.show("pushes", len(found.values), "", 0)
    elif whole:
        found.problems.append(say("capture.no_push"))
    else:
        has_pressure = _list_numbers(samples, "pressure_kpa")
        found.problems.append(say("capture.no_depth" if has_pressure else "capture.no_cone"))


@editions.PUSH_TIMES.corrects
def _add_times(_found: CapturedValues, profile: Any, times_us: Sequence[int]) -> Any:
    times_s = [round((each - times_us[0]) / 1e6, 3) for each in times_us]
    return {"profile": profile, "times_s": times_s}


def _read_layer(found: CapturedValues, samples: Sequence[Sample], _target: FormField) -> None:
    _refuse_flags(found, samples, held={"hold"}, over={"out-of-range"})
    pressures_kpa = _list_numbers(samples, "pressure_kpa")
    if max(pressures_kpa, default=0) <= 0:
        found.problems.append(say("capture.no_force" if pressures_kpa else "capture.no_cone"))
        return
    found.values.append(float(round(average_loaded(pressures_kpa), 6)))
    found.show("pressure", found.values[0], "kPa", 1)


def _read_mean(found: CapturedValues, samples: Sequence[Sample], target: FormField) -> None:
    _refuse_flags(found, samples, over={"out-of-range"})
    key = target.capture.value if target.capture else ""
    numbers = []
    for sample in (each for each in samples if key in each.values):
        if (factor := _find_factor_to_field(sample, key, target.unit)) is None:
            units = {"given": (sample.units or {}).get(key, "?"), "wanted": target.unit}
            found.problems.append(say("kinds.cannot_convert", key=key, **units))
            return
        numbers.append(to_fraction(sample.values[key]) * factor)
    if numbers:
        found.values.append(float(round(mean(numbers), 6)))
        decimals = 1 if samples[0].kind in BUILT_IN_KINDS else 3
        found.show("mean", found.values[0], target.unit, decimals)
    else:
        found.problems.append(say("capture.no_value", key=key))


def _find_factor_to_field(sample: Sample, key: str, unit: str) -> Fraction | None:
    """Give what turns a sample's value into `unit`, or None if nothing does."""
    if sample.kind in BUILT_IN_KINDS:  # an outline may spell their units in its own way
        return find_factor(BUILT_IN_KINDS[sample.kind].get(key, unit), unit) or Fraction(1)
    if not sample.units or key not in sample.units:
        return None
    given, wanted = parse_unit(sample.units[key]), parse_unit(unit)
    return given.size / wanted.size if given.powers == wanted.powers else None


_BY_MODE: dict[Mode, Callable[[CapturedValues, Sequence[Sample], FormField], None]] = {
    "weighing": _read_weighing,
    "pushes": _read_pushes,
    "layer": _read_layer,
    "position": _read_position,
    "mean": _read_mean,
}
