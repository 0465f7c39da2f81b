"""An outline's own formulas. Expected values are worked by hand, or by the standard library."""

import json
import math
import re
import statistics

import pytest

from daq import InputError
from daq.appraisal.library import parse_outline
from daq.base.units import QUANTITIES, find_factor, parse_unit
from tests.daq.appraisal.support import codes, judged
from tests.support import ROOT

OUTLINE = """
id = "made-up"
en = "Made up"
zh = "虚构"
indicators.all = { en = "All", zh = "全部" }
design.working_width_cm = {}
measurements.depth = {}

[measurements.run]
en = "Run"
zh = "行程"
fields.length_m = { en = "Length", zh = "长度", unit = "m" }
fields.mass_kg = { en = "Mass", zh = "质量", unit = "kg" }
fields.share = { en = "Share", zh = "比例", unit = "%" }
fields.note = { en = "Note", zh = "说明" }
fields.times_s = { en = "Time", zh = "时间", count = 2, entry = { unit = "s" } }
fields.pulls_kn = { en = "Pull", zh = "拉力", count = 2, entry = { unit = "kN" } }
fields.stops_min = { en = "Stops", zh = "停机", count = 0, entry = { unit = "min" } }
fields.shaft = { en = "Shaft", zh = "轴", columns.torque = { unit = "N·m" }, columns.speed = { unit = "r/min" } }

[items.result]
en = "Result"
zh = "结果"
clause = "1"
indicator = "all"
method = "formula"
of = "run"
constants.g = { value = 9.8, unit = "m/s²" }
"""  # noqa: E501
RUN = {
    "length_m": 50,
    "mass_kg": 600,
    "share": 20,
    "times_s": [40, 50],
    "pulls_kn": [4, 6],
    "stops_min": [],
    "shaft": [{"torque": 300, "speed": 540}, {"torque": 500, "speed": 540}],
}


def load(formula, unit, limit="{ min = 0 }"):
    keys = f"formula = {json.dumps(formula)}\nunit = {json.dumps(unit)}\nlimit = {limit}\n"
    return parse_outline(OUTLINE + keys, "made-up.toml")


def work_out(formula, unit, limit="{ min = 0 }", **run):
    measurements = {"run": RUN | run, "depth": {"depths_cm": [9, 11] * 11}}
    data = {"outline": "made-up", "design": {"working_width_cm": 200}, "measurements": measurements}
    return judged(data, load(formula, unit, limit)).items["result"]


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("mean(length_m / times_s)", "km/h", (4.5 + 3.6) / 2),
        ("length_m × count(times_s) ÷ sum(times_s)", "m/s", 100 / 90),
        ("mean(pulls_kn * length_m / times_s)", "kW", (5 + 6) / 2),
        ("length_m * design.working_width_cm", "亩", 0.15),
        ("length_m * design.working_width_cm * mean(depth.depths_cm)", "m³", 10),
        ("mass_kg * g / (length_m * design.working_width_cm)", "Pa", 58.8),
        ("max(2 * pi * shaft.torque * shaft.speed)", "kW", 2 * math.pi * 500 * 9 / 1000),
        ("sd(times_s) / mean(times_s)", "%", 100 * statistics.stdev([40, 50]) / 45),
        ("1 - share", "%", 80),
        ("share * mass_kg", "t", 0.12),
        ("max(abs(-pulls_kn + min(pulls_kn)))", "N", 2000),
        ("pi * (design.working_width_cm / 2)^2", "m²", math.pi),
        ("sum(times_s) + sum(stops_min)", "min", 1.5),
        ("mass_kg / (mean(pulls_kn) * length_m)", "g/(kW·h)", 600_000 / (250 / 3600)),
    ],
)
def test_units_are_converted(formula, unit, expected):
    result = work_out(formula, unit)
    assert (result.value, result.unit, result.verdict) == (pytest.approx(expected), unit, "pass")


def test_it_is_exact_at_its_limit():
    formula, limit = "max(times_s) - min(times_s)", "{ max = 3 }"
    assert 33.2 - 30.2 > 3
    assert work_out(formula, "s", limit, times_s=[33.2, 30.2]).verdict == "pass"
    assert work_out(formula, "s", limit, times_s=[33.2000001, 30.2]).verdict == "fail"


def test_the_result_shows_the_formula_and_its_inputs():
    result = work_out("mass_kg * g  /  mean(pulls_kn)", "%")
    assert result.formula == "mass_kg * g / mean(pulls_kn)"
    assert [(each.label.zh, each.printed, each.unit) for each in result.figures] == [
        ("质量（mass_kg）", "600", "kg"),
        ("g", "9.8", "m/s²"),
        ("拉力（pulls_kn）", "4, 6", "kN"),
    ]


@pytest.mark.parametrize(
    ("formula", "unit", "run", "verdict", "code"),
    [
        ("mean(length_m / times_s)", "m/s", {"length_m": None}, "missing", "reason.not_entered"),
        ("mean(length_m / times_s)", "m/s", {"times_s": [40]}, "missing", "reason.too_few"),
        ("mean(length_m / times_s)", "m/s", {"times_s": [0, 0]}, "invalid", "formula.zero_divisor"),
        (
            "mean(pulls_kn * times_s)",
            "N·s",
            {"times_s": [4, 5, 6]},
            "missing",
            "formula.lacks_reading",
        ),
        ("sum(times_s)", "s", {"times_s": [40, None, 50]}, "missing", "formula.lacks_reading"),
        ("sum(stops_min)", "s", {"stops_min": None}, "missing", "reason.not_entered"),
        ("sd(stops_min)", "s", {"stops_min": [3]}, "missing", "formula.lacks_reading"),
        ("mean(shaft.torque)", "N·m", {"shaft": [{"speed": 5}]}, "missing", "reason.blank_cells"),
        ("mass_kg^3", "kg³", {"mass_kg": 1e9}, "invalid", "formula.too_large"),
        (
            "mean(1 / times_s)",
            "1/s",
            {"times_s": [40 + math.sin(n) for n in range(1000)]},
            "invalid",
            "formula.too_large",
        ),
    ],
)
def test_readings_that_do_not_suffice_give_no_verdict(formula, unit, run, verdict, code):
    result = work_out(formula, unit, **run)
    assert result.verdict == verdict
    assert code in codes(result.reasons)


@pytest.mark.parametrize(
    ("formula", "unit", "code"),
    [
        ("length_m + mass_kg", "m", "formula.units_differ"),
        ("length_m - 1", "m", "formula.units_differ"),
        ("length_m / mean(times_s)", "kW", "formula.wrong_unit"),
        ("length_m", "metres", "formula.wrong_unit"),
        ("times_s", "s", "formula.gives_list"),
        ("mean(length_m)", "m", "formula.needs_list"),
        ("100 * sd(times_s) / mean(times_s)", "%", "formula.has_factor"),
        ("100 - share", "%", "formula.has_factor"),
        ("3.6 * length_m / mean(times_s)", "km/h", "formula.has_factor"),
        ("mass_kg / 1000", "t", "formula.has_factor"),
        ("lenght_m", "m", "outline.unknown_name"),
        ("design.width", "m", "outline.unknown_name"),
        ("mean(shaft.torq)", "N·m", "outline.unknown_name"),
        ("median(times_s)", "s", "outline.unknown_name"),
        ("note", "", "outline.wrong_shape"),
        ("", "", "formula.syntax"),
        ("(length_m", "m", "formula.syntax"),
        ("__import__('os')", "", "formula.not_allowed"),
        ("length_m.real.imag", "m", "formula.not_allowed"),
        ("length_m if share else mass_kg", "m", "formula.not_allowed"),
        ("times_s[0]", "s", "formula.not_allowed"),
        ("9 ** 9 ** 9", "", "formula.not_allowed"),
        ("(share ^ 3) ^ 3", "", "formula.not_allowed"),
        ("1e999", "", "formula.not_allowed"),
        ("1" + "+1" * 60, "", "formula.too_long"),
        ("(" * 300 + "1" + ")" * 300, "", "formula.too_long"),
    ],
)
def test_a_mistake_is_found_when_the_outline_is_loaded(formula, unit, code):
    with pytest.raises(InputError) as caught:
        load(formula, unit)
    assert caught.value.message.code == code
    assert caught.value.place == "made-up.toml: items.result.formula"


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("ha", "亩", 15),
        ("m³", "L", 1000),
        ("L/min", "L/h", 60),
        ("kgf", "N", 9.80665),
        ("kN·m", "N·m", 1000),
        ("kW", "W", 1000),
        ("in", "cm", 2.54),
        ("psi", "kPa", 4.4482216152605 / 0.0254**2 / 1000),
        ("m/s", "km/h", 3.6),
    ],
)
def test_the_table_of_units(given, wanted, factor):
    assert float(find_factor(given, wanted)) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "parts"),
    [("kW", "kN·m/s"), ("kPa", "kN/m²"), ("N", "kg·m/s²"), ("L/h", "L·1/h")],
)
def test_a_unit_is_the_product_of_its_parts(unit, parts):
    assert parse_unit(unit) == parse_unit(parts)


def test_the_manual_lists_every_unit():
    table = (ROOT / "docs/reference/outlines.md").read_text("utf-8").partition("## Units")[2]
    units = {unit for each in QUANTITIES.values() for unit in each.sizes}
    assert units <= set(re.split(r"[,;]?\s", table))
