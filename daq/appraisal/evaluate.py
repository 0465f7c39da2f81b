"""Judge a record by its outline. This reads no file and no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext, Voids
from daq.appraisal.covered_models import judge_covered_models
from daq.appraisal.doubts import REPAIRED, find_doubts
from daq.appraisal.external_results import take_external, waive_conditions
from daq.appraisal.judge import judge_check
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.forms import applies
from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import ClauseQuestion, Doubt
from daq.appraisal.record.leaves import find_typos
from daq.appraisal.record.model import Record
from daq.appraisal.results import (
    Conclusion,
    IndicatorResult,
    ItemResult,
    Mark,
    Remark,
    Results,
    conclude,
    make_remark,
    prefix_remark,
)
from daq.appraisal.rulings import choose_items, list_questions
from daq.base.text import Message, join_texts, say


def evaluate(outline: Outline, record: Record, rules: int = editions.LATEST) -> Results:
    """Work out every check of the outline, and conclude the appraisal.

    Earlier `rules` are only for computing the results of an earlier release again.
    """
    outline = replace(outline, edition=max(rules, outline.first_edition))
    doubts = list(find_doubts(outline, record))
    open_doubts = [each for each in doubts if not each.confirmation]

    def judge_all(checks: Mapping[str, Check], voids: Voids | None = None) -> dict[str, ItemResult]:
        judged = {
            key: judge_check(check, CheckContext(outline, record, voids, open_doubts))
            for key, check in checks.items()
        }
        return judged if voids is None else take_external(outline, record, checks, judged)

    conditions = judge_all(outline.conditions)
    judge_items = partial(judge_all, voids=_find_voids(outline, conditions))
    items = judge_items(choose_items(outline, record))
    conditions = waive_conditions(outline, conditions, items) if record.external else conditions
    requirements = judge_all(outline.requirements)
    questions = list_questions(outline, record, items, judge_items)

    others = [*conditions.values(), *requirements.values()]
    scope = [each for key, each in requirements.items() if outline.requirements[key].is_scope]
    verdict = _conclude_appraisal(list(items.values()), others, scope, open_doubts)
    indicators = {}
    for name, label in outline.indicators.items():
        own = [key for key, item in items.items() if item.indicator == name]
        own_verdict = conclude(items[key].verdict for key in own)
        indicators[name] = IndicatorResult(label=label, verdict=own_verdict, items=own)

    everything = [*items.values(), *others]
    relied_on = ["rounding", *(key for each in everything for key in each.unclear)]
    if any(each.instruments for each in everything):
        relied_on.append("instrument_range")
    relied_on = [key for key in relied_on if key not in outline.open_clauses]
    return Results(
        outline=outline.id,
        verdict=verdict,
        reasons=[
            *_sum_up_reasons(list(items.values()), others, scope),
            *_sum_up_questions(open_doubts, questions),
        ],
        rule=say("verdict.rule"),
        marks=_list_marks(record),
        warnings=[*_list_lapsed(outline, record, doubts), *_list_typos(outline, record)],
        indicators=indicators,
        items=items,
        conditions=conditions,
        requirements=requirements,
        covered_models=judge_covered_models(outline, record, verdict, open_doubts),
        unclear={key: outline.unclear[key] for key in relied_on if key in outline.unclear},
        not_applicable=_list_not_applicable(outline, record),
        rules=outline.edition,
        doubts=doubts,
        rulings=questions,
    )


def _find_voids(outline: Outline, conditions: Mapping[str, ItemResult]) -> dict[str, list[Message]]:
    """List, for each measurement, the conditions that were out of range when it was taken."""
    voids: dict[str, list[Message]] = {name: [] for name in outline.measurements}
    for key, result in conditions.items():
        unmet = result.verdict == "fail"
        for reason in (each for each in result.reasons if unmet or each.kind == "outside_limit"):
            void = say("reason.condition", cause=prefix_remark(result.label, reason))
            for name in outline.list_voided(key):
                voids[name].append(void)
    return voids


def _conclude_appraisal(
    items: Sequence[ItemResult],
    others: Sequence[ItemResult],
    scope: Sequence[ItemResult],
    open_doubts: Sequence[Doubt],
) -> Conclusion:
    """Conclude. Only an item that was measured with calibrated instruments can fail a machine."""
    is_in_question = any(each.rule == REPAIRED for each in open_doubts)
    if is_in_question or any(each.verdict in ("fail", "invalid") for each in scope):
        return "incomplete"
    verdicts = ["invalid" if each.calibration_gaps else each.verdict for each in items]
    is_unsettled = open_doubts or any(o.verdict == "fail" or o.calibration_gaps for o in others)
    verdicts += [each.verdict for each in others if each.verdict != "fail"]
    return conclude([*verdicts, "invalid"] if is_unsettled else verdicts)


def _sum_up_reasons(
    items: Sequence[ItemResult], others: Sequence[ItemResult], scope: Sequence[ItemResult]
) -> list[Message]:
    def is_only_doubted(item: ItemResult) -> bool:
        return {each.kind for each in item.reasons} - {"outside_limit"} == {"doubt"}

    everything = (*items, *others)
    groups = {
        "not_eligible": [each for each in scope if each.verdict == "fail"],
        "failed": [each for each in items if each.verdict == "fail"],
        "unmet": [each for each in others if each.verdict == "fail" and each not in scope],
        "to_repeat": [e for e in everything if e.verdict == "invalid" and not is_only_doubted(e)],
        "to_do": [each for each in everything if each.verdict == "missing"],
        "uncalibrated": [each for each in everything if each.calibration_gaps],
    }
    return [
        say(f"verdict.{name}", names=join_texts(each.label for each in group))
        for name, group in groups.items()
        if group
    ]


def _sum_up_questions(
    open_doubts: Sequence[Doubt], questions: Mapping[str, ClauseQuestion]
) -> list[Message]:
    clauses = [each.clause for each in questions.values() if not each.is_ruled]
    reasons = [say("verdict.doubted", n=len(open_doubts))] if open_doubts else []
    return reasons + ([say("verdict.to_rule", clauses="; ".join(clauses))] if clauses else [])


@editions.DOUBTS.finds
def _list_lapsed(_outline: Outline, record: Record, doubts: Sequence[Doubt]) -> list[Remark]:
    """Warn of each confirmation, written by hand, that answers no doubt."""
    used = {id(each.confirmation) for each in doubts}
    return [
        make_remark(say("doubt.lapsed", place=each.place, value=str(each.value)[:60]))
        for each in record.confirmations
        if id(each) not in used and each.against is None
    ]


def _list_marks(record: Record) -> list[Mark]:
    origins = {source.origin for sources in record.sources.values() for source in sources}
    marks: list[Mark] = ["made-up"] if record.made_up else []
    return marks + [origin for origin in sorted(origins) if origin != "instrument"]


def _list_typos(outline: Outline, record: Record) -> list[Remark]:
    return [
        warning
        for name, form in outline.forms.items()
        for key in form.fields
        for warning in find_typos(outline, record, name, key)
    ]


def _list_not_applicable(outline: Outline, record: Record) -> list[str]:
    whens = {name: form.when for name, form in outline.forms.items()} | {
        f"{name}.{key}": field.when
        for name, form in outline.forms.items()
        for key, field in form.fields.items()
    }
    return [name for name, when in whens.items() if applies(when, record.design) is False]
