"""Find the differences between what a bundle states and what is computed again."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from daq.appraisal.outline.forms import Path
from daq.appraisal.results import Results
from daq.base.text import Message, say
from daq.base.validation import format_path
from daq.sessions.history.events import Settled
from daq.sessions.history.model import Capture

#: Logarithms and projections differ in their last bits from one computer to another.
#: Printed figures and verdicts are text, and so must be the same exactly.
ROUNDING = 1e-6

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_TEXT_KEYS = ({"en", "zh"}, {"en", "zh", "code"}, {"en", "zh", "code", "about"})
_SECTIONS = ("conditions", "items", "requirements")


class Difference(NamedTuple):
    """One place where the stated value and the recomputed one differ.

    `is_wording` means that the same code and numbers are put in other words.
    """

    path: Path
    stated: Any
    found: Any
    is_wording: bool = False

    @property
    def message(self) -> Message:
        values = {"stated": _format_briefly(self.stated), "found": _format_briefly(self.found)}
        return say("bundle.differs", place=format_path(self.path), **values)


class Recomputation(NamedTuple):
    """The check of one thing that was computed again. It was reproduced if `fault` is None."""

    subject: Message
    fault: Message | None = None


def find_differences(stated: object, found: object, tolerance: float = 0) -> Iterator[Difference]:
    """Yield each difference between two values. Floats may differ by `tolerance`."""
    return _compare_json(to_jsonable_python(stated), to_jsonable_python(found), (), tolerance)


def find_first_fault(stated: object, found: object, tolerance: float = 0) -> Message | None:
    """Describe the first difference that is more than a change of wording, if there is one."""
    faults = (each for each in find_differences(stated, found, tolerance) if not each.is_wording)
    return next((each.message for each in faults), None)


def name_capture(capture: Capture) -> Message:
    place = format_path((capture.measurement, *capture.path))
    return say("bundle.capture", number=capture.id, place=place)


def compare_settlements(stated: Settled, found: Settled) -> Message | None:
    """Describe the first difference in a capture's values or its outcome, if there is one."""
    in_values = find_first_fault({"edits": stated.edits}, {"edits": found.edits})
    return in_values or find_first_fault(stated.outcome, found.outcome, ROUNDING)


def compare_results(stated: Results, found: Results) -> list[Recomputation]:
    """Compare two results: one check for each item, and a last for the conclusion and the rest."""
    findings, rest = [], []
    faults: dict[Path, Message] = {}
    for each in find_differences(stated, found, ROUNDING):
        if each.is_wording:
            continue
        section, *key = each.path[:2]
        if section in _SECTIONS and key and key[0] in getattr(found, str(section)):
            faults.setdefault(each.path[:2], each.message)
        else:
            rest.append(each.message)
    for section in _SECTIONS:
        for name, item in getattr(found, section).items():
            figure = f"{item.printed} {item.unit}".strip() if item.printed else "-"
            verdict = say(f"verdict.{item.verdict}")
            subject = say("bundle.item", label=item.label, figure=figure, verdict=verdict)
            findings.append(Recomputation(subject, faults.get((section, name))))
    conclusion = say("bundle.conclusion", verdict=say(f"verdict.{found.verdict}"))
    return [*findings, Recomputation(conclusion, next(iter(rest), None))]


def _compare_json(stated: Any, found: Any, path: Path, tolerance: float) -> Iterator[Difference]:
    """Compare two JSON values part by part. A text in both languages counts as one part."""
    if _is_text(stated) and _is_text(found):
        if stated != found:
            language = "zh" if stated["en"] == found["en"] else "en"
            is_wording = _extract_facts(stated) == _extract_facts(found)
            yield Difference(path, stated[language], found[language], is_wording)
    elif isinstance(stated, dict) and isinstance(found, dict):
        for key in stated | found:
            yield from _compare_json(stated.get(key), found.get(key), (*path, key), tolerance)
    elif isinstance(stated, list) and isinstance(found, list):
        for index, pair in enumerate(zip(stated, found, strict=False)):
            yield from _compare_json(*pair, (*path, index), tolerance)
        if (shared := min(len(stated), len(found))) < max(len(stated), len(found)):
            one, other = (each[shared] if each[shared:] else "-" for each in (stated, found))
            yield Difference((*path, shared), one, other)
    elif isinstance(stated, float) and isinstance(found, float):
        if not math.isclose(stated, found, rel_tol=0, abs_tol=tolerance):
            yield Difference(path, stated, found)
    elif stated != found:
        yield Difference(path, stated, found)


def _is_text(value: Any) -> bool:
    is_keyed = isinstance(value, dict) and value.keys() in _TEXT_KEYS
    return is_keyed and all(isinstance(value[each], str) for each in ("en", "zh"))


def _extract_facts(text: Mapping[str, Any]) -> object:
    """Return what must not change when a text is reworded: its code, place and numbers."""
    numbers = [sorted(_NUMBER.findall(text[each])) for each in ("en", "zh")]
    return text.get("code"), text.get("about"), numbers


def _format_briefly(value: Any) -> str:
    text = json.dumps(value["en"] if _is_text(value) else value, ensure_ascii=False)
    return text if len(text) <= 120 else f"{text[:119]}…"
