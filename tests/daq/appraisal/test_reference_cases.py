"""Made-up records, with answers that were worked out from the outlines without this program."""

import json

import pytest

from api.service.decoding import load_record
from daq.appraisal.evaluate import evaluate
from tests.daq.appraisal.support import OUTLINES
from tests.support import REFERENCE

LINES = (REFERENCE / "cases" / "expected.jsonl").read_bytes().splitlines()
CASES = [json.loads(line) for line in LINES]


def test_every_record_has_its_answer(cases):
    assert len(CASES) >= 65
    assert {case["record"] for case in CASES} == {path.name for path in cases.glob("*.json")}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["record"])
def test_a_record_gives_its_answer(case, cases):
    results = evaluate(*load_record(cases / case["record"], OUTLINES))
    for key, answer in case["items"].items():
        expected = {name: value for name, value in answer.items() if name != "tolerance"}
        close = pytest.approx(expected, abs=answer.get("tolerance", 0))
        assert results.items[key].model_dump(include=set(expected)) == close, case["why"]
