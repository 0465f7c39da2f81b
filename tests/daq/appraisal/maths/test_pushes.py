import pytest

from daq.appraisal.maths.pushes import average_layers, average_loaded, split_pushes

LAYERS = [(0, 5), (5, 10)]


def pushes(depths):
    return [[depths[index] for index in push] for push in split_pushes(depths)]


def test_a_stream_splits_into_its_ways_down():
    depths = [0, 0, 2, 4, 6, 9, 7, 3, 0, 0, 3, 6, 10, 5]
    assert pushes(depths) == [[0, 2, 4, 6, 9], [0, 3, 6, 10]]


def test_seating_the_cone_is_not_a_push():
    assert pushes([0, 1, 2, 0, 0, 2, 5, 8, 0]) == [[0, 2, 5, 8]]


def test_a_pause_or_a_slight_lift_does_not_end_a_push_or_add_readings():
    assert pushes([0, 3, 6, 6, 6, 6, 6.1, 5, 6, 8, 10]) == [[0, 3, 6, 8, 10]]


def test_a_layer_holds_its_bottom_and_not_its_top():
    assert average_layers([[0, 999], [2, 100], [5, 200], [10, 400], [11, 999]], LAYERS) == [
        150,
        400,
    ]


def test_the_withdrawal_does_not_count():
    assert average_layers([[4, 100], [3, 5], [8, 300], [8, 20], [4, 10]], LAYERS) == [100, 300]


def test_a_layer_with_no_reading_has_no_mean():
    assert average_layers([[2, 100], [5, 200]], LAYERS) == [150, None]


def test_a_gauge_without_depth_ignores_its_idle_readings():
    assert average_loaded([0, 2, 200, 300, 250, 5, 0]) == 250


def test_a_reading_of_just_a_tenth_of_the_peak_is_loaded():
    assert average_loaded([9, 10, 100]) == 55


@pytest.mark.parametrize(
    ("depths", "expected"),
    [
        ([0, 1, 1.1, 1.2, 4], [[0, 1, 1.1, 1.2, 4]]),  # a slow push keeps its small steps
        ([0, 4, 4, 4, 4.1], [[0, 4, 4.1]]),  # two still readings are no pause
        ([0, 4, 4, 4, 4, 4.1, 4.3], [[0, 4, 4.3]]),  # after three, jitter is no progress
        ([0.5, 3.5], [[0.5, 3.5]]),  # 3 cm is a push
        ([1, 3.9], []),
        ([-1, 2.9], []),  # the way through the air does not count
        ([0, 4, 2, 6], [[0, 4], [2, 6]]),  # lifted to half its depth
        ([0, 4, 2.1, 6], [[0, 4, 6]]),
        ([0, 10, 2.5, 9], [[0, 10], [2.5, 9]]),  # lifted to the surface layer
        ([0, 2, 1.5, 5], [[0, 2, 5]]),  # jitter while it is being seated
        ([0, 2, 1.4, 5], [[1.4, 5]]),
        ([0, 0.25, 0, 5], [[0, 5]]),
    ],
)
def test_each_threshold_of_a_push_holds_on_both_sides(depths, expected):
    assert pushes(depths) == expected
