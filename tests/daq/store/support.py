"""Batches whose nth sample is n kg, read 100 ms after the one before."""

from datetime import UTC, datetime, timedelta

import msgspec

from daq.base.samples import Reading
from daq.bus import wire
from daq.collector.collector import stamp_batch

START = datetime(2026, 6, 15, tzinfo=UTC)
STREAM = "a" * 16
HEADER = wire.Header("line", kind="mass")


def entry(n):
    reading = Reading("mass", {"mass_kg": n}, ())
    return wire.Entry(START + timedelta(seconds=n / 10), n * 100_000, b"%d\n" % n, [reading])


def batch(number, size=3, stream=STREAM, started=START):
    entries = [entry(n) for n in range(number * size, (number + 1) * size)]
    header = None if number else HEADER
    return wire.Batch(wire.FORMAT, stream, started, number, number * size, entries, header)


def delivery(each, station="field-1"):
    return stamp_batch(station, "scale", msgspec.json.encode(each), START)


def masses(samples):
    return [sample.values["mass_kg"] for sample in samples]


def stored(reader, station="field-1"):
    return masses(reader.between(station, "scale", None, None))
