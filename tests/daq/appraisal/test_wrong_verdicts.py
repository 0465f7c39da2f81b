"""Records that look as if they pass or fail, and do not. Expected values are worked by hand."""

import pytest

from daq.appraisal.changes import compare_designs
from tests.daq.appraisal.support import (
    COMBINED,
    ELECTRIC,
    OUTLINES,
    PIT,
    RIDGER,
    STRIP,
    changed,
    codes,
    confirmed,
    example,
    row_of,
)

EXPIRED = {"instruments": lambda listed: [each | {"expires": "2020-01-01"} for each in listed]}


@pytest.mark.parametrize(
    ("changes", "verdict", "code"),
    [
        ({}, "fail", "outside"),  # 8 × 390 / (2 × 2603) is 59.9 %
        ({"strips": 4}, "invalid", "strips"),  # one pass, which would give 30 %
        ({"working_width_mm": 5200}, "invalid", "width_differs"),
        ({"working_width_mm": 2678}, "fail", "outside"),  # 2600 and 3 %
        ({"working_width_mm": 2679}, "invalid", "width_differs"),
    ],
)
def test_disturbance_takes_no_strips_or_width_that_the_design_contradicts(changes, verdict, code):
    changes = {f"soil_disturbance.{k}": v for k, v in changes.items()}
    item = confirmed(STRIP, changes | {"soil_disturbance.strip_widths_mm": [390] * 20}).items[
        "soil_disturbance"
    ]
    assert (item.verdict, codes(item.reasons)) == (verdict, [f"reason.{code}"])


@pytest.mark.parametrize(
    ("working_h", "repair_h", "verdict", "warned"),
    [
        (18, 0.5, "fail", False),  # 97.3 %
        (25, 0.5, "invalid", False),  # 98.04 %, but only by working on
        (25, 1, "invalid", False),  # the repairs may have come after the check
        (25, 0.36, "pass", True),  # 18 / 18.36 is 98.04 %, whenever they came
        (19, 0.38, "pass", False),  # 98.04 %
    ],
)
def test_working_past_the_18_hours_cannot_dilute_repairs(working_h, repair_h, verdict, warned):
    hours = {"production.working_h": [working_h - 10, 10], "production.repair_h": [repair_h]}
    item = changed(COMBINED, hours).items["availability"]
    assert (item.verdict, codes(item.warnings)) == (verdict, ["reason.long_check"] * warned)


def test_no_repairs_may_be_stated_beside_a_log():
    assert changed(RIDGER, {"production.repair_h": [0], "production.log.4": None}).verdict == "pass"


def test_a_serious_fault_counts_whatever_the_stopwatch():
    results = changed(RIDGER, EXPIRED | {"production.log.4.fault": "serious"})
    assert (results.items["faults"].verdict, results.verdict) == ("fail", "fail")


@pytest.mark.parametrize(
    ("slope", "held", "verdict"),
    [
        (30, [5, 1], "fail"),
        (45, [5, 1], "invalid"),
        (None, [5, 1], "missing"),
        (45, [5, 5], "pass"),
    ],
)
def test_sliding_fails_only_on_a_slope_that_the_outline_asks_for(slope, held, verdict):
    results = changed(ELECTRIC, {"parking": {"slope_percent": slope, "held_min": held}})
    assert results.items["parking_slope"].verdict == verdict


def test_soil_that_reads_too_wet_on_an_expired_meter_fails_no_machine():
    def expire_probe(listed):
        return [e | {"expires": "2020-01-01"} if e["id"] == "probe" else e for e in listed]

    changes = {"instruments": expire_probe, "depth.depths_cm": [8, 14] * 8}
    assert changed(COMBINED, changes).verdict == "fail"
    wet = changed(COMBINED, changes | {"site.moisture_percent": [35]})
    assert (wet.items["depth_variation"].verdict, wet.verdict) == ("invalid", "incomplete")


def test_subsoilers_cannot_be_left_out_of_the_design_to_skip_their_test():
    results = confirmed(
        STRIP, {"design.has_subsoiler": False, "subsoil_depth.depths_cm": [15] * 20}
    )
    assert (results.items["consistency"].verdict, results.verdict) == ("fail", "fail")
    assert codes(results.items["subsoil_depth"].warnings) == ["reason.readings_left_out"]


def test_an_electric_tiller_has_a_remote_control_or_assisted_driving():
    keys = ("remote_control", "assisted_driving")
    lacks = [{f"design.{key}": False, f"consistency.{key}": False} for key in keys]
    assert [confirmed(ELECTRIC, each).verdict for each in lacks] == ["pass", "pass"]
    neither = confirmed(ELECTRIC, lacks[0] | lacks[1])
    assert (neither.requirements["control"].verdict, neither.verdict) == ("fail", "incomplete")


def test_a_stroke_does_not_stand_for_what_every_machine_has():
    results = confirmed(STRIP, {"design.model": "/", "consistency.model": None})
    assert row_of(results.items["consistency"], "model").verdict == "missing"


@pytest.mark.parametrize(
    ("name", "key", "design", "found", "verdict"),
    [
        (COMBINED, "packing_rollers", 0, "/", "pass"),
        (COMBINED, "packing_rollers", "/", 0, "pass"),
        (COMBINED, "packing_rollers", "/", 1, "fail"),
        (STRIP, "pto_speed_r_min", "540", 540.0, "pass"),
        (STRIP, "pto_speed_r_min", "540", 54.0, "fail"),
    ],
)
def test_one_value_written_two_ways_is_the_same(name, key, design, found, verdict):
    results = changed(name, {f"design.{key}": design, f"consistency.{key}": found})
    assert row_of(results.items["consistency"], key).verdict == verdict


def test_cylinders_may_be_added_to_a_machine_that_had_none():
    design = example(COMBINED)["design"]
    changes = compare_designs(OUTLINES[COMBINED], design | {"cylinders": "/"}, design)
    assert row_of(changes, "cylinders").verdict == "pass"


def test_the_ridgers_height_is_measured_with_a_calibrated_rule():
    rows = changed(RIDGER, EXPIRED).items["consistency"]
    assert [row_of(rows, k).verdict for k in ("ridge_height_cm", "blades")] == ["invalid", "pass"]


@pytest.mark.parametrize(("power", "verdict"), [(30, "pass"), (30.6, "fail"), (200, "fail")])
def test_a_pit_digger_with_one_stated_power_takes_that_tractor(power, verdict):
    design = {"design.tractor_power_min_kw": 30, "design.tractor_power_max_kw": "/"}
    condition = changed(PIT, design | {"tractor.power_kw": power}).conditions["tractor_power"]
    assert (condition.verdict, condition.warnings) == (verdict, [])


@pytest.mark.parametrize(("run_up_m", "verdict"), [(5, "pass"), (4.99, "invalid")])
def test_a_reading_on_the_border_of_two_accuracy_rows_takes_either(run_up_m, verdict):
    tape = {"id": "tape", "unit": "m", "accuracy": 10, "accuracy_unit": "mm"}
    results = changed(RIDGER, {"instruments": [tape], "site.run_up_m": run_up_m})
    assert results.conditions["run_up"].verdict == verdict


def test_light_and_heavy_clods_may_go_on_different_scales():
    """Table 1 asks for 1 g up to 5 kg, and 50 g from there."""
    calibrated = {"serial_number": "1", "certificate": "C", "expires": "2027-01-01", "unit": "kg"}
    heavy = calibrated | {"id": "heavy", "range": [4, 60], "accuracy": 0.05}
    light = calibrated | {"id": "light", "range": [0, 5], "accuracy": 0.001}

    def clods(*instruments):
        return changed(COMBINED, {"instruments": list(instruments)}).items["clods"]

    both = clods(heavy, light)
    assert (both.verdict, both.warnings, set(both.instruments)) == ("pass", [], {"heavy", "light"})
    one = clods(heavy | {"range": [0, 60]})
    assert (one.verdict, codes(one.warnings)) == ("pass", ["calibration.coarse_for_small"])


@pytest.mark.parametrize(
    ("masses_kg", "said"),
    [
        ([258.4], ["reason.mass_short"]),
        ([247, 246.9], ["reason.mass_short"]),
        ([247, 247], []),  # 5 % under the design's 520 kg
        ([273, 273], []),
        ([258.4, 264.2, 264.2], ["reason.mass_over"]),
    ],
)
def test_weighings_that_do_not_add_up_to_the_designs_mass_are_doubted(masses_kg, said):
    item = confirmed(ELECTRIC, {"ground_pressure.masses_kg": masses_kg}).items["ground_pressure"]
    assert codes(item.warnings) == said
    figures = {each.key: each.value for each in item.figures}
    assert (figures["weighings"], figures["mass"]) == pytest.approx(
        (len(masses_kg), sum(masses_kg))
    )
