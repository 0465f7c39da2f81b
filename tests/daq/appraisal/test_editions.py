import tomllib
from types import SimpleNamespace

import pytest

import config
from daq.appraisal import editions
from daq.appraisal.doubts import find_doubts
from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import parse_outline
from daq.appraisal.record.model import parse_record
from tests.daq.appraisal.support import ELECTRIC, OUTLINES, example


@pytest.mark.parametrize(
    ("edition", "expected"), [(1, [None, (), 5, -5]), (2, [15, 15, 15, 15]), (99, [15, 15, 15, 15])]
)
def test_an_earlier_edition_goes_without_a_step(edition, expected):
    step, owner = editions.Step(since=2), SimpleNamespace(edition=edition)
    decorators = step.adds, step.finds, step.corrects, step.replaces(lambda _, n, times: -n)
    found = [each(lambda _, n, times: n * times)(owner, 5, times=3) for each in decorators]
    assert found == expected


def test_a_later_edition_goes_without_a_step_that_has_ended():
    work = editions.Step(since=1, until=1).adds(lambda _: "done")
    assert [work(SimpleNamespace(edition=each)) for each in (1, 2)] == ["done", None]


def test_a_new_test_is_stored_under_the_latest_edition():
    standard = tomllib.loads((config.FOLDER / "standard.toml").read_text("utf-8"))
    assert standard["rules"] == editions.LATEST


def test_results_cannot_claim_an_edition_from_before_their_outline():
    outline = OUTLINES[ELECTRIC]
    record = parse_record(example(ELECTRIC), outline, "record")
    assert evaluate(outline, record, rules=1).rules == editions.LATEST


def test_an_old_open_test_has_the_doubts_that_its_results_show():
    text = OUTLINES[ELECTRIC].text.replace(f"rules = {editions.LATEST}", "rules = 1")
    outline = parse_outline(text, "outline")
    record = parse_record(example(ELECTRIC, {"depth.depths_cm.4": 120}), outline, "record")
    assert find_doubts(outline, record) == evaluate(outline, record).doubts != []
