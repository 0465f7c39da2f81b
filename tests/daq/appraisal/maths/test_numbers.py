import statistics
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.appraisal.maths import formulas
from daq.appraisal.maths.exact import format_number, format_rounded, sample_sd, to_fraction
from daq.base.units import find_factor


def test_readings_subtract_as_they_were_written():
    assert (to_fraction(64.1) - to_fraction(54.1), to_fraction(33.2) - to_fraction(30.2)) == (10, 3)


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (0.35, 1, "0.4"),
        (1.05, 1, "1.0"),
        (1.0501, 1, "1.1"),
        (2.5, 0, "2"),
        (15.4546, 0, "15"),
        (-0.04, 1, "0.0"),
        (-0.355, 2, "-0.36"),
    ],
)
def test_rounding_is_once_and_half_to_even(value, decimals, text):
    assert format_rounded(to_fraction(value), decimals) == text


def test_plain_numbers_keep_the_zeros_that_count():
    assert [format_number(each) for each in (100, 0, 2.50, 1e-7)] == [
        "100",
        "0",
        "2.5",
        "0.0000001",
    ]


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=30))
def test_the_sd_agrees_with_the_standard_librarys(values):
    assert float(sample_sd([Fraction(v) for v in values])) == pytest.approx(
        statistics.stdev(values)
    )


def test_an_sd_on_a_limit_is_exact():
    assert sample_sd([to_fraction(each) for each in (0.1, 2.6, 5.1)]) == Fraction(5, 2)


def test_the_energy_mean():
    assert formulas.energy_mean_db([80, 90]) == pytest.approx(87.40363)  # 10 lg(5.5e8)
    assert formulas.energy_mean_db([93.0] * 7) == 93


def test_ground_pressure_uses_the_outlines_gravity():
    assert formulas.compute_ground_pressure_kpa(Fraction(600), Fraction("0.294")) == 20


def test_units_convert_only_within_a_quantity():
    assert (find_factor("cm", "mm"), find_factor("g", "kg")) == (10, Fraction(1, 1000))
    assert find_factor("cm", "kg") is None
