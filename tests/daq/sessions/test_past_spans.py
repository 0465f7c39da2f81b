"""Captures of stored samples: which stream they mean, their date, and who else has them."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import pytest

from daq.base.errors import ConflictError, InputError
from daq.base.samples import Reading
from daq.bus import wire
from daq.collector.instrument_status import InstrumentStatus
from daq.collector.live_feed import LiveFeed
from daq.sessions.captures.planning import CaptureRequest
from daq.sessions.captures.service import CaptureService
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Approved, Withdrawn
from daq.sessions.history.model import Author
from daq.sessions.issuing import stages
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import Delivery, SampleWriter
from tests.daq.sessions.support import NOBODY, NOON, mass, new_session, sound

OLD, NEW = "a" * 16, "b" * 16
WEATHER = Reading("environment", {"wind_m_s": 2, "air_temperature_c": 20}, ())
RUN, WIND = ("noise", "runs_db"), ("noise", "wind_m_s")
AIR, SIDE = ("site", "air_temperature_c"), ("ridge_side_compactness", "points")


class Station:
    """An instrument that gave a reading a second for 20 s, and after a restart for 40 s more."""

    def __init__(self, database, sense):
        self.header = wire.Header("line", kind=sense(NEW, 0).kind)
        for stream, seconds, late_us in ((OLD, 20, 0), (NEW, 40, 7)):
            entries = [
                wire.Entry(
                    NOON + timedelta(seconds=n), n * 10**6 + late_us, samples=[sense(stream, n)]
                )
                for n in range(seconds + 1)
            ]
            batch = wire.Batch(1, stream, NOON, 0, 0, entries, self.header, received=NOON)
            SampleWriter(database).add(
                [Delivery("field", "meter", batch, wire.encode_batch(batch))]
            )
        status = wire.Status(
            "live", header=self.header, stream=NEW, elapsed_us=41 * 10**6, batches=1
        )
        publisher = SimpleNamespace(
            station="field",
            streams={"meter": SimpleNamespace(clock=lambda: status.elapsed_us)},
            status=lambda _: status,
        )
        collector = SimpleNamespace(shares=False, station="field", alarm=None)
        self.archive = SessionArchive(database)

        async def make_services():
            endpoint = SimpleNamespace()
            known = InstrumentStatus(
                endpoint, SampleReader(database), collector, publisher, LiveFeed()
            )
            return [CaptureService(self.archive, known) for _ in range(2)]

        self.loop = asyncio.new_event_loop()
        self.captures, self.second_service = self.loop.run_until_complete(make_services())

    def open(self, outline="patting-ridger"):
        self.archive.add(state := new_session(outline))
        return state.id

    def take(self, test, place, from_s=None, to_s=None, stream=NEW, service=None):
        bounds = {
            k: round(v * 1e6) for k, v in (("from_us", from_s), ("to_us", to_s)) if v is not None
        }
        request = CaptureRequest(
            measurement=place[0], path=place[1:], instrument="meter", stream=stream, **bounds
        )
        number = (service or self.captures).start(test, request, NOBODY).id
        return self.captures.advance(test).get_capture(number)

    def refuses(self, code, *arguments, **options):
        with pytest.raises((ConflictError, InputError)) as refusal:
            self.take(*arguments, **options)
        assert refusal.value.message.code == f"capture.{code}"


@pytest.fixture
def station_of(tmp_path):
    with ExitStack() as stack:

        def make(sense, database=None):
            database = database or stack.enter_context(closing(Database(tmp_path)))
            stack.callback((made := Station(database, sense)).loop.close)
            return made

        yield make


@pytest.fixture
def station(station_of):
    return station_of(lambda stream, _: sound(60 if stream == OLD else 84.1))


def test_a_span_counts_towards_one_run_of_one_test(station):
    one, other = station.open(), station.open()
    station.take(one, RUN, 1, 7)
    station.refuses("used", one, RUN, 1.11, 7.11)
    station.refuses("used", one, ("noise", "background_db"), 6, 12)
    station.refuses("used", other, RUN, 0, 30)
    assert station.take(one, RUN, 7, 13.000007).state == "done"  # no sample lies on the bound
    station.refuses("used", one, RUN, 13.000007, 20)
    assert station.take(other, RUN, 1, 7, stream=OLD).state == "done"


def test_samples_are_free_once_their_capture_is_replaced_discarded_or_withdrawn(station):
    one, other = station.open(), station.open()
    station.take(one, RUN, 1, 20)
    station.take(one, (*RUN, 0), 10, 20)
    station.take(one, RUN, 1, 9)
    station.captures.discard(one, 3, NOBODY)
    station.take(other, RUN, 1, 9)
    station.archive.change(other, lambda _: [Withdrawn()])
    assert station.take(one, RUN, 1, 9).state == "done"


def test_a_run_that_is_corrected_by_hand_still_holds_its_samples(station):
    one = station.open()
    station.take(one, RUN, 1, 7)
    cell = entry.Cell(path=("runs_db", 0, "levels_db", 2), value=84.2)
    station.archive.change(one, lambda state: entry.patch_cells(state, "noise", [cell], NOBODY))
    station.refuses("used", one, RUN, 1.11, 7.11)
    station.take(one, (*RUN, 0), 6, 12)
    assert station.take(one, RUN, 0, 5.5).state == "done"


def test_the_versions_of_a_test_share_its_samples(station):
    first, other = station.open(), station.open()
    station.take(first, RUN, 1, 20)
    closed = station.archive.change(first, partial(entry.close_session, author=NOBODY))
    second = stages.amend(closed, "0" * 64, [], Author(who="A", why="too long"))
    station.archive.add(second)
    station.refuses("used", second.id, RUN, 1, 7)
    station.take(second.id, (*RUN, 0), 1, 7)
    station.refuses("used", other, RUN, 10, 20)
    station.archive.change(second.id, lambda s: [*entry.close_session(s, NOBODY), Approved()])
    assert station.take(other, RUN, 10, 20).state == "done"


def test_two_tests_cannot_listen_at_once(station):
    one, other = station.open(), station.open()
    station.take(one, RUN, stream=None)
    station.refuses("in_use", other, RUN, stream=None)
    station.refuses("in_use", one, RUN, 39, 45)


@pytest.mark.parametrize("services", [1, 2])
def test_of_requests_at_the_same_moment_no_two_succeed(station_of, database, services):
    station = station_of(lambda *_: sound(88), database)
    tests, both = [station.open() for _ in range(3)], (station.captures, station.second_service)
    with ThreadPoolExecutor(6) as pool:
        tries = [
            pool.submit(station.take, tests[n % 3], RUN, 1, 7, service=both[n % services])
            for n in range(6)
        ]
    refused = [each.exception() for each in tries if each.exception()]
    assert all(isinstance(each, ConflictError) for each in refused)
    assert len(refused) in ((5,) if services == 1 else (5, 6))
    runs = [station.archive.load(each).values.get("noise", {}).get("runs_db", ()) for each in tests]
    assert sum(map(len, runs)) == 6 - len(refused)


def test_the_weather_serves_all_that_was_done_in_it_but_is_no_second_reading(station_of):
    station = station_of(lambda *_: WEATHER)
    ridger, tiller = station.open(), station.open("electric-rotary-tiller")
    for test, place in ((ridger, WIND), (station.open(), WIND), (tiller, AIR)):
        assert station.take(test, place, 1, 6).places
    station.refuses("used", tiller, AIR, 2, 7)


def test_a_weighing_holds_the_samples_up_to_its_load(station_of):
    station = station_of(lambda _, n: mass(300 + n if n % 10 == 5 else 0))
    test, place = station.open("electric-rotary-tiller"), ("ground_pressure", "masses_kg")
    station.take(test, place, 0, stream=OLD)
    station.refuses("used", test, place, 2, stream=OLD)
    station.take(test, place, 6, stream=OLD)
    assert station.archive.load(test).values["ground_pressure"]["masses_kg"] == [305, 315]


def test_a_push_into_the_side_is_not_one_into_the_top(station_of):
    station = station_of(
        lambda _, n: Reading("penetration", {"depth_cm": n % 20, "pressure_kpa": 300}, ())
    )
    test = station.open()
    assert len(station.take(test, SIDE, 0, 39.5).places) == 2
    station.refuses("used", test, ("ridge_top_compactness", "points"), 0, 19)
    station.refuses("used", test, (*SIDE, 0), 20, 39)  # the second point has that push


def test_a_past_span_names_its_stream_unless_it_cannot_be_mistaken(station):
    test = station.open()
    station.refuses("which_stream", test, RUN, 1, 7, stream=None)
    station.refuses("which_stream", test, RUN, 1.5, 7.5, stream=None)
    station.refuses("unknown_stream", test, RUN, 1, 7, stream="c" * 16)
    station.refuses("stream_ended", test, RUN, stream=OLD)
    assert not station.take(test, RUN, 14, 20, stream=OLD).outcome.problems  # to its last sample
    station.take(test, RUN, 1.000007, 7, stream=None)
    station.take(test, RUN, 25, 31, stream=None)
    runs = station.archive.load(test).values["noise"]["runs_db"]
    assert [set(each["levels_db"]) for each in runs] == [{60}, {84.1}, {84.1}]


def test_a_past_span_is_dated_by_its_samples(station):
    test = station.open()
    opened_on = station.archive.load(test).values["report"]["started_on"]
    capture = station.take(test, RUN, 2.5, 9, stream=OLD)
    assert capture.started == NOON + timedelta(seconds=3)
    report = station.archive.load(test).values["report"]
    assert report["started_on"] == capture.started.date().isoformat()
    assert report["finished_on"] == opened_on
