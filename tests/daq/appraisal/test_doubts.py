"""Doubtful and contradictory records give no verdict until a person answers."""

import json
import re
from fractions import Fraction

import pytest

from daq import InputError
from daq.appraisal.library import parse_outline
from daq.appraisal.outline.limits import parse_stated_bounds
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
    each_row,
    example,
    judged,
    row_of,
)
from tests.support import REFERENCE

CASES = [
    json.loads(line) for line in (REFERENCE / "verdicts.jsonl").read_text("utf-8").splitlines()
]
WHO = {"who": "王工", "why": "复测无误"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_verdicts(case):
    record = example(case["example"])
    for (*steps, last), value in case["edits"]:
        holder = record
        for step in steps:
            holder = holder[step]
        holder[last] = value
        if value is None:
            del holder[last]
    assert judged(record).verdict in case["want"], case["why"]


def times(factor):
    return lambda values: [round(each * factor, 6) for each in values]


def list_fixes(results):
    replacements = (each for d in results.doubts if d.fix for each in d.fix.replacements)
    return {".".join(map(str, each.place)): each.value for each in replacements}


@pytest.mark.parametrize(
    ("name", "place", "slip"),
    [
        (PIT, "depth.depths_cm", times(10)),
        (PIT, "depth.depths_cm", times(0.01)),
        (PIT, "depth.depths_cm.3", lambda cm: cm * 10),
        (PIT, "noise.runs_db.1", lambda db: db / 10),
        (PIT, "cover.after_g", times(0.001)),
        (PIT, "cover.before_g", times(10)),
        (PIT, "site.compactness.1.layers_kpa", times(0.001)),
        (PIT, "design.overall_length_mm", lambda mm: mm / 1000),
        (PIT, "consistency.overall_height_mm", lambda mm: mm * 10),
        (PIT, "design.overall_height_mm", lambda mm: mm * 10),
        (COMBINED, "flatness.profiles_cm.0", times(0.01)),
        (COMBINED, "clods.samples.2.coarse_kg", lambda kg: kg * 10),
        (COMBINED, "covered_models.models.0.found_disc_spacing_mm", lambda mm: mm * 10),
        (ELECTRIC, "ground_pressure.track_widths_m", times(1000)),
        (ELECTRIC, "machine.model", lambda _: "1GDL-120"),
    ],
)
def test_the_offered_fix_gives_back_what_was_meant(name, place, slip):
    results = changed(name, {place: slip})
    assert results.verdict == "incomplete"
    mended = changed(name, {place: slip} | list_fixes(results))
    assert (mended.verdict, mended.doubts) == ("pass", [])
    values = [[each.value for each in r.items.values()] for r in (mended, changed(name, {}))]
    assert values[0] == pytest.approx(values[1])


def test_entries_that_are_no_repeats_of_one_reading_may_be_far_apart():
    results = changed(COMBINED, {"production.repair_h": [0.1, 0.1, 0.1, 1.5]})
    assert results.doubts == []


def test_a_doubt_says_what_looks_wrong_and_blocks_a_fail_as_it_does_a_pass():
    results = changed(PIT, {"depth.depths_cm.2": 86})
    stability = results.items["depth_stability"]
    assert (results.items["depth"].verdict, stability.verdict) == ("invalid", "invalid")
    assert stability.value < 85  # it would have failed
    assert re.search("no. 3: 86 cm is outside.*8.6 cm .typed in mm", stability.reasons[0].en)
    assert stability.reasons[0].about == ("depth", "depths_cm", 2)
    assert codes(results.reasons) == ["verdict.doubted"]
    assert results.items["cover"].verdict == "pass"


def test_a_fail_that_rests_on_no_doubt_stands():
    assert changed(PIT, {"depth.depths_cm.2": 86, "noise.runs_db": [95] * 3}).verdict == "fail"


def test_a_doubted_design_value_blocks_the_limit_that_it_chooses():
    results = changed(ELECTRIC, {"design.rotor_radius_mm": 1950, "consistency": None})
    assert results.items["depth"].verdict == "invalid"


@pytest.mark.parametrize(
    ("place", "value", "is_answered"),
    [
        ("depth.depths_cm[2]", 28, True),
        ("depth.depths_cm", [12, 28.0], True),
        ("depth", "２８", True),
        ("depth.depths_cm[2]", 28.1, False),
        ("depth.depths_cm[3]", 28, False),
        ("cover", 28, False),
    ],
)
def test_a_confirmation_belongs_to_that_very_value(place, value, is_answered):
    answer = {"confirmations": [{"place": place, "value": value, **WHO}]}
    results = changed(PIT, {"depth.depths_cm.2": 28} | answer)
    assert results.verdict == ("fail" if is_answered else "incomplete")  # the stability is 75 %
    assert codes(results.warnings) == ([] if is_answered else ["doubt.lapsed"])
    assert bool(results.doubts[0].confirmation) == is_answered


@pytest.mark.parametrize("fault", [{"who": " "}, {"why": ""}, {"place": "dept.depths_cm"}])
def test_a_confirmation_needs_a_name_a_reason_and_a_place(fault):
    with pytest.raises(InputError, match=rf"confirmations\[0\].{next(iter(fault))}"):
        changed(PIT, {"confirmations": [{"place": "depth", "value": 1, **WHO} | fault]})


SERIES = [88.1, 88.4, 87.9, 89.2, 88.8, 88.6]


@pytest.mark.parametrize(
    ("name", "changes", "rule"),
    [
        (PIT, {"noise.runs_db": [90, 91, 81]}, "fellows"),
        (STRIP, {"working_speed.times_s": [19.6, 201]}, "fellows"),
        (RIDGER, {"ridge_top_compactness.points.0.profile.4.1": 26}, "fellows"),
        (ELECTRIC, {"endurance.hours": 0.9}, "design_endurance_h"),
        (ELECTRIC, {"design.total_power_kw": 5, "consistency.total_power_kw": 5}, "total_power"),
        (ELECTRIC, {"ground_pressure.masses_kg": [258.4, 264.2, 264.2]}, "weighings"),
        (ELECTRIC, {"cover.after_g": [500, 480, 510]}, "vegetation"),
        (ELECTRIC, {"design.battery_type": "/", "consistency.battery_type": None}, "essential"),
        (ELECTRIC, {"design.wheelbase_mm": 900}, "unused"),
        (RIDGER, {"report.finished_on": "2026-06-15"}, "log_days"),
        (RIDGER, {"survey.answers.3.major_fault": True}, "major_fault"),
        (RIDGER, {"noise.runs_db": [SERIES, 88, SERIES]}, "same_noise_run"),
        (PIT, {"survey.answers.7.user": "user  a"}, "same_user"),
        (PIT, {"survey.answers.1.phone": "138", "survey.answers.2.phone": "１３８"}, "same_user"),
        (COMBINED, {"safety_guards.folding_lock": False}, "unused"),
        (COMBINED, {"design.folding_method": "液压折叠"}, "rigid_frame"),
        (COMBINED, {"entry.users_listed": 30}, "users_listed"),
    ],
)
def test_each_kind_of_doubt_is_raised_and_can_be_confirmed(name, changes, rule):
    results = changed(name, changes)
    assert ({each.rule for each in results.doubts}, results.verdict) == ({rule}, "incomplete")
    assert all(each.reason.zh != each.reason.en for each in results.doubts)
    assert "verdict.doubted" not in codes(confirmed(name, changes).reasons)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (ELECTRIC, {"machine.model": "１ＧＤＬ－８０Ａ型自走式电动旋耕机"}),
        (ELECTRIC, {"machine.model": "1GDL-80A electric tiller"}),
        (COMBINED, {"safety_guards.folding_lock": True}),
        (PIT, {"survey.answers": each_row(phone="/", serial_number="无")}),
        (PIT, {"survey.answers.7.user": "User A", "survey.answers.7.phone": "139"}),
        (PIT, {"production.general_faults": 0, "production.repair_h": []}),
        (RIDGER, {"consistency.rotor_width_mm": 450.4}),
    ],
)
def test_what_is_harmless_is_not_questioned(name, changes):
    results = changed(name, changes)
    assert (results.doubts, results.verdict) == ([], "pass")


def test_a_nameplate_figure_is_not_rounded_to_the_designs_digits():
    results = changed(ELECTRIC, {"consistency.work_motor_power_kw": 5.4})
    assert row_of(results.items["consistency"], "work_motor_power_kw").verdict == "fail"


@pytest.mark.parametrize(
    ("heights_cm", "verdict"),
    [
        ([35] * 12, "pass"),
        ([35] * 13, "missing"),
        ([35] * 7 + [39] * 3 + [35] * 2, "missing"),  # two more points would lift 70 % to 75 %
    ],
)
def test_ridge_heights_go_with_the_pushes(heights_cm, verdict):
    results = changed(RIDGER, {"ridge_height.heights_cm": heights_cm})
    assert results.items["ridge_height"].verdict == verdict


def test_faults_counted_beside_a_log_need_their_repairs():
    item = changed(RIDGER, {"production.general_faults": 3}).items["availability"]
    assert codes(item.reasons) == ["reason.unlogged"]


@pytest.mark.parametrize(
    ("distance_m", "successes", "verdict"),
    [(99, 50, "invalid"), (99, 47, "fail"), (105, 47, "fail"), (106, 47, "invalid")],
)
def test_the_testers_distance_is_not_the_machines_fault(distance_m, successes, verdict):
    changes = {"remote_range.distance_m": distance_m, "remote_range.successes": successes}
    assert changed(ELECTRIC, changes).items["remote_range"].verdict == verdict


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("4-7", "4–7"),
        ("４～７ km/h", "4–7"),
        ("1至2 米/秒", "3.6–7.2"),
        ("≤8", "≤ 8"),
        ("不低于 3", "≥ 3"),
        ("5", "4.5–5.5"),
        *((text, "None") for text in ("低速", "7-4", "4-7 kg", "4/7", "≤4-7")),
    ],
)
def test_a_manuals_speed_is_read_or_refused(text, bounds):
    assert str(parse_stated_bounds(text, "km/h", Fraction(1, 10))) == bounds


def test_a_machine_outside_the_scope_is_not_eligible():
    results = changed(PIT, {"design.structure": "半悬挂式", "safety_guards.moving_parts": False})
    assert (results.verdict, results.reasons[0].code) == ("incomplete", "verdict.not_eligible")


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ('of = "depth"\nvalue = "depths"\nagainst = "1"\nmost = 1', "depths_cm"),
        ('of = "depth"\nvalue = "depths_cm"\nagainst = "tractor.power_kw"\nmost = 1', "cm"),
        ('of = "depth"\nvalue = "depths_cm"\nagainst = "depths_cm"', "bound"),
        ('of = "survey"\ndistinct = "answers"\nby = [["name"]]', "name"),
        ('of = "design"\ngiven = { colour = true }\nexpect = { blades = 1 }', "colour"),
    ],
)
def test_a_wrong_agreement_is_refused_on_loading(rule, said):
    with pytest.raises(InputError, match=f"agreements.own.*{said}"):
        parse_outline(
            f'{OUTLINES[PIT].text}\n[agreements.own]\nen = "A"\nzh = "甲"\n{rule}', "file"
        )
