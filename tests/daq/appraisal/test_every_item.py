"""Each item, row and condition of each outline can change the verdict.

The limits and tolerances here are copied from the outlines' texts, not from their TOML files.
"""

import pytest

from tests.daq.appraisal.support import (
    COMBINED,
    ELECTRIC,
    IDS,
    OUTLINES,
    PIT,
    RIDGER,
    STRIP,
    changed,
    confirmed,
    each_row,
    example,
    judged,
    row_of,
)


def poor(questions, answer="poor"):
    return {"survey.answers": each_row(ratings=[answer] * questions)}


def weave(fixes):
    return [fix | {"lon": fix["lon"] + 2e-6 * (n % 3)} for n, fix in enumerate(fixes)]


COARSE = {"clods.samples": each_row(fine_kg=10, coarse_kg=11)}
UNCOVERED = {"cover.after_g": [300] * 3}
LOUD = {"noise.runs_db": [93.1] * 3}
SOFT = [{"layers_kpa": [199, 200, 200]}] * 10
ROUGH = [[0, 10] * 40] * 2
RELIABILITY = {
    "availability": ("≥ 98", {"production": {"working_h": [18], "repair_h": [0.4]}}),
    "satisfaction": ("≥ 80", {"survey.answers": each_row(satisfaction=3)}),
    "faults": ("≤ 0", {"survey.answers.9.serious_faults": 1}),
}
FAILURES = {
    COMBINED: RELIABILITY
    | {
        "depth_variation": ("≤ 15", {"depth.depths_cm": [8, 14] * 8}),
        "flatness": ("≤ 2.5", {"flatness.profiles_cm.1": ROUGH[0]}),
        "clods": ("≥ 80", COARSE),
        "user_opinion": ("≥ 80", poor(4)),
    },
    ELECTRIC: {
        "parking_slope": ("≥ 30", {"parking.held_min": [5, 4.9]}),
        "depth": ("≥ 8", {"depth.depths_cm": [7.9] * 22}),
        "depth_stability": ("≥ 86", {"depth.depths_cm": [8, 14] * 11}),
        "cover": ("≥ 62", UNCOVERED),
        "clods": ("≥ 80", COARSE),
        "flatness": ("≤ 4", {"flatness.profiles_cm": [[*range(0, 21, 2)], [*range(20, -1, -2)]]}),
        "ground_pressure": ("≤ 20", {"ground_pressure.contact_length_m": 0.7}),
        "remote_range": ("≥ 100", {"remote_range.successes": 47}),
        "endurance": ("≥ 3", {"endurance.hours": 2.99}),
        "straight_line": ("≤ 5", {"straight_line.runs.1.fixes": weave}),
        "user_opinion": ("≥ 80", poor(5)),
    },
    RIDGER: RELIABILITY
    | {
        "noise": ("≤ 93", LOUD),
        "ridge_height": ("≥ 75", {"ridge_height.heights_cm": [35] * 7 + [38.1] * 3}),
        "ridge_side_compactness": ("≥ 200", {"ridge_side_compactness.points": SOFT}),
        "ridge_top_compactness": ("≥ 200", {"ridge_top_compactness.points": SOFT}),
        "user_opinion": ("≥ 80", poor(11)),
    },
    PIT: RELIABILITY
    | {
        "noise": ("≤ 93", {"noise.runs_db.1": 93.1}),
        "depth": ("≥ 100", {"depth.depths_cm": [9.9] * 22}),
        "depth_stability": ("≥ 85", {"depth.depths_cm": [9, 15] * 11}),
        "clods": ("≥ 50", COARSE),
        "cover": ("≥ 55", UNCOVERED),
        "ridge_height": ("250–350", {"ridge.heights_mm": [351] * 5}),
        "ridge_top_width": ("350–450", {"ridge.top_widths_mm": [349] * 5}),
        "pit_depth": ("120–180", {"pit.depths_mm": [119] * 5}),
        "pit_length": ("300–400", {"pit.lengths_mm": [401] * 5}),
        "pit_width": ("250–350", {"pit.widths_mm": [249] * 5}),
        "pit_spacing": ("500–600", {"pit.spacings_mm": [601] * 5}),
        "suitability": ("≥ 4", poor(12, 3)),
    },
    STRIP: RELIABILITY
    | {
        "depth": ("5–10", {"depth.depths_cm": [10.1] * 20}),
        "depth_stability": ("≥ 93", {"depth.depths_cm": [7, 9] * 10}),
        "subsoil_depth": ("≥ 25", {"subsoil_depth.depths_cm": [24.9] * 20}),
        "soil_disturbance": ("< 50", {"soil_disturbance.strip_widths_mm": [330] * 20}),
        "user_opinion": ("≥ 80", poor(6)),
    },
}
# The tolerance of each measured row of the consistency table, and how many rows it has.
TOLERANCES = {
    COMBINED: (10, {5: "1 %", 6: "1 %", 7: "2 %", 8: "1 °", 9: "5 %"}),
    ELECTRIC: (
        38,
        dict.fromkeys((14, 15, 17), "3 %") | dict.fromkeys((3, 24, 25, 29, 33), "5 %"),
    ),
    RIDGER: (17, {2: "5 %", 13: "3 %", 14: "5 %", 15: "5 %"}),
    PIT: (11, {3: "5 %", 4: "5 %", 5: "5 %"}),
    STRIP: (19, {3: "5 %", 6: "3 %", 7: "3 %", 10: "3 %"}),
}
# Values just out of range.
CONDITIONS = {
    COMBINED: {
        "site": {"site.machine_ready": False},
        "field_length": {"site.field_length_m": 99.9},
        "test_width": {"site.test_width_m": 21.5},
        "test_length": {"site.test_length_m": 49.9},
        "run_up": {"site.run_up_m": 9.9},
        "soil_moisture": {"site.moisture_percent": [25.1]},
        "wheel_slip": {"wheel_slip.slip_percent": [5, 20.1]},
        "tractor_power": {"tractor.power_kw": 80},
        "working_speed": {"working_speed.times_s": [25.1, 25.1]},
    },
    ELECTRIC: {
        "site": {"site.site_suitable": False},
        "test_length": {"site.test_length_m": 99.9},
        "run_up": {"site.run_up_m": 4.9},
        "test_width": {"site.test_width_m": 2.39},
        "endurance_temperature": {"endurance.air_temperature_c": [20, 35.1]},
    },
    RIDGER: {
        "noise_setup": {"noise.open_ground": False},
        "site": {"site.tilled": False},
        "test_length": {"site.test_length_m": 19.9},
        "run_up": {"site.run_up_m": 4.9},
        "soil_moisture": {"site.moisture_samples": None, "site.moisture_percent": [20.1] * 3},
        "working_speed": {"working_speed.times_s.0": 71},
    },
    PIT: {
        "noise_setup": {"noise.full_load": False},
        "site": {"site.site_suitable": False},
        "test_length": {"site.test_length_m": 19.9},
        "run_up": {"site.run_up_m": 9.9},
        "test_width": {"site.test_width_m": 3.59},
        "soil_moisture": {"site.moisture_percent": [14.9] * 3},
        "tractor_power": {"tractor.power_kw": 35.3},
    },
    STRIP: {
        "site": {"site.site_suitable": False},
        "test_length": {"site.test_length_m": 29.9},
        "run_up": {"site.run_up_m": 9.9},
        "test_width": {"site.test_width_m": 5.19},
        "tractor_power": {"tractor.power_kw": 82.5},
        "working_speed": {"working_speed.times_s.0": 27.1},
    },
}
ENTRY = {
    COMBINED: {
        "units_built": 10,
        "units_sold": 10,
        "users_listed": 10,
        "samples_supplied": 2,
        "functions": 3,
    },
    ELECTRIC: {"units_built": 10, "units_sold": 5, "users_listed": 5, "samples_supplied": 2},
    RIDGER: {"units_built": 20, "units_sold": 10, "users_listed": 10, "user_regions": 3},
    STRIP: {
        "units_built": 15,
        "units_sold": 10,
        "users_listed": 10,
        "samples_supplied": 2,
        "lot_size": 5,
    },
}

BY_ROW = ("checklist", "consistency")
ITEMS = [(name, key) for name in IDS for key in OUTLINES[name].items]


def items(*methods):
    return [(name, key) for name, key in ITEMS if OUTLINES[name].items[key].method in methods]


@pytest.mark.parametrize("name", IDS)
def test_the_example_is_made_up_and_passes(name):
    results = judged(example(name))
    assert (results.verdict, results.marks, results.warnings) == ("pass", ["made-up"], [])
    assert {item.verdict for item in results.items.values()} == {"pass"}
    assert ("innovation" in results.indicators) == (name in (PIT, ELECTRIC))
    assert ("reliability" in results.indicators) == (name != ELECTRIC)


@pytest.mark.parametrize("name", IDS)
def test_an_empty_record_has_every_item_missing(name):
    results = judged({"outline": name})
    assert results.verdict == "incomplete"
    assert list(results.items) == list(OUTLINES[name].items)
    for item in results.items.values():
        assert (item.verdict, item.value, bool(item.reasons)) == ("missing", None, True)


@pytest.mark.parametrize(("name", "key"), ITEMS)
def test_an_item_that_is_not_measured_leaves_the_appraisal_incomplete(name, key):
    check = OUTLINES[name].items[key]
    results = changed(name, {".".join(check.of.split(".")[:2]): None})
    assert (results.items[key].verdict, results.verdict) == ("missing", "incomplete")
    assert results.indicators[check.indicator].verdict == "incomplete"


@pytest.mark.parametrize(("name", "key"), [each for each in ITEMS if each not in items(*BY_ROW)])
def test_an_item_past_its_limit_fails_the_appraisal(name, key):
    limit, changes = FAILURES[name][key]
    results = changed(name, changes)
    item = results.items[key]
    assert item.limit.text.en.split(",")[0] == limit
    assert (item.verdict, results.verdict, bool(item.reasons)) == ("fail", "fail", True)
    assert results.indicators[item.indicator].verdict == "fail"


@pytest.mark.parametrize(("name", "key"), items("checklist"))
def test_any_line_of_a_checklist_fails_it(name, key):
    form = OUTLINES[name].items[key].of
    ticked = [line for line, value in example(name)["measurements"][form].items() if value is True]
    assert ticked
    for line in ticked:
        results = changed(name, {f"{form}.{line}": False}, key)
        assert (row_of(results.items[key], line).verdict, results.verdict) == ("fail", "fail")


@pytest.mark.parametrize("name", IDS)
def test_the_consistency_table_has_the_outlines_rows_and_tolerances(name):
    count, tolerances = TOLERANCES[name]
    rows = judged(example(name)).items["consistency"].rows
    assert {int(row.clause) for row in rows} == set(range(1, count + 1))
    for row in rows:
        allowed = tolerances.get(int(row.clause))
        exact = "at least the design value" if row.key == "remote_range_m" else "the same"
        assert row.requirement.en == (f"± {allowed}" if allowed else exact), row.key


@pytest.mark.parametrize("name", IDS)
def test_any_row_that_differs_from_the_design_fails(name):
    fields = OUTLINES[name].forms["design"].fields
    for key, found in example(name)["measurements"]["consistency"].items():
        if isinstance(found, list):
            continue
        if isinstance(found, bool):
            other = not found
        elif isinstance(found, str):
            other = next(iter(fields[key].choices.keys() - {found}), found + "2")
        else:
            other = round(found * 1.1) + 2
        results = confirmed(name, {f"consistency.{key}": other}, "consistency")
        assert (row_of(results.items["consistency"], key).verdict, results.verdict) == ("fail",) * 2


@pytest.mark.parametrize(("name", "key"), [(n, k) for n in IDS for k in OUTLINES[n].conditions])
def test_a_condition_is_required_and_voids_what_depends_on_it(name, key):
    check = OUTLINES[name].conditions[key]
    results = changed(name, {check.of: None})
    assert (results.conditions[key].verdict, results.verdict) == ("missing", "incomplete")
    assert "invalid" not in {item.verdict for item in results.items.values()}

    if key not in CONDITIONS[name]:
        assert results.conditions[key].limit.text.en == "recorded"
        return
    results = changed(name, CONDITIONS[name][key])
    assert (results.conditions[key].verdict, results.verdict) == ("fail", "incomplete")
    voided = {k for k, item in results.items.items() if item.verdict == "invalid"}
    if key == "noise_setup":
        assert voided == {"noise"}
    elif key == "endurance_temperature":
        assert voided == {"endurance", "consistency"}
    else:
        assert voided & {"depth", "depth_variation", "ridge_height"}
        assert not voided & {"noise", "availability", "user_opinion", "ground_pressure"}


@pytest.mark.parametrize("name", ENTRY)
def test_entry_requirements_hold_back_the_appraisal(name):
    least = {f"entry.{key}": value for key, value in ENTRY[name].items()}
    assert changed(name, least).verdict == "pass"
    for key, value in ENTRY[name].items():
        results = confirmed(name, {"entry.units_sold": 1, f"entry.{key}": value - 1})
        assert (results.requirements[key].verdict, results.verdict) == ("fail", "incomplete")
