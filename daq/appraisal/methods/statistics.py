"""Methods for any list of readings."""

from collections.abc import Sequence
from fractions import Fraction
from math import hypot, sqrt
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.checking.plots import make_plots, make_series, name_axis
from daq.appraisal.maths.exact import format_number, mean, sample_sd, to_fraction
from daq.appraisal.maths.formulas import compute_variation_percent, to_percent
from daq.appraisal.maths.uncertainty import standardise_sd
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.check import NUMBERS
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import name_entry
from daq.base.text import say
from daq.base.units import find_factor

Combine = Literal["mean", "largest"]
UNPAIRED_SHARE = Fraction(1, 5)


def combine_values(how: Combine, values: Sequence[Fraction]) -> Fraction | None:
    """Give the mean or the largest of the values, or None if there are none."""
    if not values:
        return None
    return mean(values) if how == "mean" else max(values)


def add_deviations(
    context: CheckContext, name: str, found: Sequence[tuple[Fraction, int]], unit: str = ""
) -> None:
    """Add the budget of the mean of some SDs, each with its count of readings.

    An error common to all readings leaves an SD as it is, so the instrument's counts as random.
    """
    field = context.fields.get_field(name)
    if found:
        standard = hypot(*(standardise_sd(float(sd), count) for sd, count in found)) / len(found)
        context.budget.add_scatter(field.label, standard, unit or field.leaf.unit)
        sensitivity = sqrt(sum(1 / (count - 1) for _, count in found)) / len(found)
        context.add_accuracy(name, max(found)[0], sensitivity, unit)


def _plot_readings(context: CheckContext, name: str, *guides: tuple[str, Fraction]) -> None:
    field = context.fields.get_field(name)
    readings = make_series(field.label, "points", list(context.fields.read_entries(name).items()))
    axes = say("figure.reading_number"), name_axis(field.label, field.leaf.unit)
    context.working.plots += make_plots(field.label, axes, [readings], guides)


class Mean(Method):
    """The mean of a list, or a single number as it is."""

    reads: ClassVar = {"": f"number|{NUMBERS}"}

    def measure(self, context: CheckContext) -> Fraction | None:
        values, field = context.fields.read_numbers(self.of), context.fields.get_field(self.of)
        if len(values) > 1:
            context.working.add_figure("count", len(values), "", 0)
            summary = {"mean": mean(values), "least": min(values), "most": max(values)}
            for key, value in summary.items():
                context.working.add_figure(key, value, field.leaf.unit, 2)
            if field.count >= 10:
                _plot_readings(context, self.of, ("mean", mean(values)))
        if field.leaf.quantity and field.entry:
            context.add_mean(self.of, values)
        return combine_values("mean", values)


class Range(Method):
    """Holds each reading to the limit. The value is the first outside it, or the largest."""

    reads: ClassVar = {"": NUMBERS}

    def measure(self, context: CheckContext) -> Fraction | None:
        values, unit = context.fields.read_numbers(self.of), self.find_unit(context.outline.forms)
        if not values:
            return None
        scale = find_factor(unit, self.unit or unit) or 1
        ends = dict.fromkeys(format_number(round(end(values) * scale, 4)) for end in (min, max))
        context.working.printed = (" … " if min(values) < 0 else "–").join(ends)
        outside = [each for each in values if not context.bounds.admit(each * scale)]
        if outside:
            given = f"{format_number(outside[0])} {unit}"
            context.findings.failed.say("reason.outside", given=given, limit=context.bounds)
        return outside[0] if outside else max(values)


class Variation(Method):
    """The coefficient of variation or, as the method `stability`, 100 % less that."""

    reads: ClassVar = {"": NUMBERS}
    yields = "%"

    def measure(self, context: CheckContext) -> Fraction | None:
        values = context.fields.read_numbers(self.of)
        unit = context.fields.get_field(self.of).leaf.unit
        if len(values) < 2 or not check_divisor(context, mean(values)):
            return None
        variation = compute_variation_percent(values)
        context.working.add_figure("mean", mean(values), unit, 2)
        context.working.add_figure("sd", sample_sd(values), unit, 2)
        context.working.add_figure("variation", variation, "%", 2)
        # Both the SD and the mean are estimates. An error common to all readings moves the mean.
        share, count = float(variation) / 100, len(values)
        standard = hypot(standardise_sd(float(variation), count), variation * share / sqrt(count))
        context.budget.add_scatter(context.fields.get_field(self.of).label, standard, "%")
        context.add_accuracy(self.of, mean(values), variation / mean(values))
        if self.method == "stability":
            return 100 - variation
        _plot_readings(context, self.of, ("mean", mean(values)))
        return variation


def check_divisor(context: CheckContext, divisor: Fraction) -> bool:
    """Say whether it can be divided by. If not, a check with all its readings is invalid."""
    if divisor < Fraction(1, 10**15) and not context.findings.missing:
        context.findings.invalid.say("record.zero_divisor")
    return divisor >= Fraction(1, 10**15)


class ShareWithin(Method):
    """The share of readings within `tolerance` of the field `target`, ends included.

    The lists `paired_with` are measured at the same points. A few readings may lack a partner, but
    only if the verdict is the same without them.
    """

    reads: ClassVar = {"": NUMBERS}
    yields = "%"

    target: str
    tolerance: Annotated[float, Field(ge=0)]
    paired_with: tuple[str, ...] = ()

    def list_needs(self) -> dict[str, str]:
        return (
            super().list_needs()
            | {self.target: "number"}
            | dict.fromkeys(self.paired_with, f"list of push|{NUMBERS}")
        )

    def measure(self, context: CheckContext) -> Fraction | None:
        values = context.fields.read_numbers(self.of)
        target = context.fields.read_number(self.target)
        if target is None or not values:
            return None
        unit = context.fields.get_field(self.of).leaf.unit
        target *= find_factor(context.fields.get_field(self.target).unit, unit) or 1
        low, high = target - to_fraction(self.tolerance), target + to_fraction(self.tolerance)
        within = sum(low <= each <= high for each in values)
        context.working.add_figure("count", len(values), "", 0)
        context.working.add_figure("within", within, "", 0)
        context.working.add_figure("mean", mean(values), unit, 2)
        _plot_readings(context, self.of, ("lower_limit", low), ("upper_limit", high))
        for name in self.paired_with:
            self._check_pairs(context, name, [low <= each <= high for each in values])
        return to_percent(within, len(values))

    def _check_pairs(self, context: CheckContext, name: str, are_within: list[bool]) -> None:
        form, key = name.split(".")
        partners = sum(not is_blank(each) for each in context.record.values(form).get(key) or ())
        count = len(are_within)
        if partners < context.fields.get_field(name).count or partners == count:
            return  # too few partners are the other item's to report
        shares = (to_percent(sum(each), len(each)) for each in (are_within, are_within[:partners]))
        is_harmless = len(set(map(context.bounds.admit, shares))) == 1
        other = context.outline.forms[form].label
        message = say("reason.unpaired", field=self.label, had=count, other=other, n=partners)
        if is_harmless and partners < count <= partners * (1 + UNPAIRED_SHARE):
            context.findings.warnings.append(message)
        else:
            context.findings.missing.append(message)


class Flatness(Method):
    """The SDs of the profiles combined. With `spacing_mm`, each must span the working width."""

    reads: ClassVar = {"": f"list of {NUMBERS}"}

    combine: Combine
    spacing_mm: Annotated[float, Field(ge=1)] | None = None

    def list_needs(self) -> dict[str, str]:
        return super().list_needs() | (
            {"design.working_width_mm": "number"} if self.spacing_mm else {}
        )

    def measure(self, context: CheckContext) -> Fraction | None:
        field = context.fields.get_field(self.of)
        needed = max((field.entry or field).count, 2)
        width_mm = context.record.design.get("working_width_mm")
        if self.spacing_mm and isinstance(width_mm, int | float):
            needed = max(needed, int(0.9 * width_mm / self.spacing_mm))  # "about" the width
        deviations, lines, counts = [], [], []
        for number, profile in context.fields.read_entries(self.of).items():
            part = name_entry(self.of, "profile", number)
            points = [
                (n, to_fraction(each)) for n, each in enumerate(profile, 1) if each is not None
            ]
            lines.append(make_series(part, "line", points))
            details = {"field": part, "had": len(points), "needed": needed}
            if len(points) > needed and (field.entry or field).exact:
                context.findings.invalid.say("reason.too_many", part.about, **details)
            if len(points) < needed:
                context.findings.missing.say("reason.too_few", part.about, **details)
                continue
            counts.append(len(points))
            deviations.append(sample_sd([height for _, height in points]))
            context.working.add_figure("sd", deviations[-1], field.leaf.unit, 2, part)
        context.fields.check_count(self.of, len(deviations))
        axes = say("figure.reading_number"), name_axis(say("figure.to_surface"), field.leaf.unit)
        context.working.plots += make_plots(field.label, axes, lines, y_downward=True)
        found = list(zip(deviations, counts, strict=True))
        add_deviations(context, self.of, found if self.combine == "mean" else sorted(found)[-1:])
        return combine_values(self.combine, deviations)
