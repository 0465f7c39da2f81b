"""Limits as an outline writes them, and as numbers once the design is known."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from daq.appraisal.forms import When, one_or_more
from daq.appraisal.results import Limit
from daq.methods.exact import plain, rounded
from daq.text import Text
from daq.validation import Model


class Term(Model):
    """A number, or `times` a design value."""

    design: str = ""
    times: float = 1

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, data: Any) -> Any:
        return {"times": data} if isinstance(data, int | float) else data


Terms = Annotated[tuple[Term, ...], BeforeValidator(one_or_more)]


class LimitRule(Model):
    """Where a bound has several terms, all of them must be met."""

    when: When = ()
    min: Terms = ()
    max: Terms = ()
    below: Terms = ()


@dataclass(frozen=True)
class Bounds:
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
            return "–".join(dict.fromkeys((plain(self.min), plain(self.max))))
        signed = (("≥", self.min), ("≤", self.max), ("<", self.below))
        return ", ".join(f"{sign} {plain(bound)}" for sign, bound in signed if bound is not None)

    def as_limit(self) -> Limit:
        numbers = {key: float(bound) for key, bound in vars(self).items() if bound is not None}
        return Limit(text=Text(en=str(self), zh=str(self)), **numbers)


def printed_fairly(value: Fraction, decimals: int, admit: Callable[[Fraction], bool]) -> str:
    """With more digits where the printed value would seem to contradict the verdict."""
    while decimals < 20 and admit(Fraction(rounded(value, decimals))) != admit(value):
        decimals += 1
    return rounded(value, decimals)
