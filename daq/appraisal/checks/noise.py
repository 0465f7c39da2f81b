"""Noise at the operator's ear."""

from fractions import Fraction
from typing import Any, ClassVar

from daq.appraisal.checks.check import Check
from daq.appraisal.checks.statistics import Combine, combined
from daq.appraisal.inquiry import Inquiry, entry_of
from daq.appraisal.limits import Bounds, printed_fairly
from daq.appraisal.plots import axis, plot, series
from daq.appraisal.readings import levels_of
from daq.appraisal.results import Part, remark
from daq.methods.exact import exact, plain
from daq.methods.formulas import energy_mean_db
from daq.text import Text, say


class Noise(Check):
    reads: ClassVar = {"runs_db": "list of levels"}
    yields = "dB(A)"

    combine: Combine
    above_background_db: float | None = None
    max_wind_m_s: float | None = None

    def needs(self) -> dict[str, str]:
        needs = super().needs()
        if self.above_background_db is not None:
            needs[self.at("background_db")] = "levels"
        if self.max_wind_m_s is not None:
            needs[self.at("wind_m_s")] = "number"
        return needs

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        runs: dict[Part, Fraction] = {}
        for number, run in inquiry.entries(self.at("runs_db")).items():
            if levels := levels_of(run):
                part = entry_of(self.at("runs_db"), "run", number)
                runs[part] = energy_mean_db(levels)
                inquiry.figure("level", runs[part], "dB(A)", 2, part)
                if len(levels) > 1:
                    _plot(inquiry, part, run, runs[part])
        inquiry.count(self.at("runs_db"), len(runs))
        if self.above_background_db is not None:
            self._check_background(inquiry, runs, Bounds(min=exact(self.above_background_db)))
        if self.max_wind_m_s is not None:
            wind = inquiry.number(self.at("wind_m_s"))
            if wind is not None:
                inquiry.figure("wind", wind, "m/s", 1)
                if wind > exact(self.max_wind_m_s):
                    most = plain(self.max_wind_m_s)
                    inquiry.invalid.append(say("reason.wind", given=plain(wind), most=most))
        return combined(self.combine, list(runs.values()))

    def _check_background(self, inquiry: Inquiry, runs: dict[Part, Fraction], gap: Bounds) -> None:
        levels = levels_of(inquiry.required(self.at("background_db")))
        if not levels:
            inquiry.lacks(self.at("background_db"))
            return
        background = energy_mean_db(levels)
        inquiry.figure("background", background, "dB(A)", 2)
        for part, level in runs.items():
            if not gap.admit(level - background):
                given = printed_fairly(level - background, 1, gap.admit)
                message = say("reason.background", part=part, given=given, limit=gap)
                inquiry.invalid.append(remark(message, part.about))


def _plot(inquiry: Inquiry, part: Text, run: Any, level: Fraction) -> None:
    times = run["times_s"] if isinstance(run, dict) else None
    pairs = zip(times, run["levels_db"], strict=True) if times else enumerate(levels_of(run), 1)
    line = series(part, "line", [pair for pair in pairs if None not in pair])
    x_label = axis(say("figure.time"), "s") if times else say("figure.reading_number")
    guides = ("energy_mean", level), ("upper_limit", inquiry.bounds.max)
    inquiry.plots += plot(part, (x_label, axis(say("figure.level"), "dB(A)")), [line], guides)
