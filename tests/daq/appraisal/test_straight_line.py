"""Tracks due east along the equator, where degrees turn into metres by two constants."""

from math import sqrt

import pytest

from tests.daq.appraisal.support import ELECTRIC, codes, judged

M_PER_DEG_LON, M_PER_DEG_LAT = 111_319.4908, 110_574.2758
ENDS = {"a": [0, 0], "b": [0, 10 / M_PER_DEG_LON]}


def track(offset_m=lambda n: 0.0, count=99, step_m=0.5, spoil=lambda n: {}):
    """A fix each second. With 99 of them, the stations fall on the even ones."""
    return [
        {
            "time_of_day_s": (86380 + n) % 86400,
            "lat": -offset_m(n) / M_PER_DEG_LAT,
            "lon": n * step_m / M_PER_DEG_LON,
            "quality": 4,
        }
        | spoil(n)
        for n in range(count)
    ]


def again(fixes):
    return [fix | {"time_of_day_s": (fix["time_of_day_s"] + 600) % 86400} for fix in fixes]


def to_degrees(decimals):
    return [fix | {"lon": round(fix["lon"], decimals)} for fix in track()]


def item(*runs, ends=ENDS, **more):
    runs = [run if isinstance(run, dict) else {"fixes": run} for run in runs]
    measurements = {"straight_line": ends | {"runs": runs} | more}
    record = {"design": {"assisted_driving": True}, "measurements": measurements}
    return judged({"outline": ELECTRIC} | record).items["straight_line"]


WEAVING = track(lambda n: 0.06 if n % 4 else -0.06)


def test_the_worse_run_counts_with_signed_offsets():
    result = item(track(), WEAVING)
    assert (result.value, result.verdict) == (pytest.approx(6 * sqrt(50 / 49), abs=1e-4), "fail")


def test_a_record_may_choose_unsigned_offsets_and_is_marked():
    result = item(track(), WEAVING, offsets="unsigned")
    assert (result.printed, result.verdict) == ("0.0", "pass")
    assert "track.unsigned" in codes(result.warnings)


def test_offsets_are_positive_to_the_right_whichever_way_the_run_goes():
    back = track(lambda n: 0.2, step_m=-0.5)
    result = item(track(lambda n: 0.2), back)
    assert [f.printed for f in result.figures if f.key == "mean_offset"] == ["20.00", "20.00"]
    assert result.verdict == "pass"


def test_trimming_cuts_off_a_bad_start():
    fixes = track(lambda n: 0.9 * (n < 8))
    assert item(fixes, again(fixes)).verdict == "fail"
    trimmed = [{"fixes": each, "trim_start_m": 3.9} for each in (fixes, again(fixes))]
    assert item(*trimmed).verdict == "pass"
    assert codes(item({"fixes": fixes, "trim_end_m": 60}).reasons) == ["track.no_fixes"]


@pytest.mark.parametrize("ends", [ENDS, {}], ids=["with A and B", "before A and B"])
@pytest.mark.parametrize(
    ("fixes", "code"),
    [
        (track(count=80), "short"),
        (track(spoil=lambda n: {"quality": 5} if n == 40 else {}), "not_fixed"),
        (track(spoil=lambda n: {"quality": None} if n == 40 else {}), "not_fixed"),
        (track()[:39] + track()[44:], "gap_at_station"),
        (track(spoil=lambda n: {"base_station": n // 50}), "base_changed"),
        (track(spoil=lambda n: {"minute_decimals": 4}), "coarse"),
        (to_degrees(6), "coarse"),
        ([fix | {"lon": round(60 * fix["lon"], 4) / 60} for fix in track()], "coarse"),
        (track(step_m=0.71), "speed"),
        (track(spoil=lambda n: {"time_of_day_s": n + 2 * min(n, 14)}), "uneven_speed"),
        (track(spoil=lambda n: {"time_of_day_s": None}), "no_clock"),
        ([{"quality": 0}] * 5, "no_fixes"),
    ],
)
def test_one_bad_run_is_invalid_at_once(fixes, code, ends):
    result = item(fixes, ends=ends)
    assert (result.verdict, codes(result.reasons)[0]) == ("invalid", f"track.{code}")


@pytest.mark.parametrize(
    ("fixes", "code"),
    [
        (track(spoil=lambda n: {"quality": 5} if n == 41 else {}), "others_not_fixed"),
        (track(spoil=lambda n: {"correction_age_s": 11}), "stale"),
        (track(spoil=lambda n: {"minute_decimals": 5}), "five_decimals"),
        (track(spoil=lambda n: {"time_of_day_s": n + 3 * (n > 50)}), "gap"),
    ],
)
def test_lesser_faults_only_warn(fixes, code):
    result = item(fixes, again(fixes))
    assert result.verdict == "pass"
    assert f"track.{code}" in codes(result.warnings)


def test_the_warning_counts_the_positions_that_are_not_fixed():
    fixes = track(spoil=lambda n: {"quality": 5} if n in (41, 43) else {})
    (warning,) = (w for w in item(fixes).warnings if w.code == "track.others_not_fixed")
    assert " 2 positions" in warning.en


def test_a_and_b_must_make_a_line_and_have_their_digits():
    assert codes(item(track(), ends={"a": [0, 0], "b": [0, 0]}).reasons) == ["track.no_line"]
    assert "track.rough_ends" in codes(item(track(), ends={"a": [0, 0], "b": [0, 0.001]}).warnings)
    assert "track.rough_ends" not in codes(item(track()).warnings)


def test_one_run_given_twice_is_not_two_runs():
    result = item(track(), {"fixes": track(), "trim_end_m": 1})
    assert (result.verdict, codes(result.reasons)) == ("invalid", ["track.repeated"])


def test_seven_decimals_of_a_degree_are_enough():
    assert item(to_degrees(7), again(to_degrees(7))).verdict == "pass"


def test_a_run_far_from_the_line_is_invalid():
    fixes = track(lambda n: 300)
    assert codes(item(fixes, again(fixes)).reasons) == ["track.far"] * 2


def test_runs_that_share_fixes_are_one_run():
    fixes = track()
    assert codes(item(fixes, fixes[1:]).reasons) == ["track.repeated"]
