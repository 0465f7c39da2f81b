"""Bytes from real instruments."""

import csv

import pytest

from tests.drivers.decoding import bare_decoder, read_file, values
from tests.support import shared


def kern(name):
    decoder = bare_decoder("kern-ew")
    data = shared(f"instruments/recordings/kern-ew-6200-2nm/{name}.bin").read_bytes()
    return read_file(decoder, data), decoder


@pytest.mark.parametrize(
    ("name", "mass_kg", "flag"),
    [
        ("0g", 0.0, "stable"),
        ("26_9g_stable", 0.0269, "stable"),
        ("26_9g_unstable", 0.0269, "unstable"),
        ("minus_0_04g", -0.00004, "stable"),
        ("127_2g_15byte_packet", 0.1272, "stable"),
        ("402_95g_15byte_packet_unstable_9600_8o2", 0.40295, "unstable"),
        ("635_8ct", 0.12716, "stable"),  # a carat is 0.2 g
        ("636ct_15byte_packet", 0.1272, "stable"),
        ("2014_8ct_15byte_packet_unstable_9600_8o2", 0.40296, "stable"),  # despite its name
    ],
)
def test_kern_weights(name, mass_kg, flag):
    (reading,), _ = kern(name)
    assert (reading.values, reading.flags) == ({"mass_kg": mass_kg}, (flag,))


@pytest.mark.parametrize("name", ["0pcs", "0percent"])
def test_kern_counts_and_percentages_are_not_masses(name):
    readings, decoder = kern(name)
    assert (readings, decoder.rejected, decoder.notice.code) == ([], 0, "scale.not_a_mass")


def test_kern_tare():
    assert values(kern("tare")[0], "mass_kg") == [0.1272] * 6 + [0.0] * 11


def test_kern_overload_between_weights():
    readings, decoder = kern("various_values_and_overflow")
    masses_kg = values(readings, "mass_kg")
    assert [mass is None for mass in masses_kg] == [False] * 25 + [True] * 15 + [False] * 10
    assert {reading.flags for reading in readings[25:40]} == {("out-of-range",)}
    assert (masses_kg[0], masses_kg[24], masses_kg[40]) == (0.0, 5.61666, 4.31815)
    assert decoder.rejected == 1  # it ends inside a frame


@pytest.mark.parametrize(
    ("capture", "levels_db"),
    [("init", []), ("init_and_run", [47.7, 45.6]), ("run", [46.4, 46.7, 47.1])],
)
def test_tondaj(capture, levels_db):
    text = shared("instruments/recordings/tondaj-sl-814-exchanges.csv").read_text()
    replies = [
        (bytes.fromhex(row["hex"]), float(row["time_s"]))
        for row in csv.DictReader(text.splitlines())
        if (row["capture"], row["direction"]) == (f"sl-814_uart_{capture}", "from_instrument")
    ]
    decoder = bare_decoder("tondaj-sl-814")
    readings = [reading for reply in replies for reading in decoder.feed(*reply)]
    assert values(readings, "level_db") == levels_db
    assert all(reading.flags == ("A", "fast") for reading in readings)
    assert (decoder.rejected, decoder.ignored) == (0, len(replies) - len(levels_db))
    as_file = b"".join(data for data, _ in replies)
    assert read_file(bare_decoder("tondaj-sl-814"), as_file) == readings
