"""Pushes and noise runs that were not taken as their layers and their mean need."""

import pytest

from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import parse_outline
from daq.appraisal.record.model import parse_record
from daq.base.errors import InputError
from tests.daq.appraisal.support import OUTLINES, RIDGER, changed, example

POINT, RUN = "ridge_side_compactness.points.0", "noise.runs_db.0"
EACH_CM = list(range(16))


def push(depths_cm, times_s=None):
    profile = {"profile": [[depth, 250 + depth] for depth in depths_cm]}
    return profile | ({"times_s": times_s} if times_s else {})


def run(*stretches):
    """Each stretch is a level, the seconds between its readings, and their count."""
    levels_db, times_s = [], [0]
    for level_db, step_s, count in stretches:
        levels_db += [level_db] * count
        times_s += [round(times_s[-1] + step_s * n, 3) for n in range(1, count + 1)]
    return {"levels_db": levels_db, "times_s": times_s[:-1]}


@pytest.mark.parametrize(
    ("value", "rules"),
    [
        (push([2.5, 7.5, 10.1], [0, 0.066, 0.1]), ["push_depth", "push_speed", "push_spacing"]),
        (push([2.5, 7.5, 10.1]), ["push_depth", "push_spacing"]),
        (push([2, 7, 12]), []),  # written down layer by layer
        (push([2, 7, 12], [0, 2, 4]), ["push_depth", "push_spacing"]),
        (push(EACH_CM[:15]), []),
        (push([*EACH_CM[:14], 13.9]), ["push_depth"]),
        ({"profile": [[n, 250 * (n < 12)] for n in range(20)]}, ["push_depth"]),
        (push([2.54 * n for n in range(7)]), []),
        (push([5, 10, 15]), ["push_spacing"]),
        (push(EACH_CM[4:]), ["push_spacing"]),
        (push([*EACH_CM[:12], 30]), ["push_spacing"]),
        (push([*EACH_CM, 30]), []),
        (push(EACH_CM, [n / 10 for n in EACH_CM]), []),
        (push(EACH_CM, [n / 11 for n in EACH_CM]), ["push_speed"]),
        (push(EACH_CM, [0] * 16), ["push_speed"]),
        (push(EACH_CM, [n // 6 for n in EACH_CM]), []),  # 6 cm/s, timed in whole seconds
        (push(EACH_CM, [n // 12 for n in EACH_CM]), ["push_speed"]),
        (push(EACH_CM, [min(n, 10) / 2 + n / 100 for n in EACH_CM]), ["push_speed"]),
        (push(EACH_CM * 2), ["push_count"]),
    ],
)
def test_a_push_must_suit_its_layers(value, rules):
    results = changed(RIDGER, {POINT: value})
    assert [each.rule for each in results.doubts] == rules
    assert results.items["ridge_side_compactness"].verdict == ("invalid" if rules else "pass")


@pytest.mark.parametrize(
    ("value", "is_doubted"),
    [
        (run((88, 0.1, 30), (88, 1, 5)), True),
        (run((88, 1, 30), (88, 0.1, 15)), True),
        (run((85, 0.5, 10), (91, 1, 5)), True),
        (run((88, 0.1, 30), (88, 5, 1), (88, 0.1, 30)), True),
        (run((85, 0.5, 10), (91, 0.5, 10)), False),
        (run((88, 0.1, 30), (88, 0.9, 1), (88, 0, 8), (88, 0.1, 30)), False),  # a busy computer
        (run(*[(88, 0, 4), (89, 1, 1)] * 6), False),  # a logger that writes whole seconds
    ],
)
def test_a_run_needs_a_steady_rate(value, is_doubted):
    assert [each.rule for each in changed(RIDGER, {RUN: value}).doubts] == [
        "meter_rate"
    ] * is_doubted


def test_an_uneven_run_is_told_with_its_level_by_time():
    (doubt,) = changed(RIDGER, {RUN: run((84, 0.1, 30), (94, 1, 5))}).doubts
    assert doubt.value == 87.6  # 10 lg((30 × 10^8.4 + 5 × 10^9.4) / 35)
    assert "92.2 dB(A)" in doubt.reason.en  # 10 lg((3 × 10^8.4 + 5 × 10^9.4) / 8)


def test_runs_that_were_cut_from_one_log_must_not_overlap():
    log = [88 + n * n % 101 / 100 for n in range(50)]
    shifted = changed(RIDGER, {"noise.runs_db": [log[:20], log[1:21], log[25:]]})
    assert [(d.rule, d.about[2]) for d in shifted.doubts] == [("shared_readings", 1)]
    assert not changed(RIDGER, {"noise.runs_db": [log[:15], log[15:30], log[30:]]}).doubts


def test_one_push_is_not_both_the_side_and_the_top():
    results = changed(RIDGER, dict.fromkeys((POINT, POINT.replace("side", "top")), push(EACH_CM)))
    assert [each.rule for each in results.doubts] == ["shared_readings"]


def test_a_push_has_a_time_for_each_reading():
    with pytest.raises(InputError, match="one time for each reading"):
        changed(RIDGER, {POINT: push(EACH_CM, [0, 1])})


def test_results_of_the_second_edition_have_no_such_doubts():
    outline = parse_outline(OUTLINES[RIDGER].text.replace("rules = 3", "rules = 2"), "outline")
    record = parse_record(example(RIDGER, {POINT: push([2.5, 7.5, 10.1])}), outline, "record")
    assert evaluate(outline, record, rules=2).verdict == "pass"
    assert evaluate(outline, record).verdict == "incomplete"
