import pytest

from daq.appraisal.maths.line import compute_elapsed_s, find_nearest_fixes, project, trim_run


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


def test_time_runs_across_midnight():
    assert compute_elapsed_s([86399, 0, 1.5]) == [0, 1, 2.5]
