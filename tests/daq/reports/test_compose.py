from copy import deepcopy
from datetime import UTC, datetime

import pytest

from daq.reports.content.compose import compose_report
from daq.reports.model import Picture, Statement, Table
from daq.reports.source import ReportSource, gather_from_session
from daq.sessions.editing import entry
from daq.sessions.history.model import Author
from daq.sessions.issuing import stages
from tests.daq.reports.support import NOISE, OUTLINES, STATION, example, parsed, source_of
from tests.daq.sessions.support import new_session, settled, sound, started

WRITTEN = datetime(2026, 6, 20, tzinfo=UTC)
COLUMNS = ["序号", "检验项目", "单位", "合格指标", "检验结果", "单项判定"]


def report_of(data, language="en"):
    return compose_report(source_of(data), language, WRITTEN)


def blocks(sections, kind):
    return [block for each in sections for block in each.blocks if isinstance(block, kind)]


def rows(report, text):
    """The rows on paper that have a cell with this text."""
    found = (row for table in blocks(report.sections, Table) for row in table.rows)
    return [row for row in found if any(cell.text == text for cell in row)]


def texts(row):
    return [cell.text for cell in row]


def numbers_in(value):
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return {number for part in parts for number in numbers_in(part)}
    return {value} if type(value) in (int, float) else set()


@pytest.mark.parametrize("name", OUTLINES)
def test_each_indicator_has_its_table_and_the_conclusion_comes_first(name):
    report, outline = report_of(example(name), "zh"), OUTLINES[name]
    assert report.sections[0].blocks[0].headline == "鉴定结论：通过"
    (results,) = (each for each in report.sections if each.title.endswith("检验结果"))
    tables = [table for table in blocks([results], Table) if texts(table.head) == COLUMNS]
    assert [[row[1].text for row in table.rows] for table in tables] == [
        [item.label.zh for item in outline.items.values() if item.indicator == indicator]
        for indicator in outline.indicators
    ]
    for table in blocks([*report.sections, *report.sheets], Table):
        assert {sum(cell.span for cell in row) for row in table.rows} == {len(table.columns)}


@pytest.mark.parametrize("name", OUTLINES)
def test_every_reading_is_a_number_on_a_sheet(name):
    data = example(name)
    tables = blocks(report_of(data).sheets, Table)
    shown = {cell.number for table in tables for row in table.rows for cell in row}
    assert numbers_in(data["measurements"]) - shown == set()


@pytest.mark.parametrize("name", OUTLINES)
def test_an_empty_record_is_a_draft(name):
    report = report_of({"outline": name})
    assert (report.marks, report.watermark) == ("DRAFT: the appraisal is incomplete", "DRAFT")


def test_a_real_and_complete_test_has_no_mark():
    assert report_of(example("pit-digger") | {"made_up": False}).marks == ""
    assert report_of(example("pit-digger")).watermark == "MADE UP"


def test_a_failure_with_items_unmeasured_is_a_draft_until_it_is_closed_and_issued():
    report = report_of(NOISE)
    assert texts(rows(report, "Noise at the operator's ear")[0])[2:] == [
        "dB(A)",
        "≤ 93",
        "93.5",
        "Fail",
    ]
    assert report.watermark == "DRAFT"
    whole = deepcopy(example("pit-digger")) | {"made_up": False}
    whole["measurements"]["noise"]["runs_db"] = [99, 99, 99]
    assert (report_of(whole).fields["conclusion"], report_of(whole).marks) == ("FAIL", "")
    calibrated = NOISE | {key: whole[key] for key in ("instruments", "report", "machine")}
    state = entry.open_session(*parsed(calibrated), [], Author())
    assert compose_report(gather_from_session(state, ""), "en", WRITTEN).watermark == "DRAFT"
    state = state.apply_events(entry.close_session(state, Author()))
    state = state.apply_events(stages.review(state, [], Author(who="Reviewer B")))
    state = state.apply_events([stages.approve(state, [], Author(who="Approver C"))])
    assert compose_report(gather_from_session(state, ""), "en", WRITTEN).watermark == ""


def test_a_value_that_was_not_judged_stands_in_brackets():
    report = report_of(NOISE | {"measurements": {"noise": {"runs_db": [88.25]}}})
    assert texts(rows(report, "Noise at the operator's ear")[0])[4:] == ["(88.2)", "Missing"]


@pytest.mark.parametrize("origin", ["simulator", "replay"])
def test_each_value_is_marked_with_its_source(origin):
    depths = {"depths_cm": [10, 11.5, 12, 13]}
    sources = [
        {"path": ["depths_cm", 1], "kind": "imported"},
        {"path": ["depths_cm", 2], "kind": "captured"},
        {"path": ["depths_cm", 3], "kind": "captured", "origin": origin},
    ]
    data = {"outline": "electric-rotary-tiller", "measurements": {"depth": depths}}
    report = report_of(data | {"sources": {"depth": sources}})
    (row,) = rows(report, "Depth (cm)")
    assert [(cell.text, cell.note) for cell in row[1:5]] == [
        ("10.0", "typed"),
        ("11.5", "imported"),
        ("12.0", "captured"),
        ("13.0", origin),
    ]
    assert report.watermark.startswith(origin.upper())
    assert any(origin in line for line in blocks(report.sections, Statement)[0].lines)


def test_a_push_is_given_by_layers():
    push = {"profile": [[2, 100], [4, 201], [7, 300], [12, 400]]}
    points = {"points": [push, {"layers_kpa": [1, 2, 3]}]}
    report = report_of(
        {"outline": "patting-ridger", "measurements": {"ridge_side_compactness": points}}
    )
    assert texts(rows(report, "150.5")[0])[:3] == ["Point: 0–5 cm (kPa)", "150.5", "1.0"]


def test_the_plots_are_there():
    names = ("electric-rotary-tiller", "patting-ridger")
    captions = [p.caption for n in names for p in blocks(report_of(example(n)).sections, Picture)]
    wanted = (
        "Straight-line accuracy: Run",
        "Noise at",
        "Compactness of the ridge",
        "  Depth",
    )
    assert [sum(part in each for each in captions) for part in wanted] == [2, 3, 2, 1]


def test_an_expired_calibration_is_pointed_out():
    meter = {"id": "a", "name": "The meter", "quantity": "sound", "expires": "2026-06-14"}
    report = report_of(NOISE | {"report": {"finished_on": "2026-06-15"}, "instruments": [meter]})
    assert "expired" in [cell.note for row in rows(report, "The meter") for cell in row]


def test_a_session_shows_its_corrections_and_digest_also_after_a_trip_through_json():
    state = entry.open_session(*parsed(NOISE), [], Author())
    cell = entry.Cell(path=("runs_db", 1), value=89.5)
    state = state.apply_events(
        entry.patch_cells(state, "noise", [cell], Author(who="Tester A", why="misread"))
    )
    source = gather_from_session(state, "ab" * 32, STATION)
    report = compose_report(
        ReportSource.model_validate_json(source.model_dump_json()), "en", WRITTEN
    )
    assert report == compose_report(source, "en", WRITTEN)
    place = "Noise at the operator's ear: Noise run 2 (dB(A))"
    assert texts(rows(report, "misread")[0])[2:] == [place, "93.5", "89.5", "Tester A", "misread"]
    assert rows(report, "ab" * 32)
    assert report.cover.issuer == "Station A"


def test_a_capture_whose_reader_died_has_no_duration():
    state = new_session("patting-ridger")
    for interrupted in (False, True):
        state = settled(
            started(state, "noise", "runs_db"), [sound(90)] * 5, interrupted=interrupted
        )
    report = compose_report(gather_from_session(state, ""), "en", WRITTEN)
    assert [row[4].text for row in rows(report, "meter")] == ["4.0", "—"]
