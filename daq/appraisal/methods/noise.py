"""Noise at the operator's ear."""

from fractions import Fraction
from math import sqrt
from typing import Any, ClassVar

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.checking.plots import make_plots, make_series, name_axis
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.maths.formulas import energy_mean_db
from daq.appraisal.methods.method import Method
from daq.appraisal.methods.statistics import Combine, combine_values
from daq.appraisal.outline.limits import Bounds, format_fairly
from daq.appraisal.record.leaves import list_levels
from daq.appraisal.results import EntryName, name_entry, prefix_remark, to_place
from daq.base.text import Text, say

SHORTEST_RUN_S = 3
_LEAST_SPAN_S = 2.5  # from the first sample to the last, of a run that long


class Noise(Method):
    """The runs' levels combined. Too much wind or background noise makes it invalid."""

    reads: ClassVar = {"runs_db": "list of levels"}
    yields = "dB(A)"

    combine: Combine
    above_background_db: float | None = None
    max_wind_m_s: float | None = None

    def list_needs(self) -> dict[str, str]:
        needs = super().list_needs()
        if self.above_background_db is not None:
            needs[self.at("background_db")] = "levels"
        if self.max_wind_m_s is not None:
            needs[self.at("wind_m_s")] = "number"
        return needs

    def measure(self, context: CheckContext) -> Fraction | None:
        runs: dict[EntryName, Fraction] = {}
        for number, run in context.fields.read_entries(self.at("runs_db")).items():
            if levels := list_levels(run):
                part = name_entry(self.at("runs_db"), "run", number)
                runs[part] = energy_mean_db(levels)
                context.working.add_figure("level", runs[part], "dB(A)", 2, part)
                _check_length(context, part, run)
                if len(levels) > 1:
                    _plot_run(context, part, run, runs[part])
        context.fields.check_count(self.at("runs_db"), len(runs))
        if self.above_background_db is not None:
            self._check_background(context, runs, Bounds(min=to_fraction(self.above_background_db)))
        if self.max_wind_m_s is not None:
            self._check_wind(context, to_fraction(self.max_wind_m_s))
        found, name = list(runs.values()), self.at("runs_db")
        if self.combine == "mean":
            context.add_mean(name, found)
        elif found:  # the largest is one run, so it scatters as much as any one does
            label = context.fields.get_field(name).label
            context.budget.add_mean(label, found, "dB(A)", sqrt(len(found)))
            context.add_accuracy(name, max(found))
        return combine_values(self.combine, found)

    def _check_wind(self, context: CheckContext, most_m_s: Fraction) -> None:
        if (wind_m_s := context.fields.read_number(self.at("wind_m_s"))) is not None:
            context.working.add_figure("wind", wind_m_s, "m/s", 1)
            if wind_m_s > most_m_s:
                given, most = format_number(wind_m_s), format_number(most_m_s)
                context.findings.invalid.say("reason.wind", given=given, most=most)

    def _check_background(
        self, context: CheckContext, runs: dict[EntryName, Fraction], gap: Bounds
    ) -> None:
        levels = list_levels(context.fields.require(self.at("background_db")))
        if not levels:
            context.fields.note_missing(self.at("background_db"))
            return
        background, name = energy_mean_db(levels), self.at("background_db")
        label = context.fields.get_field(name).label
        _check_length(
            context, EntryName(label.en, label.zh, to_place(name)), context.fields.read(name)
        )
        context.working.add_figure("background", background, "dB(A)", 2)
        for part, level in runs.items():
            if not gap.admit(level - background):
                given = format_fairly(level - background, 1, gap.admit)
                context.findings.invalid.say(
                    "reason.background", part.about, part=part, given=given, limit=gap
                )


@editions.NOISE_RUN_LENGTH.adds
def _check_length(context: CheckContext, part: EntryName, run: Any) -> None:
    """A meter on slow response needs some seconds to settle. A typed level has no times."""
    times_s = [each for each in run["times_s"] if each is not None] if isinstance(run, dict) else []
    if times_s and max(times_s) - min(times_s) < _LEAST_SPAN_S:
        message = say("reason.short_run", seconds=SHORTEST_RUN_S)
        context.findings.invalid.append(prefix_remark(part, message))


def _plot_run(context: CheckContext, part: Text, run: Any, level: Fraction) -> None:
    times = run["times_s"] if isinstance(run, dict) else None
    pairs = zip(times, run["levels_db"], strict=True) if times else enumerate(list_levels(run), 1)
    line = make_series(part, "line", [pair for pair in pairs if None not in pair])
    x_label = name_axis(say("figure.time"), "s") if times else say("figure.reading_number")
    guides = ("energy_mean", level), ("upper_limit", context.bounds.max)
    context.working.plots += make_plots(
        part, (x_label, name_axis(say("figure.level"), "dB(A)")), [line], guides
    )
