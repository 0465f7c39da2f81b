import pickle
import tomllib
from dataclasses import replace
from functools import cache

import config
from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import load_outlines
from daq.appraisal.record.model import parse_record
from daq.base.validation import format_path

OUTLINES = dict(load_outlines())
COMBINED, ELECTRIC, RIDGER, PIT, STRIP = IDS = (
    "combined-cultivator",
    "electric-rotary-tiller",
    "patting-ridger",
    "pit-digger",
    "strip-tiller",
)


@cache
def _pickle_example(name):
    """Unpickling is the quickest way to a deep copy."""
    text = (config.FOLDER / "examples" / f"{name}.toml").read_text("utf-8")
    return pickle.dumps(tomllib.loads(text))


def example(name, changes=None):
    """The made-up record, with values put at dotted places such as `depth.depths_cm.0`."""
    data = pickle.loads(_pickle_example(name))
    for place, value in (changes or {}).items():
        steps = [int(step) if step.isdigit() else step for step in place.split(".")]
        at = data["measurements"] if steps[0] in OUTLINES[name].measurements else data
        for step in steps[:-1]:
            at = at[step] if isinstance(at, list) else at.setdefault(step, {})
        at[steps[-1]] = value(at[steps[-1]]) if callable(value) else value
    return data


def judged(data, outline=None):
    outline = outline or OUTLINES[data["outline"]]
    return evaluate(outline, parse_record(data, outline, "record"))


@cache
def _narrow_outline(name, item):
    """With all its conditions and requirements, but only one item, which no ruling may change."""
    outline = OUTLINES[name]
    return replace(outline, items={item: outline.items[item]}, open_clauses={}, covering=None)


def changed(name, changes, item=None):
    """The results of the changed example. For speed, it may be judged on one `item` alone."""
    return judged(example(name, changes), item and _narrow_outline(name, item))


def confirmed(name, changes, item=None):
    """The results once a person has confirmed every doubt that the changes raise."""
    data = example(name, changes) | {"confirmations": []}
    while (results := judged(data, item and _narrow_outline(name, item))).open_doubts:
        data["confirmations"] += [
            {"place": format_path(each.about), "value": each.value, "who": "A", "why": "It is so"}
            for each in results.open_doubts
        ]
    return results


def codes(messages):
    return [message.code for message in messages]


def row_of(result, key):
    return next(row for row in result.rows if row.key == key)


def each_row(**cells):
    return lambda rows: [row | cells for row in rows]
