import pytest

from tests.daq.appraisal.support import (
    COMBINED,
    ELECTRIC,
    PIT,
    RIDGER,
    changed,
    codes,
    example,
    judged,
)

GOOD = {"serial_number": "1", "certificate": "C", "expires": "2026-06-17"}


def with_instrument(name, instrument, changes=None, **keys):
    listed = example(name)["instruments"]
    listed = [each | keys if each["id"] == instrument else each for each in listed]
    return changed(name, {"instruments": listed} | (changes or {}))


@pytest.mark.parametrize(
    ("instrument", "keys", "item", "code"),
    [
        ("meter", {"expires": "2026-06-16"}, "noise", "expired"),
        ("meter", {"accuracy_class": 3}, "noise", "coarse"),
        ("meter", {"range": [60, 130]}, "noise", "range"),
        ("penetrometer", {"accuracy": 5.1}, "ridge_top_compactness", "coarse"),
        ("penetrometer", {"accuracy": 3, "accuracy_unit": "%"}, "ridge_top_compactness", "coarse"),
        ("stopwatch", {"accuracy": 1.5}, "availability", "coarse"),
        ("stopwatch", {"expires": "2020-01-01"}, "availability", "expired"),
        ("tachometer", {"expires": "2020-01-01"}, "consistency", "expired"),
    ],
)
def test_an_unfit_instrument_makes_its_item_invalid(instrument, keys, item, code):
    results = with_instrument(RIDGER, instrument, **keys)
    assert (results.items[item].verdict, results.verdict) == ("invalid", "incomplete")
    assert set(codes(results.items[item].reasons)) == {f"calibration.{code}"}
    (name,) = (e["name"] for e in example(RIDGER)["instruments"] if e["id"] == instrument)
    assert name in results.items[item].reasons[0].zh


def test_an_expired_instrument_cannot_fail_a_machine():
    results = with_instrument(PIT, "meter", {"noise.runs_db": [99] * 3}, expires="2020-01-01")
    assert results.verdict == "incomplete"


@pytest.mark.parametrize(
    ("keys", "changes", "code"),
    [
        ({"expires": "2026-06-17", "accuracy_class": 1}, {}, None),
        ({"expires": None}, {}, "unknown"),
        ({"accuracy_class": None}, {}, "accuracy_unknown"),
        ({"certificate": ""}, {}, "untraced"),
        ({"certificate": "\u200b"}, {}, "untraced"),
        ({"serial_number": " "}, {}, "no_serial_number"),
        ({}, {"instruments": []}, "none"),
        ({}, {"report": {}}, "no_date"),
    ],
)
def test_unknown_calibration_is_a_warning(keys, changes, code):
    noise = with_instrument(PIT, "meter", changes, **keys).items["noise"]
    assert noise.verdict == "pass"
    assert codes(noise.warnings) == ([f"calibration.{code}"] if code else [])


def test_accuracy_is_compared_across_units():
    keys = {"unit": "MPa", "range": [0, 7], "accuracy": 0.005}
    assert with_instrument(RIDGER, "penetrometer", **keys).verdict == "pass"


def test_the_row_of_the_accuracy_table_follows_the_readings():
    light = {"clods.samples": [{"fine_kg": 4.5, "coarse_kg": 0.5}] * 3}
    one_scale = {"instruments_used.clods": ["scale"]}  # 20 g: 50 g will do above 5 kg, 1 g below
    assert changed(COMBINED, one_scale).items["clods"].verdict == "pass"
    light |= one_scale
    assert codes(changed(COMBINED, light).items["clods"].reasons) == ["calibration.coarse"]
    assert codes(changed(PIT, {}).items["clods"].warnings) == ["calibration.past_table"]


def test_the_instrument_that_the_record_names_is_the_one_that_is_judged():
    assert changed(RIDGER, {}).items["ridge_height"].instruments == ["rule"]
    named = changed(RIDGER, {"instruments_used.ridge_height": ["tape"]}).items["ridge_height"]
    assert (named.instruments, codes(named.reasons)) == (["tape"], ["calibration.coarse"])

    old = GOOD | {"id": "old", "quantity": "sound", "accuracy_class": 2, "expires": "2020-01-01"}
    listed = {"instruments": lambda others: [old, *others]}
    assert changed(PIT, listed).items["noise"].verdict == "pass"
    source = {"path": ["runs_db", 1], "kind": "captured", "instrument": "old"}
    assert changed(PIT, listed | {"sources.noise": [source]}).items["noise"].verdict == "invalid"


@pytest.mark.parametrize("lacking", ["certificate", "expires", "accuracy_class"])
@pytest.mark.parametrize(("level_db", "verdict"), [(90, "pass"), (95, "fail")])
def test_no_verdict_rests_on_a_calibration_that_is_not_on_record(lacking, level_db, verdict):
    record = example(RIDGER, {"noise.runs_db": [level_db] * 3})
    del record["instruments"][4][lacking]
    results = judged(record)
    assert (results.items["noise"].verdict, results.verdict) == (verdict, "incomplete")
    assert results.items["noise"].calibration_gaps
    assert results.reasons[-1].code == "verdict.uncalibrated"


def test_an_accuracy_is_needed_though_the_outline_has_no_table():
    record = example(ELECTRIC)
    del record["instruments"][-1]["accuracy"]
    assert codes(judged(record).items["straight_line"].calibration_gaps) == [
        "calibration.no_accuracy"
    ]


def test_a_failed_safety_line_needs_no_instrument():
    assert (
        changed(RIDGER, {"instruments": [], "safety_guards.serviceable": False}).verdict == "fail"
    )


@pytest.mark.parametrize(
    ("index", "update", "item", "code"),
    [
        (6, {"unit": "KPa", "range": [0, 200]}, "ridge_top_compactness", "range"),
        (6, {"unit": "兆帕", "accuracy": 0.01}, "ridge_top_compactness", "coarse"),
        (6, {"unit": "格"}, "ridge_top_compactness", "foreign_unit"),
        (6, {"accuracy_unit": "kg"}, "ridge_top_compactness", "foreign_unit"),
        (4, {"unit": "dBA", "quantity": "", "range": [30, 80]}, "noise", "range"),
        (4, {"unit": "dB(C)"}, "noise", "foreign_unit"),
        (2, {"accuracy_unit": "秒/天", "accuracy": 5}, "availability", "coarse"),
    ],
)
def test_an_instruments_unit_is_understood_or_refused(index, update, item, code):
    results = changed(RIDGER, {f"instruments.{index}": lambda each: each | update})
    assert f"calibration.{code}" in codes(results.items[item].reasons)
