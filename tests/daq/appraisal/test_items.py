"""Rules of single methods. Expected values are worked by hand."""

import pytest

from tests.daq.appraisal.support import (
    COMBINED,
    ELECTRIC,
    PIT,
    RIDGER,
    STRIP,
    changed,
    codes,
    confirmed,
    each_row,
    judged,
    row_of,
)


def test_printing_takes_another_digit_where_it_would_contradict_the_verdict():
    noise = changed(RIDGER, {"noise.runs_db": [93.0, 93.0, 93.1]}).items["noise"]
    assert (noise.printed, noise.verdict) == ("93.03", "fail")


def test_a_blank_reading_is_not_zero():
    depth = changed(ELECTRIC, {"depth.depths_cm": [10] * 21 + [None]}).items["depth"]
    assert (depth.value, depth.verdict) == (10, "missing")
    assert [(p.had, p.needed) for p in depth.progress] == [(21, 22)]
    pressure = changed(ELECTRIC, {"ground_pressure.masses_kg.0": None}).items["ground_pressure"]
    assert (pressure.value, pressure.verdict) == (None, "missing")


def test_a_limit_that_the_design_leaves_open_is_missing():
    depth = changed(ELECTRIC, {"design.rotor_radius_mm": None}).items["depth"]
    assert (depth.verdict, depth.limit.text.en) == ("missing", "≥ 8 / ≥ 12")
    assert codes(depth.reasons) == ["reason.no_design_value"]


def test_a_declared_range_may_have_no_upper_end():
    changes = {"design.pit_depth_max_mm": "/", "pit.depths_mm": [400] * 5}
    item = changed(PIT, changes).items["pit_depth"]
    assert (item.verdict, item.limit.text.en) == ("pass", "≥ 120")


def test_what_the_design_lacks_is_not_applicable():
    lacks = {"assisted_driving": False, "remote_control": False}
    changes = {f"{form}.{k}": v for form in ("design", "consistency") for k, v in lacks.items()}
    changes |= {"straight_line": None, "remote_range": None, "site.test_length_m": 30}
    results = confirmed(ELECTRIC, changes | {"survey.answers": each_row(ratings=["good"] * 4)})
    absent = {key for key, item in results.items.items() if item.verdict == "not-applicable"}
    assert absent == {"straight_line", "remote_range"}
    assert {indicator.verdict for indicator in results.indicators.values()} == {"pass"}
    assert {"straight_line", "design.remote_range_m"} <= set(results.not_applicable)


@pytest.mark.parametrize(
    ("gear", "slope", "held", "verdict"),
    [
        ("wheeled", 20, [5, 5], "pass"),
        ("tracked", 29, [5, 5], "invalid"),
        ("tracked", 29, [5, 1], "fail"),
        ("tracked", 31, [5, 1], "fail"),
        ("tracked", 31.1, [5, 1], "invalid"),
        ("tracked", 30, [5, None], "missing"),
    ],
)
def test_parking(gear, slope, held, verdict):
    changes = {"design.running_gear": gear, "parking": {"slope_percent": slope, "held_min": held}}
    assert confirmed(ELECTRIC, changes).items["parking_slope"].verdict == verdict


@pytest.mark.parametrize(
    ("key", "found", "verdict", "deviation"),
    [
        ("disc_diameter_mm", 464.6, "pass", "+1.0 %"),
        ("disc_diameter_mm", 464.7, "fail", "+1.02 %"),
        ("gang_angle_min_deg", 3, "pass", "-1.0"),
        ("gang_angle_min_deg", 2.9, "fail", "-1.1"),
        ("model", "１zld—3.6 ", "pass", ""),
        ("cylinder_size", "80x400", "pass", ""),
        ("cylinders", "/", "fail", ""),
    ],
)
def test_consistency_rows(key, found, verdict, deviation):
    row = row_of(changed(COMBINED, {f"consistency.{key}": found}).items["consistency"], key)
    assert (row.verdict, row.deviation) == (verdict, deviation)


def test_the_strip_tillers_width_comes_from_its_row_spacing():
    def width(changes):
        row = row_of(confirmed(STRIP, changes).items["consistency"], "working_width_mm")
        return row.found.en, row.verdict

    assert width({"consistency.row_spacings_mm": [660, 670, 680]}) == ("2680", "fail")
    single = {"design.strips": 1, "design.working_width_mm": 650}
    assert width(single | {"consistency.row_spacings_mm": None}) == ("650", "pass")


def test_beating_the_design_by_too_much_is_inconsistent_and_says_so():
    results = changed(ELECTRIC, {"endurance.hours": 3.1})
    assert results.items["endurance"].verdict == "pass"
    assert codes(results.items["consistency"].reasons) == ["reason.beats_design"]


@pytest.mark.parametrize(
    ("least", "most", "power", "verdict"),
    [
        (66, 103, 82.4, "pass"),
        (66, 103, 60, "fail"),
        (90, 103, 90, "pass"),
        (90, 103, 95, "fail"),
        (66, "/", 73.5, "pass"),
    ],
)
def test_the_tractors_power(least, most, power, verdict):
    design = {"design.tractor_power_min_kw": least, "design.tractor_power_max_kw": most}
    condition = changed(STRIP, design | {"tractor.power_kw": power}).conditions["tractor_power"]
    assert condition.verdict == verdict
    assert codes(condition.warnings) == ["reason.power_class"] * (most == "/")


def test_speed_is_the_mean_of_the_passes():
    results = changed(STRIP, {"working_speed": {"length_m": 30, "times_s": [18, 27]}})
    assert results.conditions["working_speed"].value == 5


def test_oven_dried_moisture_is_on_the_dry_mass_and_comes_before_the_meter():
    changes = {"site.moisture_samples": [{"tin_g": 20, "wet_g": 80, "dry_g": 70}] * 3}
    results = changed(RIDGER, changes | {"site.moisture_percent": [40] * 3})
    assert (results.conditions["soil_moisture"].value, results.verdict) == (20, "pass")
    swapped = changed(RIDGER, {"site.moisture_samples.1.dry_g": 99})
    assert codes(swapped.conditions["soil_moisture"].reasons) == ["reason.dry_mass"]


@pytest.mark.parametrize(("made_on", "verdict"), [("2025-06-15", "pass"), ("2025-06-14", "fail")])
def test_the_sample_is_at_most_twelve_months_old(made_on, verdict):
    assert changed(STRIP, {"entry.made_on": made_on}).requirements["sample_age"].verdict == verdict


@pytest.mark.parametrize(
    ("name", "model", "warning"),
    [
        (ELECTRIC, "1GDL-80A型自走式电动旋耕机", None),
        (ELECTRIC, "1GD-80", "reason.odd_letter"),
        (ELECTRIC, "1GDL-90", "reason.odd_size"),
        (ELECTRIC, "1GDL-80AB", "reason.odd_designation"),
        (RIDGER, "1QPD-50A", "reason.odd_size"),
        (PIT, "1GQT-120", "reason.odd_designation"),
        (COMBINED, "1ZLD—3.6B", None),
        (COMBINED, "1ZLXD-3.6", "reason.odd_letter"),
    ],
)
def test_an_odd_designation_only_warns(name, model, warning):
    results = changed(
        name, {f"{form}.model": model for form in ("machine", "design", "consistency")}
    )
    assert codes(results.requirements["designation"].warnings) == ([warning] if warning else [])
    assert results.verdict == "pass"


def test_a_flatness_profile_spans_the_machine():
    flatness = changed(COMBINED, {"flatness.profiles_cm.0": [5, 6] * 20}).items["flatness"]
    assert (flatness.verdict, codes(flatness.reasons)[0]) == ("missing", "reason.too_few")


def test_every_listed_user_must_be_asked():
    results = changed(RIDGER, {"entry.users_listed": 12})
    assert {results.items[k].verdict for k in ("user_opinion", "satisfaction")} == {"missing"}


def test_a_question_about_an_absent_part_may_be_blank():
    blank = {"survey.answers": each_row(ratings=["good"] * 5 + [None])}
    assert changed(STRIP, blank).items["user_opinion"].verdict == "missing"
    item = changed(STRIP, blank | {"design.has_subsoiler": False}).items["user_opinion"]
    assert (item.value, item.verdict) == (100, "pass")


def test_a_pooled_opinion_warns_of_a_weak_question():
    answers = each_row(ratings=["poor"] + ["fair"] * 4)
    item = changed(ELECTRIC, {"survey.answers": answers}).items["user_opinion"]
    assert (item.value, item.verdict) == (80, "pass")
    assert codes(item.warnings) == ["reason.weak_question"]


def test_the_log_is_added_up_without_its_maintenance():
    item = changed(RIDGER, {}).items["availability"]
    working_min = 270 + 280 + 160 + 98 + 285
    assert item.value == pytest.approx(100 * working_min / (working_min + 12))


@pytest.mark.parametrize(
    ("name", "changes", "verdicts", "code"),
    [
        (RIDGER, {"log.4.fault": "serious"}, ("fail", "fail"), "ended_by_fault"),
        (RIDGER, {"log.1.start": "2026-06-15 11:00"}, ("invalid", "missing"), "overlap"),
        (RIDGER, {"log.1.end": "2026-06-15 12:30"}, ("invalid", "missing"), "ends_first"),
        (RIDGER, {"log.1.end": "2026-06-15 13:20Z"}, ("invalid", "missing"), "mixed_offsets"),
        (RIDGER, {"log.6.end": None}, ("missing", "missing"), "blank_cells"),
        (RIDGER, {"working_h": [18]}, ("invalid", "missing"), "log_and_lists"),
        (
            RIDGER,
            {"log": None, "working_h": [4], "repair_h": [1.1]},
            ("fail", "missing"),
            "ended_by_repairs",
        ),
        (PIT, {"working_h": [10, 9.1]}, ("invalid", "pass"), "many_hours"),
        (PIT, {"working_h": [2], "fatal_faults": 1}, ("fail", "fail"), "ended_by_fault"),
        (PIT, {"repair_h": None}, ("missing", "missing"), "not_entered"),
    ],
)
def test_the_production_check(name, changes, verdicts, code):
    items = changed(name, {f"production.{key}": value for key, value in changes.items()}).items
    assert (items["availability"].verdict, items["faults"].verdict) == verdicts
    assert codes(items["availability"].reasons)[0] == f"reason.{code}"


def test_a_repair_must_be_given_a_fault_class():
    faults = changed(RIDGER, {"production.log.4.fault": None}).items["faults"]
    assert codes(faults.reasons) == ["reason.unclassed_fault"]


def one_noise_run(**source):
    source = {"path": ["runs_db", 0], "kind": "captured", "capture": 7} | source
    record = {"measurements": {"noise": {"runs_db": [[88, 89]]}}, "sources": {"noise": [source]}}
    return judged({"outline": PIT} | record)


def test_a_spoilt_capture_shows_after_one_run():
    problem = {"code": "capture.fast", "en": "Set it to slow.", "zh": "请设为慢挡。"}
    noise = one_noise_run(problems=[problem]).items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("invalid", ["capture.fast"])
    assert (noise.captures, noise.entered) == ([7], ["captured"])


def test_a_pending_capture_is_not_judged():
    source = {"path": ["runs_db", 2], "kind": "captured", "pending": True}
    noise = changed(PIT, {"noise.runs_db.2": 99, "sources.noise": [source]}).items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("missing", ["reason.pending"])


def test_simulated_readings_mark_the_results():
    assert one_noise_run(origin="simulator").marks == ["simulator"]


def test_results_carry_their_plots_and_the_readings_they_relied_on():
    ridger, electric = changed(RIDGER, {}), changed(ELECTRIC, {})
    assert [plot.series[0].x[-1] for plot in ridger.items["noise"].plots] == [10] * 3
    (pushes,) = ridger.items["ridge_top_compactness"].plots
    assert (len(pushes.series), pushes.y_downward, pushes.series[0].y[-1]) == (10, True, 9)
    assert [len(plot.series[1].x) for plot in electric.items["straight_line"].plots] == [50, 50]
    assert len(electric.items["depth"].plots[0].series[0].y) == 22
    assert "ground_pressure" in electric.unclear
    assert "ground_pressure" not in changed(ELECTRIC, {"ground_pressure": None}).unclear
