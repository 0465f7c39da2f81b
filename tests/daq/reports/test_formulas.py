"""A report prints an outline's own formulas, and the fields of its own `[report]` table."""

import re

import docx
import pytest

from daq.appraisal.library import parse_outline
from daq.appraisal.record.model import parse_record
from daq.reports.render import MEDIA_TYPES, render_report
from daq.reports.source import gather_from_record
from tests.daq.reports.support import NOISE, Words, read_how_to, sheets, source_of, text_of

FUEL = "mean(flows_l_h * times_s / (length_m * design.working_width_cm))"
SLIP = "mean((working_turns - free_turns) / working_turns)"
MEASUREMENTS = {
    "fuel": {"length_m": 50, "times_s": [54, 60], "flows_l_h": [12.6, 12.6]},
    "wheel_slip": {"free_turns": 12, "working_turns": [15, 12.5]},
}


def gather(measurements=MEASUREMENTS):
    typed_only = re.sub(r", capture = \{.*?\}", "", read_how_to()[0])
    outline = parse_outline(typed_only, "outline")
    data = {
        "outline": outline.id,
        "report": {"fuel_grade": "0 号柴油"},
        "design": {"working_width_cm": 200},
        "measurements": measurements,
    }
    return gather_from_record(outline, parse_record(data, outline, "record"))


def lead(label, form):
    """In a PDF's text, a label that spans several rows comes with the last of them."""
    return "" if form == "pdf" else label


def read_report(source, form, language="en"):
    return Words(render_report(source, form, language), form)


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_a_formula_is_printed_with_its_inputs_and_result(form):
    text = read_report(gather(), form)
    assert f"{lead('Fuel per hectare', form)}Formula: {FUEL}" in text
    assert f"{lead('Wheel slip', form)}Formula: {SLIP}" in text
    assert "(flows_l_h)12.6, 12.6L/h" in text
    assert "(length_m)50m" in text
    assert "(design.working_width_cm)200cm" in text
    assert "Result19.95L/ha" in text
    assert text.count("(times_s)54,60s") == 1
    assert f"{lead('单位面积燃油消耗量', form)}计算公式：{FUEL}" in read_report(
        gather(), form, "zh"
    )


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_a_formula_is_printed_before_all_its_inputs_are_entered(form):
    text = read_report(gather({"wheel_slip": {"free_turns": 12}}), form)
    assert f"Formula: {SLIP}Turns, lifted (free_turns)12" in text
    assert "Result—%" in text


@pytest.mark.parametrize("form", ["docx", "html", "pdf"])
def test_a_report_with_no_formula_does_not_speak_of_any(form):
    assert "formula" not in read_report(source_of(NOISE), form).lower()


def test_a_workbook_holds_a_single_input_as_a_number():
    rows = sheets(render_report(gather(), "xlsx", "en"))["Formulas"]
    assert ("Length of the stretch (length_m)", 50, "m") in [row[1:4] for row in rows]


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_a_report_field_of_the_outline_is_printed(form):
    assert "燃油牌号0 号柴油" in read_report(gather(), form, "zh")


def test_a_template_may_name_a_report_field_of_the_outline(tmp_path):
    document = docx.Document()
    document.add_paragraph("[{{report.fuel_grade}}]")
    document.save(tmp_path / "template.docx")
    data = render_report(gather(), "docx", "en", tmp_path / "template.docx")
    assert text_of(data, "docx").startswith("[0 号柴油]")
