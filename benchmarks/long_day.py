"""Fill a data folder as hours of field load would, in minutes.

Five minutes of the simulators' bytes are decoded by the real drivers. They are then repeated at
later times, in the batches that a reader would cut, through the collector's checks and writer.
Blocks are far shorter than five minutes, so repeating them does not improve the compression.
"""

from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import groupby, islice
from pathlib import Path
from random import Random

from benchmarks.loads import FIELD, Feed
from benchmarks.rig import STATION
from daq import load_outlines, parse_record
from daq.bus import wire
from daq.bus.publisher import FLUSH_INTERVAL_S
from daq.collector.collector import stamp_batch
from daq.sessions.captures.evidence import gather_evidence
from daq.sessions.captures.placement import settle_capture
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Started, Stopped
from daq.sessions.history.model import Author, Plan
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import Delivery, SampleWriter
from drivers.registry import check_driver_settings, find_driver

DAWN = datetime(2026, 6, 15, tzinfo=UTC)
CYCLE_S = 300
COMMIT_S = 20  # as much as the collector packs at once
STREAM = "0123456789abcdef"


def fill(folder: Path, hours: float) -> None:
    """Fill a folder with `hours` of samples, and one session with three noise runs from them."""
    with closing(Database(folder)) as database:
        writer = SampleWriter(database)
        streams = [_make_deliveries(name, feed) for name, feed in FIELD.items()]
        for stretches in islice(zip(*streams, strict=True), round(3600 * hours / COMMIT_S)):
            writer.add([delivery for stretch in stretches for delivery in stretch])
        _add_session(database, hours)


def _make_deliveries(name: str, feed: Feed) -> Iterator[list[Delivery]]:
    """Yield one instrument's deliveries without end, `COMMIT_S` of them at a time."""
    driver, chance = find_driver(feed.settings["driver"], ""), Random(1)
    settings = {key: value for key, value in feed.settings.items() if key != "driver"}
    decoder = driver.decoder(check_driver_settings(driver, settings, ""))
    frames = [frame for _, frame in islice(feed.make_frames(), CYCLE_S * feed.rate_hz)]
    cycle = [(frame, decoder.feed(frame, n / feed.rate_hz)) for n, frame in enumerate(frames)]
    header: wire.Header | None = wire.Header(driver.name, settings)
    number = seq = sent = 0
    while True:
        entries = []
        for index in range(sent, sent := sent + COMMIT_S * feed.rate_hz):
            frame, samples = cycle[index % len(cycle)]
            elapsed_us = index * 10**6 // feed.rate_hz + chance.randrange(2000)
            time = DAWN + timedelta(microseconds=elapsed_us + chance.randrange(5))
            entries.append(wire.Entry(time, elapsed_us, frame, samples))
        stretch = []
        for _, flushed in groupby(entries, lambda e: e.elapsed_us // (1e6 * FLUSH_INTERVAL_S)):
            batch = wire.Batch(wire.FORMAT, STREAM, DAWN, number, seq, list(flushed), header)
            received = batch.entries[-1].time + timedelta(microseconds=chance.randrange(60_000))
            stretch.append(stamp_batch(STATION, name, wire.encode_batch(batch), received))
            number, seq, header = number + 1, batch.end_seq, None
        yield stretch


def _add_session(database: Database, hours: float) -> None:
    """Add a session with three noise runs, spread over the stored hours."""
    outline, reader = load_outlines()["patting-ridger"], SampleReader(database)
    state = entry.open_session(
        outline, parse_record({"outline": outline.id}, outline, ""), (), Author()
    )
    (stream,) = reader.streams(STATION, "noise")
    for run in range(3):
        from_us = round(hours * 3600e6 * (run + 1) / 4)
        to_us = from_us + 60 * 10**6
        plan = Plan(
            id=run + 1,
            measurement="noise",
            path=("runs_db", run),
            kind="sound",
            mode="run",
            station=STATION,
            instrument="noise",
            equipment="noise",
            origin="simulator",
            stream=STREAM,
            from_us=from_us,
            limit_us=to_us,
        )
        state = state.apply_events([Started(plan=plan), Stopped(capture=plan.id, to_us=to_us)])
        capture = state.get_capture(plan.id)
        evidence = gather_evidence(capture, reader.read_batches_around(stream, from_us, to_us))
        state = state.apply_events([settle_capture(state, capture, evidence, interrupted=False)])
    SessionArchive(database).add(state)
