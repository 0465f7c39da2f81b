"""The production check, and the faults found in it and in the user survey."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any, ClassVar

from daq.appraisal.checks.check import NUMBERS, Check
from daq.appraisal.inquiry import Inquiry
from daq.appraisal.limits import Bounds, printed_fairly
from daq.appraisal.values import is_blank
from daq.methods.exact import exact, plain
from daq.methods.formulas import percent
from daq.text import say

OVERRUN_H = 1  # what the one outline that bounds its 18 h allows
GRAVE = ("serious", "fatal")
COUNTS = tuple(f"{grade}_faults" for grade in GRAVE)


@dataclass
class _Hours:
    working: Fraction
    repair: Fraction


class _Production(Check):
    """Hours are given as two lists, or as a log of periods."""

    reads: ClassVar = (
        {"working_h": NUMBERS, "repair_h": NUMBERS}
        | dict.fromkeys(COUNTS, "number")
        | dict.fromkeys(("log/activity", "log/fault"), "choice")
        | dict.fromkeys(("log/start", "log/end"), "datetime")
    )

    hours: float

    def timed(self, inquiry: Inquiry) -> _Hours:
        listed = [self.at("working_h"), self.at("repair_h")]
        if not inquiry.entries(self.at("log")):
            hours = _Hours(*map(inquiry.total, listed))
        else:
            hours = self._logged(inquiry)
            if any(any(inquiry.entries(name).values()) for name in listed):
                inquiry.invalid.append(say("reason.log_and_lists"))
        enough = Bounds(min=exact(self.hours))
        if not enough.admit(hours.working):
            given = printed_fairly(hours.working, 2, enough.admit)
            inquiry.missing.append(say("reason.few_hours", given=given, needed=plain(self.hours)))
        return hours

    def _logged(self, inquiry: Inquiry) -> _Hours:
        totals = dict.fromkeys(("working", "repair", "maintenance"), Fraction(0))
        rows = inquiry.whole_rows(self.at("log"), "activity", "start", "end")
        periods = [
            (datetime.fromisoformat(start), datetime.fromisoformat(end), number, activity)
            for number, (activity, start, end) in rows.items()
        ]
        if len({moment.tzinfo is None for period in periods for moment in period[:2]}) > 1:
            inquiry.invalid.append(say("reason.mixed_offsets"))
            periods = []
        for start, end, number, activity in periods:
            if end < start:
                inquiry.invalid.append(say("reason.ends_first", n=number))
            elif activity in totals:
                totals[activity] += Fraction(
                    (end - start) // timedelta(microseconds=1), 3600 * 10**6
                )
        for earlier, later in pairwise(sorted(periods)):
            if later[0] < earlier[1]:
                inquiry.invalid.append(say("reason.overlap", n=earlier[2], other=later[2]))
        inquiry.figure("maintenance", totals["maintenance"], "h", 2)
        return _Hours(totals["working"], totals["repair"])

    def untimed_log(self, inquiry: Inquiry) -> dict[int, Any]:
        """The log's rows, for a reader to whom the clock's calibration is nothing."""
        rows = inquiry.given(self.at("log"), traced=False) or ()
        return {number: row for number, row in enumerate(rows, 1) if not is_blank(row)}

    def grave_faults(self, inquiry: Inquiry) -> int:
        """Those in the log, or those counted beside it if they are more."""
        logged = sum(row.get("fault") in GRAVE for row in self.untimed_log(inquiry).values())
        return max(logged, sum(inquiry.given(self.at(key)) or 0 for key in COUNTS))


class Availability(_Production):
    yields = "%"

    max_hours: float | None = None
    max_repair_h: float | None = None

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        hours = self.timed(inquiry)
        repair_h = hours.repair
        if self.grave_faults(inquiry):
            inquiry.failed.append(say("reason.ended_by_fault"))
        if self.max_repair_h is not None and repair_h > exact(self.max_repair_h):
            repair_h = exact(self.max_repair_h)
            inquiry.failed.append(say("reason.ended_by_repairs", most=plain(repair_h)))
        if self.max_hours is not None and hours.working > exact(self.max_hours):
            inquiry.invalid.append(say("reason.many_hours", most=plain(self.max_hours)))
        if not hours.working:
            return None
        inquiry.figure("working", hours.working, "h", 2)
        if not inquiry.entries(self.at("log")) and inquiry.given(self.at("repair_h")) is None:
            return None
        inquiry.figure("repair", hours.repair, "h", 2)
        if self.max_hours is None and hours.working > exact(self.hours) + OVERRUN_H:
            self._check_overrun(inquiry, hours)
        return percent(hours.working, hours.working + repair_h)

    def _check_overrun(self, inquiry: Inquiry, hours: _Hours) -> None:
        """Extra hours dilute repairs, so they stand only if the stated hours would have passed."""
        stated = exact(self.hours)
        details = {"given": plain(round(hours.working, 2)), "needed": plain(stated)}
        if inquiry.failed or inquiry.bounds.admit(percent(stated, stated + hours.repair)):
            inquiry.warnings.append(say("reason.long_check", **details))
        else:
            inquiry.invalid.append(say("reason.diluted", **details))


class Faults(_Production):
    """Serious and fatal faults, in the production check and in the table `survey`."""

    yields = ""

    survey: str

    def needs(self) -> dict[str, str]:
        return super().needs() | {f"{self.survey}/{key}": "number" for key in COUNTS}

    def named(self) -> list[str]:
        return [self.of, self.survey]

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        timing = inquiry.branch()  # a fault counts whatever the stopwatch or the hours were like
        self.timed(timing)
        inquiry.missing += timing.missing + timing.invalid
        in_check, log = self.grave_faults(inquiry), self.untimed_log(inquiry)
        for number, row in log.items():
            if row.get("activity") == "repair" and row.get("fault") is None:
                inquiry.missing.append(say("reason.unclassed_fault", n=number))
        for key in () if log else COUNTS:
            inquiry.required(self.at(key))

        answers = inquiry.entries(self.survey)
        inquiry.count(self.survey, len(inquiry.whole_rows(self.survey, *COUNTS)))
        in_survey = sum(row.get(key) or 0 for row in answers.values() for key in COUNTS)
        for number, row in answers.items():
            if row.get("accident") or row.get("major_fault"):
                inquiry.warnings.append(say("reason.user_incident", n=number))

        total = Fraction(in_check + in_survey)
        if not inquiry.bounds.admit(total):
            inquiry.failed.append(say("reason.faults", in_check=in_check, in_survey=in_survey))
        if inquiry.missing and not total:
            return None
        inquiry.figure("faults_in_check", in_check, "", 0)
        inquiry.figure("faults_in_survey", in_survey, "", 0)
        return total
