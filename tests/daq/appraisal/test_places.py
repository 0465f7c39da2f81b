"""Results say which field and entry a reason, figure or plot is about."""

from daq.appraisal.results import Results
from daq.base.text import say
from daq.bundles.comparing import find_first_fault
from tests.daq.appraisal.support import ELECTRIC, RIDGER, example, judged


def places(said):
    return [each.about for each in said]


def test_a_noise_run_is_named_by_its_index_though_one_before_it_is_blank():
    changes = {"noise.runs_db": [88, None, [85, 86], 89], "noise.background_db": 77}
    noise = judged(example(RIDGER, changes)).items["noise"]
    assert places(noise.reasons) == places(noise.plots) == [("noise", "runs_db", 2)]
    levels = [each for each in noise.figures if each.key == "level"]
    assert places(levels) == [("noise", "runs_db", index) for index in (0, 2, 3)]
    assert places(each for each in noise.figures if each.key == "background") == [()]


def test_a_short_run_is_told_from_the_sound_one():
    data = example(ELECTRIC, {"straight_line.runs.1.trim_end_m": 20})
    line = judged(data).items["straight_line"]
    assert set(places(line.reasons)) == {("straight_line", "runs", 1)}
    assert places(line.plots) == [("straight_line", "runs", index) for index in (0, 1)]


def test_a_point_with_an_empty_layer():
    data = example(RIDGER, {"ridge_side_compactness.points.3": {"layers_kpa": [210, None, 280]}})
    item = judged(data).items["ridge_side_compactness"]
    assert places(item.reasons) == [("ridge_side_compactness", "points", 3)]


def test_what_is_missing_or_odd_names_its_field():
    results = judged(example(RIDGER, {"noise.runs_db": [88, 8.9], "noise.background_db": 1}))
    assert ("noise", "runs_db", 1) in places(results.doubts)
    results = judged(example(RIDGER, {"noise.runs_db": [88], "noise.wind_m_s": None}))
    assert places(results.items["noise"].reasons) == [("noise", "runs_db"), ("noise", "wind_m_s")]


def test_a_captures_problem_keeps_its_place_in_json_and_another_place_diverges():
    source = {"path": ["runs_db", 1], "kind": "captured", "problems": [say("capture.lost")]}
    results = judged(example(RIDGER) | {"sources": {"noise": [source]}})
    data = results.model_dump(mode="json")
    (reason,) = data["items"]["noise"]["reasons"]
    assert (reason["code"], reason["about"]) == ("capture.lost", ["noise", "runs_db", 1])
    assert find_first_fault(Results.model_validate(data), results) is None
    reason["about"][2] = 0
    assert find_first_fault(Results.model_validate(data), results)
