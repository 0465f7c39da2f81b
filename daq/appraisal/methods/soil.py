"""Methods for the soil, before and after the machine has worked it."""

from fractions import Fraction
from math import hypot
from typing import Annotated, ClassVar

from pydantic import Field

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.checking.plots import make_plots, make_series, name_axis
from daq.appraisal.maths import formulas
from daq.appraisal.maths.exact import format_number, mean, to_fraction
from daq.appraisal.maths.pushes import average_layers, drop_trailing_zeros, keep_way_down
from daq.appraisal.methods.method import Method
from daq.appraisal.methods.statistics import check_divisor, combine_values
from daq.appraisal.outline.check import NUMBERS
from daq.appraisal.record.leaves import list_profile
from daq.appraisal.record.values import Push
from daq.appraisal.results import name_entry
from daq.base.text import Text, say

_MASSES = ("wet_g", "dry_g", "tin_g")


class Disturbance(Method):
    """The share of the working width that the strips disturb.

    The strips must be twice the design's, and the width within `width_percent` of its own.
    """

    reads: ClassVar = {"strip_widths_mm": NUMBERS, "strips": "number", "working_width_mm": "number"}
    yields = "%"

    width_percent: Annotated[float, Field(gt=0)] | None = None

    def measure(self, context: CheckContext) -> Fraction | None:
        widths = context.fields.read_numbers(self.at("strip_widths_mm"))
        strips, width = (
            context.fields.read_number(self.at(key)) for key in ("strips", "working_width_mm")
        )
        if not widths or strips is None or width is None or not check_divisor(context, width):
            return None
        context.working.add_figure("strip_width", mean(widths), "mm", 1)
        per_pass = context.record.design.get("strips")
        if isinstance(per_pass, int) and strips != 2 * per_pass:
            context.findings.invalid.say("reason.strips", given=strips, expected=2 * per_pass)
        designed = context.record.design.get("working_width_mm")
        if self.width_percent and isinstance(designed, int | float):
            allowed = to_fraction(designed) * to_fraction(self.width_percent) / 100
            if abs(width - to_fraction(designed)) > allowed:
                widths_mm = {"given": format_number(width), "design": format_number(designed)}
                context.findings.invalid.say("reason.width_differs", **widths_mm)
        percent = formulas.compute_disturbance_percent(widths, strips, width)
        context.add_mean(self.at("strip_widths_mm"), widths, 50 * strips / width)
        context.add_accuracy(self.at("working_width_mm"), width, -percent / width)
        return percent


class Clods(Method):
    """The share of fine soil by mass, averaged over the samples."""

    reads: ClassVar = {"samples/fine_kg": "number", "samples/coarse_kg": "number"}
    yields = "%"

    def measure(self, context: CheckContext) -> Fraction | None:
        samples = context.fields.read_whole_rows(self.at("samples"), "fine_kg", "coarse_kg")
        context.fields.check_count(self.at("samples"), len(samples))
        rates, slopes = [], []
        for number, masses in samples.items():
            fine, coarse = map(to_fraction, masses)
            if check_divisor(context, fine + coarse):
                rates.append(formulas.to_percent(fine, fine + coarse))
                slopes.append((100 - 2 * rates[-1]) / (fine + coarse))  # both lots, one scale
                part = name_entry(self.at("samples"), "sample", number)
                context.working.add_figure("fine_share", rates[-1], "%", 2, part)
        if rates:
            heaviest = to_fraction(max(map(max, samples.values())))
            context.budget.add_mean(self.label, rates, "%")
            context.add_accuracy(self.at("samples"), heaviest, mean(slopes), "kg")
        return combine_values("mean", rates)


class Cover(Method):
    """The share of the vegetation that a pass buries."""

    reads: ClassVar = {"before_g": NUMBERS, "after_g": NUMBERS}
    yields = "%"

    def measure(self, context: CheckContext) -> Fraction | None:
        before, after = (context.fields.read_numbers(self.at(key)) for key in self.reads)
        if not before or not after or not check_divisor(context, mean(before)):
            return None
        context.working.add_figure("before", mean(before), "g", 1)
        context.working.add_figure("after", mean(after), "g", 1)
        if mean(after) > mean(before):
            context.findings.warnings.say("reason.more_after")
        context.add_mean(self.at("before_g"), before, 100 * mean(after) / mean(before) ** 2)
        context.add_mean(self.at("after_g"), after, -100 / mean(before))
        return formulas.compute_cover_percent(before, after)


class Moisture(Method):
    """The soil's moisture, from oven-dried samples once all are weighed, or else a meter."""

    reads: ClassVar = {"moisture_percent": NUMBERS}
    reads |= {f"moisture_samples/{key}": "number" for key in _MASSES}
    yields = "%"

    def measure(self, context: CheckContext) -> Fraction | None:
        table = self.at("moisture_samples")
        trial = context.make_branch()
        weighed = len(trial.fields.read_whole_rows(table, *_MASSES))
        dried = weighed >= context.fields.get_field(table).count and not trial.findings.missing
        metered = trial.fields.read_entries(self.at("moisture_percent"))
        if not dried and (metered or not trial.fields.read_entries(table)):
            values = context.fields.read_numbers(self.at("moisture_percent"))
            context.add_mean(self.at("moisture_percent"), values)
            return combine_values("mean", values)
        values, slopes = [], []
        for number, masses in context.fields.read_whole_rows(table, *_MASSES).items():
            wet, dry, tin = map(to_fraction, masses)
            part = name_entry(table, "sample", number)
            if not tin < dry <= wet:
                context.findings.invalid.say("reason.dry_mass", part.about, part=part)
            elif check_divisor(context, dry - tin):
                values.append(formulas.compute_moisture_percent(wet, dry, tin))
                context.working.add_figure("moisture", values[-1], "%", 2, part)
                # A common error cancels, so each of the three weighings has one of its own.
                slopes.append(hypot(100, 100 + values[-1], values[-1]) / (dry - tin))
        if values:
            context.budget.add_mean(self.label, values, "%")
            context.add_accuracy(table, wet, hypot(*slopes) / len(slopes), "g")
        context.fields.check_count(table, weighed)
        return combine_values("mean", values)


class Compactness(Method):
    """The soil's resistance to a cone: the mean of the points, each the mean of its layers."""

    reads: ClassVar = {"": "list of push"}
    yields = "kPa"

    def measure(self, context: CheckContext) -> Fraction | None:
        field = context.fields.get_field(self.of)
        layers_cm = field.leaf.layers_cm
        points, lines = [], []
        for number, push in context.fields.read_entries(self.of).items():
            part = name_entry(self.of, "point", number)
            push = _drop_unreached_depths(context, push)
            layers = _read_layers(push, layers_cm)
            found = {
                span: kpa for span, kpa in zip(layers_cm, layers, strict=True) if kpa is not None
            }
            if profile := list_profile(push):
                lines.append(make_series(part, "line", [(p, d) for d, p in keep_way_down(profile)]))
            else:
                lines.append(
                    make_series(part, "points", [(p, sum(s) / 2) for s, p in found.items()])
                )
            for span in layers_cm:
                if span not in found:
                    code = "reason.empty_layer" if profile else "reason.blank_layer"
                    context.findings.invalid.say(
                        code, part.about, part=part, layer=_name_layer(span)
                    )
            if len(found) == len(layers_cm):
                points.append(list(found.values()))
                context.working.add_figure("mean", mean(points[-1]), "kPa", 1, part)
        context.fields.check_count(self.of, len(points))
        for span, readings in zip(layers_cm, zip(*points, strict=True), strict=False):
            context.working.add_figure("mean", mean(readings), "kPa", 1, _name_layer(span))
        axes = name_axis(say("figure.pressure"), "kPa"), name_axis(say("figure.depth"), "cm")
        context.working.plots += make_plots(self.label, axes, lines, y_downward=True)
        context.add_mean(self.of, [mean(point) for point in points])
        return combine_values("mean", [mean(point) for point in points])


@editions.UNREACHED_DEPTHS.corrects
def _drop_unreached_depths(_context: CheckContext, push: Push) -> Push:
    kept = drop_trailing_zeros(list_profile(push))
    return {"profile": kept} if kept else push


def _read_layers(push: Push, spans: tuple[tuple[float, float], ...]) -> list[Fraction | None]:
    if profile := list_profile(push):
        return average_layers(profile, spans)
    typed = [each if each is None else to_fraction(each) for each in push.get("layers_kpa", ())]
    return typed + [None] * (len(spans) - len(typed))


def _name_layer(span_cm: tuple[float, float]) -> Text:
    return say("figure.layer", top=format_number(span_cm[0]), bottom=format_number(span_cm[1]))
