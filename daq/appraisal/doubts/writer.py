"""Put a doubt into words, and work out what was probably meant."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import log, sqrt
from typing import Any

from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.outline.forms import FormField, Path, applies
from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import Doubt, Fix, Replacement, Scalar
from daq.appraisal.record.model import Record
from daq.appraisal.record.place_names import describe_place
from daq.appraisal.record.values import format_value
from daq.base.text import Message, Text, say
from daq.base.units import find_factor

#: What a slipped decimal point or a wrong unit multiplies by.
FACTORS = tuple(Fraction(10) ** power for power in (-1, 1, -2, 2, -3, 3, -4, 4))
_COMMON_UNITS = ("mm", "cm", "m", "g", "kg", "t", "Pa", "kPa", "MPa", "W", "kW", "cm²")


class DoubtWriter:
    """Makes the doubts of one record."""

    def __init__(self, outline: Outline, record: Record) -> None:
        self.outline, self.record = outline, record
        self.edition = outline.edition  # so that any finder of doubts can be a step of an edition
        self._captured = {
            (form, *source.path)
            for form, sources in record.sources.items()
            for source in sources
            if source.kind == "captured"
        }

    def walk_fields(self) -> Iterator[tuple[Path, FormField, Any]]:
        """Yield the place, field and value of each entered field that applies to the design."""
        for name, form in self.outline.forms.items():
            for key, value in self.record.values(name).items():
                if key in form.fields and value is not None and self.applies_to((name, key)):
                    yield (name, key), form.fields[key], value

    def applies_to(self, place: Path) -> bool:
        """Say whether the field at a place is, or may be, for this design."""
        form = self.outline.forms[str(place[0])]
        whens = form.when, form.fields[str(place[1])].when
        return all(applies(when, self.record.design) is not False for when in whens)

    def is_typed(self, place: Path) -> bool:
        """Say whether a person wrote this value. An instrument's reading is offered no fix."""
        return all(place[:size] not in self._captured for size in range(1, len(place) + 1))

    def write(
        self,
        rule: str,
        about: Path,
        value: Scalar,
        code: str,
        *,
        fix: Fix | None = None,
        others: Sequence[Path] = (),
        unit: str | None = None,
        **details: object,
    ) -> Doubt:
        """Make a doubt, whose reason is the message `doubt.<code>`."""
        label, field = describe_place(self.outline, about)
        unit = field.leaf.unit if unit is None else unit
        unit = "" if isinstance(value, bool | str) else unit
        printed = format_value(field, value)
        given = Text(*(f"{text} {unit}".strip() for text in (printed.en, printed.zh)))
        reason = finding = say(f"doubt.{code}", place=label, given=given, **details)
        if fix and rule != "unused":
            words = say("doubt.meant", reason=reason, fix=fix.label)
            reason = Message(words.en, words.zh, reason.code)
        against, is_whole = "", self.record.get_value(about) != value
        if others or is_whole:
            values = [_drop_points(self.record.get_value(place)) for place in (about, *others)]
            against = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]
        return Doubt(
            rule=rule,
            about=about,
            value=value,
            label=label,
            printed=Text(printed.en, printed.zh),
            unit=unit,
            finding=Text(finding.en, finding.zh),
            reason=reason,
            fix=fix,
            others=list(others),
            against=against,
        )

    def offer_scaling(self, places: Sequence[Path], factor: Fraction) -> Fix | None:
        """Offer to multiply the numbers at these places. None if one of them cannot be."""
        replacements = []
        for place in places:
            field, old = describe_place(self.outline, place)[1], self.record.get_value(place)
            if not self.is_typed(place) or not isinstance(old, int | float):
                return None
            new = to_fraction(old) * factor
            if (field.whole and new.denominator > 1) or not field.minimum <= new <= field.maximum:
                return None
            replacements.append(Replacement(place=place, value=float(new)))
        numbers = [format_number(each.value) for each in replacements]
        text = f"{', '.join(numbers[:3])}{', …' * (len(numbers) > 3)} {field.unit}".strip()
        label: Text = Text(text, text)
        units = (unit for unit in _COMMON_UNITS if find_factor(unit, field.unit) == factor)
        if unit := next(units, ""):
            label = say("doubt.in_unit", value=text, unit=unit)
        return Fix(label=Text(label.en, label.zh), replacements=replacements)

    def name_fix(self, fix: Fix, place: Path) -> Fix:
        """Put the name of its place in front of a fix, where it could be for one of several."""
        words = say("reason.about", part=describe_place(self.outline, place)[0], message=fix.label)
        return fix.model_copy(update={"label": Text(words.en, words.zh)})


def _drop_points(value: Any) -> Any:
    """Make 3 and 3.0 alike, since a page and a file spell the same number differently."""
    if isinstance(value, dict):
        return {key: _drop_points(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_drop_points(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def is_within(span: tuple[float, float] | None, number: float | Fraction) -> bool:
    return span is None or span[0] <= float(number) <= span[1]


def find_centre(span: tuple[float, float]) -> float:
    """Give the most usual value of a range: its geometric mean, if it starts well above zero."""
    high = abs(span[1]) or 1
    return sqrt(max(span[0], high / 30) * high)


def measure_distance(number: float | Fraction, expected: float) -> float:
    """Say how far apart two numbers are, as the logarithm of their ratio."""
    return abs(log(float(number)) - log(expected)) if float(number) > 0 < expected else float("inf")


def round_figure(number: float | Fraction) -> float:
    """Round a derived figure to the four digits that a message quotes."""
    return float(f"{float(number):.4g}")
