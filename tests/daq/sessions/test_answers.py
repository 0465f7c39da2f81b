"""Confirmations and rulings in a session, a field sheet, a report and a bundle."""

from datetime import UTC, datetime

import pytest

from daq.appraisal.questions import Ruling
from daq.base.errors import ConflictError, InputError
from daq.bundles.digests import write_history_lines
from daq.bundles.history_reader import restore_session
from daq.reports.content.compose import compose_report
from daq.reports.source import gather_from_session
from daq.reports.writers.html_page import write as write_html
from daq.sessions.editing import entry
from daq.sessions.editing.answers import DoubtedValue, confirm_values, rule_on_clause
from daq.sessions.editing.importing import import_upload
from daq.sessions.editing.station_rulings import load_rulings, store_ruling
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Author
from tests.daq.appraisal.support import ELECTRIC, OUTLINES, example
from tests.daq.imports.support import Sheet
from tests.daq.reports.support import parsed

WANG = Author(who="王工", why="<b>复测无误</b>")
LONG_ENDURANCE = {"endurance.hours": 3.5}


def opened(changes, rulings=None):
    record = example(ELECTRIC, changes | {"made_up": False})
    next(each for each in record["instruments"] if each["id"] == "tape")["range"] = [0, 300]
    return entry.open_session(*parsed(record), [], Author(), rulings)


def confirm_all(state):
    values = [DoubtedValue(about=d.about, value=d.value) for d in state.results.open_doubts]
    return state.apply_events(confirm_values(state, values, WANG))


def typed(state, form, value, *path):
    cell = entry.Cell(path=path, value=value)
    return state.apply_events(entry.patch_cells(state, form, [cell], Author()))


def report_of(state):
    return compose_report(gather_from_session(state, ""), "zh", datetime(2026, 6, 18, tzinfo=UTC))


def test_a_confirmation_lapses_when_its_value_changes_and_does_not_return():
    state = confirm_all(opened({"site.run_up_m": 250}))
    assert state.results.verdict == "pass"
    assert typed(state, "site", 9, "test_width_m").results.verdict == "pass"
    back = typed(typed(state, "site", 6, "run_up_m"), "site", 250, "run_up_m")
    assert (back.results.verdict, back.record.confirmations) == ("incomplete", ())


def test_a_confirmed_contradiction_is_asked_again_when_the_other_value_changes():
    state = confirm_all(opened({"machine.model": "1GDL-80B"}))
    assert not state.results.open_doubts
    assert typed(state, "design", "1GDL-80C", "model").results.open_doubts


def test_only_a_doubted_value_is_confirmed_and_only_with_a_name_and_a_reason():
    state, place = opened({"site.run_up_m": 250}), ("site", "run_up_m")
    with pytest.raises(ConflictError):
        confirm_values(state, [DoubtedValue(about=place, value=251)], WANG)
    for author in (Author(who="王工", why=" "), Author(why="复测")):
        with pytest.raises(InputError):
            confirm_values(state, [DoubtedValue(about=place, value=250)], author)


def test_a_field_sheet_confirms_a_value():
    sheet = Sheet(ELECTRIC, "_confirmations")
    row = {"place": "试验条件", "value": 250, "who": "王工", "why": "地头很宽"}
    sheet.fill("_confirmations", {"confirmations": [row]})
    state = opened({"site.run_up_m": 250})
    state = state.apply_events(import_upload(state, sheet.read(), Author()))
    assert state.results.verdict == "pass"
    assert [(c.place, c.who) for c in state.record.confirmations] == [("site.run_up_m", "王工")]


def test_the_report_lists_the_answers_and_is_a_draft_without_them():
    state = confirm_all(opened(LONG_ENDURANCE | {"site.run_up_m": 250}))
    closed = state.apply_events(entry.close_session(state, WANG))
    assert closed.results.verdict == "fail"
    assert "鉴定尚未完成" in report_of(closed).marks

    ruling = Ruling(reading="at_least", who="李主任")
    state = state.apply_events(rule_on_clause(state, "design_values", ruling, Author()))
    assert state.results.verdict == "pass"
    assert "鉴定尚未完成" not in report_of(state).marks
    page = write_html(report_of(state)).decode()
    assert all(each in page for each in ("250 m", "&lt;b&gt;复测无误", "由 李主任 就本次试验裁定"))

    restored = restore_session(write_history_lines(state), state.outline, "bundle")
    assert restored.results == state.results


def test_a_stations_ruling_reaches_new_and_open_tests_but_not_those_with_their_own(database):
    archive, outline = SessionArchive(database), OUTLINES[ELECTRIC]
    own = {"rulings.design_values": {"reading": "both", "who": "王工"}}
    states = [opened(LONG_ENDURANCE), opened(LONG_ENDURANCE | own)]
    for state in states:
        archive.add(state)
    for reading in ("both", "at_least"):
        ruling = Ruling(reading=reading, who="李主任", scope="station")
        store_ruling(archive, outline, "design_values", ruling)
    assert [archive.load(each.id).results.verdict for each in states] == ["pass", "fail"]
    assert opened(LONG_ENDURANCE, load_rulings(archive, outline)).results.verdict == "pass"
