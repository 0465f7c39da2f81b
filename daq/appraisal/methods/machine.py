"""Methods for the machine itself, and for how it was driven."""

import calendar
import re
import unicodedata
from datetime import date
from fractions import Fraction
from typing import Annotated, ClassVar

from pydantic import Field

from daq.appraisal import editions
from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths import formulas
from daq.appraisal.maths.exact import format_number, format_rounded, mean, to_fraction
from daq.appraisal.methods.method import Method
from daq.appraisal.methods.statistics import check_divisor, combine_values
from daq.appraisal.outline.check import NUMBERS, SINGLE_VALUE
from daq.appraisal.outline.forms import LACKING, Path, When, applies
from daq.appraisal.outline.limits import Bounds, format_fairly, parse_stated_bounds
from daq.appraisal.results import name_entry, prefix_remark
from daq.base.text import Text, join_texts, say
from daq.base.units import find_factor

SAME_POWER_KW = Fraction(1, 2)
RAMP_ALLOWANCE_PERCENT = 1  # no ramp is built to the exact slope
DISTANCE_ALLOWANCE = Fraction(105, 100)  # what the consistency table allows
SINGLE_SPEED_SHARE = Fraction(1, 10)
SAME_MASS_SHARE = Fraction(5, 100)  # what the consistency table allows


class GroundPressure(Method):
    """The machine's weight over the area on which it stands."""

    reads: ClassVar = {
        "masses_kg": NUMBERS,
        "track_widths_m": NUMBERS,
        "contact_length_m": "number",
        "contact_area_m2": "number",
    }
    yields = "kPa"

    def measure(self, context: CheckContext) -> Fraction | None:
        mass_kg = context.fields.read_total(self.at("masses_kg"))
        area_m2 = self._read_area_m2(context)
        if mass_kg:
            self._show_sum(context, mass_kg)
        if context.findings.missing or area_m2 is None or not check_divisor(context, area_m2):
            return None
        context.working.add_figure("contact_area", area_m2, "m²", 4)
        pressure_kpa = formulas.compute_ground_pressure_kpa(mass_kg, area_m2)
        for name in filter(context.fields.used.get, map(self.at, self.reads)):
            given = context.fields.read(name)
            parts = [to_fraction(each) for each in (given if isinstance(given, list) else [given])]
            if sum(parts):  # one instrument errs alike in each part of a sum
                sign = 1 if name == self.at("masses_kg") else -1
                context.add_accuracy(name, mean(parts), sign * pressure_kpa / mean(parts))
        return pressure_kpa

    def _show_sum(self, context: CheckContext, mass_kg: Fraction) -> None:
        """Show the sum of the weighings. Only the design's mass can reveal a pad left out."""
        place = (self.of, "masses_kg")
        count = len(context.fields.read_entries(self.at("masses_kg")))
        context.working.add_figure("weighings", count, "", 0, about=place)
        context.working.add_figure("mass", mass_kg, "kg", 1, about=place)
        stated = context.record.design.get("machine_mass_kg")
        if not isinstance(stated, int | float):
            return
        design_kg = to_fraction(stated)
        _show_design_mass(context, design_kg, place)
        if abs(mass_kg - design_kg) > design_kg * SAME_MASS_SHARE:
            code = "reason.mass_short" if mass_kg < design_kg else "reason.mass_over"
            context.findings.warnings.say(
                code, place, given=format_number(mass_kg), design=format_number(design_kg)
            )

    def _read_area_m2(self, context: CheckContext) -> Fraction | None:
        gear = context.record.design.get("running_gear")
        has_area = context.record.values(self.of).get("contact_area_m2") is not None
        if gear == "wheeled" or (gear != "tracked" and has_area):
            return context.fields.read_number(self.at("contact_area_m2"))
        width_m = context.fields.read_total(self.at("track_widths_m"))
        length_m = context.fields.read_number(self.at("contact_length_m"))
        return None if length_m is None else width_m * length_m


@editions.DESIGN_MASS.adds
def _show_design_mass(context: CheckContext, design_kg: Fraction, place: Path) -> None:
    context.working.add_figure("design_mass", design_kg, "kg", 1, about=place)


class Trials(Method):
    """The distance at which at least `successes` in every `trials` worked.

    Success from nearer than the limit, or failure from well beyond it, proves nothing.
    """

    reads: ClassVar = {"distance_m": "number", "trials": "number", "successes": "number"}
    yields = "m"

    trials: Annotated[int, Field(ge=1)]
    successes: Annotated[int, Field(ge=0)]

    def measure(self, context: CheckContext) -> Fraction | None:
        distance_m, tried, worked = (context.fields.read_number(self.at(key)) for key in self.reads)
        if tried is not None and tried < self.trials:
            field = context.fields.get_field(self.at("trials")).label
            context.findings.missing.say(
                "reason.too_few", field=field, had=tried, needed=self.trials
            )
        elif tried is not None and worked is not None:
            context.working.add_figure("trials", tried, "", 0)
            context.working.add_figure("successes", worked, "", 0)
            if worked * self.trials < self.successes * tried:
                needed = {"successes": self.successes, "trials": self.trials}
                context.findings.failed.say("reason.trials", worked=worked, tried=tried, **needed)
        if distance_m is not None and context.bounds.min is not None:
            _check_distance(context, distance_m, context.bounds.min)
        return distance_m


@editions.TRIAL_DISTANCE.adds
def _check_distance(context: CheckContext, distance_m: Fraction, asked_m: Fraction) -> None:
    details = {"given": format_number(distance_m), "asked": format_number(asked_m)}
    if context.findings.failed and distance_m > asked_m * DISTANCE_ALLOWANCE:
        context.findings.invalid.say("reason.tried_too_far", **details)
    elif not context.findings.failed and distance_m < asked_m:
        context.findings.invalid.say("reason.tried_too_near", **details)


class Parking(Method):
    """The slope on which the machine stood for `minutes`, facing each way.

    Standing on a gentler slope than the limit's, or moving on a steeper one, proves nothing.
    """

    reads: ClassVar = {"slope_percent": "number", "held_min": NUMBERS}
    yields = "%"

    minutes: float

    def measure(self, context: CheckContext) -> Fraction | None:
        slope = context.fields.read_number(self.at("slope_percent"))
        held = context.fields.read_numbers(self.at("held_min"))
        if held:
            context.working.add_figure("held", min(held), "min", 1)
        asked = context.bounds.min
        if slope is None or asked is None:
            return slope
        given, invalid = format_number(slope), context.findings.invalid
        if not held or min(held) >= to_fraction(self.minutes):
            if slope < asked:
                invalid.say("reason.gentle_slope", given=given, limit=context.bounds)
        elif slope > _allow_for_ramp(context, asked):
            invalid.say("reason.steep_slope", given=given, most=format_number(asked))
        else:
            shortest, least = format_number(min(held)), format_number(self.minutes)
            context.findings.failed.say("reason.not_held", given=shortest, least=least)
        return slope


@editions.RAMP_ALLOWANCE.corrects
def _allow_for_ramp(_context: CheckContext, slope_percent: Fraction) -> Fraction:
    return slope_percent + RAMP_ALLOWANCE_PERCENT


class Speed(Method):
    """The mean of the passes' speeds over a timed length. Each pass must meet the limit.

    With `stated`, the limit is the speed that this text of the design gives, such as "4-7".
    """

    reads: ClassVar = {"length_m": "number", "times_s": NUMBERS}
    yields = "km/h"

    stated: str = ""

    def list_needs(self) -> dict[str, str]:
        return super().list_needs() | ({self.stated: "text"} if self.stated else {})

    def measure(self, context: CheckContext) -> Fraction | None:
        if self.stated and context.fields.read(self.stated) != LACKING:
            self._set_stated_bounds(context)
        length_m = context.fields.read_number(self.at("length_m"))
        times_s = context.fields.read_numbers(self.at("times_s"))
        if length_m is None or not all(check_divisor(context, each) for each in times_s):
            return None
        speeds = [formulas.compute_speed_km_h(length_m, each) for each in times_s]
        numbers = context.fields.read_entries(self.at("times_s"))
        for number, speed in zip(numbers, speeds, strict=True):
            part = name_entry(self.at("times_s"), "run", number)
            context.working.add_figure("speed", speed, "km/h", 2, part)
            _check_pass_speed(context, part, speed)
        if speeds:
            context.budget.add_mean(self.label, speeds, "km/h")
            context.add_accuracy(self.at("length_m"), length_m, mean(speeds) / length_m)
            context.add_accuracy(self.at("times_s"), mean(times_s), -mean(speeds) / mean(times_s))
        return combine_values("mean", speeds)

    def _set_stated_bounds(self, context: CheckContext) -> None:
        if (text := context.fields.require(self.stated)) is None:
            return
        if bounds := parse_stated_bounds(text, "km/h", SINGLE_SPEED_SHARE):
            context.bounds = bounds
        else:
            field = context.fields.get_field(self.stated).label
            context.findings.invalid.say("reason.unreadable_range", field=field, given=text)


@editions.SPEED_OF_EACH_PASS.adds
def _check_pass_speed(context: CheckContext, part: Text, speed_km_h: Fraction) -> None:
    if not context.bounds.admit(speed_km_h):
        given = f"{format_fairly(speed_km_h, 2, context.bounds.admit)} km/h"
        outside = say("reason.outside", given=given, limit=context.bounds)
        context.findings.failed.append(prefix_remark(part, outside))


class TractorPower(Method):
    """The tractor's power, which must fit the maker's range.

    That is from the least stated power to `share_of_max` of the greatest; without that, the least.
    With `class_above`, a maker who states no greatest power may have the next class of tractor.
    """

    reads: ClassVar = {"": "number"}
    takes_limit = False

    share_of_max: Annotated[float, Field(gt=0, le=1)] | None = None
    class_above: bool = False

    def list_needs(self) -> dict[str, str]:
        ends = ("min", "max") if self.share_of_max else ("min",)
        return super().list_needs() | {f"design.tractor_power_{end}_kw": "number" for end in ends}

    def measure(self, context: CheckContext) -> Fraction | None:
        power = context.fields.read_number(self.of)
        least = context.fields.read_number("design.tractor_power_min_kw")
        if least is None:
            return power
        context.bounds = Bounds(min=least - SAME_POWER_KW, max=least + SAME_POWER_KW)
        if not self.share_of_max:
            return power
        if context.fields.read("design.tractor_power_max_kw") == LACKING:
            if self.class_above:
                context.bounds = Bounds(min=least - SAME_POWER_KW)
                if power is not None and power > least + SAME_POWER_KW:
                    context.findings.warnings.say("reason.power_class")
        elif (greatest := context.fields.read_number("design.tractor_power_max_kw")) is not None:
            most = max(greatest * to_fraction(self.share_of_max), least + SAME_POWER_KW)
            context.bounds = Bounds(min=least - SAME_POWER_KW, max=most)
        return power


class Scope(Method):
    """Passes when the design is one of `designs`. `of` is the value to ask for first.

    With `excludes`, that value is a text in which this pattern must not be found.
    """

    reads: ClassVar = {"": SINGLE_VALUE}
    yields = ""
    takes_limit = False

    designs: When = ()
    excludes: re.Pattern[str] | None = None

    def list_needs(self) -> dict[str, str]:
        tested = (f"design.{key}" for each in self.designs for key in each)
        return super().list_needs() | dict.fromkeys(tested, self.reads[""])

    def measure(self, context: CheckContext) -> None:
        text = str(context.fields.require(self.of) or "") if self.excludes else ""
        context.working.printed = text
        is_excluded = self.excludes and self.excludes.search(text.casefold())
        if is_excluded or context.fields.test_design(self.designs) is False:
            context.findings.failed.say("reason.not_met", field=self.label)


class Age(Method):
    """The calendar months from a date to the first day of the test."""

    reads: ClassVar = {"": "date"}
    yields = "months"

    def measure(self, context: CheckContext) -> Fraction | None:
        days = context.fields.require(self.of), context.fields.require("report.started_on")
        if None in days:
            return None
        made, tested = map(date.fromisoformat, days)
        if made > tested:
            context.findings.invalid.say("reason.made_later")
            return None
        month_days = calendar.monthrange(tested.year, tested.month)[1]
        months = 12 * (tested.year - made.year) + tested.month - made.month
        return months + Fraction(tested.day - min(made.day, month_days), 31)


class Designation(Method):
    """Warns of a model name that breaks the outline's rule. It never fails.

    The pattern's group `size` should be the design value `size`. Each group in `letters` should be
    there just when its condition holds.
    """

    reads: ClassVar = {"": "text"}
    yields = ""

    pattern: re.Pattern[str]
    size: str
    size_unit: str
    letters: dict[str, When] = Field(default_factory=dict)

    def list_needs(self) -> dict[str, str]:
        keys = [key for when in self.letters.values() for each in when for key in each]
        tested = {f"design.{key}": SINGLE_VALUE for key in keys}
        return super().list_needs() | tested | {self.size: "number"}

    def measure(self, context: CheckContext) -> None:
        name = context.fields.require(self.of)
        if name is None:
            return
        context.working.printed = name
        plain_name = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", name)).strip()
        found = self.pattern.match(plain_name)
        if not found or re.match(r"[A-Za-z0-9.]", plain_name[found.end() :]):  # a name may follow
            context.findings.warnings.say("reason.odd_designation", name=name)
            return
        for group, when in self.letters.items():
            if applies(when, context.record.design) is (not found.groupdict().get(group)):
                field = join_texts(
                    context.fields.get_field(f"design.{k}").label for each in when for k in each
                )
                context.findings.warnings.say("reason.odd_letter", name=name, field=field)
        size, stated = context.fields.read(self.size), found.groupdict().get("size")
        scale = find_factor(context.fields.get_field(self.size).unit, self.size_unit)
        if stated and scale and isinstance(size, int | float):
            expected = format_rounded(to_fraction(size) * scale, len(stated.partition(".")[2]))
            if stated != expected:
                expected = f"{expected} {self.size_unit}"
                context.findings.warnings.say("reason.odd_size", name=name, expected=expected)
