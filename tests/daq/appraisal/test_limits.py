"""Values on a limit and just past it."""

from fractions import Fraction

import pytest

from daq.appraisal.methods.statistics import check_divisor
from daq.appraisal.outline.limits import Bounds, format_fairly
from daq.appraisal.outline.specification import Tolerance
from tests.daq.appraisal.support import RIDGER, codes, judged

HAIR = Fraction(1, 10**12)


def judge_noise(**changes):
    noise = {"runs_db": [80, 80, 80], "background_db": 60, "wind_m_s": 2} | changes
    return judged({"outline": RIDGER, "measurements": {"noise": noise}}).items["noise"]


@pytest.mark.parametrize(
    ("bounds", "admitted", "text"),
    [
        (Bounds(min=5), [False, True, True], "≥ 5"),
        (Bounds(max=5), [True, True, False], "≤ 5"),
        (Bounds(below=5), [True, False, False], "< 5"),
        (Bounds(min=5, max=5), [False, True, False], "5"),
        (Bounds(min=1, max=5), [True, True, False], "1–5"),
        (Bounds(min=1, max=6, below=5), [True, False, False], "≥ 1, ≤ 6, < 5"),
    ],
)
def test_only_below_leaves_out_its_own_number(bounds, admitted, text):
    assert [bounds.admit(value) for value in (5 - HAIR, Fraction(5), 5 + HAIR)] == admitted
    assert str(bounds) == bounds.to_limit().text.zh == text


@pytest.mark.parametrize(
    ("value", "text"), [("92.96", "93.0"), ("93.041", "93.04"), ("93.0041", "93.004")]
)
def test_a_value_gets_only_the_digits_that_show_its_verdict(value, text):
    assert format_fairly(Fraction(value), 1, Bounds(max=93).admit) == text


def test_the_least_divisor_that_draws_no_reason_is_used():
    assert check_divisor(None, Fraction(1, 10**15))  # a reason would need the context


def test_the_wind_may_be_5_m_s_and_no_more():
    assert judge_noise(wind_m_s=5).verdict == "pass"
    item = judge_noise(wind_m_s=5.01)
    assert (item.verdict, codes(item.reasons)) == ("invalid", ["reason.wind"])


def test_every_run_must_be_10_db_above_the_background():
    assert judge_noise(background_db=70).verdict == "pass"
    item = judge_noise(background_db=70, runs_db=[85, 79.99, 85])
    assert (item.verdict, codes(item.reasons)) == ("invalid", ["reason.background"])
    assert "is 9.99 dB above" in item.reasons[0].en


@pytest.mark.parametrize(
    ("tolerance", "design", "found", "outcome"),
    [
        ({"percent": 5}, 200, 210, (True, "+5.0 %")),
        ({"percent": 5}, 200, 190, (True, "-5.0 %")),
        ({"percent": 5}, 200, 210.02, (False, "+5.01 %")),
        ({"percent": 5}, 200, 189.98, (False, "-5.01 %")),
        ({"percent": 5}, 200, 201, (True, "+0.5 %")),
        ({"percent": 5}, 200, 200, (True, "0.0 %")),
        ({"percent": 5}, 0, 0, (True, "")),
        ({"percent": 5}, 0, 1, (False, "")),
        ({"within": 3}, 30.2, 33.2, (True, "+3.0")),
        ({"within": 3}, 0, 3.1, (False, "+3.1")),
        ({"percent": 5}, "80×400", "84 x 380", (True, "+5.0 %, -5.0 %")),
        ({"percent": 5}, "80×400", "80×421", (False, "0.0 %, +5.2 %")),
        ({"percent": 5}, "80×400", "80", (False, "")),
        ({"percent": 5}, "80", "wide", (False, "")),
        ({}, "80×400", "８０*400", (True, "")),
        ({}, "80×400", "80×401", (False, "")),
        ({}, "1GQ-80", "1gq—80", (True, "")),
        ({}, "6.30", "6.3", (True, "")),
        ({}, 4, 5, (False, "")),
        ({}, True, False, (False, "")),
        ({}, True, True, (True, "")),
    ],
)
def test_a_found_value_is_compared_with_the_design(tolerance, design, found, outcome):
    assert Tolerance(row=1, key="any", **tolerance).compare(design, found) == outcome
