"""Methods for the machine itself, and for how it was driven."""

import calendar
import re
import unicodedata
from datetime import date
from fractions import Fraction
from typing import Annotated, ClassVar

from pydantic import Field

from daq.appraisal.checks.check import NUMBERS, Check
from daq.appraisal.checks.statistics import combined, has_divisor
from daq.appraisal.forms import LACKING, When, applies
from daq.appraisal.inquiry import Inquiry, entry_of, figure
from daq.appraisal.limits import Bounds
from daq.appraisal.results import remark
from daq.methods import formulas
from daq.methods.exact import exact, plain, rounded
from daq.methods.units import factor
from daq.text import joined, say

SAME_POWER_KW = Fraction(1, 2)
SAME_MASS_SHARE = Fraction(5, 100)  # what the consistency table allows


class GroundPressure(Check):
    reads: ClassVar = {
        "masses_kg": NUMBERS,
        "track_widths_m": NUMBERS,
        "contact_length_m": "number",
        "contact_area_m2": "number",
    }
    yields = "kPa"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        mass_kg, area_m2 = inquiry.total(self.at("masses_kg")), self._area_m2(inquiry)
        if mass_kg:
            self._show_sum(inquiry, mass_kg)
        if inquiry.missing or area_m2 is None or not has_divisor(inquiry, area_m2):
            return None
        inquiry.figure("contact_area", area_m2, "m²", 4)
        return formulas.ground_pressure_kpa(mass_kg, area_m2)

    def _show_sum(self, inquiry: Inquiry, mass_kg: Fraction) -> None:
        """Only the design's mass can show that a pad was left out, or weighed twice."""
        place, count = (self.of, "masses_kg"), len(inquiry.entries(self.at("masses_kg")))
        shown = figure("figure.weighings", count, "", 0), figure("figure.mass", mass_kg, "kg", 1)
        inquiry.figures += [each.model_copy(update={"about": place}) for each in shown]
        stated = inquiry.record.design.get("machine_mass_kg")
        if not isinstance(stated, int | float):
            return
        design_kg = exact(stated)
        if abs(mass_kg - design_kg) > design_kg * SAME_MASS_SHARE:
            code = "reason.mass_short" if mass_kg < design_kg else "reason.mass_over"
            doubt = say(code, given=plain(mass_kg), design=plain(design_kg))
            inquiry.warnings.append(remark(doubt, place))

    def _area_m2(self, inquiry: Inquiry) -> Fraction | None:
        gear = inquiry.record.design.get("running_gear")
        has_area = inquiry.record.values(self.of).get("contact_area_m2") is not None
        if gear == "wheeled" or (gear != "tracked" and has_area):
            return inquiry.number(self.at("contact_area_m2"))
        width_m = inquiry.total(self.at("track_widths_m"))
        length_m = inquiry.number(self.at("contact_length_m"))
        return None if length_m is None else width_m * length_m


class Trials(Check):
    """The distance at which at least `successes` in every `trials` worked."""

    reads: ClassVar = {"distance_m": "number", "trials": "number", "successes": "number"}
    yields = "m"

    trials: Annotated[int, Field(ge=1)]
    successes: Annotated[int, Field(ge=0)]

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        distance_m, tried, worked = (inquiry.number(self.at(key)) for key in self.reads)
        if tried is not None and tried < self.trials:
            field = inquiry.field(self.at("trials")).label
            inquiry.missing.append(
                say("reason.too_few", field=field, had=tried, needed=self.trials)
            )
        elif tried is not None and worked is not None:
            inquiry.figure("trials", tried, "", 0)
            inquiry.figure("successes", worked, "", 0)
            if worked * self.trials < self.successes * tried:
                needed = {"successes": self.successes, "trials": self.trials}
                inquiry.failed.append(say("reason.trials", worked=worked, tried=tried, **needed))
        return distance_m


class Parking(Check):
    """The slope on which the machine stood for `minutes`, facing each way.

    Standing on a gentler slope than the limit's, or moving on a steeper one, proves nothing.
    """

    reads: ClassVar = {"slope_percent": "number", "held_min": NUMBERS}
    yields = "%"

    minutes: float

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        slope, held = inquiry.number(self.at("slope_percent")), inquiry.numbers(self.at("held_min"))
        if held:
            inquiry.figure("held", min(held), "min", 1)
        asked = inquiry.bounds.min
        if slope is None or asked is None:
            return slope
        if not held or min(held) >= exact(self.minutes):
            if slope < asked:
                gentle = say("reason.gentle_slope", given=plain(slope), limit=inquiry.bounds)
                inquiry.invalid.append(gentle)
        elif slope > asked:
            inquiry.invalid.append(say("reason.steep_slope", given=plain(slope), most=plain(asked)))
        else:
            given, least = plain(min(held)), plain(self.minutes)
            inquiry.failed.append(say("reason.not_held", given=given, least=least))
        return slope


class Speed(Check):
    reads: ClassVar = {"length_m": "number", "times_s": NUMBERS}
    yields = "km/h"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        length_m = inquiry.number(self.at("length_m"))
        times_s = inquiry.numbers(self.at("times_s"))
        if length_m is None or not all(has_divisor(inquiry, each) for each in times_s):
            return None
        speeds = [formulas.speed_km_h(length_m, each) for each in times_s]
        for number, speed in zip(inquiry.entries(self.at("times_s")), speeds, strict=True):
            inquiry.figure("speed", speed, "km/h", 2, entry_of(self.at("times_s"), "run", number))
        return combined("mean", speeds)


class TractorPower(Check):
    """From the least stated power to `share_of_max` of the greatest; without that, the least.

    With `class_above`, a maker who states no greatest power may have the next class of tractor.
    """

    reads: ClassVar = {"": "number"}
    takes_limit = False

    share_of_max: Annotated[float, Field(gt=0, le=1)] | None = None
    class_above: bool = False

    def needs(self) -> dict[str, str]:
        ends = ("min", "max") if self.share_of_max else ("min",)
        return super().needs() | {f"design.tractor_power_{end}_kw": "number" for end in ends}

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        power, least = inquiry.number(self.of), inquiry.number("design.tractor_power_min_kw")
        if least is None:
            return power
        inquiry.bounds = Bounds(min=least - SAME_POWER_KW, max=least + SAME_POWER_KW)
        if not self.share_of_max:
            return power
        if inquiry.given("design.tractor_power_max_kw") == LACKING:
            if self.class_above:
                inquiry.bounds = Bounds(min=least - SAME_POWER_KW)
                if power is not None and power > least + SAME_POWER_KW:
                    inquiry.warnings.append(say("reason.power_class"))
        elif (greatest := inquiry.number("design.tractor_power_max_kw")) is not None:
            most = max(greatest * exact(self.share_of_max), least + SAME_POWER_KW)
            inquiry.bounds = Bounds(min=least - SAME_POWER_KW, max=most)
        return power


class Scope(Check):
    """The design is one of those in `designs`. `of` is the design value that is asked for first."""

    reads: ClassVar = {"": "number|text|choice|boolean"}
    yields = ""
    takes_limit = False

    designs: When

    def needs(self) -> dict[str, str]:
        tested = (f"design.{key}" for each in self.designs for key in each)
        return super().needs() | dict.fromkeys(tested, self.reads[""])

    def measure(self, inquiry: Inquiry) -> None:
        if inquiry.applies(self.designs) is False:
            inquiry.failed.append(say("reason.not_met", field=self.label))


class Age(Check):
    """Calendar months from a date to the first day of the test."""

    reads: ClassVar = {"": "date"}
    yields = "months"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        days = inquiry.required(self.of), inquiry.required("report.started_on")
        if None in days:
            return None
        made, tested = map(date.fromisoformat, days)
        if made > tested:
            inquiry.invalid.append(say("reason.made_later"))
            return None
        month_days = calendar.monthrange(tested.year, tested.month)[1]
        months = 12 * (tested.year - made.year) + tested.month - made.month
        return months + Fraction(tested.day - min(made.day, month_days), 31)


class Designation(Check):
    """Only ever warns. The pattern's group `size` should be the design value `size`.

    Each group in `letters` should be there just when its condition holds.
    """

    reads: ClassVar = {"": "text"}
    yields = ""

    pattern: re.Pattern[str]
    size: str
    size_unit: str
    letters: dict[str, When] = Field(default_factory=dict)

    def needs(self) -> dict[str, str]:
        keys = [key for when in self.letters.values() for each in when for key in each]
        tested = {f"design.{key}": "number|text|choice|boolean" for key in keys}
        return super().needs() | tested | {self.size: "number"}

    def measure(self, inquiry: Inquiry) -> None:
        name = inquiry.required(self.of)
        if name is None:
            return
        inquiry.printed = name
        plain_name = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", name)).strip()
        found = self.pattern.match(plain_name)
        if not found or re.match(r"[A-Za-z0-9.]", plain_name[found.end() :]):  # a name may follow
            inquiry.warnings.append(say("reason.odd_designation", name=name))
            return
        for group, when in self.letters.items():
            if applies(when, inquiry.record.design) is (not found.groupdict().get(group)):
                field = joined(inquiry.field(f"design.{k}").label for each in when for k in each)
                inquiry.warnings.append(say("reason.odd_letter", name=name, field=field))
        size, stated = inquiry.given(self.size), found.groupdict().get("size")
        scale = factor(inquiry.field(self.size).unit, self.size_unit)
        if stated and scale and isinstance(size, int | float):
            expected = rounded(exact(size) * scale, len(stated.partition(".")[2]))
            if stated != expected:
                expected = f"{expected} {self.size_unit}"
                inquiry.warnings.append(say("reason.odd_size", name=name, expected=expected))
