"""Straight-line accuracy under assisted driving."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from statistics import median
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.checking.plots import make_plots, make_series, name_axis
from daq.appraisal.maths import line
from daq.appraisal.maths.exact import format_number, format_rounded, mean, sample_sd, to_fraction
from daq.appraisal.methods.method import Method
from daq.appraisal.methods.statistics import add_deviations
from daq.appraisal.record.coordinates import unpack_degrees
from daq.appraisal.record.values import Track
from daq.appraisal.results import EntryName, name_entry, prefix_remark
from daq.base.text import Message, Text, say

RTK_FIXED = 4
LEAST_MINUTE_DECIMALS = 5
MAX_CORRECTION_AGE_S = 10
LEAST_A_TO_B_M = 1
GAP_IN_STEPS = 2.5
ROUGH_DECIMALS = 6  # of a degree: 11 cm
FAR_FROM_LINE_CM = 100
ANOTHER_FIELD_M = 500
SHARED_AT_A_TURN = 1  # the fix at which one pass ends and the next begins
_PLACE_KEYS = ("lat", "lon", "time_of_day_s")

Fix = dict[str, float]


@dataclass
class _Log:
    """A track's fixes that have a place. `points` are along the line and off it, in metres."""

    track: Track
    part: EntryName
    fixes: list[Fix]
    places: list[line.Position]
    points: list[tuple[float, float]]


@dataclass
class _Run:
    """One run's fixes after trimming. `chosen` indexes those taken for the stations."""

    track: Track
    fixes: list[Fix]
    along_m: list[float]
    offsets_cm: list[float]
    chosen: list[int]
    gaps_m: list[float]
    lost_fixes: int

    @property
    def length_m(self) -> float:
        return max(self.along_m) - min(self.along_m)


class StraightLine(Method):
    """The SD of the offsets from the line A–B at evenly spaced stations, in the worse run."""

    reads: ClassVar = {"a": "position", "b": "position", "runs": "list of track"}
    reads["offsets"] = "choice"
    yields = "cm"

    stations: Annotated[int, Field(ge=4, le=1000)]
    min_length_m: float
    speed_m_s: tuple[float, float]
    offsets: Literal["signed", "unsigned"] | None = None  # if None, as the record chooses

    def measure(self, context: CheckContext) -> Fraction | None:
        ends = self._read_ends(context)
        chosen = context.fields.read(self.at("offsets"))
        unsigned = (self.offsets or chosen) == "unsigned"
        if unsigned:
            context.findings.warnings.say("track.unsigned")
        tracks = {
            n: t for n, t in context.fields.read_entries(self.at("runs")).items() if t.get("fixes")
        }
        context.fields.check_count(self.at("runs"), len(tracks))
        results: list[Fraction] = []
        runs: dict[int, _Run] = {}
        for number, track in tracks.items():
            part = name_entry(self.at("runs"), "run", number)
            if (run := self._project_run(context, ends, track, part)) is None:
                continue
            runs[number] = run
            problems = self._find_problems(run) + self._find_speed_problems(context, run, part)
            first = next(n for n, other in runs.items() if _is_same_run(context, other, run))
            if first != number:
                problems.append(say("track.repeated", n=first))
            context.findings.invalid += [prefix_remark(part, each) for each in problems]
            context.findings.warnings += [prefix_remark(part, each) for each in _find_warnings(run)]
            if ends:
                results.append(_work_out_run(context, run, part, unsigned))
        worst = [(each, self.stations) for each in sorted(results)[-1:]]
        add_deviations(context, self.at("runs"), worst, "cm")
        return max(results, default=None)

    def _read_ends(self, context: CheckContext) -> list[line.Position]:
        """Read A and B. Returns nothing unless they make a line."""
        ends = [context.fields.require(self.at(key)) for key in "ab"]
        for key, end in zip("ab", ends, strict=True):
            if end is None or None in end:
                context.fields.note_missing(self.at(key))
                return []
        if line.project(ends[0], ends[1], ends[1:])[0][0] < LEAST_A_TO_B_M:
            context.findings.invalid.say("track.no_line", least=LEAST_A_TO_B_M)
            return []
        if all(each == round(each, ROUGH_DECIMALS) for end in ends for each in end):
            context.findings.warnings.say("track.rough_ends", decimals=ROUGH_DECIMALS)
        return ends

    def _project_run(
        self, context: CheckContext, ends: list[line.Position], track: Track, part: EntryName
    ) -> _Run | None:
        """Place a track's fixes along the line, and keep those of its pass. None if it has none.

        Until A and B are known the run's own ends stand in, so that a bad run shows at once.
        """
        fixes = track["fixes"]
        placed = [
            i for i, f in enumerate(fixes) if "lat" in f and "lon" in f and f.get("quality") != 0
        ]
        places: list[line.Position] = [(fixes[i]["lat"], fixes[i]["lon"]) for i in placed]
        guide = ends or [*places[:1], *places[-1:]]
        points = line.project(guide[0], guide[1], places) if places else []
        log = _Log(track, part, [fixes[i] for i in placed], places, points)
        kept = (_choose_pass if places and ends else _keep_whole)(context, ends, log)
        if kept is None:
            return None
        if len(kept) < 2:
            context.findings.invalid.append(prefix_remark(part, say("track.no_fixes")))
            return None
        along_m = [points[i][0] for i in kept]
        nearest = line.find_nearest_fixes(along_m, self.stations)
        return _Run(
            track=track,
            fixes=[log.fixes[i] for i in kept],
            along_m=along_m,
            offsets_cm=[100 * points[i][1] for i in kept],
            chosen=[index for index, _ in nearest],
            gaps_m=[gap for _, gap in nearest],
            lost_fixes=placed[kept[-1]] - placed[kept[0]] + 1 - len(kept),
        )

    def _find_problems(self, run: _Run) -> list[Message]:
        problems = []
        if (length_m := round(run.length_m, 3)) < self.min_length_m:
            given, least = format_number(length_m), format_number(self.min_length_m)
            problems.append(say("track.short", given=given, least=least))
        if loose := sum(run.fixes[i].get("quality") != RTK_FIXED for i in run.chosen):
            problems.append(say("track.not_fixed", n=loose, stations=self.stations))
        half_spacing_m = run.length_m / (self.stations - 1) / 2
        if far := sum(gap > half_spacing_m for gap in run.gaps_m):
            problems.append(say("track.gap_at_station", n=far, stations=self.stations))
        fixed = (fix for fix in run.fixes if fix.get("quality") == RTK_FIXED)
        if len({fix.get("base_station") for fix in fixed} - {None}) > 1:
            problems.append(say("track.base_changed"))
        decimals = _count_minute_decimals(run)
        if decimals is not None and decimals < LEAST_MINUTE_DECIMALS:
            problems.append(say("track.coarse", given=decimals))
        return problems

    def _find_speed_problems(self, context: CheckContext, run: _Run, part: Text) -> list[Message]:
        inner = run.chosen[1:-1]  # so that standing at either end does no harm
        if any("time_of_day_s" not in run.fixes[i] for i in inner):
            return [say("track.no_clock")]
        times_s = line.compute_elapsed_s([run.fixes[i]["time_of_day_s"] for i in inner])
        speed, steps = line.compute_speeds_m_s([run.along_m[i] for i in inner], times_s)
        context.working.add_figure("speed", speed, "m/s", 2, part)
        least, most = self.speed_m_s
        limit = f"{format_number(least)}–{format_number(most)}"
        if not least <= speed <= most:
            return [say("track.speed", given=format_number(speed), limit=limit)]
        outside = sum(not least <= step <= most for step in steps)
        if 10 * outside > len(steps):
            return [say("track.uneven_speed", n=outside, steps=len(steps), limit=limit)]
        return []


def _keep_whole(_context: CheckContext, _ends: Sequence[line.Position], log: _Log) -> range | None:
    """Give the indexes of all the fixes that the trims leave."""
    whole = range(len(log.points))
    return _trim(log.track, [along for along, _ in log.points], whole) if whole else whole


@editions.PASS_CHOICE.replaces(_keep_whole)
def _choose_pass(context: CheckContext, ends: Sequence[line.Position], log: _Log) -> range | None:
    """Give the indexes of the fixes that count. None if the ends or the pass must be put right."""
    import numpy as np

    from daq.appraisal.methods.passes import TrackPlan

    track, part, fixes = log.track, log.part, log.fixes
    if (problem := _explain_distance(ends, log.places, log.points)) is not None:
        context.findings.invalid.append(prefix_remark(part, problem))
        return None
    columns = (np.array([f.get(k, np.nan) for f in fixes], float) for k in _PLACE_KEYS)
    plan = TrackPlan(ends, *columns)
    choice, has_several = plan.choose(track), len(plan.passes) > 1
    if has_several:
        context.working.pass_lists.append(listed := plan.list_passes(part.about, choice.number))
        title = say("reason.about", part=part, message=listed.plan.title)
        context.working.plots.append(
            listed.plan.model_copy(update={"title": Text(title.en, title.zh)})
        )
    if choice.problem:
        context.findings.invalid.append(prefix_remark(part, choice.problem))
        return None
    context.findings.warnings += [prefix_remark(part, each) for each in choice.remarks]
    # In a log of one pass, a trim counts from the log's own ends, and so may take in a turn.
    trimmed = _trim(track, plan.along_m.tolist(), choice.kept if has_several else range(len(fixes)))
    return range(max(trimmed.start, choice.kept.start), min(trimmed.stop, choice.kept.stop))


def _trim(track: Track, along_m: Sequence[float], within: range) -> range:
    trims = track.get("trim_start_m", 0), track.get("trim_end_m", 0)
    left = line.trim_run(along_m[within.start : within.stop], *trims)
    return range(within.start + left.start, within.start + left.stop)


def _explain_distance(
    ends: Sequence[line.Position],
    places: Sequence[line.Position],
    points: Sequence[tuple[float, float]],
) -> Message | None:
    """Say so if A and B lie in another field than the whole track, and what would explain that."""
    nearest_m = min(abs(complex(*each)) for each in points)
    if nearest_m < ANOTHER_FIELD_M or min(abs(offset) for _, offset in points) < 1:
        return None
    for has_seconds in (True, False):
        a, b = ([unpack_degrees(each, has_seconds) for each in end] for end in ends)
        if abs(a[0]) <= 90 and abs(complex(*line.project(a, b, places[:1])[0])) < ANOTHER_FIELD_M:
            meant = {k: f"{end[0]:.9f}, {end[1]:.9f}" for k, end in zip("ab", (a, b), strict=True)}
            form = "dd.mmss" if has_seconds else "dd.mm"
            return say("track.packed", given=round(nearest_m), form=form, **meant)
    return say("track.far", given=round(min(abs(offset) for _, offset in points)))


def _is_same_log(_context: CheckContext, one: _Run, other: _Run) -> bool:
    return one.track["fixes"] == other.track["fixes"]


@editions.SHARED_FIXES.replaces(_is_same_log)
def _is_same_run(_context: CheckContext, one: _Run, other: _Run) -> bool:
    """Say whether two runs share fixes, though they may be cut from a log in different ways."""

    def list_marks(run: _Run) -> set[object]:
        return {tuple(map(fix.get, _PLACE_KEYS)) for fix in run.fixes if "time_of_day_s" in fix}

    return one.fixes == other.fixes or len(list_marks(one) & list_marks(other)) > SHARED_AT_A_TURN


def _count_minute_decimals(run: _Run) -> int | None:
    """Count the decimals of a minute that the fixes state, or that their digits betray."""
    fixes = [run.fixes[i] for i in run.chosen]
    if stated := [fix["minute_decimals"] for fix in fixes if "minute_decimals" in fix]:
        return int(min(stated))
    degrees = [fix[key] for fix in fixes for key in ("lat", "lon")]
    too_few = LEAST_MINUTE_DECIMALS - 1
    rough = all(each == round(each, ROUGH_DECIMALS) for each in degrees) or all(
        abs(60 * each - round(60 * each, too_few)) < 1e-6 for each in degrees
    )
    return too_few if rough else None


def _find_warnings(run: _Run) -> list[Message]:
    warnings = []
    if _count_minute_decimals(run) == LEAST_MINUTE_DECIMALS:
        warnings.append(say("track.five_decimals"))
    chosen = set(run.chosen)
    others = (fix for index, fix in enumerate(run.fixes) if index not in chosen)
    if loose := run.lost_fixes + sum(fix.get("quality") != RTK_FIXED for fix in others):
        warnings.append(say("track.others_not_fixed", n=loose))
    age_s = max(fix.get("correction_age_s", 0) for fix in run.fixes)
    if age_s > MAX_CORRECTION_AGE_S:
        warnings.append(say("track.stale", given=format_number(age_s)))
    times_s = line.compute_elapsed_s(
        [fix["time_of_day_s"] for fix in run.fixes if "time_of_day_s" in fix]
    )
    steps_s = [later - earlier for earlier, later in pairwise(times_s) if later > earlier]
    if steps_s and max(steps_s) > GAP_IN_STEPS * median(steps_s):
        warnings.append(say("track.gap", given=format_number(round(max(steps_s), 2))))
    return warnings


def _warn_of_far_run(context: CheckContext, remark: Message) -> None:
    context.findings.warnings.append(remark)


@editions.RUN_FAR_FROM_LINE.replaces(_warn_of_far_run)
def _refuse_far_run(context: CheckContext, remark: Message) -> None:
    context.findings.invalid.append(remark)


def _work_out_run(context: CheckContext, run: _Run, part: Text, unsigned: bool) -> Fraction:
    offsets = [to_fraction(round(run.offsets_cm[i], 6)) for i in run.chosen]
    signed_sd, unsigned_sd = sample_sd(offsets), sample_sd([abs(each) for each in offsets])
    context.working.add_figure("signed_sd", signed_sd, "cm", 2, part)
    context.working.add_figure("unsigned_sd", unsigned_sd, "cm", 2, part)
    context.working.add_figure("mean_offset", mean(offsets), "cm", 2, part)
    context.working.add_figure("largest_offset", max(map(abs, offsets)), "cm", 2, part)
    context.working.add_figure("length", run.length_m, "m", 2, part)
    if abs(mean(offsets)) > FAR_FROM_LINE_CM:
        given = format_rounded(abs(mean(offsets)) / 100, 1)
        _refuse_far_run(context, prefix_remark(part, say("track.far", given=given)))
    points = list(zip(run.along_m, run.offsets_cm, strict=True))
    lines = (
        make_series(say("figure.track"), "line", points),
        make_series(
            say("figure.stations", n=len(offsets)), "points", [points[i] for i in run.chosen]
        ),
    )
    axes = name_axis(say("figure.along"), "m"), name_axis(say("figure.offset"), "cm")
    guides = ("ab_line", Fraction(0)), ("mean_offset", mean(offsets))
    context.working.plots += make_plots(part, axes, lines, guides)
    return unsigned_sd if unsigned else signed_sd
