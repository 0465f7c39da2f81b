"""Judge one item, site condition or entry requirement."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import cast

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.forms import applies
from daq.appraisal.outline.limits import Bounds, Limit, LimitRule, Term, format_fairly
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import ItemResult, Uncertainty, Verdict, make_remark
from daq.base.text import Message, Text, join_texts, say
from daq.base.units import find_factor


def judge_check(check: Check, context: CheckContext) -> ItemResult:
    """Work out a check's value, and compare it with its limit."""
    own_unit = check.find_unit(context.outline.forms)
    unit = own_unit if check.unit is None else check.unit
    value, printed, uncertainty = None, "", None
    verdict: Verdict
    reasons: list[Message]
    if context.fields.test_design(check.when) is False:
        verdict, reasons = "not-applicable", [say("reason.not_applicable")]
        context.limit = Limit(text=Text(en="/", zh="/"))
        form, _, key = check.of.partition(".")
        readings = context.record.measurements.get(form, {})
        if not is_blank(readings.get(key) if key else readings):
            context.findings.warnings.say("reason.readings_left_out")
    else:
        set_bounds(check, context, unit)
        value = cast(Method, check).measure(context)
        context.trace_fields()
        verdict, reasons = context.findings.decide()
        if value is not None:
            value *= (scale := find_factor(own_unit, unit) or 1)
            if verdict in ("pass", "fail"):
                uncertainty = _find_uncertainty(context, check, value, scale)
            printed = format_fairly(value, check.decimals, context.bounds.admit)
            if not context.bounds.admit(value):
                given = f"{printed} {unit}".strip()
                outside = say("reason.outside", given=given, limit=context.bounds)
                if verdict == "pass":
                    verdict, reasons = "fail", [outside]
                elif verdict == "invalid" and not check.indicator:
                    reasons.append(outside)  # a doubtful reading is enough to doubt the site
        elif verdict == "pass" and check.limit:  # a limit is never met by nothing
            verdict, reasons = "missing", [say("reason.not_entered", field=check.label)]

    measured = [n for n in context.fields.used if n.split(".")[0] in context.outline.measurements]
    entered = [source.kind for source in context.origins.sources]
    if not entered and not all(is_blank(context.fields.read(name)) for name in measured):
        entered = ["typed"]
    forms = dict.fromkeys(name.split(".")[0] for name in (check.of, *measured))
    captures = (each.capture for each in context.origins.sources if each.capture is not None)
    warnings = dict.fromkeys(map(make_remark, context.findings.warnings))
    asked = {doubt.about for doubt in context.open_doubts}  # these need no warning as well
    return ItemResult(
        label=check.label,
        clause=check.clause,
        indicator=check.indicator,
        value=None if value is None else float(value),
        printed=context.working.printed or printed,
        unit=unit,
        limit=_make_limit(check, context, verdict),
        verdict=verdict,
        reasons=[make_remark(each) for each in reasons],
        warnings=[each for each in warnings if each.about not in asked],
        figures=context.working.figures,
        rows=context.findings.rows,
        plots=context.working.plots,
        progress=context.fields.progress,
        measurements=[name for name in forms if name in context.outline.measurements],
        entered=list(dict.fromkeys(entered)),
        captures=list(dict.fromkeys(captures)),
        instruments=list(dict.fromkeys(context.origins.instruments)),
        pass_lists=context.working.pass_lists,
        formula=context.working.formula,
        uncertainty=uncertainty,
        calibration_gaps=list(dict.fromkeys(context.origins.calibration_gaps)),
        unclear=list(check.unclear) if value is not None or context.working.printed else [],
    )


@editions.UNCERTAINTY.adds
def _find_uncertainty(
    context: CheckContext, check: Check, value: Fraction, scale: Fraction | int
) -> Uncertainty | None:
    bounds = context.bounds if check.indicator else Bounds()
    return context.budget.sum_up(value, scale, bounds, context.find_error)


def set_bounds(check: Check, context: CheckContext, unit: str) -> None:
    """Turn the limit that fits the design into numbers.

    Where the design leaves the limit open, it is put in words and the check is `missing`.
    """

    def find_bound(terms: Sequence[Term], strictest: Callable[..., Fraction]) -> Fraction | None:
        values = [_resolve_term(term, context, unit) for term in terms]
        return strictest(values) if values and None not in values else None

    for index, rule in enumerate(check.limit):
        fits = context.fields.test_design(rule.when)
        if fits is False:
            continue
        lacking = len(context.findings.missing)
        if fits:
            bounds = Bounds(
                find_bound(rule.min, max), find_bound(rule.max, min), find_bound(rule.below, min)
            )
        if fits and len(context.findings.missing) == lacking:
            context.bounds = bounds
        else:
            open_rules = [rule] if fits else check.limit[index:]
            design = context.record.design
            words = [
                _word_rule(r, context) for r in open_rules if applies(r.when, design) is not False
            ]
            en, zh = (" / ".join(each.get(language) for each in words) for language in ("en", "zh"))
            context.limit = Limit(text=Text(en=en, zh=zh))
        return
    if check.limit and check.indicator:
        context.findings.missing.say("reason.no_limit_fits")


def _resolve_term(term: Term, context: CheckContext, unit: str) -> Fraction | None:
    if not term.design:
        return to_fraction(term.times)
    name = f"design.{term.design}"
    value = context.fields.read_number(name)
    scale = find_factor(context.fields.get_field(name).unit, unit) or 1
    return None if value is None else value * scale * to_fraction(term.times)


def _word_rule(rule: LimitRule, context: CheckContext) -> Text:
    def word_term(sign: str, term: Term) -> Text:
        if not term.design:
            text = f"{sign} {format_number(term.times)}"
            return Text(en=text, zh=text)
        times = "" if term.times == 1 else f"{format_number(term.times)} × "
        label = context.fields.get_field(f"design.{term.design}").label
        return say("limit.design", sign=sign, times=times, field=label)

    signed = (("≥", rule.min), ("≤", rule.max), ("<", rule.below))
    return join_texts(word_term(sign, term) for sign, terms in signed for term in terms)


def _make_limit(check: Check, context: CheckContext, verdict: Verdict) -> Limit:
    limit = context.limit or context.bounds.to_limit()
    if check.requirement and verdict != "not-applicable":
        number = limit.text
        en, zh = (check.requirement.get(x).replace("{limit}", number.get(x)) for x in ("en", "zh"))
        return limit.model_copy(update={"text": Text(en=en, zh=zh)})
    return limit if limit.text.en else Limit(text=say("limit.recorded"))
