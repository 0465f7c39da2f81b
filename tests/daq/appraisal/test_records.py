import json
import random

import pytest

from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import parse_outline
from daq.appraisal.record.model import find_record_outline, parse_record
from daq.base.errors import InputError
from tests.daq.appraisal.support import (
    ELECTRIC,
    IDS,
    OUTLINES,
    RIDGER,
    changed,
    codes,
    example,
    judged,
)
from tests.support import sweep


@pytest.mark.parametrize(
    ("place", "value", "where", "cause"),
    [
        ("depth.depth_cm", [1], "measurements.depth.depth_cm", "did you mean 'depths_cm'"),
        ("measurements.dept", {}, "measurements.dept", "did you mean 'depth'"),
        ("depth.depths_cm.3", float("nan"), "depth.depths_cm[3]", "must be a number"),
        ("depth.depths_cm.3", True, "depth.depths_cm[3]", "must be a number"),
        ("depth.depths_cm.3", 10**400, "depth.depths_cm[3]", "at most"),
        ("depth.depths_cm", [0] * 22, "depth.depths_cm", "zero"),
        ("depth.depths_cm", [9] * 1001, "depth.depths_cm", "more than 1000"),
        ("clods.samples.0.fine_kg", -1, "samples[0].fine_kg", "at least 0"),
        ("clods.samples.0", {"fine_kg": 0, "coarse_kg": 0}, "samples[0]", "zero"),
        ("cover.before_g", [0, 0, 0], "before_g", "zero"),
        ("ground_pressure.contact_length_m", 0, "contact_length_m", "more than 0"),
        ("ground_pressure.track_widths_m", [0.1] * 3, "track_widths_m", "more than 2"),
        ("remote_range.successes", 51, "successes", "cannot be more than 'trials'"),
        ("straight_line.a", [120.17, 30.25], "a[0]", "at most 90"),
        ("straight_line.runs.0", {"nmea": "run.nmea"}, "runs[0]", "names a file"),
        ("survey.answers.0.ratings.1", "god", "ratings[1]", "did you mean 'good'"),
        ("design.rotor_radius_mm", "/", "design.rotor_radius_mm", "must be a number"),
        ("report.started_on", "2026-06-31", "report.started_on", "must be a date"),
        ("instruments.1.id", "rule", "instruments", "used twice"),
        ("instruments.1.range", [5, 0], "instruments[1].range", "least, greatest"),
        ("instruments_used.depth", ["rul"], "instruments_used.depth", "did you mean 'rule'"),
    ],
)
def test_a_fault_is_refused_with_its_place(place, value, where, cause):
    with pytest.raises(InputError) as refusal:
        changed(ELECTRIC, {place: value})
    assert refusal.value.place.startswith("record: ")
    assert refusal.value.place.endswith(where)
    assert cause in refusal.value.message.en


@pytest.mark.parametrize("data", [[], {}, {"outline": "ridger"}, {"outline": ["pit-digger"]}])
def test_a_record_names_a_known_outline(data):
    with pytest.raises(InputError):
        find_record_outline(data, OUTLINES, "record")


def test_the_first_rules_judged_a_unit_slip_with_a_warning():
    text = OUTLINES[ELECTRIC].text.replace("rules = 3", "rules = 1")
    outline = parse_outline(text, "outline")
    record = parse_record(example(ELECTRIC, {"depth.depths_cm.4": 120}), outline, "record")
    results = evaluate(outline, record, rules=1)
    assert codes(results.warnings) == codes(results.items["depth"].warnings) == ["record.slip"]
    assert "120 cm at depth.depths_cm[4]" in results.warnings[0].en
    assert (results.items["depth"].verdict, results.doubts) == ("pass", [])
    assert evaluate(outline, record).items["depth"].verdict == "invalid"


@pytest.mark.parametrize("day", ["2026/6/15", "２０２６．０６．１５", "2026年6月15日"])
def test_dates_and_choices_are_read_as_people_type_them(day):
    data = example(ELECTRIC, {"report.started_on": day, "design.running_gear": " Ｔracked"})
    record = parse_record(data, OUTLINES[ELECTRIC], "record")
    assert (record.report["started_on"], record.design["running_gear"]) == ("2026-06-15", "tracked")


def test_a_push_is_given_one_way():
    with pytest.raises(InputError, match="not both"):
        changed(RIDGER, {"ridge_top_compactness.points.0.layers_kpa": [1, 2, 3]})


@pytest.mark.parametrize("name", IDS)
def test_a_record_survives_json(name):
    record = parse_record(example(name), OUTLINES[name], "record")
    assert judged(json.loads(record.model_dump_json())) == judged(example(name))


NUMBERS = [0, 1, 2, -1, 0.5, 90, 180, 1e-320, 1e-9, 1e5, 1e9, 1e308, 10**400, float("inf")]
OTHERS = ["", "/", "x", "\ud800", "{0}", "9999-12-31 23:59-23:00", "0001-01-01", True, False]
SHAPES = [[], {}, [None], [[]], [{}], [0, 0], {"profile": [[0, 0]]}, {"levels_db": [None]}]


def places(value):
    """Each (container, key), taking only the ends of a long list."""
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys if len(keys) < 9 or isinstance(value, dict) else (0, 1, len(keys) - 1):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def spoil(data, rng):
    for _ in range(rng.choice((1, 2, 8))):
        within, key = rng.choice(list(places(data)))
        old = within[key]
        if isinstance(old, list) and old and rng.random() < 0.7:
            within[key] = [rng.choice([old[0], rng.choice(NUMBERS)])] * rng.choice((1, len(old)))
        elif isinstance(old, int | float) and rng.random() < 0.7:
            within[key] = rng.choice(NUMBERS)
        else:
            odd = rng.choice((None, rng.choice(OTHERS), rng.choice(SHAPES)))
            within[key] = json.loads(json.dumps(odd))


@pytest.mark.slow
@pytest.mark.parametrize("rounds", sweep(sample=50, whole=150))
@pytest.mark.parametrize("name", IDS)
def test_any_record_is_refused_or_gives_finite_results(name, rounds):
    rng, accepted = random.Random(name), 0
    for _ in range(rounds):
        data = example(name)
        spoil(data, rng)
        try:
            record = parse_record(data, OUTLINES[name], "record")
        except InputError:
            continue
        accepted += 1
        results = judged(json.loads(record.model_dump_json()))
        json.dumps(results.model_dump(), allow_nan=False, ensure_ascii=False).encode()
    assert accepted > rounds / 10
