"""Clauses with two readings."""

import pytest

from daq import InputError
from tests.daq.appraisal.support import ELECTRIC, STRIP, changed, codes


def one_weak_question(answers):
    return [
        row | {"ratings": ["poor" if n < 3 else "good", *["good"] * 5][: len(row["ratings"])]}
        for n, row in enumerate(answers)
    ]


def weave(fixes):
    """About 8 cm to either side of the line, which runs 37° east of north."""
    return [fix | {"lon": fix["lon"] + 1.05e-6 * (-1) ** (n // 5)} for n, fix in enumerate(fixes)]


WEAK = {"survey.answers": one_weak_question}
DIFFERENCES = [
    (ELECTRIC, {"straight_line.runs.0.fixes": weave}, "offsets", "unsigned", "fail", "pass"),
    (ELECTRIC, {"endurance.hours": 3.5}, "design_values", "at_least", "fail", "pass"),
    (ELECTRIC, WEAK, "survey", "weakest", "pass", "fail"),
    (STRIP, WEAK, "survey", "pooled", "fail", "pass"),
]


@pytest.mark.parametrize("name", [ELECTRIC, STRIP])
def test_readings_that_agree_are_not_mentioned(name):
    results = changed(name, {})
    assert results.rulings == {}
    assert not results.unclear.keys() & {"offsets", "survey", "design_values"}


@pytest.mark.parametrize(("name", "changes", "key", "other", "ours", "theirs"), DIFFERENCES)
def test_readings_that_differ_are_both_shown_until_ruled(name, changes, key, other, ours, theirs):
    results = changed(name, changes)
    shown = [
        item.verdict for r in results.rulings[key].readings.values() for item in r.items.values()
    ]
    assert (results.verdict, shown, results.awaits_ruling) == (ours, [ours, theirs], True)
    assert "verdict.to_rule" in codes(results.reasons)

    ruled = changed(name, changes | {f"rulings.{key}": {"reading": other, "who": "李主任"}})
    assert (ruled.verdict, ruled.awaits_ruling) == (theirs, False)
    assert (ruled.rulings[key].applied, ruled.rulings[key].ruling.who) == (other, "李主任")


def test_the_records_own_choice_of_offsets_is_a_ruling_that_goes_before_the_stations():
    station = {"rulings.offsets": {"reading": "signed", "who": "A", "scope": "station"}}
    results = changed(ELECTRIC, DIFFERENCES[0][1] | {"straight_line.offsets": "unsigned"} | station)
    assert (results.verdict, results.awaits_ruling) == ("pass", False)


def test_an_unknown_reading_is_refused():
    with pytest.raises(InputError, match=r"rulings\.survey\.reading.*pooled"):
        changed(STRIP, {"rulings.survey": {"reading": "poled", "who": "A"}})
