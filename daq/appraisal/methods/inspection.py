"""Checks made row by row: checklists, and the machine against its specification."""

from fractions import Fraction
from typing import Any

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths.exact import format_number, mean, to_fraction
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.consistency import ConsistencyTable
from daq.appraisal.outline.forms import LACKING, FormField, applies
from daq.appraisal.outline.limits import Limit
from daq.appraisal.outline.specification import ConsistencyRow
from daq.appraisal.record.values import format_value
from daq.appraisal.results import Progress, Row
from daq.base.text import Text, say
from daq.base.units import find_factor, find_quantity


class Checklist(Method):
    """Passes when each yes-or-no line is yes and the other lines are filled in.

    The lines are the measurement's `keys`, or all its fields.
    """

    yields = ""
    takes_limit = False

    keys: tuple[str, ...] = ()

    def list_needs(self) -> dict[str, str]:
        shapes = "boolean|text|choice|date|datetime|number"
        return {self.of: "measurement"} | {self.at(key): shapes for key in self.keys}

    def measure(self, context: CheckContext) -> None:
        fields = context.outline.forms[self.of].fields
        for key in self.keys or fields:
            field, branch = fields[key], context.make_branch()
            value = branch.fields.read(self.at(key))
            if field.entry or field.columns or (field.optional and value is None):
                continue
            asked = say("limit.yes" if field.shape == "boolean" else "limit.recorded")
            row = {"key": key, "clause": field.clause or self.clause, "label": field.label}
            row |= {"unit": field.unit, "requirement": asked}
            fits = applies(field.when, context.record.design)
            if fits is False:
                context.fields.consulted.add(self.at(key))
                context.findings.rows.append(Row(verdict="not-applicable", reasons=[], **row))
                continue
            if fits is None and value is not True:
                branch.fields.test_design(field.when)
            elif branch.fields.require(self.at(key)) is False:
                branch.findings.failed.say("reason.not_met", field=field.label)
            context.add_row(branch, found=_format_found(field, value), **row)
        _sum_up(context, self)


class Consistency(ConsistencyTable, Method):
    """Passes when each value found on the machine agrees with its design value."""

    yields = ""
    takes_limit = False

    def measure(self, context: CheckContext) -> None:
        for row in self.rows:
            field, branch = context.fields.get_field(f"design.{row.key}"), context.make_branch()
            cells = {"key": row.key, "clause": str(row.row), "label": field.label}
            cells |= {"unit": field.unit, "requirement": row.word_requirement(field)}
            if row.is_lower_bound or (row.more_is_better and self.may_beat_design):
                cells["requirement"] = say("limit.reaches_design")
            design = branch.fields.read(f"design.{row.key}")
            if design == LACKING and not field.may_lack:
                design = None
            fits = applies(field.when, context.record.design)
            found = None if fits is False else self._read_found(branch, row, field, design)
            if fits is False or (design == LACKING and found in (None, LACKING)):
                context.fields.consulted.update((f"design.{row.key}", self.at(row.key)))
                context.findings.rows.append(Row(verdict="not-applicable", reasons=[], **cells))
                continue
            deviation = ""
            if design is None:
                branch.fields.note_missing(f"design.{row.key}")
            elif found is not None and not branch.findings.missing:
                deviation = self._compare(branch, row, field, design, found)
            is_worked_out = isinstance(found, Fraction) and type(design) in (int, float)
            shown = _round_to_design(branch, found, design, more=1) if is_worked_out else found
            cells |= {"design": _format_found(field, design), "found": _format_found(field, shown)}
            context.add_row(branch, deviation=deviation, **cells)
        _sum_up(context, self)

    def _compare(
        self, branch: CheckContext, row: ConsistencyRow, field: FormField, design: Any, found: Any
    ) -> str:
        """Judge one row, and give its deviation."""
        shown = {"design": format_value(field, design), "found": _format_found(field, found)}
        are_numbers = not any(isinstance(each, str | bool) for each in (design, found))
        is_measured = row.measured or find_quantity(field.unit) == "length"
        if are_numbers and is_measured and not row.is_loose:
            found = _round_to_design(branch, found, design)
        agrees, deviation = row.compare(design, found)
        if row.is_lower_bound and are_numbers:
            if found < to_fraction(design):
                branch.findings.invalid.say("reason.not_tried", field=field.label, **shown)
            return ""
        beats = row.more_is_better and deviation.startswith("+")
        if not agrees and not (beats and self.may_beat_design):
            code = "reason.beats_design" if beats else "reason.differs"
            limit = row.word_requirement(field)
            branch.findings.failed.say(code, field=field.label, limit=limit, **shown)
        return deviation

    def _read_found(
        self, branch: CheckContext, row: ConsistencyRow, field: FormField, design: Any
    ) -> Any:
        """Read what was found for a row, from its own field or from another measurement."""
        name = row.of or row.mean_of
        if not name:
            found = branch.fields.read(self.at(row.key))
            return found if found == LACKING else branch.fields.require(self.at(row.key))
        if design == LACKING:
            return None
        scale = find_factor(branch.fields.get_field(name).leaf.unit, field.unit) or 1
        if row.of:
            found = (
                branch.fields.read_total(name)
                if branch.fields.get_field(name).entry
                else branch.fields.read_number(name)
            )
            return None if found is None or branch.findings.missing else found * scale
        times = branch.fields.read_number(f"design.{row.times}")
        if times == 1:
            return branch.fields.read_number(f"design.{row.single}")
        readings = branch.fields.read_numbers(name)
        if readings and times:
            _check_gaps(branch, name, len(readings), units=times)
        return mean(readings) * times * scale if readings and times is not None else None


@editions.GAPS_BETWEEN_UNITS.adds
def _check_gaps(context: CheckContext, name: str, had: int, units: Fraction) -> None:
    """Ask for a reading of the gap between each two units."""
    if had < units - 1:
        label = context.fields.get_field(name).label
        context.findings.missing.say("reason.too_few", field=label, had=had, needed=units - 1)


@editions.DESIGN_DIGITS.corrects
def _round_to_design(_context: CheckContext, found: Any, design: Any, more: int = 0) -> Any:
    """Round a number to the decimals of its design value, and so many `more`.

    A tester who reads more digits than the design gives must not fail the machine.
    """
    decimals = len(format_number(design).partition(".")[2]) + more
    return round(found if isinstance(found, Fraction) else to_fraction(found), decimals)


def _format_found(field: FormField, value: Any) -> Text | None:
    if isinstance(value, Fraction):
        value = float(round(value, 4))
    return None if value is None else format_value(field, value)


def _sum_up(context: CheckContext, check: Check) -> None:
    verdicts = [row.verdict for row in context.findings.rows if row.verdict != "not-applicable"]
    had = len(verdicts) - verdicts.count("missing")
    context.fields.progress.append(Progress(field=check.of, had=had, needed=len(verdicts)))
    context.limit = Limit(text=say("limit.conforms", clause=check.clause))
    if had:
        context.working.printed = f"{verdicts.count('pass')}/{len(verdicts)}"
