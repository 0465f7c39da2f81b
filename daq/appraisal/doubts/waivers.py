"""Doubts about values that switch a check off."""

from collections.abc import Iterator
from typing import Any

from daq.appraisal.doubts.writer import DoubtWriter
from daq.appraisal.outline.forms import LACKING, applies
from daq.appraisal.questions import Doubt, Fix, Replacement
from daq.appraisal.record.values import is_blank
from daq.base.text import Text, join_texts, say


def find_waivers(writer: DoubtWriter) -> Iterator[Doubt]:
    """Yield a doubt for "/" at an essential part, and for an answer that the design rules out."""
    design, clear = writer.outline.forms["design"].fields, say("doubt.clear")
    for name, form in writer.outline.forms.items():
        for key, value in writer.record.values(name).items():
            field, place = form.fields.get(key), (name, key)
            if field is None or is_blank(value):
                continue
            if writer.applies_to(place):
                if field.essential and value == LACKING:
                    yield writer.write("essential", place, value, "essential")
            elif _could_matter(name, value):
                whens = (w for w in (form.when, field.when) if not applies(w, writer.record.design))
                keys = dict.fromkeys(key for when in whens for each in when for key in each)
                nothing = [Replacement(place=place, value=None)]
                yield writer.write(
                    "unused",
                    place,
                    _get_first(value),
                    "unused",
                    fix=Fix(label=Text(clear.en, clear.zh), replacements=nothing),
                    others=[("design", each) for each in keys],
                    design=join_texts(design[each].label for each in keys),
                )


def _could_matter(form: str, value: Any) -> bool:
    """Say whether leaving this value out could hide something. A "yes" or a "none" cannot."""
    if isinstance(value, bool):
        return not value and form != "design"
    return value not in (LACKING, 0)


def _get_first(value: Any) -> Any:
    """Give the first single value within a list, a table or a series."""
    while isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        value = next(each for each in parts if not is_blank(each))
    return value
