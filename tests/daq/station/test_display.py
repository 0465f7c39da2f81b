from decimal import Decimal

import pytest

from daq.base.errors import InputError
from daq.station.display import compare_display, parse_shown


def compare(shown, *readings):
    return compare_display(parse_shown(shown), [Decimal(each) for each in readings])[1]


@pytest.mark.parametrize(
    ("shown", "readings"),
    [
        ("12.5", ["12.5"]),
        ("１２。５", ["0", "12.54"]),
        ("88.3", ["87.9", "88.6"]),
        ("-3.20", ["-3.2"]),
    ],
)
def test_these_agree(shown, readings):
    assert compare(shown, *readings) is None


@pytest.mark.parametrize(
    ("shown", "read", "cause"),
    [
        ("12.5", "-12.5", "sign"),
        ("12.5", "125", "point"),
        ("12.5", "0.0125", "point"),
        ("123.4", "4.321", "order"),
        ("22.0", "9.979", "unit"),  # 22 lb
        ("12.5", "12.6", "unknown"),
    ],
)
def test_a_difference_has_its_likely_cause(shown, read, cause):
    assert compare(shown, read).code == f"setup.cause_{cause}"


@pytest.mark.parametrize(
    ("shown", "readings", "words"),
    [
        ("0.00", ["0"], "near zero"),
        ("12.5", [], "not been read"),
        ("12.5", ["0", "30"], "changing"),
        ("12,5", ["12.5"], "not a number"),
    ],
)
def test_a_check_that_would_show_nothing_is_refused(shown, readings, words):
    with pytest.raises(InputError, match=words):
        compare(shown, *readings)
