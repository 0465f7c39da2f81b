"""The uncertainty budget of one check. docs/explanation/uncertainty.md gives each method's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from daq.appraisal.maths import uncertainty as maths
from daq.appraisal.maths.exact import format_rounded, to_fraction
from daq.appraisal.outline.limits import Bounds
from daq.appraisal.results import BudgetLine, Uncertainty
from daq.base.text import Message, Text, say

Number = Fraction | float
_NOTHING = 1e-12


class InstrumentTerm(NamedTuple):
    """An error that an instrument adds to all readings of the field `name`, near `reading`."""

    name: str
    label: Text
    unit: str
    reading: Fraction
    sensitivity: float


class _Term(NamedTuple):
    source: Message
    distribution: Literal["normal", "rectangular"]
    standard: float
    unit: str
    sensitivity: float


@dataclass
class Budget:
    """Gathers the sources that a method names. Sensitivities lead to the method's own unit."""

    instruments: list[InstrumentTerm] = field(default_factory=list)
    _scatters: list[_Term] = field(default_factory=list)

    def add_scatter(self, label: Text, standard: float, unit: str, sensitivity: Number = 1) -> None:
        source = say("uncertainty.scatter", of=label)
        self._scatters.append(_Term(source, "normal", standard, unit, float(sensitivity)))

    def add_mean(
        self, label: Text, readings: Sequence[Fraction], unit: str, sensitivity: Number = 1
    ) -> None:
        """Add the scatter of a mean. One reading shows none."""
        if readings[1:]:
            self.add_scatter(label, maths.standardise_mean(readings), unit, sensitivity)

    def sum_up(
        self,
        value: Fraction,
        scale: Fraction | int,
        bounds: Bounds,
        find_error: Callable[[InstrumentTerm], Fraction | None],
    ) -> Uncertainty | None:
        """Give the uncertainty of `value`, which is `scale` times the method's own."""
        terms, lacks = list(self._scatters), []
        for each in self.instruments:
            if (error := find_error(each)) is None:
                lacks.append(each.label)
            else:
                source = say("uncertainty.accuracy", of=each.label)
                standard = maths.standardise_limit(float(error))
                terms.append(_Term(source, "rectangular", standard, each.unit, each.sensitivity))
        terms = [each._replace(sensitivity=each.sensitivity * float(scale)) for each in terms]
        combined = maths.combine_standard((each.standard, each.sensitivity) for each in terms)
        if (expanded := maths.COVERAGE_FACTOR * combined) < _NOTHING:
            return None
        decimals = maths.count_decimals(expanded)
        both = (round(each, decimals) for each in (value, to_fraction(expanded)))
        limits = [each for each in (bounds.min, bounds.max, bounds.below) if each is not None]
        return Uncertainty(
            expanded=expanded,
            k=maths.COVERAGE_FACTOR,
            budget=[
                BudgetLine(**each._asdict(), contribution=abs(each.standard * each.sensitivity))
                for each in terms
            ],
            printed=" ± ".join(format_rounded(each, max(decimals, 0)) for each in both),
            lacks=lacks,
            is_near_limit=any(abs(value - each) <= expanded for each in limits),
        )
