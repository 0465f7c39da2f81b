"""Made-up records of honest tests, on good and on bad machines, and the slips of a typist.

The papers and instruments are the examples'. The machine's size, its quality, the site and every
reading are drawn at random. Nothing here looks at an outline's rules for doubt.
"""

import copy
import json
import tomllib
from math import exp
from statistics import fmean

from tests.support import ROOT

#: For each outline, the ways in which a machine can be bad.
FLAWS = {
    "strip-tiller": ("shallow", "uneven", "wide", "breaks", "disliked", "unguarded", "oversize"),
    "pit-digger": ("shallow", "uneven", "cloddy", "trashy", "loud", "misshapen", "breaks"),
    "patting-ridger": ("loud", "soft", "misshapen", "disliked", "unguarded", "oversize"),
    "combined-cultivator": ("uneven", "rough", "cloddy", "breaks", "disliked", "oversize"),
    "electric-rotary-tiller": ("shallow", "cloddy", "trashy", "rough", "heavy", "weak", "rolls"),
}
_SIZES = ("overall_", "transport_width", "working_width", "row_spacing")


def make_record(name, rng, flaw=None):
    text = (ROOT / "config" / "examples" / f"{name}.toml").read_text(encoding="utf-8")
    record = json.loads(json.dumps(tomllib.loads(text), default=str))
    record["measurements"].pop("covered_models", None)
    test = _Test(record, rng, flaw)
    test.build_machine()
    for form, values in record["measurements"].items():
        getattr(test, f"measure_{form}", lambda _: None)(values)
    return record


class _Test:
    def __init__(self, record, rng, flaw):
        self.design, self.forms = record["design"], record["measurements"]
        self.name, self.rng, self.flaw = record["outline"], rng, flaw

    def pick(self, good, **bad):
        """A property of this machine: from the range of its flaw, or else the good one."""
        return self.rng.uniform(*bad.get(self.flaw, good))

    def scatter(self, mean, cv, count, digits=1):
        return [round(max(self.rng.gauss(mean, cv * mean), 0), digits) for _ in range(count)]

    def patchy(self, mean, sigma, count, digits=1):
        return [round(mean * exp(self.rng.gauss(0, sigma)), digits) for _ in range(count)]

    def pushes(self, mean_kpa, shape, count):
        points = self.patchy(mean_kpa, 0.25, count)
        return [{"layers_kpa": [self.patchy(p * s, 0.2, 1, 0)[0] for s in shape]} for p in points]

    def build_machine(self):
        size = self.rng.uniform(0.8, 1.25)
        for key in [key for key in self.design if key.startswith(_SIZES)]:
            self.design[key] = round(self.design[key] * size)
        if "strips" in self.design:
            self.design["strip_width_mm"] = round(self.design["row_spacing_mm"] * 0.4)

    def measure_entry(self, form):
        if "units_built" in form:
            form["units_built"] = self.rng.randint(30, 400)
            form["units_sold"] = self.rng.randint(20, form["units_built"])

    def measure_consistency(self, form):
        for key in form.keys() & self.design.keys():
            if key.startswith((*_SIZES[:3], "strip_width")):
                form[key] = self.scatter(self.design[key], 0.004, 1)[0]
        form["overall_length_mm"] = round(
            self.design["overall_length_mm"] * self.pick((0.98, 1.02), oversize=(1.06, 1.3))
        )
        if "row_spacings_mm" in form:
            form["row_spacing_mm"] = self.design["row_spacing_mm"]
            form["row_spacings_mm"] = self.scatter(form["row_spacing_mm"], 0.008, 3, 0)

    def measure_safety_guards(self, form):
        form[self.rng.choice(list(form))] = self.flaw != "unguarded"

    def measure_site(self, form):
        if "moisture_percent" in form:
            count = len(form["moisture_percent"])
            form["moisture_percent"] = self.scatter(self.pick((19, 21.5)), 0.08, count)
        if "compactness" in form:
            count = len(form["compactness"])
            form["compactness"] = self.pushes(self.pick((300, 1500)), (0.75, 1.25), count)
        if "air_temperature_c" in form:
            steps = range(len(form["air_temperature_c"]))
            cold, rise, damp = self.pick((2, 28)), self.pick((1, 5)), self.pick((40, 95))
            form["air_temperature_c"] = [round(cold + rise * n, 1) for n in steps]
            form["humidity_percent"] = [round(damp * 0.85**n) for n in steps]
        if "test_width_m" in form:
            form["test_width_m"] *= 2

    def measure_working_speed(self, form):
        form["times_s"] = self.scatter(fmean(form["times_s"]), 0.025, len(form["times_s"]))

    def measure_depth(self, form):
        is_strip = self.name == "strip-tiller"
        mean = (
            self.pick((6, 9), shallow=(3.6, 4.5))
            if is_strip
            else self.pick((11, 16), shallow=(5, 7))
        )
        cv = self.pick((0.03, 0.045) if is_strip else (0.04, 0.09), uneven=(0.17, 0.22))
        form["depths_cm"] = self.scatter(mean, cv, len(form["depths_cm"]))

    def measure_subsoil_depth(self, form):
        form["depths_cm"] = self.scatter(self.pick((27, 36), shallow=(17, 23)), 0.08, 20)

    def measure_soil_disturbance(self, form):
        spacing = fmean(self.forms["consistency"]["row_spacings_mm"])
        width = spacing * self.pick((0.36, 0.46), wide=(0.53, 0.65))
        form["strip_widths_mm"] = self.scatter(width, 0.09, 20, 0)
        form["working_width_mm"] = round(spacing * self.design["strips"])

    def measure_cover(self, form):
        before = self.pick((150, 1200))
        form["before_g"] = self.patchy(before, 0.25, 3)
        form["after_g"] = self.patchy(before * self.pick((0.1, 0.26), trashy=(0.55, 0.7)), 0.3, 3)

    def measure_clods(self, form):
        depth_m = fmean(self.forms["depth"]["depths_cm"]) / 100
        area_m2 = 0.16 if self.name == "combined-cultivator" else 0.25
        totals = self.scatter(area_m2 * depth_m * self.pick((950, 1250)), 0.1, len(form["samples"]))
        is_pit = self.name == "pit-digger"
        coarse = self.pick((0.2, 0.4), cloddy=(0.55, 0.62)) if is_pit else None
        coarse = coarse or self.pick((0.05, 0.14), cloddy=(0.25, 0.4))
        shares = self.patchy(coarse, 0.12 if is_pit else 0.25, len(totals), 3)
        form["samples"] = [
            {"fine_kg": round(total * (1 - share), 2), "coarse_kg": round(total * share, 2)}
            for total, share in zip(totals, shares, strict=True)
        ]

    def measure_flatness(self, form):
        is_wide = self.name == "combined-cultivator"
        sd = self.pick((1, 2), rough=(2.8, 4)) if is_wide else self.pick((1, 3), rough=(5, 6.5))
        count = self.design["working_width_mm"] // 50 + 1 if is_wide else 11
        clearance = 0 if is_wide else self.pick((2, 10))
        form["profiles_cm"] = []
        for _ in range(2):
            heights = [self.rng.gauss(0, sd) for _ in range(count)]
            form["profiles_cm"].append([round(max(heights) + clearance - h, 1) for h in heights])

    def measure_noise(self, form):
        level = self.pick((82, 90.5), loud=(94.5, 101))
        form["runs_db"] = [round(self.rng.gauss(level, 0.9), 1) for _ in range(3)]
        if "background_db" in form:
            form["background_db"] = round(self.pick((38, 62)), 1)
            form["wind_m_s"] = round(self.pick((0, 4.5)), 1)

    def measure_ridge_height(self, form):
        mean = self.pick((34.5, 35.5), misshapen=(27, 30))
        form["heights_cm"] = self.scatter(mean, 0.04, 10)

    def measure_ridge_side_compactness(self, form):
        form["points"] = self.pushes(self.pick((240, 450), soft=(120, 170)), (0.75, 1, 1.25), 10)

    measure_ridge_top_compactness = measure_ridge_side_compactness

    def measure_ridge(self, form):
        for key, values in form.items():
            mean = fmean(values) * self.pick((0.97, 1.03), misshapen=(0.65, 0.75))
            form[key] = self.scatter(mean, 0.06, 5, 0)

    measure_pit = measure_ridge

    def measure_production(self, form):
        if "log" not in form:
            faults = round(self.pick((0, 1.5), breaks=(1.5, 4)))
            each_h = self.pick((0.08, 0.25), breaks=(0.3, 0.9))
            form |= {"general_faults": faults, "repair_h": self.scatter(each_h, 0.15, faults, 2)}

    def measure_survey(self, form):
        for answer in form["answers"][:6] if self.flaw == "disliked" else ():
            answer["ratings"] = ["poor"] * len(answer["ratings"])

    def measure_ground_pressure(self, form):
        mass = round(self.pick((420, 580), heavy=(680, 850)))
        self.design["machine_mass_kg"] = mass
        left = self.pick((0.45, 0.55))
        form["masses_kg"] = [self.scatter(mass * s, 0.01, 1)[0] for s in (left, 1 - left)]

    def measure_endurance(self, form):
        form["hours"] = round(3 * self.pick((1, 1.028), weak=(0.55, 0.95)), 2)

    def measure_parking(self, form):
        form["slope_percent"] = round(self.pick((30, 31)), 1)
        form["held_min"] = [round(self.pick((5, 6), rolls=(0, 4)), 1) for _ in range(2)]


def list_slips(record, rng):
    """Yield (name, record): each field times 10, 0.1, 1000 and 0.001, and one reading of it."""
    forms = {"design": record["design"], **record["measurements"]}
    for form, values in forms.items():
        fields = {}
        for path in _find_numbers(values, ()):
            fields.setdefault(".".join(step for step in path if isinstance(step, str)), []).append(
                path
            )
        for field, paths in fields.items():
            slips = [(paths, factor, "all") for factor in (10, 0.1, 1000, 0.001)]
            slips += [([rng.choice(paths)], factor, "one") for factor in (10, 0.1) if paths[1:]]
            for chosen, factor, how_many in slips:
                changed = copy.deepcopy(values)
                for *steps, last in chosen:
                    holder = changed
                    for step in steps:
                        holder = holder[step]
                    holder[last] = round(holder[last] * factor, 9)
                part = {"measurements": record["measurements"] | {form: changed}}
                edit = {"design": changed} if form == "design" else part
                yield f"{form}.{field} {how_many} ×{factor}", record | edit


def _find_numbers(value, path):
    """Yield the path of each number that a person types: not of a receiver's fixes."""
    if isinstance(value, dict | list) and "fixes" not in path:
        for step, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _find_numbers(each, (*path, step))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path
