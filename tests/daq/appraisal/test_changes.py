"""Product changes and covered models."""

import pytest

from daq.appraisal.changes import compare_designs
from daq.base.errors import InputError
from tests.daq.appraisal.support import (
    COMBINED,
    ELECTRIC,
    OUTLINES,
    PIT,
    RIDGER,
    STRIP,
    changed,
    codes,
    example,
    row_of,
)


@pytest.mark.parametrize(
    ("name", "key", "value", "verdict"),
    [
        (STRIP, "overall_length_mm", 2530, "pass"),
        (STRIP, "overall_length_mm", 2531, "fail"),
        (STRIP, "tractor_power_min_kw", 59.4, "pass"),
        (STRIP, "tractor_power_min_kw", 59.3, "fail"),
        (STRIP, "working_width_mm", 2601, "fail"),
        (STRIP, "has_subsoiler", False, "fail"),
        (STRIP, "rotor_radius_mm", 300, "pass"),
        (STRIP, "packer", None, "missing"),
        (RIDGER, "overall_width_mm", 861, "pass"),
        (RIDGER, "overall_width_mm", 862, "fail"),
        (RIDGER, "rotor_radius_mm", 196, "fail"),
        (RIDGER, "blades", 20, "pass"),
        (RIDGER, "fuel", "汽油", "fail"),
        (COMBINED, "gang_angle_max_deg", 15, "pass"),
        (COMBINED, "gang_angle_max_deg", 15.1, "fail"),
        (COMBINED, "cylinders", 3, "pass"),
        (COMBINED, "cylinders", 1, "fail"),
        (COMBINED, "cylinders", "/", "fail"),
        (COMBINED, "cylinder_size", "84×380", "pass"),
        (COMBINED, "cylinder_size", "85×400", "fail"),
    ],
)
def test_a_change(name, key, value, verdict):
    old = example(name)["design"]
    changes = compare_designs(OUTLINES[name], old, old | {key: value})
    assert row_of(changes, key).verdict == verdict
    assert changes.verdict == verdict.replace("missing", "incomplete")


@pytest.mark.parametrize(("name", "count"), [(STRIP, 17), (RIDGER, 17), (COMBINED, 9)])
def test_every_row_of_the_table_is_reported(name, count):
    design = example(name)["design"]
    changes = compare_designs(OUTLINES[name], design, design)
    assert {int(row.clause) for row in changes.rows} == set(range(1, count + 1))


@pytest.mark.parametrize("name", [PIT, ELECTRIC])
def test_a_special_appraisal_has_no_change_table(name):
    with pytest.raises(InputError, match="no table"):
        compare_designs(OUTLINES[name], {}, {})


@pytest.mark.parametrize(
    ("cells", "verdict", "code"),
    [
        ({}, "pass", None),
        ({"found_discs": 30}, "fail", "reason.differs"),
        ({"found_discs": None}, "incomplete", "reason.rows_missing"),
        ({"design_folding": True}, "fail", "covered.other_unit"),
        ({"design_packing_rollers": 2, "found_packing_rollers": 2}, "fail", "covered.other_unit"),
        (
            {"design_working_width_mm": 4000, "found_working_width_mm": 4000},
            "fail",
            "covered.larger",
        ),
        ({"units_sold": 0}, "fail", "covered.unsold"),
    ],
)
def test_a_covered_model_is_judged_apart_from_the_main_one(cells, verdict, code):
    results = changed(COMBINED, {"covered_models.models.0": lambda row: row | cells})
    (model,) = results.covered_models
    assert (model.model, model.verdict, results.verdict) == ("1ZLD-3.0", verdict, "pass")
    assert codes(model.reasons) == ([code] if code else [])


def test_no_model_is_covered_when_the_main_one_fails():
    (model,) = changed(COMBINED, {"safety_guards.lift_lock": False}).covered_models
    assert (model.verdict, codes(model.reasons)) == ("fail", ["covered.main_fail"])
