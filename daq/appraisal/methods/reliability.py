"""The production check, and the faults found in it and in the user survey."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any, ClassVar

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.maths.formulas import to_percent
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.check import NUMBERS
from daq.appraisal.outline.limits import Bounds, format_fairly
from daq.appraisal.record.values import is_blank

OVERRUN_H = 1  # what the one outline that bounds its 18 h allows
_HOUR_US = 3600 * 10**6
GRAVE = ("serious", "fatal")
COUNTS = tuple(f"{grade}_faults" for grade in GRAVE)


@dataclass
class _Hours:
    working: Fraction
    repair: Fraction


class _Production(Method):
    """The base of the methods that read hours, given as two lists or as a log of periods."""

    reads: ClassVar = (
        {"working_h": NUMBERS, "repair_h": NUMBERS}
        | dict.fromkeys(COUNTS, "number")
        | dict.fromkeys(("log/activity", "log/fault"), "choice")
        | dict.fromkeys(("log/start", "log/end"), "datetime")
    )

    hours: float

    def read_hours(self, context: CheckContext) -> _Hours:
        """Read the working and repair hours. Too few working hours make the check `missing`."""
        listed = [self.at("working_h"), self.at("repair_h")]
        if not context.fields.read_entries(self.at("log")):
            hours = _Hours(*map(context.fields.read_total, listed))
        else:
            hours = self._add_up_log(context)
            if any(any(context.fields.read_entries(name).values()) for name in listed):
                context.findings.invalid.say("reason.log_and_lists")
            _check_logged_repairs(context, self)
        enough = Bounds(min=to_fraction(self.hours))
        if not enough.admit(hours.working):
            given = format_fairly(hours.working, 2, enough.admit)
            context.findings.missing.say(
                "reason.few_hours", given=given, needed=format_number(self.hours)
            )
        return hours

    def _add_up_log(self, context: CheckContext) -> _Hours:
        totals = dict.fromkeys(("working", "repair", "maintenance"), Fraction(0))
        rows = context.fields.read_whole_rows(self.at("log"), "activity", "start", "end")
        periods = [
            (datetime.fromisoformat(start), datetime.fromisoformat(end), number, activity)
            for number, (activity, start, end) in rows.items()
        ]
        if len({moment.tzinfo is None for period in periods for moment in period[:2]}) > 1:
            context.findings.invalid.say("reason.mixed_offsets")
            periods = []
        for start, end, number, activity in periods:
            if end < start:
                context.findings.invalid.say("reason.ends_first", n=number)
            elif activity in totals:
                totals[activity] += Fraction((end - start) // timedelta(microseconds=1), _HOUR_US)
        for earlier, later in pairwise(sorted(periods)):
            if later[0] < earlier[1]:
                context.findings.invalid.say("reason.overlap", n=earlier[2], other=later[2])
        context.working.add_figure("maintenance", totals["maintenance"], "h", 2)
        return _Hours(totals["working"], totals["repair"])

    def read_untimed_log(self, context: CheckContext) -> dict[int, Any]:
        """Read the log's rows, without a check of the clock's calibration."""
        rows = context.fields.read(self.at("log"), traced=False) or ()
        return {number: row for number, row in enumerate(rows, 1) if not is_blank(row)}

    def count_grave_faults(self, context: CheckContext) -> int:
        """Count serious and fatal faults: those in the log, or those beside it if more."""
        logged = sum(row.get("fault") in GRAVE for row in self.read_untimed_log(context).values())
        return max(logged, sum(context.fields.read(self.at(key)) or 0 for key in COUNTS))


@editions.LOGGED_REPAIRS.adds
def _check_logged_repairs(context: CheckContext, check: _Production) -> None:
    """Hold a count of faults beside the log against the repairs in it."""
    rows = check.read_untimed_log(context).values()
    logged = sum(row.get("activity") == "repair" for row in rows)
    counted = context.record.values(check.of).get("general_faults") or 0
    if counted > logged:
        context.findings.invalid.say("reason.unlogged", n=counted, logged=logged)


class Availability(_Production):
    """The working time as a share of working and repair time."""

    yields = "%"

    max_hours: float | None = None
    max_repair_h: float | None = None

    def measure(self, context: CheckContext) -> Fraction | None:
        hours = self.read_hours(context)
        repair_h = hours.repair
        if self.count_grave_faults(context):
            context.findings.failed.say("reason.ended_by_fault")
        if self.max_repair_h is not None and repair_h > to_fraction(self.max_repair_h):
            repair_h = to_fraction(self.max_repair_h)
            context.findings.failed.say("reason.ended_by_repairs", most=format_number(repair_h))
        if self.max_hours is not None and hours.working > to_fraction(self.max_hours):
            context.findings.invalid.say("reason.many_hours", most=format_number(self.max_hours))
        if not hours.working:
            return None
        context.working.add_figure("working", hours.working, "h", 2)
        has_log = bool(context.fields.read_entries(self.at("log")))
        if not has_log and context.fields.read(self.at("repair_h")) is None:
            return None
        context.working.add_figure("repair", hours.repair, "h", 2)
        if self.max_hours is None and hours.working > to_fraction(self.hours) + OVERRUN_H:
            self._check_overrun(context, hours)
        return to_percent(hours.working, hours.working + repair_h)

    def _check_overrun(self, context: CheckContext, hours: _Hours) -> None:
        """Let extra hours, which dilute repairs, stand only if the stated hours would pass."""
        stated = to_fraction(self.hours)
        details = {"given": format_number(round(hours.working, 2)), "needed": format_number(stated)}
        undiluted = to_percent(stated, stated + hours.repair)
        if context.findings.failed or context.bounds.admit(undiluted):
            context.findings.warnings.say("reason.long_check", **details)
        else:
            context.findings.invalid.say("reason.diluted", **details)


class Faults(_Production):
    """The count of serious and fatal faults, in the production check and the table `survey`."""

    yields = ""

    survey: str

    def list_needs(self) -> dict[str, str]:
        return super().list_needs() | {f"{self.survey}/{key}": "number" for key in COUNTS}

    def list_named(self) -> list[str]:
        return [self.of, self.survey]

    def measure(self, context: CheckContext) -> Fraction | None:
        timing = context.make_branch()  # a fault counts, however well the hours were kept
        self.read_hours(timing)
        context.findings.missing += timing.findings.missing + timing.findings.invalid
        in_check, log = self.count_grave_faults(context), self.read_untimed_log(context)
        for number, row in log.items():
            if row.get("activity") == "repair" and row.get("fault") is None:
                context.findings.missing.say("reason.unclassed_fault", n=number)
        for key in () if log else COUNTS:
            context.fields.require(self.at(key))

        answers = context.fields.read_entries(self.survey)
        whole = context.fields.read_whole_rows(self.survey, *COUNTS)
        context.fields.check_count(self.survey, len(whole))
        in_survey = sum(row.get(key) or 0 for row in answers.values() for key in COUNTS)
        for number, row in answers.items():
            if row.get("accident") or row.get("major_fault"):
                context.findings.warnings.say("reason.user_incident", n=number)

        total = Fraction(in_check + in_survey)
        if not context.bounds.admit(total):
            context.findings.failed.say("reason.faults", in_check=in_check, in_survey=in_survey)
        if context.findings.missing and not total:
            return None
        context.working.add_figure("faults_in_check", in_check, "", 0)
        context.working.add_figure("faults_in_survey", in_survey, "", 0)
        return total
