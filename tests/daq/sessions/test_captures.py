from dataclasses import replace
from math import log10
from types import SimpleNamespace

import pytest

from daq.appraisal.outline.forms import FormField
from daq.base.errors import InputError
from daq.base.samples import Reading
from daq.sessions.captures.captured_values import read_evidence
from daq.sessions.captures.evidence import Evidence, gather_evidence
from daq.sessions.captures.placement import settle_capture
from daq.sessions.history.events import Discarded, Stopped
from daq.sessions.history.model import Author
from tests.daq.sessions.support import (
    at,
    batch,
    captured,
    codes,
    mass,
    new_session,
    patch,
    put,
    settled,
    sound,
    started,
)

RUN = ("noise", "runs_db")
SIDE = ("ridge_side_compactness",)
STEADY = [sound(90)] * 5


@pytest.fixture
def ridger():
    return put(new_session("patting-ridger"), "noise", {"background_db": 60, "wind_m_s": 2})


@pytest.fixture
def tiller():
    return new_session("electric-rotary-tiller", design={"assisted_driving": True})


def cone(pressure_kpa, depth_cm=None):
    depth = {} if depth_cm is None else {"depth_cm": depth_cm}
    return Reading("penetration", {"pressure_kpa": pressure_kpa, **depth}, ())


def push(pressure_kpa):
    down = [cone(pressure_kpa, depth) for depth in range(17)]
    return [*down, cone(5, 9), cone(0, 0)]


def fix(lat, quality=4):
    return Reading("position", {"lat": lat, "lon": 120.0, "quality": quality, "hdop": 0.6}, ())


def test_a_run_is_the_energy_mean_of_its_levels(ridger):
    state = captured(ridger, RUN, [sound(80), sound(90)] * 3)
    state = captured(captured(state, RUN, STEADY), RUN, STEADY)
    noise = state.results.items["noise"]
    assert noise.value == pytest.approx((10 * log10((1e8 + 1e9) / 2) + 90 + 90) / 3)
    assert (noise.verdict, noise.captures) == ("pass", [1, 2, 3])


@pytest.mark.parametrize(
    ("odd", "code"),
    [
        (sound(90, "C", "slow"), "capture.not_a"),
        (sound(90, "A", "fast"), "capture.not_slow"),
        (sound(90, "A", "slow", "hold"), "capture.held"),
        (sound(90, "A", "slow", "unlike"), "capture.unlike"),
        (Reading("sound", {}, ("A", "slow", "out-of-range")), "capture.over"),
        (Reading("sound", {"level_db": 90}, ()), "capture.undeclared"),
        ("closed", "capture.unplugged"),
        ("lost", "capture.lost"),
    ],
)
def test_one_odd_sample_or_gap_makes_the_first_run_invalid_at_once(ridger, odd, code):
    noise = captured(ridger, RUN, [*STEADY, odd, *STEADY]).results.items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("invalid", [code])


def test_silence_within_a_run_is_a_gap(ridger):
    noise = captured(ridger, RUN, STEADY, step_s=3.5).results.items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("invalid", ["capture.silence"])


@pytest.mark.parametrize("heard_first", [True, False])
def test_a_meter_that_is_heard_for_only_a_part_of_the_run_gives_no_valid_run(ridger, heard_first):
    halves = [STEADY, ["silent"] * 5]
    first, second = halves if heard_first else reversed(halves)
    noise = captured(ridger, RUN, [*first, *second]).results.items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("invalid", ["capture.silence"])


def test_a_penetrometer_that_falls_silent_draws_a_warning(ridger):
    outcome = captured(ridger, SIDE, [*push(200), "silent"], step_s=0.05).get_capture(1).outcome
    assert (codes(outcome.problems), codes(outcome.warnings)) == ([], ["capture.fell_silent"])


def test_a_declared_weighting_counts_and_the_result_says_so(ridger):
    noise = captured(ridger, RUN, [sound(90, "A", "slow", "inferred")] * 5).results.items["noise"]
    assert noise.verdict == "missing"
    assert "capture.declared" in codes(noise.warnings)


def test_an_item_is_not_judged_while_a_capture_of_it_is_open(ridger):
    state = put(ridger, "noise", {"runs_db": [95, 95, 95], "background_db": 60, "wind_m_s": 2})
    assert state.results.items["noise"].verdict == "fail"
    state = started(state, *RUN, 1)
    noise = state.results.items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("missing", ["reason.running"])
    noise = state.apply_events([Stopped(capture=1, to_us=2_000_000)]).results.items["noise"]
    assert (noise.verdict, codes(noise.reasons)) == ("missing", ["reason.pending"])


def test_a_repeat_replaces_the_run_and_keeps_the_old_one(ridger):
    state = captured(ridger, RUN, [sound(91, "C", "slow")] * 5)
    state = captured(state, (*RUN, 0), STEADY, author=Author(who="Tester A", why="it was on C"))
    assert state.results.items["noise"].verdict == "missing"
    assert [capture.state for capture in state.captures.values()] == ["replaced", "done"]
    (correction,) = state.corrections
    assert correction.old["levels_db"] == [91] * 5
    assert (correction.why, correction.old_capture, correction.new_capture) == ("it was on C", 1, 2)


def test_a_repeat_that_gives_nothing_leaves_the_earlier_value(ridger):
    state = captured(captured(ridger, RUN, STEADY), (*RUN, 0), [])
    assert codes(state.get_capture(2).outcome.problems) == ["capture.no_samples"]
    assert state.results.items["noise"].captures == [1]


def test_an_empty_capture_says_why_until_it_is_discarded(ridger):
    state = captured(ridger, RUN, [])
    assert codes(state.results.items["noise"].reasons) == ["capture.no_samples"]
    assert state.apply_events([Discarded(capture=1)]).results.items["noise"].verdict == "missing"


def test_a_capture_that_settles_late_does_not_undo_what_came_after_it(ridger):
    state = started(ridger, *RUN, 0)
    state = captured(state, (*RUN, 0), [sound(85)] * 5)
    state = settled(state, STEADY, number=1)
    assert state.values["noise"]["runs_db"][0]["levels_db"] == [85] * 5
    assert state.get_capture(1).state == "replaced"


def test_open_captures_do_not_share_a_place(ridger):
    assert started(started(ridger, *RUN), *RUN).get_capture(2).path == ("runs_db", 1)


def test_a_simulated_capture_marks_the_results(ridger):
    assert captured(ridger, RUN, STEADY, origin="simulator").results.marks == ["simulator"]


def test_a_weighing_waits_for_a_stable_load_and_takes_the_fields_unit(tiller):
    readings = [mass(0), mass(0.3, "unstable"), mass(0.4221), mass(0.5)]
    assert captured(tiller, ("cover", "before_g"), readings).values["cover"] == {
        "before_g": [422.1]
    }


@pytest.mark.parametrize(
    ("readings", "code"),
    [
        ([mass(300, "unstable")], "capture.never_stable"),
        ([mass(0)], "capture.no_load"),
        ([mass(-2)], "capture.no_load"),
        ([Reading("mass", {}, ("out-of-range",)), mass(120)], "capture.overload"),
    ],
)
def test_a_doubtful_weighing_gives_no_number(tiller, readings, code):
    state = captured(tiller, ("clods", "samples", 0, "fine_kg"), readings)
    assert not state.values["clods"]
    assert codes(state.results.items["clods"].reasons) == [code]


def test_pushes_fill_the_free_points_and_the_withdrawal_does_not_count(ridger):
    state = put(ridger, SIDE[0], {"points": [None, {"layers_kpa": [100, 100, 100]}]})
    state = captured(state, SIDE, [*push(200), *push(600)], step_s=0.05)
    assert [path[1] for path in state.get_capture(1).places] == [0, 2]
    assert state.results.items[SIDE[0]].value == (200 + 100 + 600) / 3


def test_a_push_replaces_typed_layers_of_its_point(ridger):
    state = put(ridger, SIDE[0], {"points": [{"layers_kpa": [100, 100, 100]}]})
    state = captured(state, (*SIDE, "points", 0), push(250), step_s=0.05)
    assert state.results.items[SIDE[0]].value == 250


def test_a_gauge_with_no_depth_is_captured_layer_by_layer(ridger):
    no_depth = captured(ridger, SIDE, [cone(300)])
    assert codes(no_depth.get_capture(1).outcome.problems) == ["capture.no_depth"]
    readings = [cone(kpa) for kpa in (0, 3, 200, 300, 400, 2)]
    state = captured(ridger, (*SIDE, "points", 0, "layers_kpa", 1), readings, step_s=0.1)
    assert state.values[SIDE[0]] == {"points": [{"layers_kpa": [None, 300]}]}


def test_an_end_of_the_line_is_the_mean_of_fixed_standing_fixes(tiller):
    place = ("straight_line", "a")
    state = captured(tiller, place, [fix(30.0), fix(30.0000002)])
    assert state.values["straight_line"]["a"] == [30.0000001, 120]
    for fixes, code in (([fix(30), fix(30, 5)], "not_fixed"), ([fix(30), fix(30.00001)], "moved")):
        assert codes(captured(tiller, place, fixes).get_capture(1).outcome.problems) == [
            f"capture.{code}"
        ]


def test_a_trim_leaves_a_track_captured_and_a_repeat_drops_the_trim(tiller):
    place = ("straight_line", "runs", 0)
    state = captured(tiller, place, [fix(30), "closed", fix(30.001)])
    assert codes(state.get_capture(1).outcome.warnings) == ["capture.unplugged"]
    state = patch(state, "straight_line", {"path": ["runs", 0, "trim_start_m"], "value": 2})
    assert state.get_capture(1).state == "done"
    state = captured(state, place, [fix(30), fix(30.002)])
    assert state.values["straight_line"]["runs"][0].keys() == {"fixes"}


def test_a_probe_gives_the_mean_of_the_value_that_the_field_asks_for(ridger):
    readings = [Reading("environment", {"wind_m_s": v, "humidity_percent": 50}, ()) for v in (5, 6)]
    state = captured(ridger, ("noise", "wind_m_s"), readings)
    assert state.values["noise"]["wind_m_s"] == 5.5
    assert state.results.items["noise"].verdict == "invalid"


@pytest.mark.parametrize(
    "place", [("noise",), ("depth",), (*SIDE, "points", 0, "layers_kpa", 3), ("noise", "runs")]
)
def test_a_place_that_no_instrument_fills_is_refused(ridger, tiller, place):
    with pytest.raises(InputError):
        started(tiller if place == ("depth",) else ridger, *place)


@pytest.mark.parametrize(
    ("stored", "vouched", "is_whole"),
    [
        ([0, 1, 2, 3, 4], None, True),
        ([1, 2, 3, 4], None, True),
        ([0, 1, 2, 3], None, False),
        ([0, 1, 2, 3], 4, True),
        ([0, 1, 2], 4, False),
        ([0, 1, 3, 4], None, False),
        ([0, 2, 3, 4], None, False),
        ([2, 3, 4], 4, False),
        ([], 4, False),
    ],
)
def test_evidence_is_whole_only_when_no_batch_of_the_stretch_can_be_absent(
    ridger, stored, vouched, is_whole
):
    times_s = [0.2, 0.999999, 1, 2, 2.000001]
    batches = [batch(n, at(times_s[n], sound(80 + n)), first_seq=n) for n in stored]
    capture = (
        started(ridger, *RUN).apply_events([Stopped(capture=1, to_us=2_000_000)]).get_capture(1)
    )
    evidence = gather_evidence(capture, batches)
    assert evidence.is_complete(vouched) == is_whole
    assert [sample.seq for sample in evidence.samples] == [n for n in stored if n in (2, 3)]


def test_a_captured_push_keeps_its_times_so_that_its_speed_is_judged(ridger):
    assert not captured(ridger, SIDE, push(200), step_s=0.3).results.doubts
    hasty = captured(ridger, SIDE, push(200), step_s=0.05)
    assert [(each.rule, each.value) for each in hasty.results.doubts] == [("push_speed", 0.75)]
    by_layer = captured(hasty, (*SIDE, "points", 0, "layers_kpa", 0), [cone(200)] * 3)
    assert by_layer.values[SIDE[0]]["points"] == [{"layers_kpa": [200]}]


def test_a_push_that_an_earlier_edition_settled_is_settled_again_without_times(ridger):
    ridger.outline = replace(ridger.outline, first_edition=2)
    state = started(ridger, *SIDE)
    capture = state.get_capture(1)
    evidence = gather_evidence(capture, [batch(0, at(1, cone(200, 0)), at(2, cone(300, 5)))])
    again = settle_capture(state, capture, evidence, False, rules=2)
    assert [(e.path, e.value) for e in again.edits] == [
        (("points", 0, "profile"), [[0, 200], [5, 300]])
    ]
    assert "rules" not in again.model_dump(exclude_defaults=True)  # so its digest is as it was


def test_a_reading_with_no_depth_is_not_dropped_in_silence(ridger):
    outcome = captured(ridger, SIDE, [cone(900), *push(200)]).get_capture(1).outcome
    assert codes(outcome.warnings) == ["capture.incomplete_readings"]


@pytest.mark.parametrize(
    ("key", "unit", "values"),
    [
        ("air_temperature_c", "℃", [20]),
        ("air_temperature_c", "摄氏度", [20]),
        ("air_temperature_c", "°F", []),
        ("wind_m_s", "米/秒", [20]),
        ("mass_kg", "公斤", [20]),
        ("mass_kg", "克", []),
        ("mass_kg", "N", []),
    ],
)
def test_a_reading_does_not_take_on_a_unit_that_it_cannot_be_turned_into(key, unit, values):
    field = FormField.model_validate({"unit": unit, "capture": key})
    sample = SimpleNamespace(kind=field.capture.kind, values={key: 20}, flags=("stable",))
    found = read_evidence(field.capture.mode, field, Evidence(0, 1, samples=[sample]), False)
    assert (found.values, bool(found.problems)) == (values, not values)


@pytest.mark.parametrize(("flags", "problems"), [((), []), (("hold",), ["capture.held"])])
def test_a_held_value_spoils_a_mean_since_the_third_edition(ridger, flags, problems):
    for _ in range(3):
        ridger = captured(ridger, RUN, STEADY)
    winds = [Reading("environment", {"wind_m_s": 2}, each) for each in ((), flags, ())]
    state = captured(ridger, ("noise", "wind_m_s"), winds)
    assert codes(state.get_capture(4).outcome.problems) == problems
    assert set(problems) <= set(codes(state.results.items["noise"].reasons))
    field = state.outline.forms["noise"].fields["wind_m_s"]
    evidence = gather_evidence(state.get_capture(4), [batch(0, at(1, winds[1]))])
    before = read_evidence("mean", field, evidence, False, rules=2)
    assert (before.values, before.problems) == ([2], [])
