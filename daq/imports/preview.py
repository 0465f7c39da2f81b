"""Say what was read from a file, and in which unit."""

from collections.abc import Iterator
from typing import Any

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.leaves import walk_leaves
from daq.appraisal.record.values import format_value, is_blank
from daq.base.text import Message, Text, join_texts, say
from daq.imports.values.upload import Upload
from daq.imports.values.words import find_scale

_MOST_SHOWN = 6


def describe_values(upload: Upload, outline: Outline) -> Iterator[Message]:
    """Yield a line for each list and each converted value, and one for a form's other values."""
    for name, values in upload.values.items():
        form, singles = outline.forms[name], []
        for key, value in values.items():
            field = form.fields.get(key) or FormField(label=Text(key, key), shape="text")
            if isinstance(value, list | dict) or (name, key) in upload.units:
                yield _describe_field(field, value, upload.units.get((name, key), ""), form.label)
            elif value is not None:
                singles.append(_describe_single(field, value))
        if singles:
            shown = join_texts(
                [*singles[:_MOST_SHOWN], *[Text("…", "…")] * bool(singles[_MOST_SHOWN:])]
            )
            yield say("imports.read_singles", form=form.label, n=len(singles), values=shown)
    if upload.instruments:
        yield say("imports.read_instruments", names=", ".join(e.id for e in upload.instruments))


def _describe_single(field: FormField, value: Any) -> Text:
    unit = "" if isinstance(value, str) else field.unit
    text = format_value(field, value)
    return Text(
        f"{field.label.en[:40]} {text.en[:40]} {unit}".strip(),
        f"{field.label.zh[:20]} {text.zh[:40]} {unit}".strip(),
    )


def _describe_field(field: FormField, value: Any, given_unit: str, form: Text) -> Message:
    leaves = list(walk_leaves(field, value, ()))
    numbers = [number for leaf in leaves for number in leaf.numbers]
    units = {leaf.field.unit for leaf in leaves if leaf.numbers}
    is_list = field.entry or field.columns
    count = sum(not is_blank(each) for each in value) if is_list else 1
    details = {"form": form, "field": field.label, "n": count}
    if len(units) != 1 or not (unit := units.pop()):
        return say("imports.read_entries", **details)
    span = " – ".join(dict.fromkeys(format_number(end(numbers)) for end in (min, max)))
    is_converted = given_unit and find_scale(given_unit, unit) != 1
    code = "imports.read_converted" if is_converted else "imports.read_numbers"
    return say(code, span=span, unit=unit, given=given_unit.strip("()[]"), **details)
