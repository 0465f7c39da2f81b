"""Stability that is inferred, for a scale that does not say."""

import pytest

from tests.drivers.decoding import Bench, decoder_for

QUIET = ["yaohua-stx", "yaohua-command", "yaohua-equals-forward", "yaohua-equals-reversed"]


def stable_at(weights, **keys):
    """The times at which (time, displayed weight) pairs are found stable."""
    decoder = decoder_for("line", kind="mass", columns="mass_kg", **keys)
    return [
        at_s
        for at_s, shown in weights
        if "stable" in decoder.feed(f"{shown}\n".encode(), at_s)[0].flags
    ]


@pytest.mark.parametrize("name", [*QUIET, "yaohua-a12"])
def test_a_resting_load_becomes_stable_and_a_new_one_is_not(name):
    bench = Bench(name)
    assert {"unstable", "inferred"} <= set(bench.run(1.4)[-1].flags)
    assert {"stable", "inferred"} <= set(bench.run(1.5)[-1].flags)
    bench.simulator.values = {"mass_kg": 700.0}
    assert {"unstable", "inferred"} <= set(bench.run(1.4)[-1].flags)


@pytest.mark.parametrize("rate_hz", [2, 8, 64])
def test_time_counts_and_not_frames(rate_hz):
    weights = [(n / rate_hz, "612.5") for n in range(4 * rate_hz)]
    assert stable_at(weights)[0] == 1.5
    assert stable_at(weights, stable_after_s=3)[0] == 3


def test_the_last_digit_may_flicker_by_one():
    assert stable_at([(n / 4, ("612.5", "612.6")[n % 2]) for n in range(7)]) == [1.5]
    wider = [(n / 4, ("612.5", "613.0")[n % 2]) for n in range(7)]
    assert stable_at(wider) == []
    assert stable_at(wider, stable_band_kg=0.5) == [1.5]


def test_a_creeping_load_is_not_stable():
    assert stable_at([(n / 4, 600 + n // 2) for n in range(40)]) == []


def test_nothing_is_known_across_a_gap():
    assert stable_at([(at_s, 612) for at_s in (0, 0.5, 1, 4, 4.5, 5, 5.5)]) == [5.5]


def test_frames_that_a_busy_computer_stamped_late_do_not_make_a_ramp_stable():
    assert stable_at([(0, 599), (0.1, 600), (1.9, 601), (1.9, 602), (1.9, 603)]) == []


def test_an_overload_starts_the_wait_again():
    weights = [(n / 2, "OL" if n == 4 else 612) for n in range(9)]
    assert stable_at(weights, out_of_range="OL") == [1.5, 4]
