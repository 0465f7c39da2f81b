"""kill -9 at seeded random moments. benchmarks/soak.py runs these with many more kills."""

import os
import random
import time
from contextlib import closing, suppress
from itertools import cycle, islice
from urllib.parse import urlsplit

import pytest

from daq.station import station_file
from daq.store.database import Database, DatabaseDownError
from daq.store.reader import InstrumentCounts, SampleReader
from daq.store.watchdog import CALL_LIMIT_S
from tests.servers import Mosquitto
from tests.system.faults.pests import pestered
from tests.system.faults.rig import (
    flowing,
    in_outbox,
    outbox_numbers,
    settled,
    stored_runs,
    until,
)
from tests.system.faults.wires import Counter

KILLS = int(os.environ.get("DAQ_KILLS", "4"))
SEED = int(os.environ.get("DAQ_SEED", "1"))
TINY_QUEUE = "max_queued_messages 2\nmax_inflight_messages 1"

pytestmark = pytest.mark.timeout(600 + 60 * KILLS)


class Reader:
    """A process that has an outbox, with what was in it at each death."""

    def __init__(self, process, counter):
        self.process, self.counter, self.start = process, counter, process.start
        self.promised, self.deaths_s = set(), []

    def kill(self):
        self.process.popen.kill()
        self.deaths_s.append(time.monotonic())
        self.process.popen.wait()
        self.promised |= in_outbox(self.process.data)

    def check(self, runs):
        assert runs[-1][-1] == self.counter.sent - 1
        assert len(runs) <= len(self.deaths_s) + 1
        assert self.promised
        assert self.promised <= {number for run in runs for number in run}
        # How long before each death the first reading that it took was sent.
        firsts_s = [self.counter.sent_at_s(run.stop) for run in runs[:-1]]
        ends_s = [self.counter.sent_at_s(run[-1]) for run in runs[:-1]]
        windows_ms = sorted(
            round(1000 * max(min(d for d in self.deaths_s if d > end_s) - first_s, 0))
            for first_s, end_s in zip(firsts_s, ends_s, strict=True)
        )
        print(f"\n{sum(map(len, runs))} samples stored once, in {len(runs)} streams;")  # noqa: T201
        print(f"{len(self.promised)} outlived their reader; ms not yet on disk: {windows_ms}")  # noqa: T201


class Freeze:
    """Stands in a list of victims for a PostgreSQL that stops answering for a while."""

    def __init__(self, postgresql):
        self._postgresql, self._chance = postgresql, random.Random(SEED)

    def kill(self):
        with self._postgresql.frozen():
            time.sleep(self._chance.uniform(1, 1.5 * CALL_LIMIT_S))

    def start(self):
        pass


def kill_at_random(victims, flows):
    """After the first round, one kill in three falls while the last victim is still starting."""
    chance = random.Random(SEED)
    order = list(islice(cycle(victims), KILLS))
    order[len(victims) :] = chance.sample(order[len(victims) :], len(order[len(victims) :]))
    for turn, victim in enumerate(order):
        if turn < len(victims) or chance.random() > 1 / 3:
            flows()
        time.sleep(chance.uniform(0, 1))
        victim.kill()
        time.sleep(chance.uniform(0, 0.3))
        victim.start()
    flows()


def test_a_whole_service_and_a_station_on_its_embedded_broker(rig):
    near, far = rig.counter(500), rig.counter(500)
    server = rig.serve(near.instrument())
    readers = {
        "office": Reader(server, near),
        "field-1": Reader(rig.acquire(far.instrument()), far),
    }

    def flows():
        for name, reader in readers.items():
            flowing(server, reader.counter, name)

    with pestered(rig.broker_port, urlsplit(server.url).port, SEED):
        kill_at_random(list(readers.values()), flows)
    for name, reader in readers.items():
        counts = settled(server, reader.counter, name)
        runs = stored_runs(server.data, name)
        reader.check(runs)
        assert counts["stored"] == counts["read"] == sum(map(len, runs))


def test_reader_collector_database_and_a_mosquitto_with_a_tiny_queue(rig, database_url, request):
    counter = rig.counter(500)
    broker = rig.enter_context(Mosquitto(rig.folder / "mosquitto", TINY_QUEUE))
    reader = Reader(rig.acquire(counter.instrument(), broker=broker.settings("field-1")), counter)
    collector = rig.collect(broker.settings("collector"), database_url=database_url)
    until(lambda: "Collecting" in collector.output)
    database = Database(collector.data, station_file.Database(url=database_url))
    store = SampleReader(rig.enter_context(closing(database)))
    victims = [broker, collector, reader]
    if database_url:
        victims.append(request.getfixturevalue("postgresql"))
        victims.append(Freeze(victims[-1]))

    def tally():
        with suppress(DatabaseDownError):
            return store.read_tallies().get(("field-1", "meter"), InstrumentCounts())
        return InstrumentCounts()

    def reaches(number):
        return (sample := tally().latest) and Counter.number(sample.values) >= number

    def flows():
        mark = counter.sent
        until(lambda: reaches(mark))

    kill_at_random(victims, flows)
    last = counter.pause()
    until(lambda: reaches(last) and not outbox_numbers(reader.process.data))
    reader.check(stored_runs(collector.data, "field-1", database_url))
