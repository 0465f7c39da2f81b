"""Passes in a long log."""

import pytest

from daq import InputError
from tests.daq.appraisal.mornings import MORNING, standing, straight, to_fixes, turn
from tests.daq.appraisal.support import codes
from tests.daq.appraisal.test_straight_line import item

OTHER = to_fixes(straight(0.01), 40_000)
FIXES = to_fixes(MORNING)


def run(points, **keys):
    return item({"fixes": to_fixes(points), **keys}, OTHER)


def test_several_passes_are_listed_and_none_is_chosen_even_with_trims():
    result = run(MORNING, trim_start_m=2, trim_end_m=2)
    assert (result.verdict, codes(result.reasons)) == ("invalid", ["track.which_pass"])
    (listed,) = result.pass_lists
    assert [each.is_towards_b for each in listed.passes] == [True, False, True]
    assert [each.length_m for each in listed.passes] == pytest.approx([49] * 3, abs=2)
    assert [each.speed_m_s for each in listed.passes] == [0.5] * 3
    assert (listed.passes[0].start, listed.used, len(listed.plan.series)) == ("03:00:00", None, 4)


@pytest.mark.parametrize(
    ("choice", "number", "sd_cm"),
    [
        ({"pass": 1}, 1, 7),
        ({"pass": 2}, 2, 1.6),
        ({"from": "03:03:00", "to": "03:06:00"}, 2, 1.6),
        ({"from": "11:06:00+08:00"}, 3, 3),
    ],
)
def test_a_pass_is_chosen_by_its_number_or_its_times(choice, number, sd_cm):
    result = run(MORNING, **choice)
    assert result.value == pytest.approx(sd_cm, rel=0.2)
    assert result.verdict == ("pass" if sd_cm < 5 else "fail")
    assert f"Pass {number} of the log's 3 was used" in result.warnings[0].en


@pytest.mark.parametrize("choice", [{"pass": 4}, {"from": "09:00", "to": "10:00"}])
def test_a_choice_that_fits_no_pass_is_invalid(choice):
    assert codes(run(MORNING, **choice).reasons) == ["track.no_such_pass"]


def test_two_passes_of_one_log_are_two_runs_and_one_pass_twice_is_one():
    assert item(*({"fixes": FIXES, "pass": n} for n in (2, 3))).verdict == "pass"
    twice = item({"fixes": FIXES, "pass": 3}, {"fixes": FIXES, "from": "03:06:00"})
    assert codes(twice.reasons) == ["track.repeated"]


@pytest.mark.parametrize("degrees", [40, 90, 180])
def test_a_headland_turn_is_left_out_and_named(degrees):
    result = run([*straight(), *turn(49, 1, degrees=degrees)])
    assert result.value == pytest.approx(2, abs=0.25)
    assert codes(result.warnings)[0] == "track.turn_left_out"


def test_standing_at_the_ends_changes_nothing():
    points = straight()
    assert run([*standing(points[0]), *points, *standing(points[-1])]).value < 2.1


@pytest.mark.parametrize(
    "swerve",
    [
        lambda m: 0.6 * (20 < m < 22),  # steep, in the middle
        lambda m: 1.5 * (20 < m < 24),  # into the next lane and back
        lambda m: 0.5 * (45 < m < 47),  # close to the end, and back
        lambda m: 0.05 * max(m - 37, 0),  # a slow drift off the line
        lambda m: 0.25 * (m > 47),  # a step that is too small for a turn
    ],
)
def test_no_swerve_is_taken_for_a_turn(swerve):
    result = run(straight(swerve=swerve))
    assert (result.verdict, result.pass_lists) == ("fail", [])


def test_a_and_b_may_be_in_degrees_minutes_and_seconds():
    ends = {"a": ["0°0′0″N", "0 0 0"], "b": ["北纬0度0分0秒", "0°00'00.3234\"E"]}
    assert item(to_fixes(straight()), OTHER, ends=ends).value == pytest.approx(2.0203, abs=1e-3)
    for wrong in ("0°61′", "0°0′0″E", "0.5°30′"):
        with pytest.raises(InputError, match=r"a\[0\]"):
            item(OTHER, ends=ends | {"a": [wrong, 0]})


def test_packed_degrees_are_suggested_where_they_explain_the_distance():
    moved = [fix | {"lat": fix["lat"] + 34.6, "lon": fix["lon"] + 112.5} for fix in OTHER]
    result = item(moved, ends={"a": [34.36, 112.30], "b": [34.36, 112.30016]})
    assert codes(result.reasons) == ["track.packed"]
    assert (
        "dd.mmss: in decimal degrees they would be 34.600000000, 112.5000" in result.reasons[0].en
    )
    assert codes(item(moved, ends={"a": [34.1, 112.3], "b": [34.1, 112.4]}).reasons) == [
        "track.far"
    ]
