"""How many typing slips are stopped, and how seldom an honest record is questioned.

The tests take a sample, and the release check takes all. It prints the manual's figures:

    python3 run.py release-check -s tests/daq/appraisal/test_slip_rates.py
"""

import random
from collections import Counter, defaultdict
from itertools import islice

import pytest

from daq import InputError
from tests.daq.appraisal.honest import FLAWS, list_slips, make_record
from tests.daq.appraisal.support import judged
from tests.support import sweep


def list_figures(results):
    return results.verdict, [(each.value, each.verdict) for each in results.items.values()]


@pytest.mark.slow
@pytest.mark.parametrize("step", sweep(sample=23, whole=1))
def test_slips_are_stopped(step):
    """A slip matters if it changes the verdict or an item. Those that are refused are left out."""
    rng, outcomes = random.Random(1), defaultdict(list)
    for name in FLAWS:
        record = make_record(name, rng)
        honest = judged(record)
        assert honest.verdict == "pass", honest.reasons
        for slip, mistyped in islice(list_slips(record, rng), 0, None, step):
            try:
                results = judged(mistyped)
            except InputError:
                continue
            if list_figures(results) != list_figures(honest):
                outcomes[results.verdict].append(f"{name}: {slip}")
    counts = {key: len(slips) for key, slips in outcomes.items()}
    print(counts, *(f"{k}: {each}" for k in ("pass", "fail") for each in outcomes[k]), sep="\n")
    assert sum(counts.values()) > 700 / step
    assert counts["incomplete"] >= 0.95 * sum(counts.values())
    assert len(outcomes["pass"]) <= 10 / step


@pytest.mark.slow
@pytest.mark.parametrize("records_each", sweep(sample=14, whole=200))
def test_honest_records_are_seldom_questioned_and_bad_machines_fail(records_each):
    """Every second record has a flaw, so the sample holds each flaw of each outline."""
    rng, counts, asked = random.Random(2), Counter(), []
    for name, flaws in FLAWS.items():
        for number in range(records_each):
            flaw = flaws[number // 2 % len(flaws)] if number % 2 else None
            results = judged(make_record(name, rng, flaw))
            verdict = "questioned" if results.doubts else results.verdict
            counts["bad" if flaw else "good", verdict] += 1
            asked += [f"{name}, {flaw}: {each.reason.en}" for each in results.doubts[:1]]
    print(dict(counts), *asked, sep="\n")
    total = len(FLAWS) * records_each
    assert len(asked) < total / 20
    # Near a limit, the scatter of the readings gives some machines the other verdict.
    assert counts["bad", "fail"] > 0.85 * total / 2
    assert counts["good", "pass"] > 0.85 * total / 2
