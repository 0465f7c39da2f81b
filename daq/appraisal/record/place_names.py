"""Say in words where a value stands in a record."""

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.model import Outline
from daq.base.text import Text, say

_TEXT = FormField(shape="text")


def describe_place(outline: Outline, place: Path) -> tuple[Text, FormField]:
    """Name a place, which starts with its form, and give the field that describes its value."""
    form = outline.forms[str(place[0])]
    field = form.fields.get(str(place[1]), _TEXT)
    words = [form.label] if form.label == field.label else [form.label, field.label]
    previous = place[1]
    for step in place[2:]:
        if previous == "layers_kpa":
            top, bottom = map(format_number, field.layers_cm[int(step)])
            words.append(say("figure.layer", top=top, bottom=bottom))
        elif isinstance(step, int) and (field.entry or field.columns):
            slot = field.slots[step : step + 1]
            words.append(slot[0].label if slot else say("doubt.entry", n=step + 1))
            field = field.entry or field
        elif step in field.columns:
            field = field.columns[str(step)]
            words.append(field.label)
        previous = step
    return Text(" · ".join(w.en for w in words), " · ".join(w.zh for w in words)), field
