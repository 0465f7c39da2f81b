"""Which changes to a certified product its maker may make without a new appraisal."""

from collections.abc import Mapping
from typing import Any

from daq.appraisal.outline.forms import FormField, applies
from daq.appraisal.outline.model import Outline
from daq.appraisal.outline.specification import ChangeRow, to_count
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import format_value
from daq.appraisal.results import Changes, Row, Verdict, conclude
from daq.base.errors import InputError
from daq.base.text import Message, Text, say


def compare_records(outline: Outline, old: Record, new: Record, new_source: str) -> Changes:
    """Compare the designs of two records of the same outline."""
    if new.outline != old.outline:
        message = say("changes.other_outline", given=new.outline, wanted=old.outline)
        raise InputError(message, new_source)
    return compare_designs(outline, old.design, new.design)


def compare_designs(outline: Outline, old: Mapping[str, Any], new: Mapping[str, Any]) -> Changes:
    """Judge each row of the change table. A value that it does not list may change freely."""
    table = outline.changes
    if table is None:
        raise InputError(say("changes.no_table", name=outline.id), "outline")
    fields, listed = outline.forms["design"].fields, {row.key for row in table.rows}
    unlisted = [
        ChangeRow(row=0, key=key, free=True)
        for key in fields
        if key not in listed and old.get(key) != new.get(key)
    ]
    rows = [_judge_row(rule, fields[rule.key], old, new) for rule in (*table.rows, *unlisted)]
    verdict = conclude(row.verdict for row in rows)
    return Changes(
        outline=outline.id,
        verdict=verdict,
        reasons=[say(f"changes.{verdict}", clause=table.clause)],
        rows=rows,
        unclear={key: outline.unclear[key] for key in table.unclear},
    )


def _judge_row(
    rule: ChangeRow, field: FormField, old: Mapping[str, Any], new: Mapping[str, Any]
) -> Row:
    before, after = old.get(rule.key), new.get(rule.key)
    verdict: Verdict = "pass"
    reasons: list[Message] = []
    deviation = ""
    if all(applies(field.when, design) is False for design in (old, new)):
        verdict = "not-applicable"
    elif rule.free:
        pass
    elif before is None or after is None:
        verdict, reasons = "missing", [say("reason.no_design_value", field=field.label)]
    else:
        allowed, deviation = rule.compare(before, after)
        had, has = to_count(before), to_count(after)
        numbers = not isinstance(had, str) and not isinstance(has, str)
        if not allowed and not (rule.may_grow and numbers and has > had):
            verdict, reasons = "fail", [say("changes.not_allowed", field=field.label)]
    return Row(
        key=rule.key,
        clause=str(rule.row or ""),
        label=field.label,
        unit=field.unit,
        requirement=_word_requirement(rule, field),
        design=None if before is None else format_value(field, before),
        found=None if after is None else format_value(field, after),
        deviation=deviation,
        verdict=verdict,
        reasons=reasons,
    )


def _word_requirement(rule: ChangeRow, field: FormField) -> Text:
    if rule.free or rule.may_grow:
        return say("changes.free" if rule.free else "changes.may_grow")
    return rule.word_requirement(field) if rule.is_loose else say("changes.fixed")
