"""Methods for any list of readings."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from daq.appraisal.checks.check import NUMBERS, Check
from daq.appraisal.inquiry import Inquiry, entry_of
from daq.appraisal.plots import axis, plot, series
from daq.appraisal.results import remark
from daq.methods.exact import exact, mean, plain, sample_sd
from daq.methods.formulas import percent, variation_percent
from daq.methods.units import factor
from daq.text import say

Combine = Literal["mean", "largest"]


def combined(how: Combine, values: Sequence[Fraction]) -> Fraction | None:
    if not values:
        return None
    return mean(values) if how == "mean" else max(values)


def _scatter(inquiry: Inquiry, name: str, *guides: tuple[str, Fraction]) -> None:
    field = inquiry.field(name)
    readings = series(field.label, "points", list(inquiry.entries(name).items()))
    axes = say("figure.reading_number"), axis(field.label, field.leaf.unit)
    inquiry.plots += plot(field.label, axes, [readings], guides)


class Mean(Check):
    """The mean of a list, or a single number as it is."""

    reads: ClassVar = {"": f"number|{NUMBERS}"}

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        values, field = inquiry.numbers(self.of), inquiry.field(self.of)
        if len(values) > 1:
            inquiry.figure("count", len(values), "", 0)
            for key, value in (
                ("mean", mean(values)),
                ("least", min(values)),
                ("most", max(values)),
            ):
                inquiry.figure(key, value, field.leaf.unit, 2)
            if field.count >= 10:
                _scatter(inquiry, self.of, ("mean", mean(values)))
        return combined("mean", values)


class Range(Check):
    """Each reading must meet the limit. The value is the first that does not, or the largest."""

    reads: ClassVar = {"": NUMBERS}

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        values, unit = inquiry.numbers(self.of), self.own_unit(inquiry.outline.forms)
        if not values:
            return None
        scale = factor(unit, self.unit or unit) or 1
        ends = dict.fromkeys(plain(round(end(values) * scale, 4)) for end in (min, max))
        inquiry.printed = (" … " if min(values) < 0 else "–").join(ends)
        outside = [each for each in values if not inquiry.bounds.admit(each * scale)]
        if outside:
            given = f"{plain(outside[0])} {unit}"
            inquiry.failed.append(say("reason.outside", given=given, limit=inquiry.bounds))
        return outside[0] if outside else max(values)


class Variation(Check):
    reads: ClassVar = {"": NUMBERS}
    yields = "%"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        values, unit = inquiry.numbers(self.of), inquiry.field(self.of).leaf.unit
        if len(values) < 2 or not has_divisor(inquiry, mean(values)):
            return None
        variation = variation_percent(values)
        inquiry.figure("mean", mean(values), unit, 2)
        inquiry.figure("sd", sample_sd(values), unit, 2)
        inquiry.figure("variation", variation, "%", 2)
        if self.method == "stability":
            return 100 - variation
        _scatter(inquiry, self.of, ("mean", mean(values)))
        return variation


def has_divisor(inquiry: Inquiry, divisor: Fraction) -> bool:
    if divisor < Fraction(1, 10**15) and not inquiry.missing:
        inquiry.invalid.append(say("record.zero_divisor"))
    return divisor >= Fraction(1, 10**15)


class ShareWithin(Check):
    """The share of readings within `tolerance` of the field `target`, ends included."""

    reads: ClassVar = {"": NUMBERS}
    yields = "%"

    target: str
    tolerance: Annotated[float, Field(ge=0)]

    def needs(self) -> dict[str, str]:
        return super().needs() | {self.target: "number"}

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        values, target = inquiry.numbers(self.of), inquiry.number(self.target)
        if target is None or not values:
            return None
        unit = inquiry.field(self.of).leaf.unit
        target *= factor(inquiry.field(self.target).unit, unit) or 1
        low, high = target - exact(self.tolerance), target + exact(self.tolerance)
        within = sum(low <= each <= high for each in values)
        inquiry.figure("count", len(values), "", 0)
        inquiry.figure("within", within, "", 0)
        inquiry.figure("mean", mean(values), unit, 2)
        _scatter(inquiry, self.of, ("lower_limit", low), ("upper_limit", high))
        return percent(within, len(values))


class Flatness(Check):
    """The SD of each profile. With `spacing_mm`, a profile must span the design's working width."""

    reads: ClassVar = {"": f"list of {NUMBERS}"}

    combine: Combine
    spacing_mm: Annotated[float, Field(ge=1)] | None = None

    def needs(self) -> dict[str, str]:
        return super().needs() | ({"design.working_width_mm": "number"} if self.spacing_mm else {})

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        field = inquiry.field(self.of)
        needed = max((field.entry or field).count, 2)
        width_mm = inquiry.record.design.get("working_width_mm")
        if self.spacing_mm and isinstance(width_mm, int | float):
            needed = max(needed, int(0.9 * width_mm / self.spacing_mm))  # "about" the width
        deviations, lines = [], []
        for number, profile in inquiry.entries(self.of).items():
            part = entry_of(self.of, "profile", number)
            points = [(n, exact(each)) for n, each in enumerate(profile, 1) if each is not None]
            lines.append(series(part, "line", points))
            if len(points) < needed:
                too_few = say("reason.too_few", field=part, had=len(points), needed=needed)
                inquiry.missing.append(remark(too_few, part.about))
                continue
            deviations.append(sample_sd([height for _, height in points]))
            inquiry.figure("sd", deviations[-1], field.leaf.unit, 2, part)
        inquiry.count(self.of, len(deviations))
        axes = say("figure.reading_number"), axis(say("figure.to_surface"), field.leaf.unit)
        inquiry.plots += plot(field.label, axes, lines, y_downward=True)
        return combined(self.combine, deviations)
