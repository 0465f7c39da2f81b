from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from daq.base import ranges

spans = st.tuples(st.integers(0, 40), st.integers(0, 40))


def members(found):
    return [n for first, end in found for n in range(first, end)]


@given(st.lists(spans), spans)
def test_ranges_behave_as_a_set_does(added, asked):
    found, expected = [], set(members(added))
    for span in added:
        ranges.add(found, *span)
    assert members(found) == sorted(expected)
    assert all(earlier[1] < later[0] for earlier, later in pairwise(found))
    assert ranges.count(found) == len(expected)
    assert members(ranges.find_gaps(found, *asked)) == sorted(set(range(*asked)) - expected)
