"""Results as plain text for a terminal, in the console's language."""

import json
from collections.abc import Iterator, Mapping, Sequence

from api.cli.terminal import align_columns
from api.service.console import translate
from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.results import Changes, ItemResult, Results
from daq.base.text import Text, say
from daq.base.validation import format_path

_MOST_DOUBTS = 50


def format_results(source: str, outline: Outline, results: Results) -> str:
    """Format an appraisal's results as a table, followed by warnings and the verdict."""
    rows: list[Sequence[str]] = [[f"{source}: {translate(outline.label)} {outline.number}"]]
    rows += [[_word(mark)] for mark in results.marks]
    warnings: list[Text] = list(results.warnings)
    sections = {
        f"{translate(each.label)}: {_word(each.verdict)}": [results.items[k] for k in each.items]
        for each in results.indicators.values()
    }
    sections[_word("conditions")] = list(results.conditions.values())
    sections[_word("requirements")] = list(results.requirements.values())
    for title, items in sections.items():
        rows += [[""], [title]] if items else []
        for item in items:
            rows += _make_item_rows(item)
            warnings += item.warnings
    if results.covered_models:
        rows += [[""], [_word("covered_models")]]
    for model in results.covered_models:
        rows.append([f"  {model.model}", "", "", _word(model.verdict)])
        rows += [[f"      {translate(reason)}"] for reason in model.reasons]
    rows += ([line] for line in _list_question_lines(results))
    if warnings:
        rows += [[""], [_word("warnings")]]
        rows += [[f"  {translate(each)}"] for each in dict.fromkeys(warnings)]
    rows += [[""], [f"{_word('appraisal')}: {_word('overall_' + results.verdict)}"]]
    rows += [[f"  {translate(r)}"] for r in results.reasons if r.kind != "work_left"]
    return "\n".join(align_columns(rows)) + "\n"


def _word(key: str, **details: object) -> str:
    return translate(say(f"verdict.{key}", **details))


def _list_question_lines(results: Results) -> Iterator[str]:
    """Yield the doubts and the unclear clauses, each with what a record needs to answer it."""
    if doubts := results.open_doubts:
        yield from ("", _word("doubts"))
        yield from (f"  {translate(each.reason)}" for each in doubts[:_MOST_DOUBTS])
        value = json.dumps(doubts[0].value, ensure_ascii=False)
        yield f"  {_word('how_to_confirm')}"
        yield "    [[confirmations]]"
        yield from (f'    place = "{format_path(doubts[0].about)}"', f"    value = {value}")
        yield from ('    who = "…"', '    why = "…"')
    if confirmed := [(each, each.confirmation) for each in results.doubts if each.confirmation]:
        yield from ("", _word("confirmed"))
        for doubt, answer in confirmed:
            value = f"{translate(doubt.printed)} {doubt.unit}".strip()
            by = _word("confirmed_by", who=answer.who, why=answer.why)
            yield f"  {translate(doubt.label)} = {value}  {by}"
    for key, question in results.rulings.items():
        yield from ("", f"{_word('rulings')} {question.clause}: {translate(question.text)}")
        for name, reading in question.readings.items():
            mark = f" ({_word('applied')})" * (name == question.applied)
            yield f"  {name}: {translate(reading.label)}{mark}"
            for item in reading.items.values():
                value = f"{item.printed} {item.unit}".strip()
                yield f"      {translate(item.label)}  {value}  {_word(item.verdict)}"
        if not question.is_ruled:
            yield f"  {_word('how_to_rule')}"
            yield from (f"    [rulings.{key}]", '    reading = "…"', '    who = "…"')


def _make_item_rows(item: ItemResult) -> Iterator[Sequence[str]]:
    """Yield an item's row, and a row for each reason that is worth showing."""
    value = f"{item.printed} {item.unit}" if item.printed else ""
    verdict = _word(item.verdict)
    yield f"  {translate(item.label)}", value, translate(item.limit.text), verdict
    untouched = item.verdict == "missing" and not item.entered
    if item.verdict != "not-applicable" and not untouched:
        yield from ([f"      {translate(reason)}"] for reason in item.reasons)
    for listed in item.pass_lists:
        yield from ([f"        {translate(each.text)}"] for each in listed.passes)


def format_changes(changes: Changes) -> str:
    """Format a product's changes as a table, followed by the reasons for the verdict."""

    def format_text(text: Text | None) -> str:
        return translate(text) if text else "-"

    rows: list[Sequence[str]] = [
        (
            row.clause,
            translate(row.label),
            f"{format_text(row.design)} → {format_text(row.found)} {row.unit}",
            row.deviation,
            translate(row.requirement),
            format_text(say(f"changes.row_{row.verdict}")),
        )
        for row in changes.rows
    ]
    return "\n".join([*align_columns(rows), "", *(translate(each) for each in changes.reasons)])


def format_keys(outline: Outline) -> str:
    """Format the keys that a record of this outline may have, form by form."""
    rows: list[Sequence[str]] = []
    for name, form in outline.forms.items():
        table = name if name in OWN_FORMS else f"measurements.{name}"
        rows += [[""], [f"[{table}]  {translate(form.label)} {form.clause}".rstrip()]]
        rows += _make_key_rows(form.fields, "  ")
    return "\n".join(align_columns(rows[1:]))


def _make_key_rows(fields: Mapping[str, FormField], indent: str) -> Iterator[Sequence[str]]:
    """Yield a row for each field, with rows for its slots and columns."""
    for key, field in fields.items():
        leaf = field.leaf
        kind = leaf.unit if leaf.shape == "number" and leaf.unit else leaf.shape
        counts = "".join(f"{max(each.count, 1)}+ × " for each in _find_lists(field))
        choices = f" ({', '.join(leaf.choices)})" if leaf.choices else ""
        kind = "row" if field.columns else kind
        yield indent + key, counts + kind, translate(field.label) + choices
        for number, slot in enumerate(field.slots, 1):
            yield "", "", f"  {number}. {translate(slot.label)}"
        yield from _make_key_rows(field.columns, indent + "  ")


def _find_lists(field: FormField) -> Iterator[FormField]:
    """Yield each level of a field that is a list, from the outside in."""
    if field.entry or field.columns:
        yield field
    if field.entry:
        yield from _find_lists(field.entry)
