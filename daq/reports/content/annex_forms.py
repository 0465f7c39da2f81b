"""The outlines' annex forms, with the lines on which they are signed and sealed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from daq.appraisal.outline.forms import applies
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.listed_users import list_not_drawn
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import get_value, is_blank
from daq.reports.content.particulars import format_entry, list_entries
from daq.reports.content.wording import BLANK, Wording
from daq.reports.model import Block, Paragraph, TableCell

#: Where every outline that has a survey keeps its users' answers.
SURVEY = ("survey", "answers")
_TO_WRITE_IN = TableCell("\n")


def compose_specification(wording: Wording, outline: Outline, record: Record) -> Iterator[Block]:
    pairs = [
        (wording.add_unit(field.label, field.unit), format_entry(wording, field, value))
        for _, field, value in list_entries(outline, record, "design")
        if value is not None
    ]
    if pairs:
        yield wording.make_pairs_table(pairs, label_mm=52)
        yield Paragraph(wording.say("maker_signs"))


def compose_user_list(wording: Wording, outline: Outline, record: Record) -> Iterator[Block]:
    keys = ("user", "address", "phone", "serial_number", "usage")
    rows = [
        [str(number), *(str(user.get(key) or BLANK) for key in keys)]
        for number, user in _list_users(outline, record)
    ]
    if rows:
        model = record.machine.get("model") or record.design.get("model") or BLANK
        layout = (
            "no 11, user 24, <user_address 48, user_phone 28, user_serial_number 27, user_usage 32"
        )
        yield Paragraph(wording.say("users_of", model=model))
        yield wording.make_table(layout, rows)
        yield Paragraph(wording.say("maker_signs"))


def compose_surveys(wording: Wording, outline: Outline, record: Record) -> Iterator[Block]:
    """Yield one form for each user, with that user's name, answers and signature together."""
    users = _list_users(outline, record)
    survey = outline.forms[SURVEY[0]].fields[SURVEY[1]] if users else None
    not_drawn = list_not_drawn(survey, dict(users)) if survey else []
    for number, user in (each for each in users if each[0] not in not_drawn):
        pairs: list[tuple[str, TableCell | str]] = [
            (wording.say("surveyed_by_body"), record.report.get("station") or _TO_WRITE_IN),
            (wording.say("surveyed_by"), _TO_WRITE_IN),
        ]
        for key, column in outline.forms[SURVEY[0]].fields[SURVEY[1]].columns.items():
            if column.slots and column.entry:
                pairs += [
                    (
                        wording.translate(slot.label),
                        format_entry(wording, column.entry, get_value(user, (key, index))),
                    )
                    for index, slot in enumerate(column.slots)
                    if applies(slot.when, record.design) is not False
                ]
            elif applies(column.when, record.design) is not False:
                label = wording.add_unit(column.label, column.unit)
                pairs.append((label, format_entry(wording, column, user.get(key))))
        pairs += [(wording.say(key), _TO_WRITE_IN) for key in ("calling_number", "user_signs")]
        table = wording.make_pairs_table(pairs, label_mm=48)
        yield replace(table, caption=wording.say("survey_n", n=number), is_form=True)


def has_survey(outline: Outline) -> bool:
    form = outline.forms.get(SURVEY[0])
    return bool(form and SURVEY[1] in form.fields and form.fields[SURVEY[1]].columns)


def _list_users(outline: Outline, record: Record) -> list[tuple[int, dict[str, Any]]]:
    rows = record.get_value(SURVEY) if has_survey(outline) else None
    return [(number, row) for number, row in enumerate(rows or (), 1) if not is_blank(row)]
