"""List the passes of a recorded track, and find the one that was chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.appraisal.checking.plots import make_plots, make_series, name_axis
from daq.appraisal.maths import line
from daq.appraisal.maths.exact import format_number
from daq.appraisal.maths.passes import Numbers, Pass, find_passes
from daq.appraisal.outline.forms import Path
from daq.appraisal.record.coordinates import parse_clock_s
from daq.appraisal.record.values import Track
from daq.appraisal.results import PassList, PassSummary
from daq.base.text import Message, say

_MOST_PLAN_POINTS = 600
_MOST_PASSES_DRAWN = 40


@dataclass(frozen=True)
class PassChoice:
    """The fixes that count, by their indexes. With a `problem` there are none."""

    kept: range
    number: int | None = None
    problem: Message | None = None
    remarks: tuple[Message, ...] = ()


class TrackPlan:
    """A track's fixes, placed against the line A–B. A fix with no time has NaN."""

    def __init__(
        self, ends: Sequence[line.Position], lats: Numbers, lons: Numbers, times_of_day_s: Numbers
    ) -> None:
        self.along_m, self.offsets_m = line.project_arrays(ends[0], ends[1], lats, lons)
        self._clock_s = times_of_day_s
        steps_s = (np.diff(times_of_day_s) + line.DAY_S / 2) % line.DAY_S - line.DAY_S / 2
        self._elapsed_s = np.concatenate(([0.0], np.nancumsum(steps_s)))
        self.passes = find_passes(self.along_m, self.offsets_m, self._elapsed_s)

    def choose(self, track: Track) -> PassChoice:
        """Give the pass that a track names by its number or its times, or else its only one."""
        everything = range(len(self.along_m))
        number, count = track.get("pass"), len(self.passes)
        span = self._find_span(track) if "from" in track or "to" in track else everything
        if not self.passes and number in (None, 1) and span:
            return PassChoice(span)  # too short or too crooked: the run's own checks say which
        fitting = {
            n: each
            for n, each in enumerate(self.passes, 1)
            if number in (None, n) and span and _overlaps(each.moving, span)
        }
        if len(fitting) != 1:
            code = "track.which_pass" if fitting else "track.no_such_pass"
            return PassChoice(range(0), problem=say(code, n=len(fitting) or count))
        ((number, chosen),) = fitting.items()
        kept = range(max(chosen.first, span.start), min(chosen.last + 1, span.stop))
        cut_from = track.get("log_pass", number), track.get("log_passes", count)
        remarks = []
        if cut_from[1] > 1 or span != everything:
            times = {"start": self._word_time(kept[0]), "end": self._word_time(kept[-1])}
            remarks.append(say("track.pass_used", n=cut_from[0], of=cut_from[1], **times))
        if chosen.turn_before or chosen.turn_after or len(kept) < len(everything):
            left_out = {"before": kept.start, "after": len(everything) - kept.stop}
            if count == 1:
                is_turn = chosen.turn_before or chosen.turn_after
                remarks.append(
                    say("track.turn_left_out" if is_turn else "track.ends_left_out", **left_out)
                )
        return PassChoice(kept, number, remarks=tuple(remarks))

    def list_passes(self, about: Path, used: int | None) -> PassList:
        """Describe each pass, and draw them all on a plan of the track."""
        step = -(-len(self.along_m) // _MOST_PLAN_POINTS)
        whole = zip(self.along_m[::step].tolist(), self.offsets_m[::step].tolist(), strict=True)
        lines = [make_series(say("figure.track"), "points", list(whole))]
        summaries = [self._summarise(n, each) for n, each in enumerate(self.passes, 1)]
        for summary, each in zip(summaries[:_MOST_PASSES_DRAWN], self.passes, strict=False):
            ends = [(float(self.along_m[i]), summary.offset_m) for i in (each.first, each.last)]
            lines.append(make_series(say("track.pass_n", n=summary.number), "line", ends))
        axes = name_axis(say("figure.along"), "m"), name_axis(say("figure.offset"), "m")
        (plan,) = make_plots(say("track.plan"), axes, lines)
        return PassList(about=about, passes=summaries, used=used, plan=plan)

    def _summarise(self, number: int, each: Pass) -> PassSummary:
        leaves, arrives = each.moving
        moved_m = float(self.along_m[arrives] - self.along_m[leaves])
        seconds = float(self._elapsed_s[arrives] - self._elapsed_s[leaves])
        figures = {
            "length_m": round(abs(float(self.along_m[each.last] - self.along_m[each.first])), 1),
            "speed_m_s": round(abs(moved_m / seconds), 2) if seconds else 0.0,
            "offset_m": round(float(np.median(self.offsets_m[leaves : arrives + 1])), 2) + 0.0,
        }
        words = {key: format_number(value) for key, value in figures.items()}
        start, end = self._word_time(leaves), self._word_time(arrives)
        direction = "A→B" if moved_m > 0 else "B→A"
        text = say("track.pass", n=number, start=start, end=end, direction=direction, **words)
        return PassSummary(
            number=number, start=start, end=end, is_towards_b=moved_m > 0, text=text, **figures
        )

    def _find_span(self, track: Track) -> range:
        """Give the fixes from the time `from` to the time `to`, which may span midnight."""
        start_s = parse_clock_s(track["from"]) if "from" in track else self._clock_s[0]
        end_s = parse_clock_s(track["to"]) if "to" in track else self._clock_s[-1]
        within = np.flatnonzero(
            (self._clock_s - start_s) % line.DAY_S <= (end_s - start_s) % line.DAY_S
        )
        return range(within[0], within[-1] + 1) if len(within) else range(0)

    def _word_time(self, index: int) -> str:
        if np.isnan(self._clock_s[index]):
            return "?"
        minutes, seconds = divmod(int(self._clock_s[index]), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _overlaps(moving: tuple[int, int], span: range) -> bool:
    """Say whether a span takes in more than the very end of a pass."""
    shared = min(moving[1], span[-1]) - max(moving[0], span[0])
    return shared > min(moving[1] - moving[0], len(span)) / 10
