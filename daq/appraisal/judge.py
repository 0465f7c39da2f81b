"""Judge one item, site condition or entry requirement."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from daq.appraisal.checks.check import Check
from daq.appraisal.forms import applies
from daq.appraisal.inquiry import Inquiry
from daq.appraisal.limits import Bounds, LimitRule, Term, printed_fairly
from daq.appraisal.results import ItemResult, Limit, Verdict, remark
from daq.appraisal.values import is_blank
from daq.methods.exact import exact, plain
from daq.methods.units import factor
from daq.text import Message, Text, joined, say


def judge(check: Check, inquiry: Inquiry) -> ItemResult:
    own_unit = check.own_unit(inquiry.outline.forms)
    unit = own_unit if check.unit is None else check.unit
    value, printed = None, ""
    verdict: Verdict
    reasons: list[Message]
    if inquiry.applies(check.when) is False:
        verdict, reasons = "not-applicable", [say("reason.not_applicable")]
        inquiry.limit = Limit(text=Text(en="/", zh="/"))
        form, _, key = check.of.partition(".")
        readings = inquiry.record.measurements.get(form, {})
        if not is_blank(readings.get(key) if key else readings):
            inquiry.warnings.append(say("reason.readings_left_out"))
    else:
        _set_bounds(check, inquiry, unit)
        value = check.measure(inquiry)
        inquiry.trace()
        verdict, reasons = inquiry.outcome()
        if value is not None:
            value *= factor(own_unit, unit) or 1
            printed = printed_fairly(value, check.decimals, inquiry.bounds.admit)
            if not inquiry.bounds.admit(value):
                given = f"{printed} {unit}".strip()
                outside = say("reason.outside", given=given, limit=inquiry.bounds)
                if verdict == "pass":
                    verdict, reasons = "fail", [outside]
                elif verdict == "invalid" and not check.indicator:
                    reasons.append(outside)  # a doubtful reading is enough to doubt the site
        elif verdict == "pass" and check.limit:  # a limit is never met by nothing
            verdict, reasons = "missing", [say("reason.not_entered", field=check.label)]

    measured = [n for n in inquiry.read if n.split(".")[0] in inquiry.outline.measurements]
    entered = [source.kind for source in inquiry.sources]
    if not entered and not all(is_blank(inquiry.given(name)) for name in measured):
        entered = ["typed"]
    forms = [check.of.split(".")[0], *(name.split(".")[0] for name in measured)]
    return ItemResult(
        label=check.label,
        clause=check.clause,
        indicator=check.indicator,
        value=None if value is None else float(value),
        printed=inquiry.printed or printed,
        unit=unit,
        limit=_limit(check, inquiry, verdict),
        verdict=verdict,
        reasons=[remark(each) for each in reasons],
        warnings=list(dict.fromkeys(map(remark, inquiry.warnings))),
        figures=inquiry.figures,
        rows=inquiry.rows,
        plots=inquiry.plots,
        progress=inquiry.progress,
        measurements=[
            name for name in dict.fromkeys(forms) if name in inquiry.outline.measurements
        ],
        entered=list(dict.fromkeys(entered)),
        captures=list(dict.fromkeys(s.capture for s in inquiry.sources if s.capture is not None)),
        instruments=list(dict.fromkeys(inquiry.instruments)),
        unclear=list(check.unclear) if value is not None or inquiry.printed else [],
    )


def _set_bounds(check: Check, inquiry: Inquiry, unit: str) -> None:
    """Where the design leaves the limit open, it is put in words and the check is `missing`."""

    def bound(terms: Sequence[Term], strictest: Callable[..., Fraction]) -> Fraction | None:
        values = [_resolved(term, inquiry, unit) for term in terms]
        return strictest(values) if values and None not in values else None

    for index, rule in enumerate(check.limit):
        fits = inquiry.applies(rule.when)
        if fits is False:
            continue
        lacking = len(inquiry.missing)
        if fits:
            bounds = Bounds(bound(rule.min, max), bound(rule.max, min), bound(rule.below, min))
        if fits and len(inquiry.missing) == lacking:
            inquiry.bounds = bounds
        else:
            open_rules = [rule] if fits else check.limit[index:]
            design = inquiry.record.design
            words = [
                _in_words(r, inquiry) for r in open_rules if applies(r.when, design) is not False
            ]
            en, zh = (" / ".join(each.get(language) for each in words) for language in ("en", "zh"))
            inquiry.limit = Limit(text=Text(en=en, zh=zh))
        return
    if check.limit and check.indicator:
        inquiry.missing.append(say("reason.no_limit_fits"))


def _resolved(term: Term, inquiry: Inquiry, unit: str) -> Fraction | None:
    if not term.design:
        return exact(term.times)
    name = f"design.{term.design}"
    value = inquiry.number(name)
    scale = factor(inquiry.field(name).unit, unit) or 1
    return None if value is None else value * scale * exact(term.times)


def _in_words(rule: LimitRule, inquiry: Inquiry) -> Text:
    def words(sign: str, term: Term) -> Text:
        if not term.design:
            return Text(en=f"{sign} {plain(term.times)}", zh=f"{sign} {plain(term.times)}")
        times = "" if term.times == 1 else f"{plain(term.times)} × "
        label = inquiry.field(f"design.{term.design}").label
        return say("limit.design", sign=sign, times=times, field=label)

    signed = (("≥", rule.min), ("≤", rule.max), ("<", rule.below))
    return joined(words(sign, term) for sign, terms in signed for term in terms)


def _limit(check: Check, inquiry: Inquiry, verdict: Verdict) -> Limit:
    limit = inquiry.limit or inquiry.bounds.as_limit()
    if check.requirement and verdict != "not-applicable":
        number = limit.text
        en, zh = (check.requirement.get(x).replace("{limit}", number.get(x)) for x in ("en", "zh"))
        return limit.model_copy(update={"text": Text(en=en, zh=zh)})
    return limit if limit.text.en else Limit(text=say("limit.recorded"))
