"""Say where an error lies in the words of the page, and not by the keys of the API."""

import re
from collections.abc import Mapping
from contextlib import suppress

from daq.appraisal.outline.model import Outline
from daq.appraisal.record.place_names import describe_place
from daq.base.text import Text, load_catalogue, say
from daq.base.validation import parse_place

_KEY_PATH = re.compile(r"[a-z_]+(\.[\w-]+|\[\d+\])*")
_CELL = re.compile(r"line (\d+)(?:, column (\d+))?")


def label_place(place: str, names: Mapping[str, str], outline: Outline | None = None) -> Text:
    """Name each part of a place. `names` are the instruments', by id.

    A file's name, and a key that has no words of ours, stay as they are.
    """
    words = [word for part in place.split(": ") for word in _label_part(part, names, outline)]
    words = [each for each in dict.fromkeys(words) if each.en]
    return Text(" · ".join(each.en for each in words), " · ".join(each.zh for each in words))


def _label_part(part: str, names: Mapping[str, str], outline: Outline | None) -> list[Text]:
    if found := _CELL.fullmatch(part):
        return [say("place.cell" if found[2] else "place.row", row=found[1], column=found[2])]
    if (own := re.sub(r'^instrument "(.+)"$', r"\1", part)) in names:
        return [Text(names[own], names[own])]
    if whole := _find_label(part.replace(".", "-")):
        return [whole]
    if not _KEY_PATH.fullmatch(part):
        return [Text(part, part)]
    first, steps = parse_place(part.removeprefix("measurements."))
    if outline and first in outline.forms:
        with suppress(LookupError, ValueError):  # the form has no such place
            return [describe_place(outline, (first, *steps))[0]]
        return [outline.forms[first].label]
    labels = [
        say("doubt.entry", n=step + 1) if isinstance(step, int) else _find_label(step)
        for step in (first, *steps)
    ]
    if not (labels[0] and labels[-1]):  # perhaps a file's name
        return [Text(part, part)]
    return [each for each in labels if each]


def _find_label(key: str) -> Text | None:
    words = load_catalogue("place").get(key) or load_catalogue("setting").get(key)
    return Text(**words) if words else None
