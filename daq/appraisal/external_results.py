"""Take over the results that another body found, where the outline allows it."""

from collections.abc import Mapping

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.documents import ExternalResult
from daq.appraisal.judge import set_bounds
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record
from daq.appraisal.results import ItemResult, make_remark
from daq.base.text import say


def take_external(
    outline: Outline, record: Record, checks: Mapping[str, Check], items: dict[str, ItemResult]
) -> dict[str, ItemResult]:
    """Put another body's result in the place of each item that the station has not measured.

    It never hides a verdict or a doubt of the station's own.
    """
    taken = {}
    for key in record.external.keys() & items.keys():
        own = items[key]
        if own.verdict == "missing":
            context = CheckContext(outline, record)
            taken[key] = _judge(checks[key], context, own, record.external[key])
        else:
            unused = make_remark(say("issuing.external_unused"))
            taken[key] = own.model_copy(update={"warnings": [*own.warnings, unused]})
    return items | taken


def waive_conditions(
    outline: Outline, conditions: dict[str, ItemResult], items: Mapping[str, ItemResult]
) -> dict[str, ItemResult]:
    """A site condition need not be measured if all that depends on it was measured elsewhere."""

    def is_waived(condition: str) -> bool:
        forms = outline.list_voided(condition)
        own = (each for key, each in items.items() if outline.items[key].of.split(".")[0] in forms)
        depending = [each for each in own if each.verdict != "not-applicable"]
        return bool(depending) and all(each.external for each in depending)

    waived = {"verdict": "not-applicable", "reasons": [make_remark(say("issuing.site_elsewhere"))]}
    unmeasured = {key: each for key, each in conditions.items() if each.verdict == "missing"}
    return conditions | {
        key: each.model_copy(update=waived) for key, each in unmeasured.items() if is_waived(key)
    }


def _judge(
    check: Check, context: CheckContext, own: ItemResult, given: ExternalResult
) -> ItemResult:
    """Their finding and their value must agree, so that one typing mistake decides nothing."""
    findings, printed = context.findings, "" if given.value is None else format_number(given.value)
    set_bounds(check, context, own.unit)
    if all(each.sha256 != given.attachment for each in context.record.attachments):
        findings.missing.say("issuing.external_no_report")
    elif check.limit and given.value is None:
        findings.missing.say("reason.not_entered", field=check.label)
    elif not findings.missing:
        is_within = given.value is None or context.bounds.admit(to_fraction(given.value))
        is_all_asked = bool(check.limit) and not check.requirement
        if given.conforms != is_within and (given.conforms or is_all_asked):
            details = {"given": f"{printed} {own.unit}", "limit": context.bounds}
            findings.invalid.say("issuing.external_contradicts", **details)
        elif not given.conforms:
            findings.failed.say("issuing.external_failed", body=given.body)
    verdict, reasons = findings.decide()
    lists = "warnings figures rows plots progress entered captures instruments calibration_gaps"
    theirs = {"value": given.value, "printed": printed, "external": given, "uncertainty": None}
    judged = {"verdict": verdict, "reasons": [make_remark(each) for each in reasons]}
    return own.model_copy(update={name: [] for name in lists.split()} | theirs | judged)
