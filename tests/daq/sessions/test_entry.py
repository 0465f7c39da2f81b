from contextlib import suppress
from datetime import date, timedelta
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import config
from api.service.decoding import load_record
from daq import evaluate, load_outlines, parse_record
from daq.base.errors import ConflictError, InputError, NotFoundError
from daq.sessions.editing import entry
from daq.sessions.history.model import Author
from daq.station.equipment import Equipment
from tests.daq.sessions.support import (
    NOBODY,
    NOON,
    captured,
    codes,
    mass,
    new_session,
    patch,
    put,
    settled,
    started,
)

TRACKS = {"track_widths_m": [0.175, 0.175], "contact_length_m": 0.84}


@pytest.fixture
def tiller():
    design = {"running_gear": "tracked"}
    return new_session("electric-rotary-tiller", design=design, report={"started_on": "2026-06-14"})


def test_a_correction_keeps_the_old_value_with_who_when_and_why(tiller):
    state = put(tiller, "depth", {"depths_cm": [10, 120, 11]})
    author = Author(who="Tester A", why="a slip of the finger")
    state = put(state, "depth", {"depths_cm": [10, 12.0, 11, 9]}, author)

    (correction,) = state.corrections
    assert (correction.form, correction.path) == ("depth", ("depths_cm", 1))
    assert (correction.old, correction.new) == (120, 12)
    assert (correction.who, correction.why) == ("Tester A", "a slip of the finger")
    assert correction.time == state.events[-1].time
    assert state.record.measurements["depth"] == {"depths_cm": [10, 12, 11, 9]}


def test_entering_the_same_again_adds_nothing_to_the_history(tiller):
    state = put(tiller, "depth", {"depths_cm": [10, None, 11, None]})
    assert entry.replace_forms(state, {"depth": {"depths_cm": [10, None, 11, None]}}, NOBODY) == []


lists = st.lists(st.none() | st.integers(1, 30), max_size=5)


@given(st.lists(st.lists(lists, max_size=3), min_size=1, max_size=4))
def test_a_form_holds_the_numbers_that_were_put_last_each_in_its_place(versions):
    def cells(rows):
        numbered = ((i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row or ()))
        return {cell for cell in numbered if cell[2] is not None}

    state = new_session("electric-rotary-tiller")
    for profiles in versions:
        state = put(state, "flatness", {"profiles_cm": profiles})
        assert cells(state.record.values("flatness").get("profiles_cm", [])) == cells(profiles)


def test_a_weighing_left_blank_is_not_dropped_from_the_sum(tiller):
    state = put(tiller, "ground_pressure", {"masses_kg": [298.5, None], **TRACKS})
    assert state.results.items["ground_pressure"].verdict == "missing"
    state = put(state, "ground_pressure", {"masses_kg": [298.5], **TRACKS})
    assert state.results.items["ground_pressure"].verdict == "pass"


def test_no_repairs_is_not_the_same_as_nothing_entered():
    state = put(new_session("strip-tiller"), "production", {"working_h": [18], "repair_h": []})
    assert state.results.items["availability"].value == 100
    state = put(state, "production", {"working_h": [18]})
    assert state.results.items["availability"].verdict == "missing"


@pytest.mark.slow
def test_a_session_gives_the_results_of_the_record_that_it_was_opened_from(cases):
    outlines, examples = load_outlines(), sorted(config.FOLDER.glob("examples/*.toml"))
    for path in [*examples, *sorted(cases.glob("*.json"))]:
        outline, record = load_record(path, outlines)
        got, wanted = (
            entry.open_session(outline, record, (), NOBODY).results,
            evaluate(outline, record),
        )
        assert got.verdict == wanted.verdict, path.name
        for name, item in wanted.items.items():
            assert (got.items[name].value, got.items[name].verdict) == (item.value, item.verdict)


def test_clearing_the_last_cell_shortens_the_list(tiller):
    state = put(tiller, "depth", {"depths_cm": [10, None, 11]})
    state = patch(state, "depth", {"path": ["depths_cm", 2], "value": None})
    assert state.values["depth"] == {"depths_cm": [10]}


def test_two_people_cannot_overwrite_each_other_unawares(tiller):
    state = patch(tiller, "depth", {"path": ["depths_cm", 0], "value": 10, "old": None})
    with pytest.raises(ConflictError, match=r"depth\.depths_cm\[0\]: .* to 10"):
        patch(state, "depth", {"path": ["depths_cm", 0], "value": 12, "old": None})
    state = patch(state, "depth", {"path": ["depths_cm", 0], "value": 10, "old": None})
    state = patch(state, "depth", {"path": ["depths_cm", 1], "value": 12, "old": None})
    assert state.values["depth"] == {"depths_cm": [10, 12]}


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (["masses_kg", 0], -1, r"masses_kg\[0\]"),
        (["masses_kg", 0], float("nan"), r"masses_kg\[0\]"),
        (["mass_kg"], None, "did you mean 'masses_kg'"),
        (["contact_length_m"], 0, "contact_length_m"),
        (["masses_kg", "first"], 3, "masses_kg"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(tiller, path, value, said):
    with pytest.raises(InputError, match=said):
        patch(tiller, "ground_pressure", {"path": path, "value": value})


KEYS = ["runs", "a", "fixes", "lat", "trim_end_m", "compactness", "layers_kpa", "profile", "wet_g"]
steps = st.sampled_from([*KEYS, "moisture_samples", "answers", "ratings", 0, 1, 3])
anything = st.recursive(
    st.none() | st.integers(-1, 40) | st.sampled_from(["", "/", "good"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=4,
)


@pytest.mark.slow
@settings(max_examples=200)
@given(st.lists(st.tuples(st.lists(steps, min_size=1, max_size=4), anything), max_size=6))
def test_any_cells_are_refused_or_leave_a_sound_record(cells):
    state = new_session("electric-rotary-tiller")
    for (path, value), name in product(cells, ("straight_line", "site", "survey", "machine")):
        with suppress(InputError):
            state = patch(state, name, {"path": path, "value": value})
    record = parse_record(state.record.model_dump(mode="json"), state.outline, "")
    assert evaluate(state.outline, record) == state.results


def test_an_unknown_form_suggests_the_nearest(tiller):
    with pytest.raises(NotFoundError, match="ground_pressure"):
        put(tiller, "ground_presure", {})


def test_putting_the_rest_of_a_form_leaves_its_captures(tiller):
    state = captured(tiller, ["ground_pressure"], [mass(298.5)])
    state = captured(state, ["ground_pressure"], [mass(301.5)])
    item = put(state, "ground_pressure", TRACKS).results.items["ground_pressure"]
    assert item.value == pytest.approx(9.8 * 600 / (0.35 * 0.84) / 1000)
    assert (item.captures, sorted(item.entered)) == ([1, 2], ["captured", "typed"])


def test_a_list_put_back_less_one_entry_does_not_count_a_capture_twice(tiller):
    state = tiller
    for mass_kg in (40, 298.5, 301.5):
        state = captured(state, ["ground_pressure"], [mass(mass_kg)])
    with pytest.raises(ConflictError, match=r"masses_kg\[2\].*discard"):
        put(state, "ground_pressure", {"masses_kg": [298.5, 301.5]})


def test_typing_over_a_captured_value_is_a_correction_and_no_longer_captured(tiller):
    state = captured(tiller, ["ground_pressure"], [mass(298.5)])
    state = patch(state, "ground_pressure", {"path": ["masses_kg", 0], "value": 200})
    assert [source.kind for source in state.record.sources["ground_pressure"]] == ["typed"]
    assert (state.corrections[0].old, state.corrections[0].old_capture) == (298.5, 1)
    assert state.get_capture(1).state == "replaced"


def test_a_calibration_must_hold_on_the_day_of_the_last_capture():
    scale = Equipment(id="meter", quantity="mass", expires=date(2026, 6, 15))
    record = {"design": {"running_gear": "tracked"}, "report": {"started_on": "2026-06-14"}}
    state = put(new_session("electric-rotary-tiller", [scale], **record), "ground_pressure", TRACKS)
    state = captured(state, ["ground_pressure"], [mass(298.5)])
    assert state.results.items["ground_pressure"].verdict == "pass"
    state = captured(state, ["ground_pressure"], [mass(280)], time=NOON + timedelta(days=1))
    assert codes(state.results.items["ground_pressure"].reasons) == ["calibration.expired"]


def test_changing_an_instrument_is_a_correction():
    state = new_session("patting-ridger", [Equipment(id="tape", certificate="A-1")])
    listed = [Equipment(id="tape", certificate="A-2"), Equipment(id="watch")]
    (correction,) = state.apply_events(entry.set_instruments(state, listed, {}, NOBODY)).corrections
    assert (correction.old["certificate"], correction.new["certificate"]) == ("A-1", "A-2")


def test_a_session_cannot_close_before_its_captures_have_settled(tiller):
    state = started(tiller, "ground_pressure")
    with pytest.raises(ConflictError, match="capture 1"):
        entry.close_session(state, NOBODY)
    state = settled(state, [mass(300)])
    assert (
        state.apply_events(entry.close_session(state, NOBODY)).summarise().verdict == "incomplete"
    )
