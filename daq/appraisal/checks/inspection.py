"""Checks made row by row: checklists, and the machine against its specification."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from daq.appraisal.checks.check import Check
from daq.appraisal.forms import LACKING, Form, FormField, applies
from daq.appraisal.inquiry import Inquiry
from daq.appraisal.results import Limit, Progress, Row
from daq.appraisal.specification import ConsistencyRow
from daq.appraisal.values import printed
from daq.methods.exact import mean
from daq.methods.units import factor, quantity_of
from daq.text import Text, say


class Checklist(Check):
    """Of a measurement's `keys`, or all its fields: each boolean is true, the rest are given."""

    yields = ""
    takes_limit = False

    keys: tuple[str, ...] = ()

    def needs(self) -> dict[str, str]:
        shapes = "boolean|text|choice|date|datetime|number"
        return {self.of: "measurement"} | {self.at(key): shapes for key in self.keys}

    def measure(self, inquiry: Inquiry) -> None:
        fields = inquiry.outline.forms[self.of].fields
        for key in self.keys or fields:
            field, branch = fields[key], inquiry.branch()
            value = branch.given(self.at(key))
            if field.entry or field.columns or (field.optional and value is None):
                continue
            asked = say("limit.yes" if field.shape == "boolean" else "limit.recorded")
            row = {"key": key, "clause": field.clause or self.clause, "label": field.label}
            row |= {"unit": field.unit, "requirement": asked}
            fits = applies(field.when, inquiry.record.design)
            if fits is False:
                inquiry.rows.append(Row(verdict="not-applicable", reasons=[], **row))
                continue
            if fits is None and value is not True:
                branch.applies(field.when)
            elif branch.required(self.at(key)) is False:
                branch.failed.append(say("reason.not_met", field=field.label))
            inquiry.add_row(branch, found=_shown(field, value), **row)
        _sum_up(inquiry, self)


class Consistency(Check):
    yields = ""
    takes_limit = False

    rows: tuple[ConsistencyRow, ...]

    def needs(self) -> dict[str, str]:
        needs: dict[str, str] = {}
        for row in self.rows:
            needs[f"design.{row.key}"] = "number" if row.of else "number|text|choice|boolean"
            others = {row.of: "number|list of number", row.mean_of: "list of number"}
            if row.mean_of:
                others |= {f"design.{key}": "number" for key in (row.times, row.single)}
            needs |= {name: shape for name, shape in others.items() if name}
        return needs | {self.of: "measurement"}

    def completed(self, forms: Mapping[str, Form]) -> Form:
        """The measurement, with a field for each row whose value is found in no other place."""
        fields = {
            row.key: found_field(row, forms["design"].fields[row.key])
            for row in self.rows
            if not row.of and not row.mean_of
        }
        return forms[self.of].model_copy(update={"fields": fields | forms[self.of].fields})

    def measure(self, inquiry: Inquiry) -> None:
        for row in self.rows:
            field, branch = inquiry.field(f"design.{row.key}"), inquiry.branch()
            cells = {"key": row.key, "clause": str(row.row), "label": field.label}
            cells |= {"unit": field.unit, "requirement": row.wording(field)}
            design = branch.given(f"design.{row.key}")
            if design == LACKING and not field.may_lack:
                design = None
            fits = applies(field.when, inquiry.record.design)
            found = None if fits is False else self._found(branch, row, field, design)
            if fits is False or (design == LACKING and found in (None, LACKING)):
                inquiry.rows.append(Row(verdict="not-applicable", reasons=[], **cells))
                continue
            deviation = ""
            if design is None:
                branch.lacks(f"design.{row.key}")
            elif found is not None and not branch.missing:
                agrees, deviation = row.compare(design, found)
                if not agrees:
                    shown = {"design": printed(field, design), "found": _shown(field, found)}
                    beats = row.more_is_better and deviation.startswith("+")
                    code = "reason.beats_design" if beats else "reason.differs"
                    limit = cells["requirement"]
                    branch.failed.append(say(code, field=field.label, limit=limit, **shown))
            cells |= {"design": _shown(field, design), "found": _shown(field, found)}
            inquiry.add_row(branch, deviation=deviation, **cells)
        _sum_up(inquiry, self)

    def _found(self, branch: Inquiry, row: ConsistencyRow, field: FormField, design: Any) -> Any:
        name = row.of or row.mean_of
        if not name:
            found = branch.given(self.at(row.key))
            return found if found == LACKING else branch.required(self.at(row.key))
        if design == LACKING:
            return None
        scale = factor(branch.field(name).leaf.unit, field.unit) or 1
        if row.of:
            found = branch.total(name) if branch.field(name).entry else branch.number(name)
            return None if found is None or branch.missing else found * scale
        times = branch.number(f"design.{row.times}")
        if times == 1:
            return branch.number(f"design.{row.single}")
        readings = branch.numbers(name)
        return mean(readings) * times * scale if readings and times is not None else None


def found_field(row: ConsistencyRow, design: FormField) -> FormField:
    """A row with a tolerance is measured with an instrument; most others are read off."""
    quantity = quantity_of(design.unit) if row.is_loose or row.measured else ""
    update = {"quantity": quantity, "hint": row.hint or design.hint, "not_above": ""}
    return design.model_copy(update=update)


def _shown(field: FormField, value: Any) -> Text | None:
    if isinstance(value, Fraction):
        value = float(round(value, 4))
    return None if value is None else printed(field, value)


def _sum_up(inquiry: Inquiry, check: Check) -> None:
    verdicts = [row.verdict for row in inquiry.rows if row.verdict != "not-applicable"]
    had = len(verdicts) - verdicts.count("missing")
    inquiry.progress.append(Progress(field=check.of, had=had, needed=len(verdicts)))
    inquiry.limit = Limit(text=say("limit.conforms", clause=check.clause))
    if had:
        inquiry.printed = f"{verdicts.count('pass')}/{len(verdicts)}"
