import pytest

from daq.appraisal.maths.line import (
    compute_elapsed_s,
    compute_speeds_m_s,
    find_nearest_fixes,
    project,
    trim_run,
)


def test_distances_are_on_the_ellipsoid():
    # On WGS 84 at 45° a degree is 111,131.8 m north and 78,846.8 m east.
    ((along, offset),) = project((45, 10), (45.0001, 10), [(45.001, 10.00001)])
    assert (along, offset) == pytest.approx((111.1318, 0.78847), abs=1e-4)


def test_the_line_runs_on_behind_a_and_across_the_date_line():
    ((along, offset),) = project((0, -179.9999), (0, -179.999), [(0.00001, 179.9999)])
    assert (along, offset) == pytest.approx((-22.2639, -1.1057), abs=1e-4)


def test_each_station_takes_the_nearest_fix_and_the_earliest_of_equals():
    assert find_nearest_fixes([0, 0, 1.5, 3, 4, 4], 3) == [(0, 0), (2, 0.5), (4, 0)]


@pytest.mark.parametrize("along", [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0]])
def test_trimming_follows_the_direction_of_travel(along):
    assert trim_run(along, 2, 1) == range(2, 5)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("start_m", "end_m", "left"),
    [
        (0, 0, range(9)),
        (0.2, 0, range(2, 9)),  # what lies before the run's first end goes with it
        (0, 0.2, range(7)),
        (2, 3, range(5, 6)),  # 12 m is passed, but then the machine rolls back to 11.5 m
        (0, 4, range(3)),
        (7, 0, range(8, 9)),  # longer than the run, which is 6 m
        (0, 7, range(1)),
    ],
)
def test_a_trim_counts_from_the_farthest_fixes(way, start_m, end_m, left):
    along_m = [way * each for each in (10.5, 10, 11, 12.5, 11.5, 13, 15, 16, 15.5)]
    assert trim_run(along_m, start_m, end_m) == left


def test_time_runs_across_midnight():
    assert compute_elapsed_s([86399, 0, 1.5]) == [0, 1, 2.5]


@pytest.mark.parametrize(
    ("along_m", "times_s", "mean", "steps"),
    [
        ([10, 11, 13, 12], [5, 8, 8.5, 12], 0.286, [0.333, 4, -0.286]),  # 2 m in 7 s
        ([10, 11, 13, 12], [12, 9, 8.5, 5], 0.286, [0.333, 4, -0.286]),  # the newest fix is first
        ([0, 1, 2, 4], [5, 4, 3, 7], 2, [-1, -1, 0.5]),  # only the ends say which way time runs
        ([0, 1, 2, 4], [5, 6, 7, 3], 2, [-1, -1, 0.5]),
        ([0, 1, 2], [5, 7, 5], 0, [0.5, -0.5]),
    ],
)
def test_speeds_are_signed_and_rounded_to_a_millimetre_a_second(along_m, times_s, mean, steps):
    assert compute_speeds_m_s(along_m, times_s) == (mean, steps)


@pytest.mark.parametrize(("seconds", "speed"), [(0, 0), (1e-6, 0), (2e-6, 500_000)])
def test_a_step_in_a_microsecond_or_less_has_no_speed(seconds, speed):
    assert compute_speeds_m_s([0, 1], [0, seconds]) == (speed, [speed])
