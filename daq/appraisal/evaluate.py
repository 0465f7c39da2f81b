"""Judge a record by its outline. This reads no file and no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.appraisal.covered import judge_covered_models
from daq.appraisal.judge import judge_check
from daq.appraisal.methods.context import CheckContext, Voids
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.forms import applies
from daq.appraisal.outline.model import LATEST_RULES, Outline
from daq.appraisal.record.leaves import find_typos
from daq.appraisal.record.model import Record
from daq.appraisal.results import (
    IndicatorResult,
    ItemResult,
    Mark,
    Remark,
    Results,
    conclude,
    prefix_remark,
)
from daq.base.text import Message, join_texts, say


def evaluate(outline: Outline, record: Record, rules: int = LATEST_RULES) -> Results:
    """Work out every check of the outline, and conclude the appraisal.

    Earlier `rules` are only for computing the results of an earlier release again.
    """
    outline = replace(outline, rules=max(rules, outline.rules))

    def judge_all(checks: Mapping[str, Check], voids: Voids | None = None) -> dict[str, ItemResult]:
        return {
            key: judge_check(check, CheckContext(outline, record, voids))
            for key, check in checks.items()
        }

    conditions = judge_all(outline.conditions)
    items = judge_all(outline.items, _find_voids(outline, conditions))
    requirements = judge_all(outline.requirements)

    # A condition or a requirement that is not met says nothing against the machine.
    others = [*conditions.values(), *requirements.values()]
    verdicts = [item.verdict for item in items.values()]
    verdict = conclude(verdicts + ["invalid" if o.verdict == "fail" else o.verdict for o in others])
    indicators = {}
    for name, label in outline.indicators.items():
        own = [key for key, item in items.items() if item.indicator == name]
        own_verdict = conclude(items[key].verdict for key in own)
        indicators[name] = IndicatorResult(label=label, verdict=own_verdict, items=own)

    everything = [*items.values(), *others]
    relied_on = ["rounding", *(key for each in everything for key in each.unclear)]
    if any(each.instruments for each in everything):
        relied_on.append("instrument_range")
    return Results(
        outline=outline.id,
        verdict=verdict,
        reasons=_sum_up_reasons(list(items.values()), others),
        rule=say("verdict.rule"),
        marks=_list_marks(record),
        warnings=_list_typos(outline, record),
        indicators=indicators,
        items=items,
        conditions=conditions,
        requirements=requirements,
        covered_models=judge_covered_models(outline, record, verdict),
        unclear={key: outline.unclear[key] for key in relied_on if key in outline.unclear},
        not_applicable=_list_not_applicable(outline, record),
        rules=outline.rules,
    )


def _find_voids(outline: Outline, conditions: Mapping[str, ItemResult]) -> dict[str, list[Message]]:
    """List, for each measurement, the conditions that were out of range when it was taken."""
    voids: dict[str, list[Message]] = {name: [] for name in outline.measurements}
    in_field = [name for name, form in outline.measurements.items() if form.in_field]
    for key, result in conditions.items():
        unmet = result.verdict == "fail"
        for reason in (each for each in result.reasons if unmet or each.code == "reason.outside"):
            for name in outline.conditions[key].voids or in_field:
                voids[name].append(
                    say("reason.condition", cause=prefix_remark(result.label, reason))
                )
    return voids


def _sum_up_reasons(items: Sequence[ItemResult], others: Sequence[ItemResult]) -> list[Message]:
    groups = {
        "failed": [each for each in items if each.verdict == "fail"],
        "unmet": [each for each in others if each.verdict == "fail"],
        "to_repeat": [each for each in (*items, *others) if each.verdict == "invalid"],
        "to_do": [each for each in (*items, *others) if each.verdict == "missing"],
    }
    return [
        say(f"verdict.{name}", names=join_texts(each.label for each in group))
        for name, group in groups.items()
        if group
    ]


def _list_marks(record: Record) -> list[Mark]:
    origins = {source.origin for sources in record.sources.values() for source in sources}
    marks: list[Mark] = ["made-up"] if record.made_up else []
    return marks + [origin for origin in sorted(origins) if origin != "instrument"]


def _list_typos(outline: Outline, record: Record) -> list[Remark]:
    return [
        warning
        for name, form in outline.forms.items()
        for key, field in form.fields.items()
        for warning in find_typos(name, key, field, record.values(name).get(key))
    ]


def _list_not_applicable(outline: Outline, record: Record) -> list[str]:
    whens = {name: form.when for name, form in outline.forms.items()} | {
        f"{name}.{key}": field.when
        for name, form in outline.forms.items()
        for key, field in form.fields.items()
    }
    return [name for name, when in whens.items() if applies(when, record.design) is False]
