"""Judge the smaller models that the main model's certificate may also cover."""

from collections.abc import Sequence
from typing import Any

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.methods.inspection import Consistency
from daq.appraisal.outline.model import COVERED, CoveringRule, Outline
from daq.appraisal.outline.specification import Tolerance
from daq.appraisal.questions import Doubt
from daq.appraisal.record.model import Record
from daq.appraisal.results import Conclusion, CoveredModel, conclude, to_place
from daq.base.text import say

TABLE = f"{COVERED}.models"


def judge_covered_models(
    outline: Outline, record: Record, main: Conclusion, open_doubts: Sequence[Doubt]
) -> list[CoveredModel]:
    """Judge each listed model. None is covered unless the `main` model passes."""
    if not outline.covering:
        return []
    rows = CheckContext(outline, record).fields.read_entries(TABLE)
    models = []
    for number, row in rows.items():
        model = _judge_model(outline, outline.covering, record, row, main)
        place = to_place(TABLE, number)
        if reasons := [each.reason for each in open_doubts if each.about[:3] == place]:
            model = model.model_copy(update={"verdict": "incomplete", "reasons": reasons})
        models.append(model)
    return models


def _judge_model(
    outline: Outline, covering: CoveringRule, record: Record, row: dict[str, Any], main: Conclusion
) -> CoveredModel:
    """Check one model against its own design, and its design against the main model's."""
    design, found = (
        {key.removeprefix(prefix): value for key, value in row.items() if key.startswith(prefix)}
        for prefix in ("design_", "found_")
    )
    check = next(each for each in outline.items.values() if isinstance(each, Consistency))
    used = {check.of: record.instruments_used.get(COVERED, ())}
    as_record = {"design": design, "measurements": {check.of: found}, "instruments_used": used}
    context = CheckContext(outline, record.model_copy(update=as_record | {"sources": {}}))
    check.measure(context)

    for key in (*covering.same, covering.largest):
        label = context.fields.get_field(f"design.{key}").label
        own, main_value = design.get(key), record.design.get(key)
        if own is None or main_value is None:
            context.fields.note_missing(f"design.{key}")
        elif key in covering.same:
            if not Tolerance(row=0, key=key).compare(main_value, own)[0]:
                context.findings.failed.say("covered.other_unit", field=label)
        elif isinstance(own, str) or isinstance(main_value, str) or own > main_value:
            context.findings.failed.say("covered.larger", field=label)
    if row.get("units_sold") is None:
        context.findings.missing.say("reason.not_entered", field=say("covered.units_sold"))
    elif not row["units_sold"]:
        context.findings.failed.say("covered.unsold")

    context.findings.missing += context.origins.calibration_gaps
    verdict, reasons = context.findings.decide()
    if main != "pass":
        reasons.append(say(f"covered.main_{main}"))
    model = str(design.get("model") or "")
    return CoveredModel(
        model=model, verdict=conclude((verdict, main)), reasons=reasons, rows=context.findings.rows
    )
