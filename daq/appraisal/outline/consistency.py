"""The consistency table of an outline, and the forms that follow from its rows."""

from collections.abc import Mapping

from daq.appraisal.outline.agreements import Ratio
from daq.appraisal.outline.check import SINGLE_VALUE, Check
from daq.appraisal.outline.forms import Form, FormField
from daq.appraisal.outline.model import COVERED, CoveringRule
from daq.appraisal.outline.names import require_field
from daq.appraisal.outline.operands import Operand
from daq.appraisal.outline.specification import ConsistencyRow, make_found_field
from daq.base.text import Text, say

SEVERAL_TIMES = 3


class ConsistencyTable(Check):
    """A check that compares the machine with its design values, row by row."""

    rows: tuple[ConsistencyRow, ...]
    may_beat_design: bool = False  # a row where more is better then passes however high it is

    def list_needs(self) -> dict[str, str]:
        needs: dict[str, str] = {}
        for row in self.rows:
            needs[f"design.{row.key}"] = "number" if row.of else SINGLE_VALUE
            others = {row.of: "number|list of number", row.mean_of: "list of number"}
            if row.mean_of:
                others |= {f"design.{key}": "number" for key in (row.times, row.single)}
            needs |= {name: shape for name, shape in others.items() if name}
        return needs | {self.of: "measurement"}

    def complete_form(self, forms: Mapping[str, Form]) -> Form:
        """Add to the measurement a field for each row that is found in no other place."""
        fields = {
            row.key: make_found_field(row, forms["design"].fields[row.key])
            for row in self.rows
            if not row.of and not row.mean_of
        }
        return forms[self.of].model_copy(update={"fields": fields | forms[self.of].fields})

    def list_agreements(self, forms: Mapping[str, Form]) -> dict[str, Ratio]:
        """Make the rules that no found number is several times its design value, or a fraction."""
        pairs = {}
        for row in self.rows:
            if forms["design"].fields[row.key].shape != "number":
                continue
            found = row.of or self.at(row.key)
            if row.mean_of:
                found = f"mean({row.mean_of}) * design.{row.times}"
            elif Operand(*found.split(".")).get_field(forms).entry:
                found = f"sum({found})"
            pairs[f"design_{row.key}"] = (self.of, found, f"design.{row.key}")
            if COVERED in forms:
                columns = (f"models.{side}_{row.key}" for side in ("found", "design"))
                pairs[f"covered_{row.key}"] = (COVERED, next(columns), next(columns))
        label, bounds = say("doubt.design"), {"least": 1 / SEVERAL_TIMES, "most": SEVERAL_TIMES}
        rules = {
            key: Ratio(label=label, of=of, value=value, against=against, **bounds)
            for key, (of, value, against) in pairs.items()
        }
        return {key: rule for key, rule in rules.items() if rule.fits(forms)}


def make_covered_form(
    covering: CoveringRule, check: ConsistencyTable, forms: Mapping[str, Form]
) -> Form:
    """Make the form of covered models: a row each, of `design_…` and `found_…` values."""

    def make_column(code: str, field: FormField) -> FormField:
        label = say(code, label=field.label)
        update = {"label": Text(en=label.en, zh=label.zh), "when": (), "not_above": ""}
        return field.model_copy(update=update)

    design = forms["design"].fields
    require_field(f"design.{covering.largest}", "number", forms, COVERED)
    keys = [*(row.key for row in check.rows), *covering.same, covering.largest]
    columns = {
        f"design_{key}": make_column(
            "covered.design", require_field(f"design.{key}", SINGLE_VALUE, forms, COVERED)
        )
        for key in keys
    }
    for row in check.rows:
        columns[f"found_{row.key}"] = make_column(
            "covered.found", make_found_field(row, design[row.key])
        )
    columns["units_sold"] = FormField(label=say("covered.units_sold"), shape="number", whole=True)
    table = FormField(
        label=covering.label, shape="table", columns=columns, count=0, room=3, optional=True
    )
    return Form(
        label=covering.label, clause=covering.clause, how=covering.how, fields={"models": table}
    )
