"""Say what was read from a file, and in which unit."""

from collections.abc import Iterator
from typing import Any

from daq.appraisal.maths.exact import format_number
from daq.appraisal.maths.pushes import average_layers
from daq.appraisal.outline.forms import NO_TEXT, FormField
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.leaves import Leaf, list_profile, walk_leaves
from daq.appraisal.record.values import format_value, get_value, is_blank
from daq.base.text import Message, Text, join_texts, say
from daq.imports.values.upload import Upload
from daq.imports.values.words import find_scale

_LONGEST_TEXT = 100


def describe_values(upload: Upload, outline: Outline) -> Iterator[Message]:
    """Yield a line for each list and each converted value, and one for a form's other values."""
    for name, values in upload.values.items():
        form, singles = outline.forms[name], []
        for key, value in values.items():
            field = form.fields.get(key) or FormField(label=Text(key, key), shape="text")
            if isinstance(value, list | dict) or (name, key) in upload.units:
                yield _describe_field(field, value, upload.units.get((name, key), ""), form.label)
                yield from upload.moves.get((name, key), ())
            elif value is not None:
                singles.append(_describe_single(field, value))
        if singles:
            shown = Text("; ".join(s.en for s in singles), "；".join(s.zh for s in singles))
            yield say("imports.read_singles", form=form.label, n=len(singles), values=shown)
    for key, ruling in upload.rulings.items():
        if (clause := outline.open_clauses.get(key)) and ruling.reading in clause.readings:
            yield say("imports.read_ruling", reading=clause.readings[ruling.reading].label)
    if upload.instruments:
        yield say("imports.read_instruments", names=", ".join(e.id for e in upload.instruments))


def _describe_single(field: FormField, value: Any) -> Text:
    unit = "" if isinstance(value, str) else field.unit
    text = format_value(field, value)
    en, zh = (t[:_LONGEST_TEXT] + "…" * (len(t) > _LONGEST_TEXT) for t in (text.en, text.zh))
    return Text(f"{field.label.en} {en} {unit}".strip(), f"{field.label.zh} {zh} {unit}".strip())


def _describe_field(field: FormField, value: Any, given_unit: str, form: Text) -> Message:
    leaves = list(walk_leaves(field, value, ()))
    parts = _gather_figures(field, value, leaves)
    numbers = [number for found in parts.values() for number in found]
    units = {leaf.field.unit for leaf in leaves if leaf.numbers}
    is_list = field.entry or field.columns
    count = sum(not is_blank(each) for each in value) if is_list else 1
    details = {"form": form, "field": field.label, "n": count}
    if field.leaf.shape == "track":
        runs = value if is_list else [value]
        fixes = sum(len(run.get("fixes", ())) for run in runs if run)
        return say("imports.read_tracks", fixes=fixes, **details)
    if field.shape == "position":
        lat, lon = ("?" if each is None else each for each in value)
        return say("imports.read_position", lat=lat, lon=lon, **details)
    if len(units) != 1 or not (unit := units.pop()):
        return say("imports.read_entries", **details)
    if not numbers:
        return say("imports.read_no_layer", **details)
    is_converted = given_unit and find_scale(given_unit, unit) != 1
    code = "imports.read_converted" if is_converted else "imports.read_numbers"
    line = say(
        code, span=_format_span(numbers), unit=unit, given=given_unit.strip("()[]"), **details
    )
    if NO_TEXT in parts:
        return line
    spans = join_texts(
        say("imports.labelled", label=label, value=f"{_format_span(found)} {unit}")
        for label, found in parts.items()
    )
    which = "imports.as_layers" if field.leaf.shape == "push" else "imports.as_parts"
    whole = say(which, line=line, spans=spans)
    return Message(whole.en, whole.zh, code)


def _gather_figures(field: FormField, value: Any, leaves: list[Leaf]) -> dict[Text, list[float]]:
    """Gather the numbers by what they are: a layer's means, a column, or a meter's samples."""
    parts: dict[Text, list[float]] = {}
    for leaf in (each for each in leaves if each.numbers):
        given = get_value(value, leaf.path)
        if leaf.field.shape == "push":
            layers = leaf.field.layers_cm
            means = given.get("layers_kpa") or average_layers(list_profile(given), layers)
            for (top, bottom), mean in zip(layers, means, strict=False):
                label = say("imports.layer", top=format_number(top), bottom=format_number(bottom))
                if mean is not None:
                    parts.setdefault(label, []).append(round(float(mean), 1))
        else:
            column = leaf.field.label if field.columns else NO_TEXT
            what = say("imports.samples") if len(leaf.numbers) > 1 else column
            parts.setdefault(what, []).extend(leaf.numbers)
    return parts


def _format_span(numbers: list[float]) -> str:
    return " – ".join(dict.fromkeys(format_number(end(numbers)) for end in (min, max)))
