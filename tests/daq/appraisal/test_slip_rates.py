"""How many typing slips are stopped, and how seldom an honest record is questioned.

The tests take a sample. For the figures of docs/explanation/doubts.md, run them on all:

    DAQ_ALL_SLIPS=1 python3 run.py test -s tests/daq/appraisal/test_slip_rates.py
"""

import os
import random
from collections import Counter, defaultdict
from itertools import islice

from daq import InputError, evaluate, load_outlines, parse_record
from tests.daq.appraisal.honest import FLAWS, list_slips, make_record

OUTLINES = {name: load_outlines()[name] for name in FLAWS}
IS_FULL_RUN = bool(os.environ.get("DAQ_ALL_SLIPS"))
HONEST_RECORDS_EACH, SLIP_STEP = (200, 1) if IS_FULL_RUN else (28, 5)


def judge(record):
    outline = OUTLINES[record["outline"]]
    return evaluate(outline, parse_record(record, outline, "record"))


def list_figures(results):
    return results.verdict, [(each.value, each.verdict) for each in results.items.values()]


def test_slips_are_stopped():
    """A slip matters if it changes the verdict or an item. Those that are refused are left out."""
    rng, outcomes = random.Random(1), defaultdict(list)
    for name in FLAWS:
        record = make_record(name, rng)
        honest = judge(record)
        assert honest.verdict == "pass", honest.reasons
        for slip, mistyped in islice(list_slips(record, rng), 0, None, SLIP_STEP):
            try:
                results = judge(mistyped)
            except InputError:
                continue
            if list_figures(results) != list_figures(honest):
                outcomes[results.verdict].append(f"{name}: {slip}")
    counts = {key: len(slips) for key, slips in outcomes.items()}
    print(counts, *(f"{k}: {each}" for k in ("pass", "fail") for each in outcomes[k]), sep="\n")
    assert sum(counts.values()) > 700 / SLIP_STEP
    assert counts["incomplete"] >= 0.95 * sum(counts.values())
    assert len(outcomes["pass"]) <= 10 / SLIP_STEP


def test_honest_records_are_seldom_questioned_and_bad_machines_fail():
    rng, counts, asked = random.Random(2), Counter(), []
    for name, flaws in FLAWS.items():
        for number in range(HONEST_RECORDS_EACH):
            flaw = flaws[number // 2 % len(flaws)] if number % 2 else None
            results = judge(make_record(name, rng, flaw))
            verdict = "questioned" if results.doubts else results.verdict
            counts["bad" if flaw else "good", verdict] += 1
            asked += [f"{name}, {flaw}: {each.reason.en}" for each in results.doubts[:1]]
    print(dict(counts), *asked, sep="\n")
    total = len(FLAWS) * HONEST_RECORDS_EACH
    assert len(asked) < total / 20
    # Near a limit, the scatter of the readings gives some machines the other verdict.
    assert counts["bad", "fail"] > 0.85 * total / 2
    assert counts["good", "pass"] > 0.85 * total / 2
