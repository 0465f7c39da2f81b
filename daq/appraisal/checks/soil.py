"""Methods for the soil, before and after the machine has worked it."""

from fractions import Fraction
from typing import Annotated, Any, ClassVar

from pydantic import Field

from daq.appraisal.checks.check import NUMBERS, Check
from daq.appraisal.checks.statistics import combined, has_divisor
from daq.appraisal.inquiry import Inquiry, entry_of
from daq.appraisal.plots import axis, plot, series
from daq.appraisal.readings import profile_of
from daq.appraisal.results import remark
from daq.methods import formulas
from daq.methods.exact import exact, mean, plain
from daq.methods.pushes import layer_means, way_down
from daq.text import Text, say


class Disturbance(Check):
    """The strips must be twice the design's, and the width within `width_percent` of its own."""

    reads: ClassVar = {"strip_widths_mm": NUMBERS, "strips": "number", "working_width_mm": "number"}
    yields = "%"

    width_percent: Annotated[float, Field(gt=0)] | None = None

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        widths = inquiry.numbers(self.at("strip_widths_mm"))
        strips, width = (inquiry.number(self.at(key)) for key in ("strips", "working_width_mm"))
        if not widths or strips is None or width is None or not has_divisor(inquiry, width):
            return None
        inquiry.figure("strip_width", mean(widths), "mm", 1)
        per_pass = inquiry.record.design.get("strips")
        if isinstance(per_pass, int) and strips != 2 * per_pass:
            inquiry.invalid.append(say("reason.strips", given=strips, expected=2 * per_pass))
        designed = inquiry.record.design.get("working_width_mm")
        if self.width_percent and isinstance(designed, int | float):
            allowed = exact(designed) * exact(self.width_percent) / 100
            if abs(width - exact(designed)) > allowed:
                widths_mm = {"given": plain(width), "design": plain(designed)}
                inquiry.invalid.append(say("reason.width_differs", **widths_mm))
        return formulas.disturbance_percent(widths, strips, width)


class Clods(Check):
    reads: ClassVar = {"samples/fine_kg": "number", "samples/coarse_kg": "number"}
    yields = "%"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        samples = inquiry.whole_rows(self.at("samples"), "fine_kg", "coarse_kg")
        inquiry.count(self.at("samples"), len(samples))
        rates = []
        for number, masses in samples.items():
            fine, coarse = map(exact, masses)
            if has_divisor(inquiry, fine + coarse):
                rates.append(formulas.percent(fine, fine + coarse))
                part = entry_of(self.at("samples"), "sample", number)
                inquiry.figure("fine_share", rates[-1], "%", 2, part)
        return combined("mean", rates)


class Cover(Check):
    reads: ClassVar = {"before_g": NUMBERS, "after_g": NUMBERS}
    yields = "%"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        before, after = (inquiry.numbers(self.at(key)) for key in self.reads)
        if not before or not after or not has_divisor(inquiry, mean(before)):
            return None
        inquiry.figure("before", mean(before), "g", 1)
        inquiry.figure("after", mean(after), "g", 1)
        if mean(after) > mean(before):
            inquiry.warnings.append(say("reason.more_after"))
        return formulas.cover_percent(before, after)


class Moisture(Check):
    """From oven-dried samples once they are all weighed, and else from a meter's readings."""

    reads: ClassVar = {"moisture_percent": NUMBERS} | {
        f"moisture_samples/{key}": "number" for key in ("wet_g", "dry_g", "tin_g")
    }
    yields = "%"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        table = self.at("moisture_samples")
        trial = inquiry.branch()
        weighed = len(trial.whole_rows(table, "wet_g", "dry_g", "tin_g"))
        dried = weighed >= inquiry.field(table).count and not trial.missing
        metered = trial.entries(self.at("moisture_percent"))
        if not dried and (metered or not trial.entries(table)):
            return combined("mean", inquiry.numbers(self.at("moisture_percent")))
        values = []
        for number, masses in inquiry.whole_rows(table, "wet_g", "dry_g", "tin_g").items():
            wet, dry, tin = map(exact, masses)
            part = entry_of(table, "sample", number)
            if not tin < dry <= wet:
                inquiry.invalid.append(remark(say("reason.dry_mass", part=part), part.about))
            elif has_divisor(inquiry, dry - tin):
                values.append(formulas.moisture_percent(wet, dry, tin))
                inquiry.figure("moisture", values[-1], "%", 2, part)
        inquiry.count(table, weighed)
        return combined("mean", values)


class Compactness(Check):
    reads: ClassVar = {"": "list of push"}
    yields = "kPa"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        field = inquiry.field(self.of)
        layers_cm = field.leaf.layers_cm
        points, lines = [], []
        for number, push in inquiry.entries(self.of).items():
            part = entry_of(self.of, "point", number)
            layers = _layers(push, layers_cm)
            found = {
                span: kpa for span, kpa in zip(layers_cm, layers, strict=True) if kpa is not None
            }
            if profile := profile_of(push):
                lines.append(series(part, "line", [(p, d) for d, p in way_down(profile)]))
            else:
                lines.append(series(part, "points", [(p, sum(s) / 2) for s, p in found.items()]))
            for span in layers_cm:
                if span not in found:
                    code = "reason.empty_layer" if profile else "reason.blank_layer"
                    message = say(code, part=part, layer=_named(span))
                    inquiry.invalid.append(remark(message, part.about))
            if len(found) == len(layers_cm):
                points.append(list(found.values()))
                inquiry.figure("mean", mean(points[-1]), "kPa", 1, part)
        inquiry.count(self.of, len(points))
        for span, readings in zip(layers_cm, zip(*points, strict=True), strict=False):
            inquiry.figure("mean", mean(readings), "kPa", 1, _named(span))
        axes = axis(say("figure.pressure"), "kPa"), axis(say("figure.depth"), "cm")
        inquiry.plots += plot(self.label, axes, lines, y_downward=True)
        return combined("mean", [mean(point) for point in points])


def _layers(push: dict[str, Any], spans: tuple[tuple[float, float], ...]) -> list[Fraction | None]:
    if profile := profile_of(push):
        return layer_means(profile, spans)
    typed = [each if each is None else exact(each) for each in push.get("layers_kpa", ())]
    return typed + [None] * (len(spans) - len(typed))


def _named(span_cm: tuple[float, float]) -> Text:
    return say("figure.layer", top=plain(span_cm[0]), bottom=plain(span_cm[1]))
