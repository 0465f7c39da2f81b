"""Results as plain text for a terminal."""

import json
from collections.abc import Iterator, Mapping, Sequence

from api.cli.terminal import align_columns
from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.results import Changes, ItemResult, Results
from daq.base.text import Language, Text, say
from daq.base.validation import format_path

_MOST_DOUBTS = 50


def format_results(source: str, outline: Outline, results: Results, language: Language) -> str:
    """Format an appraisal's results as a table, followed by warnings and the verdict."""

    def translate(key: str) -> str:
        return say(f"verdict.{key}").get(language)

    rows: list[Sequence[str]] = [[f"{source}: {outline.label.get(language)} {outline.number}"]]
    rows += [[translate(mark)] for mark in results.marks]
    warnings: list[Text] = list(results.warnings)
    sections = {
        f"{each.label.get(language)}: {translate(each.verdict)}": [
            results.items[k] for k in each.items
        ]
        for each in results.indicators.values()
    }
    sections[translate("conditions")] = list(results.conditions.values())
    sections[translate("requirements")] = list(results.requirements.values())
    for title, items in sections.items():
        rows += [[""], [title]] if items else []
        for item in items:
            rows += _make_item_rows(item, language)
            warnings += item.warnings
    if results.covered_models:
        rows += [[""], [translate("covered_models")]]
    for model in results.covered_models:
        rows.append([f"  {model.model}", "", "", translate(model.verdict)])
        rows += [[f"      {reason.get(language)}"] for reason in model.reasons]
    rows += ([line] for line in _list_question_lines(results, language))
    if warnings:
        rows += [[""], [translate("warnings")]]
        rows += [[f"  {each.get(language)}"] for each in dict.fromkeys(warnings)]
    rows += [[""], [f"{translate('appraisal')}: {translate('overall_' + results.verdict)}"]]
    rows += [[f"  {r.get(language)}"] for r in results.reasons if r.kind != "work_left"]
    return "\n".join(align_columns(rows)) + "\n"


def _list_question_lines(results: Results, language: Language) -> Iterator[str]:
    """Yield the doubts and the unclear clauses, each with what a record needs to answer it."""

    def translate(key: str, **details: object) -> str:
        return say(f"verdict.{key}", **details).get(language)

    if doubts := results.open_doubts:
        yield from ("", translate("doubts"))
        yield from (f"  {each.reason.get(language)}" for each in doubts[:_MOST_DOUBTS])
        value = json.dumps(doubts[0].value, ensure_ascii=False)
        yield f"  {translate('how_to_confirm')}"
        yield "    [[confirmations]]"
        yield from (f'    place = "{format_path(doubts[0].about)}"', f"    value = {value}")
        yield from ('    who = "…"', '    why = "…"')
    if confirmed := [(each, each.confirmation) for each in results.doubts if each.confirmation]:
        yield from ("", translate("confirmed"))
        for doubt, answer in confirmed:
            value = f"{doubt.printed.get(language)} {doubt.unit}".strip()
            by = translate("confirmed_by", who=answer.who, why=answer.why)
            yield f"  {doubt.label.get(language)} = {value}  {by}"
    for key, question in results.rulings.items():
        yield from ("", f"{translate('rulings')} {question.clause}: {question.text.get(language)}")
        for name, reading in question.readings.items():
            mark = f" ({translate('applied')})" * (name == question.applied)
            yield f"  {name}: {reading.label.get(language)}{mark}"
            for item in reading.items.values():
                value = f"{item.printed} {item.unit}".strip()
                yield f"      {item.label.get(language)}  {value}  {translate(item.verdict)}"
        if not question.is_ruled:
            yield f"  {translate('how_to_rule')}"
            yield from (f"    [rulings.{key}]", '    reading = "…"', '    who = "…"')


def _make_item_rows(item: ItemResult, language: Language) -> Iterator[Sequence[str]]:
    """Yield an item's row, and a row for each reason that is worth showing."""
    value = f"{item.printed} {item.unit}" if item.printed else ""
    verdict = say(f"verdict.{item.verdict}").get(language)
    yield f"  {item.label.get(language)}", value, item.limit.text.get(language), verdict
    untouched = item.verdict == "missing" and not item.entered
    if item.verdict != "not-applicable" and not untouched:
        yield from ([f"      {reason.get(language)}"] for reason in item.reasons)
    for listed in item.pass_lists:
        yield from ([f"        {each.text.get(language)}"] for each in listed.passes)


def format_changes(changes: Changes, language: Language) -> str:
    """Format a product's changes as a table, followed by the reasons for the verdict."""

    def format_text(text: Text | None) -> str:
        return text.get(language) if text else "-"

    rows: list[Sequence[str]] = [
        (
            row.clause,
            row.label.get(language),
            f"{format_text(row.design)} → {format_text(row.found)} {row.unit}",
            row.deviation,
            row.requirement.get(language),
            format_text(say(f"changes.row_{row.verdict}")),
        )
        for row in changes.rows
    ]
    return "\n".join([*align_columns(rows), "", *(each.get(language) for each in changes.reasons)])


def format_keys(outline: Outline, language: Language) -> str:
    """Format the keys that a record of this outline may have, form by form."""
    rows: list[Sequence[str]] = []
    for name, form in outline.forms.items():
        table = name if name in OWN_FORMS else f"measurements.{name}"
        rows += [[""], [f"[{table}]  {form.label.get(language)} {form.clause}".rstrip()]]
        rows += _make_key_rows(form.fields, "  ", language)
    return "\n".join(align_columns(rows[1:]))


def _make_key_rows(
    fields: Mapping[str, FormField], indent: str, language: Language
) -> Iterator[Sequence[str]]:
    """Yield a row for each field, with rows for its slots and columns."""
    for key, field in fields.items():
        leaf = field.leaf
        kind = leaf.unit if leaf.shape == "number" and leaf.unit else leaf.shape
        counts = "".join(f"{max(each.count, 1)}+ × " for each in _find_lists(field))
        choices = f" ({', '.join(leaf.choices)})" if leaf.choices else ""
        kind = "row" if field.columns else kind
        yield indent + key, counts + kind, field.label.get(language) + choices
        for number, slot in enumerate(field.slots, 1):
            yield "", "", f"  {number}. {slot.label.get(language)}"
        yield from _make_key_rows(field.columns, indent + "  ", language)


def _find_lists(field: FormField) -> Iterator[FormField]:
    """Yield each level of a field that is a list, from the outside in."""
    if field.entry or field.columns:
        yield field
    if field.entry:
        yield from _find_lists(field.entry)
