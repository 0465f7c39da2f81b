"""Limits as an outline writes them, and as numbers once the design is known."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from daq.appraisal.maths.exact import format_number, format_rounded
from daq.appraisal.outline.forms import When, wrap_in_list
from daq.base.text import Text
from daq.base.units import find_factor, find_unit
from daq.base.validation import Model

_STATED = re.compile(
    r"(?:(?P<most>[≤<]=?|不大于|不超过)|(?P<least>[≥>]=?|不小于|不低于))?"
    r"(?P<low>\d{1,6}(?:\.\d{1,6})?)(?:(?:[-‐-―−~〜至到]|to){1,2}(?P<high>\d{1,6}(?:\.\d{1,6})?))?"
    r"(?P<unit>\D{0,12})"
)


class Term(Model):
    """One bound of a limit: a number, or `times` a design value."""

    design: str = ""
    times: float = 1

    @model_validator(mode="before")
    @classmethod
    def _read_bare_number(cls, data: Any) -> Any:
        return {"times": data} if isinstance(data, int | float) else data


Terms = Annotated[tuple[Term, ...], BeforeValidator(wrap_in_list)]


class LimitRule(Model):
    """A limit for the designs that fit `when`. Every term of a bound must be met."""

    when: When = ()
    min: Terms = ()
    max: Terms = ()
    below: Terms = ()


class Limit(Model):
    """A limit as results show it.

    `text` has no unit. The numbers are absent where the requirement is not a number.
    """

    text: Text
    min: float | None = None
    max: float | None = None
    below: float | None = None


@dataclass(frozen=True)
class Bounds:
    """A limit in exact numbers. `min` and `max` are allowed values, and `below` is not."""

    min: Fraction | None = None
    max: Fraction | None = None
    below: Fraction | None = None

    def admit(self, value: Fraction) -> bool:
        return (
            (self.min is None or value >= self.min)
            and (self.max is None or value <= self.max)
            and (self.below is None or value < self.below)
        )

    def __str__(self) -> str:
        if self.min is not None and self.max is not None and self.below is None:
            return "–".join(dict.fromkeys((format_number(self.min), format_number(self.max))))
        signed = (("≥", self.min), ("≤", self.max), ("<", self.below))
        return ", ".join(
            f"{sign} {format_number(bound)}" for sign, bound in signed if bound is not None
        )

    def to_limit(self) -> Limit:
        numbers = {key: float(bound) for key, bound in vars(self).items() if bound is not None}
        return Limit(text=Text(en=str(self), zh=str(self)), **numbers)


def format_fairly(value: Fraction, decimals: int, admit: Callable[[Fraction], bool]) -> str:
    """Write a value, with more digits where it would seem to contradict its verdict."""
    while decimals < 20 and admit(Fraction(format_rounded(value, decimals))) != admit(value):
        decimals += 1
    return format_rounded(value, decimals)


def parse_stated_bounds(text: str, unit: str, share: Fraction) -> Bounds | None:
    """Read a maker's figure, such as `4-7`, `≤ 8 km/h` or `5`. None if it is no such figure.

    A single number stands for the range of `share` to either side of it.
    """
    found = _STATED.fullmatch("".join(unicodedata.normalize("NFKC", text).split()))
    if not found:
        return None
    own_unit = find_unit(found["unit"]) if found["unit"] else unit
    if not (scale := find_factor(own_unit or "?", unit)):
        return None
    low, high = (Fraction(found[key] or found["low"]) * scale for key in ("low", "high"))
    if found["high"]:
        return Bounds(low, high) if low <= high and not (found["most"] or found["least"]) else None
    if found["most"] or found["least"]:
        return Bounds(max=high) if found["most"] else Bounds(min=low)
    return Bounds(low * (1 - share), high * (1 + share))
