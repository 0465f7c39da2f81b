"""Budgets against published examples, and against a Monte Carlo trial of each method's model."""

from math import sqrt

import numpy as np
import pytest

from daq.appraisal.maths.uncertainty import combine_standard, count_decimals, standardise_limit
from tests.daq.appraisal.support import ELECTRIC, RIDGER, STRIP, changed, example

TRIALS = 40_000


def judged(name, key, changes=None):
    results = changed(name, changes)
    return (results.items | results.conditions)[key]


def test_the_end_gauge_of_gum_h1():
    length_nm, within = 50_000_623, standardise_limit
    sources = [(25, 1), (9.7, 1), (within(1e-6), 0.1 * length_nm)]
    assert round(combine_standard([*sources, (within(0.05), 11.5e-6 * length_nm)])) == 32


def test_the_weight_of_ea_4_02_s2():
    standards_g = [0.045 / 2, 0.0144, *map(standardise_limit, (0.015, 0.010, 0.010))]
    assert round(combine_standard((each, 1) for each in standards_g), 3) == 0.029


def test_the_sum_of_jcgm_101():
    assert combine_standard([(standardise_limit(sqrt(3)), 1)] * 4) == pytest.approx(2)


@pytest.mark.parametrize(("expanded", "decimals"), [(1.74, 1), (0.0996, 2), (12.4, 0), (230, -1)])
def test_u_has_two_significant_digits(expanded, decimals):
    assert count_decimals(expanded) == decimals


class Trial:
    """Makes a measurement again, many times. Each row of an array is one time."""

    def __init__(self):
        self.chance = np.random.default_rng(7)

    def error(self, limit, count=1):
        return self.chance.uniform(-limit, limit, (TRIALS, count))

    def again(self, readings, limit=0):
        """As many readings with the same scatter, all with the instrument's one error."""
        size = (TRIALS, len(readings))
        drawn = self.chance.normal(np.mean(readings), np.std(readings, ddof=1), size)
        return drawn + self.error(limit)


def noise(trial, values):
    runs = [np.array(each["levels_db"]) for each in values["noise"]["runs_db"]]
    return trial.again([10 * np.log10(np.mean(10 ** (run / 10))) for run in runs], 1.4).mean(1)


def compactness(trial, values):
    points = [np.mean(each["layers_kpa"]) for each in values["site"]["compactness"]]
    return trial.again(points, 5).mean(1)


def ground_pressure(trial, values):
    given = values["ground_pressure"]
    mass_kg = (given["masses_kg"] + trial.error(0.2)).sum(1)
    width_m = (given["track_widths_m"] + trial.error(0.001)).sum(1)
    return 9.8 * mass_kg / width_m / (given["contact_length_m"] + trial.error(0.001)[:, 0]) / 1000


def straight_line(trial, _):
    sd_cm = judged(ELECTRIC, "straight_line").value
    offsets_cm = trial.chance.normal(0, sd_cm, (TRIALS, 50))
    # The receiver's error differs from fix to fix, and moves the SD by its share along the offsets.
    share = (offsets_cm * trial.error(1, 50)).sum(1) / 49 / sd_cm
    return offsets_cm.std(1, ddof=1) + share


def depth(trial, values):
    return trial.again(values["depth"]["depths_cm"], 0.1).mean(1)


def flatness(trial, values):
    return np.mean([trial.again(p).std(1, ddof=1) for p in values["flatness"]["profiles_cm"]], 0)


def cover(trial, values):
    before, after = (trial.again(values["cover"][k], 0.1).mean(1) for k in ("before_g", "after_g"))
    return 100 * (1 - after / before)


def clods(trial, values):
    (sample,) = values["clods"]["samples"]
    fine, coarse = (np.array(list(sample.values())) + trial.error(0.02)).T
    return 100 * fine / (fine + coarse)


def speed(trial, values):
    given = values["working_speed"]
    return trial.again(3.6 * given["length_m"] / np.array(given["times_s"])).mean(1)


def moisture(trial, values):
    rows = np.array([list(each.values()) for each in values["site"]["moisture_samples"]])
    tin, wet, dry = (column + trial.error(0.1, len(rows)) for column in rows.T)
    found = 100 * (wet - dry) / (dry - tin)
    as_read = 100 * (rows[:, 1] - rows[:, 2]) / (rows[:, 2] - rows[:, 0])
    return found.mean(1) + trial.again(as_read).mean(1)


def stability(trial, values):
    depths = trial.again(values["depth"]["depths_cm"], 0.1)
    return 100 - 100 * depths.std(1, ddof=1) / depths.mean(1)


def disturbance(trial, values):
    given = values["soil_disturbance"]
    widths_mm = trial.again(given["strip_widths_mm"], 1).mean(1)
    return 50 * given["strips"] * widths_mm / (given["working_width_mm"] + trial.error(1)[:, 0])


@pytest.mark.parametrize(
    ("name", "key", "model"),
    [
        (RIDGER, "noise", noise),
        (ELECTRIC, "soil_compactness", compactness),
        (ELECTRIC, "ground_pressure", ground_pressure),
        (ELECTRIC, "straight_line", straight_line),
        (ELECTRIC, "depth", depth),
        (ELECTRIC, "flatness", flatness),
        (ELECTRIC, "cover", cover),
        (ELECTRIC, "clods", clods),
        (RIDGER, "working_speed", speed),
        (RIDGER, "soil_moisture", moisture),
        (STRIP, "depth_stability", stability),
        (STRIP, "soil_disturbance", disturbance),
    ],
)
def test_a_budget_agrees_with_monte_carlo(name, key, model):
    found = judged(name, key).uncertainty
    assert found.k == 2
    spread = model(Trial(), example(name)["measurements"]).std()
    assert found.expanded == pytest.approx(2 * spread, rel=0.04)


@pytest.mark.parametrize(
    ("level_db", "verdict", "is_near"),
    [(91, "pass", False), (92.5, "pass", True), (94, "fail", True)],
)
def test_a_result_near_its_limit_is_marked_and_keeps_its_verdict(level_db, verdict, is_near):
    runs = [level_db - 0.3, level_db, level_db + 0.3]  # U = 2 √(0.3² / 3 + 1.4² / 3) = 1.65
    item = judged(RIDGER, "noise", {"noise.runs_db": runs})
    assert (item.verdict, item.uncertainty.is_near_limit) == (verdict, is_near)
    assert item.uncertainty.printed == f"{level_db:.1f} ± 1.7"


def test_a_typed_value_takes_the_finest_instrument_that_covers_it():
    item = judged(ELECTRIC, "cover", {"instruments": lambda listed: listed[::-1]})
    assert (item.instruments, item.uncertainty.printed) == (["balance"], "67.9 ± 4.2")
