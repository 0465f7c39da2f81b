"""A report's fields come from the outline's definition of them."""

import re
import shutil

import docx
import pytest

import config
from daq.appraisal.library import parse_outline
from daq.appraisal.record.model import parse_record
from daq.base.errors import InputError
from daq.reports.render import MEDIA_TYPES, render_report
from daq.reports.source import gather_from_record
from tests.daq.reports.support import OUTLINES, STATION, Words, text_of

HEADER = "[forms.report.fields]\n"
NEW_FIELDS = """
witness = { en = "Witness", zh = "见证人" }
plot_m = { en = "Plot length", zh = "测区长度", unit = "m" }
sealed = { en = "Sample sealed", zh = "样机已封存", shape = "boolean" }
drawn_on = { en = "Day of sampling", zh = "抽样日期", shape = "date" }
supply = { en = "Supply", zh = "来样方式", choices.sent = { en = "Sent in", zh = "送样" } }
helpers = { en = "Assistants", zh = "协助人员", entry = { shape = "text" } }
visits.en = "Visits"
visits.zh = "到场记录"
visits.columns.who = { en = "Visitor", zh = "来访人" }
visits.columns.stay = { en = "Stay", zh = "停留", unit = "h" }
"""
NEW_VALUES = {
    "witness": "Zhao Liu",
    "plot_m": 73.25,
    "sealed": False,
    "drawn_on": "2026-05-04",
    "supply": "sent",
    "helpers": ["Qian", "Qian", "Sun"],
    "visits": [{"who": "Zhou", "stay": 1.5}, {"who": "Wu", "stay": 2}],
}
TEXT = OUTLINES["pit-digger"].text  # with its copy of the standard
STANDARD = [
    f"{form}.{key}"
    for form in ("report", "machine")
    for key in OUTLINES["pit-digger"].forms[form].fields
]


def gather(text, **values):
    outline = parse_outline(text, "outline")
    record = parse_record({"outline": "pit-digger", **values}, outline, "record")
    return gather_from_record(outline, record, STATION)


def fill_template(source, text, folder):
    document = docx.Document()
    document.add_paragraph(text)
    document.save(folder / "template.docx")
    data = render_report(source, "docx", "en", folder / "template.docx")
    return text_of(data, "docx").split("\n")[0]


def strip_fields(text):
    """The outline of an old session whose only report or machine field is one that is judged."""
    text = re.sub(r"(\[forms\.(?:report|machine)\.fields\]\n)(?:.+\n)+", r"\1", text)
    return text.replace(
        HEADER, HEADER + 'started_on = { en = "Day", zh = "日期", shape = "date" }\n'
    )


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_a_new_field_of_any_shape_is_printed(form):
    source = gather(TEXT.replace(HEADER, HEADER + NEW_FIELDS), report=NEW_VALUES)
    text = Words(render_report(source, form, "en"), form)
    assert "WitnessZhao Liu" in text
    assert "Plot length (m)73.25" in text
    assert "Sample sealedno" in text or "Sample sealedNo" in text
    assert "Day of sampling2026-05-04" in text
    assert "SupplySent in" in text
    assert "AssistantsQian; Qian; Sun" in text
    assert "Visitor: Zhou; Stay (h): 1.5Visitor: Wu; Stay (h): 2" in text
    assert "来样方式送样" in Words(render_report(source, form, "zh"), form)


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_every_standard_field_is_printed_in_full(form):
    values = {"report": {}, "machine": {}}
    for number, name in enumerate(STANDARD, 1):
        part, key = name.split(".")
        shape = OUTLINES["pit-digger"].forms[part].fields[key].shape
        if shape in ("date", "text"):
            long = f"{name}-{'x' * 90}-end"
            values[part][key] = f"2026-05-{number:02}" if shape == "date" else long
    text = Words(render_report(gather(TEXT, **values), form, "en"), form)
    assert [each for part in values.values() for each in part.values() if each not in text] == []


def test_a_template_may_name_a_new_field(tmp_path):
    source = gather(TEXT.replace(HEADER, HEADER + NEW_FIELDS), report=NEW_VALUES)
    line = fill_template(
        source, "{{report.witness}}, {{report.supply}}, {{report.plot_m}}", tmp_path
    )
    assert line == "Zhao Liu, Sent in, 73.25"


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_an_outline_without_the_standard_fields_has_a_report(form):
    text = Words(render_report(gather(strip_fields(TEXT)), form, "en"), form)
    assert "Test stationStation A" in text
    assert "Tested by" in text
    assert "Place of the test" not in text
    assert "Product name" not in text


def test_a_template_gets_a_blank_for_a_field_that_an_old_session_lacks(tmp_path, monkeypatch):
    source = gather(strip_fields(TEXT))
    with pytest.raises(InputError, match=r"report\.witness"):
        fill_template(source, "{{report.witness}}", tmp_path)
    today = shutil.copytree(config.FOLDER, tmp_path / "config") / "standard.toml"
    today.write_text(today.read_text("utf-8").replace(HEADER, HEADER + NEW_FIELDS), "utf-8")
    monkeypatch.setattr(config, "FOLDER", today.parent)
    names = "".join(f"{{{{{name}}}}}" for name in (*STANDARD, "report.witness"))
    assert fill_template(source, f"[{names}]", tmp_path) == "[Station A]"
