"""Rows go to whom they belong, labels agree with marks, and the preview says what it shows."""

import json
from dataclasses import replace

import pytest

from api.service.decoding import make_position_decoder
from daq import evaluate, parse_record
from daq.appraisal.record.model import Source
from daq.base.errors import ConflictError, InputError
from daq.imports.preview import describe_values
from daq.imports.reader import ImportOptions, LogReader, read_upload
from daq.imports.sheets.page import SheetStyle
from daq.imports.sheets.writer import write_makers_sheet
from daq.imports.values.upload import Upload
from daq.sessions.editing.entry import open_session
from daq.sessions.editing.importing import import_upload
from daq.sessions.editing.row_matching import parse_answers
from daq.sessions.history.model import Author
from daq.station.equipment import Equipment
from tests.daq.appraisal.mornings import ENDS, MORNING, to_fixes, to_rtklib
from tests.daq.imports.support import ELECTRIC, OUTLINES, RIDGER, Sheet, read
from tests.daq.imports.test_logs import export

COMBINED = "combined-cultivator"
GOOD = {"ratings": ["good"] * 4, "satisfaction": 5}
GOOD |= {"general_faults": 0, "serious_faults": 0, "fatal_faults": 0}
WANG, LI = {"user": "王伟", "phone": "13800000001"}, {"user": "李娜", "phone": "13800000002"}
OTHER_WANG = {"user": "王伟", "phone": "13800000003"}
SCORE = {"satisfaction": 4}


def start(outline=COMBINED, **record):
    found = OUTLINES[outline]
    return open_session(found, parse_record({"outline": outline} | record, found, ""), (), Author())


def enter(state, upload, rows=""):
    return state.apply_events(import_upload(state, upload, Author(), parse_answers(rows)))


def overlay(old, new, rows="", form="survey", key="answers"):
    state = start(measurements={form: {key: old}})
    return enter(state, Upload("file", {form: {key: new}}), rows).values[form][key]


def test_ten_of_the_makers_fourteen_users_are_surveyed_in_another_order():
    users = [{"user": f"用户{n}", "phone": f"139{n:08}", "address": f"{n}村"} for n in range(14)]
    makers = Sheet(content=write_makers_sheet(OUTLINES[COMBINED], SheetStyle("zh")))
    tab, end = makers.row("survey", "_end")
    tab.unmerge_cells(next(str(each) for each in tab.merged_cells if each.min_row == end))
    tab.insert_rows(end, 2)
    for row in end, end + 1:
        tab.cell(row, 1, "_more")
    makers.fill("survey", {"answers": users})
    state = enter(start(), makers.read(outline=COMBINED))
    drawn = [13, 2, 7, 0, 11, 5, 12, 3, 9, 1]
    answers = [GOOD | {"user": f"用户 {n}", "general_faults": n} for n in drawn]
    upload = Upload("file", {"survey": {"answers": answers}})
    upload.sources["survey"] = [Source(path=("answers", 0), kind="imported", origin="replay")]
    state = enter(state, upload)
    rows = state.values["survey"]["answers"]
    assert [row["phone"] for row in rows] == [each["phone"] for each in users]
    assert [row.get("general_faults") for row in rows] == [
        n if n in drawn else None for n in range(14)
    ]
    assert {s.path[1] for s in state.sources["survey"] if s.origin == "replay"} == {13}
    assert "文件第 1 条（用户 13）对应已有的第 14 条" in upload.moves["survey", "answers"][0].zh
    item = state.results.items["satisfaction"]
    assert (item.verdict, item.value) == ("pass", 100)
    assert any("第 5, 7, 9, 11 位用户未调查" in each.zh for each in item.warnings)
    earlier = evaluate(replace(state.outline, first_edition=2), state.record, rules=2)
    assert earlier.items["satisfaction"].verdict == "missing"


def test_where_every_listed_user_must_be_asked_none_is_left_out():
    answers = [SCORE | {"user": f"用户{n}"} for n in range(10)] + [WANG]
    state = start(RIDGER, measurements={"survey": {"answers": answers}})
    assert state.results.items["satisfaction"].verdict == "missing"


@pytest.mark.parametrize(
    ("old", "new", "merged"),
    [
        ([WANG], [LI], [WANG, LI]),
        ([WANG, OTHER_WANG], [OTHER_WANG | SCORE], [WANG, OTHER_WANG | SCORE]),
        ([WANG, LI], [{"phone": "+86 138-0000-0002"}], [WANG, LI | {"phone": "+86 138-0000-0002"}]),
        ([WANG | SCORE, LI], [LI, OTHER_WANG, WANG], [WANG | SCORE, LI, OTHER_WANG]),
        ([SCORE], [{"satisfaction": 3}], [{"satisfaction": 3}]),
        ([SCORE], [WANG | SCORE], [WANG | SCORE]),
        ([WANG | {"serial_number": "无"}], [LI | {"serial_number": "无"}], None),
    ],
)
def test_rows_are_matched_by_who_they_are(old, new, merged):
    assert overlay(old, new) == (merged or old + new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([WANG, OTHER_WANG], [{"user": "王伟"} | SCORE]),
        ([WANG], [OTHER_WANG]),
        ([WANG | {"address": "东村"}], [{"user": "王伟", "address": "西村"}]),
        ([WANG, LI], [SCORE]),
        ([SCORE], [WANG]),
        ([{"user": "王伟"}], [{"phone": "13800000001"}]),
        ([WANG, {"user": "李那"}], [WANG, {"user": "李娜"}]),
    ],
)
def test_a_row_that_cannot_be_told_is_asked_about(old, new):
    with pytest.raises(ConflictError) as raised:
        overlay(old, new)
    assert raised.value.message.code == "imports.which_row"
    choices = [each.value for each in raised.value.question.choices]
    assert len(overlay(old, new, choices[0])) == len(old)
    assert overlay(old, new, choices[-1]) == [*old, new[-1]]


def test_answers_place_rows_and_a_bad_one_is_refused():
    scores = [SCORE, {"satisfaction": 2}]
    both = "survey.answers[0]=1,survey.answers[1]=0"
    assert overlay([WANG, LI], scores, both) == [WANG | scores[1], LI | SCORE]
    assert overlay([WANG, LI], scores, "survey.answers=order") == [WANG | SCORE, LI | scores[1]]
    for bad in "yes", "survey.answers[0]=7", "survey.answers[0]=1,survey.answers[1]=1":
        with pytest.raises(InputError, match="no answer"):
            overlay([WANG, LI], scores, bad)


def test_periods_go_by_their_start_and_models_by_their_name():
    early, late = ({"start": f"2026-06-15T{hour}:00:00"} for hour in ("08", "13"))
    noted = late | {"note": "换刀"}
    timed = {"start": late["start"] + "+08:00"}
    assert overlay([early], [late], "", "production", "log") == [early, late]
    assert overlay([early, timed], [noted], "", "production", "log") == [early, noted]
    small, large = {"design_model": "1LZ-3"}, {"design_model": "1LZ-4"}
    sold = large | {"units_sold": 9}
    assert overlay([small, large], [sold], "", "covered_models", "models") == [small, sold]


def test_another_instrument_under_a_known_id_is_refused():
    state = start(instruments=[{"id": "tape", "serial_number": "A1", "certificate": "C1"}])
    with pytest.raises(ConflictError, match="B2 here, but A1"):
        enter(state, Upload("file", instruments=[Equipment(id="tape", serial_number="B2")]))


def test_a_spare_row_relabelled_as_a_mean_is_no_reading():
    sheet = Sheet(ELECTRIC, "depth")
    sheet.fill("depth", {"depths_cm": [12, 13, 14] * 7})
    sheet.write("depth", "depths_cm[]", "平均值", None, 13, start=2, below=2)
    upload = sheet.read()
    assert upload.values["depth"]["depths_cm"] == [12, 13, 14] * 7
    assert [each.code for each in upload.notes] == ["imports.row_passed_over"]


@pytest.mark.parametrize(
    ("form", "key", "below", "label", "code"),
    [
        ("depth", "depths_cm[]", 2, "垄高", "row_relabelled"),
        ("depth", "depths_cm[]", 1, "23 – 33", "row_shifted"),
        ("depth", "depths_cm[]", 0, "耕深(mm)", "relabelled"),
        ("depth", "_instruments_used", 0, "平均值", "relabelled"),
        ("clods", "samples[].fine_kg", 0, "总质量", "relabelled"),
    ],
)
def test_a_label_must_agree_with_its_mark(form, key, below, label, code):
    sheet = Sheet(ELECTRIC, form)
    sheet.write(form, key, 13, below=below)
    cell = sheet.write(form, key, label, start=2, below=below)
    with pytest.raises(InputError) as raised:
        sheet.read()
    assert raised.value.message.code == f"imports.{code}"
    assert raised.value.place.endswith(cell.coordinate)


def test_a_heading_must_agree_with_its_mark_and_a_sample_keeps_its_number():
    sheet = Sheet(ELECTRIC, "clods", "_instruments")
    sheet.write("clods", "_numbers", 3, 1, 4, 5, 6)
    sheet.write("clods", "samples[].fine_kg", 7, 8)
    assert sheet.read().values["clods"]["samples"] == [{"fine_kg": 8}, None, {"fine_kg": 7}]
    sheet.fill("_instruments", {"instruments": [{"id": "tape"}]})
    sheet.write("_instruments", "_keys", "型号", start=3, below=1)
    with pytest.raises(InputError, match="'型号' is written where the sheet has “Id”"):
        sheet.read()


@pytest.mark.parametrize(
    ("form", "key", "value"), [("depth", "_numbers", 12.5), ("_instruments", "_end", "卷尺")]
)
def test_a_value_typed_over_the_sheets_own_lines_is_refused(form, key, value):
    sheet = Sheet(ELECTRIC, form)
    tab, _ = sheet.row(form, key)
    for merged in list(tab.merged_cells):
        tab.unmerge_cells(str(merged))
    sheet.write(form, key, value)
    with pytest.raises(InputError, match="outside the cells"):
        sheet.read()


def test_the_preview_names_a_ruling_and_a_confirmation_that_is_not_kept():
    record = {"outline": "strip-tiller", "rulings": {"survey": {"reading": "pooled", "who": "A"}}}
    record["confirmations"] = [{"place": "depth", "value": 28, "who": "A", "why": "stone"}]
    upload = read(json.dumps(record), outline="strip-tiller", filename="record.json")
    state = enter(start("strip-tiller"), upload)
    said = [*describe_values(upload, state.outline), *upload.notes]
    assert said[0].zh.endswith(state.outline.open_clauses["survey"].readings["pooled"].label.zh)
    assert [each.code for each in said] == [
        "imports.read_ruling",
        "imports.confirmation_passed_over",
    ]


def test_the_preview_gives_the_judged_layers_and_not_the_peaks():
    push = ("P.1", "0.0", *["0.1"] * 5, *["0.2"] * 5, *["0.7"] * 5, "4.4")
    upload = read(export(push), "ridge_top_compactness", RIDGER)
    (line,) = describe_values(upload, OUTLINES[RIDGER])
    assert "(100 – 200 kPa). These are the pushes' means in the layers" in line.en
    assert "3～6 cm 层 133.3 kPa" in line.zh  # (100 + 100 + 200) / 3


def test_the_place_for_pushes_is_chosen_by_its_label():
    with pytest.raises(InputError) as raised:
        read(export(("P.1", "0.1")), "", RIDGER)
    assert "_" not in raised.value.message.zh
    top = raised.value.question.choices[-1].value
    assert read(export(("P.1", "0.1")), top, RIDGER).values.keys() == {"ridge_top_compactness"}


def test_the_preview_lists_every_single_value_under_its_whole_label():
    fields = OUTLINES[ELECTRIC].forms["safety_guards"].fields
    upload = Upload("file", {"safety_guards": dict.fromkeys(fields, True)})
    upload.values["report"] = {"remarks": "长" * 150}
    guards, report = describe_values(upload, OUTLINES[ELECTRIC])
    assert all(
        each.label.zh in guards.zh and each.label.en in guards.en for each in fields.values()
    )
    assert report.zh.endswith("长…")


def test_a_log_that_came_before_a_and_b_serves_the_second_run_too():
    log = to_rtklib(to_fixes(MORNING))

    def send(state, ends, is_preview=False, **choice):
        logs = LogReader(make_position_decoder, {"straight_line": ends}, is_preview)
        upload = read_upload(
            state.outline, log, "day.pos", options=ImportOptions(**choice), logs=logs
        )
        return enter(state, upload)

    state = send(start(ELECTRIC), {})
    with pytest.raises(
        ConflictError, match="enter the points A and B and choose the pass of run 1"
    ):
        send(state, {})
    with pytest.raises(ConflictError, match="Choose a pass for run 1"):
        send(state, ENDS)
    send(state, ENDS, is_preview=True)  # which lists the passes
    runs = send(state, ENDS, **{"pass": 2}).values["straight_line"]["runs"]
    assert [run.get("pass") for run in runs] == [None, 2]
