"""What every decoder promises, whatever it is fed. Shared by the property tests and the fuzzer."""

import math

import pytest

from daq.base.samples import Reading
from tests.drivers.decoding import decoder_for, read_paced, values
from tests.drivers.specimens import SPECIMENS

_FLAGS = {
    "sound": {"A", "B", "C", "Z", "slow", "fast", "impulse", "hold"},
    "mass": {"stable", "unstable", "gross", "net"},
    "penetration": {"hold"},
    "position": {"no-fix"},
    "environment": set(),
}


def check_well_formed(reading):
    assert isinstance(reading, Reading)
    assert all(math.isfinite(value) for value in reading.values.values())
    assert set(reading.flags) <= _FLAGS[reading.kind] | {"out-of-range", "inferred"}
    assert reading.values or {"out-of-range", "no-fix"} & set(reading.flags)
    if reading.kind == "mass" and "out-of-range" in reading.flags:
        assert not reading.values


def check_split_does_not_matter(name, arrivals, size, **keys):
    """`arrivals` are (seconds since the last, bytes). Each is also fed `size` bytes at a time."""
    whole, split = decoder_for(name, **keys), decoder_for(name, **keys)
    whole.opened(0.0)
    split.opened(0.0)
    at_s = 0.0
    for wait_s, data in arrivals:
        at_s += wait_s
        readings = whole.feed(data, at_s)
        pieces = [data[start : start + size] for start in range(0, len(data), size)]
        assert read_paced(split, pieces, 0, at_s) == readings
        for reading in readings:
            check_well_formed(reading)
        assert isinstance(whole.poll(at_s) + whole.answer(), bytes)  # sending changes nothing
    assert split.rejected == whole.rejected
    assert split.finish() == whole.finish()


def check_regains_step(name, noise, interval_s):
    """Noise may cost frames, and forge one where there is no checksum, but then all is right."""
    key, value, frame = SPECIMENS[name][0]
    decoder = decoder_for(name)
    read_paced(decoder, [frame] * 3 + [noise] + [frame] * 6, interval_s)
    readings = read_paced(decoder, [frame] * 4, interval_s, 10 * interval_s)
    assert values(readings, key) == pytest.approx([value] * 4)
