"""Models that the main model's certificate may cover: same unit, and consistent in themselves."""

from collections.abc import Mapping
from typing import Any

from daq.appraisal.checks.inspection import Consistency, found_field
from daq.appraisal.forms import Form, FormField
from daq.appraisal.inquiry import Inquiry
from daq.appraisal.outline import COVERED, Covering, Outline
from daq.appraisal.record import Record
from daq.appraisal.references import field_of
from daq.appraisal.results import Conclusion, CoveredModel, conclude
from daq.appraisal.specification import Tolerance
from daq.text import Text, say

TABLE = f"{COVERED}.models"


def covered_form(covering: Covering, check: Consistency, forms: Mapping[str, Form]) -> Form:
    """A table with a row for each model: its `design_…` values, then its `found_…` ones."""

    def column(code: str, field: FormField) -> FormField:
        label = say(code, label=field.label)
        update = {"label": Text(en=label.en, zh=label.zh), "when": (), "not_above": ""}
        return field.model_copy(update=update)

    design = forms["design"].fields
    field_of(f"design.{covering.largest}", "number", forms, COVERED)
    keys = [*(row.key for row in check.rows), *covering.same, covering.largest]
    columns = {
        f"design_{key}": column(
            "covered.design",
            field_of(f"design.{key}", "number|text|choice|boolean", forms, COVERED),
        )
        for key in keys
    }
    for row in check.rows:
        columns[f"found_{row.key}"] = column("covered.found", found_field(row, design[row.key]))
    columns["units_sold"] = FormField(label=say("covered.units_sold"), shape="number", whole=True)
    table = FormField(
        label=covering.label, shape="table", columns=columns, count=0, room=3, optional=True
    )
    return Form(
        label=covering.label, clause=covering.clause, how=covering.how, fields={"models": table}
    )


def covered_models(outline: Outline, record: Record, main: Conclusion) -> list[CoveredModel]:
    if not outline.covering:
        return []
    rows = Inquiry(outline, record).entries(TABLE)
    return [_judge(outline, outline.covering, record, row, main) for row in rows.values()]


def _judge(
    outline: Outline, covering: Covering, record: Record, row: dict[str, Any], main: Conclusion
) -> CoveredModel:
    design, found = (
        {key.removeprefix(prefix): value for key, value in row.items() if key.startswith(prefix)}
        for prefix in ("design_", "found_")
    )
    check = next(each for each in outline.items.values() if isinstance(each, Consistency))
    used = {check.of: record.instruments_used.get(COVERED, ())}
    as_record = {"design": design, "measurements": {check.of: found}, "instruments_used": used}
    inquiry = Inquiry(outline, record.model_copy(update=as_record | {"sources": {}}))
    check.measure(inquiry)

    for key in (*covering.same, covering.largest):
        label = inquiry.field(f"design.{key}").label
        own, main_value = design.get(key), record.design.get(key)
        if own is None or main_value is None:
            inquiry.lacks(f"design.{key}")
        elif key in covering.same:
            if not Tolerance(row=0, key=key).compare(main_value, own)[0]:
                inquiry.failed.append(say("covered.other_unit", field=label))
        elif isinstance(own, str) or isinstance(main_value, str) or own > main_value:
            inquiry.failed.append(say("covered.larger", field=label))
    if row.get("units_sold") is None:
        inquiry.missing.append(say("reason.not_entered", field=say("covered.units_sold")))
    elif not row["units_sold"]:
        inquiry.failed.append(say("covered.unsold"))

    verdict, reasons = inquiry.outcome()
    if main != "pass":
        reasons.append(say(f"covered.main_{main}"))
    model = str(design.get("model") or "")
    return CoveredModel(
        model=model, verdict=conclude((verdict, main)), reasons=reasons, rows=inquiry.rows
    )
