"""Publisher, collector and board on the embedded broker."""

import asyncio
import json
import socket
import sqlite3
from contextlib import asynccontextmanager, closing

import msgspec
import pytest
from msgspec.structs import replace

from daq.base.alarms import Alarms
from daq.base.samples import Reading
from daq.base.tasks import run_in_background
from daq.bus import sender, wire
from daq.bus.connection import MqttConnection
from daq.bus.outbox import Outbox, OutboxBatch
from daq.bus.publisher import Publisher
from daq.bus.stream import Stream
from daq.collector.collector import Collector
from daq.collector.instrument_status import InstrumentStatus
from daq.collector.live_feed import LiveFeed
from daq.store.database import Database
from daq.store.reader import SampleReader
from tests.daq.bus.support import client, eventually, private_broker
from tests.daq.store.support import HEADER, STREAM, batch, entry, stored

NAME = "field-1", "scale"
SAMPLES, RECEIPTS, STATUS = (
    wire.make_topic(*NAME, leaf) for leaf in ("samples", "receipts", "status")
)
encode = msgspec.json.encode


def altered(**keys):
    return json.dumps([json.loads(encode(batch(7))) | keys]).encode()


MALFORMED = [
    b"",
    b"\xff\xfe",
    b"{}",
    b"[1]",
    b"[" * 100_000,
    encode([batch(7)])[:-5],
    altered(format=2),
    altered(stream="../x"),
    altered(number=-1),
    altered(first_seq=2**52),
    altered(entries=[]),
    altered(started="2026-06-15T00:00:00"),
    encode([replace(batch(7), entries=[entry(2), entry(1)])]),
    encode([batch(7)]).replace(b'"mass_kg":21', b'"mass_kg":1e999'),
    encode([batch(7)]).replace(b'"time":"2026', b'"time":"9999'),
]


@asynccontextmanager
async def collecting(endpoint, database):
    collector = Collector(endpoint, database)
    board = InstrumentStatus(endpoint, SampleReader(database), collector, None, LiveFeed())
    async with run_in_background(collector.run(), board.run()):
        await eventually(lambda: collector.link.connected and board.link.connected)
        yield collector, board


@pytest.fixture
def sqlite(tmp_path):
    with closing(Database(tmp_path)) as database:
        yield database


async def test_malformed_messages_are_counted_and_hold_up_nothing(database):
    async with (
        private_broker() as endpoint,
        collecting(endpoint, database) as (collector, board),
        client(endpoint, RECEIPTS) as station,
    ):
        for payload in MALFORMED:
            await station.publish(SAMPLES, payload)
        await station.publish("daq/no id/scale/samples", encode([batch(7)]))
        await station.publish(STATUS, b'{"state": "asleep"}')
        odd = encode(replace(batch(0), header=wire.Header("\0", {"\0": 10**30})))
        odd = odd.replace(b'"mass_kg":1', b'"mass_kg":1,"\\u0000":2,"big":' + b"9" * 25)
        await station.publish(SAMPLES, b"[%s, null, %s]" % (odd, encode(batch(1, 3))))
        await station.publish(SAMPLES, encode([batch(1)]))
        await eventually(lambda: collector.repeated and station.heard)
        assert collector.malformed == len(MALFORMED) + 3
        assert {tuple(each) for _, r in station.heard for each in json.loads(r)["batches"]} <= {
            (0, 2),
            (1, 2),
        }
        assert stored(board.reader) == list(range(6))
    async with private_broker() as endpoint, collecting(endpoint, database) as (_, board):
        assert stored(board.reader) == list(range(6))  # a start compresses what was left


async def test_only_its_own_stores_receipt_frees_a_batch(tmp_path, monkeypatch):
    monkeypatch.setattr(sender, "RECEIPT_TIMEOUT_S", 0.1)
    monkeypatch.setattr(sender, "RECEIPT_ALARM_S", 0.1)
    stream = Stream("scale", HEADER)
    async with private_broker() as endpoint, client(endpoint, SAMPLES) as collector:
        with closing(Outbox(tmp_path)) as outbox:
            publisher = Publisher("field-1", [stream], outbox, endpoint, Alarms(), "own".__eq__)
            async with run_in_background(publisher.run()):
                stream.receive(b"0\n", lambda *_: (entry(0).samples, 2))
                await eventually(lambda: collector.heard)
                right = wire.Receipt("own", "c", stream.id, [(0, 1)])
                wrong = [{"store": "other"}, {"stream": STREAM}, {"batches": [(1, 9)]}]
                for payload in (b"?", *(encode(replace(right, **keys)) for keys in wrong)):
                    await collector.publish(RECEIPTS, payload)
                sent = len(collector.heard)
                await eventually(lambda: len(collector.heard) > sent + 2)
                status = publisher.status("scale")
                assert (status.read, status.rejected, status.waiting) == (1, 2, 1)
                assert status.alarm.code == "service.no_receipts"
                async with asyncio.timeout(30):
                    while publisher.status("scale").waiting:
                        await collector.publish(RECEIPTS, encode(right))
            await publisher.close()
            assert outbox.list_backlogs() == {}


@asynccontextmanager
async def publishing(folder, backlog=()):
    """A publisher, and a collector that only listens. The backlog's batches have 3 samples each."""
    async with private_broker() as endpoint, client(endpoint, SAMPLES) as collector:
        with closing(Outbox(folder)) as outbox:
            outbox.write(
                [OutboxBatch(n + 1, *NAME, STREAM, n, 3, e) for n, e in enumerate(backlog)], []
            )
            publisher = Publisher("field-1", [Stream("scale", HEADER)], outbox, endpoint, Alarms())
            async with run_in_background(publisher.run()):
                yield publisher, collector, outbox
            await publisher.close()


async def test_a_backlog_goes_in_three_messages_at_a_time_which_grow_on_a_quick_link(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sender, "RECEIPT_TIMEOUT_S", 600)
    monkeypatch.setattr(sender, "_QUICK_S", 600)
    backlog = [b"%1000d" % n for n in range(200)]
    async with publishing(tmp_path, backlog) as (publisher, collector, _):

        async def confirm(*numbers):
            await collector.publish(RECEIPTS, encode(wire.Receipt("own", "c", STREAM, [numbers])))

        await eventually(lambda: len(collector.heard) >= 3)
        await confirm(0, 1)
        await confirm(0, 2)  # a receipt may repeat a batch, and cover only part of a message
        await eventually(lambda: publisher.status("scale").waiting == 3 * 198)
        assert len(collector.heard) == 3
        first = json.loads(collector.heard[0][1])
        await confirm(0, len(first))
        await eventually(lambda: len(collector.heard) == 4)
        sent = [json.loads(payload) for _, payload in collector.heard]
        assert len(sent[3]) > len(first)
        numbers = [number for message in sent for number in message]
        assert numbers == list(range(len(numbers)))


async def test_an_outbox_that_cannot_be_written_raises_an_alarm_until_it_can(tmp_path):
    async with publishing(tmp_path) as (publisher, collector, outbox):
        with closing(sqlite3.connect(outbox.path)) as other:
            refuse = "BEFORE INSERT ON batches BEGIN SELECT RAISE(ABORT, 'full'); END"
            other.execute(f"CREATE TRIGGER no {refuse}")
            publisher.streams["scale"].receive(b"0\n", lambda *_: (entry(0).samples, 0))
            await eventually(lambda: publisher.status("scale").alarm)
            status = publisher.status("scale")
            assert (status.alarm.code, status.waiting) == ("service.outbox_holding", 1)
            other.execute("DROP TRIGGER no")
        await eventually(lambda: collector.heard and not publisher.status("scale").alarm)


async def test_a_message_larger_than_the_sockets_buffer_is_sent_without_a_pause():
    async with private_broker() as endpoint:
        connection = MqttConnection("large", lambda *_: None)
        await connection.open(endpoint.host, endpoint.port, [("none", 0)])
        connection.client.socket().setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        sent = connection.publish("large", bytes(500_000), qos=1, retain=False)
        assert (await asyncio.wait([sent], timeout=10))[0]  # with no keep-alive to push it on
        assert connection.client.is_connected()
        connection.close(politely=True)


async def test_word_from_an_earlier_run_does_not_unseat_the_present_one(sqlite):
    old, new = (wire.Status("live", header=HEADER, stream=digit * 16) for digit in "12")
    will = wire.Status("disconnected", stream=old.stream)
    async with private_broker() as endpoint, client(endpoint) as station:
        await station.publish(STATUS, encode(old), retain=True)
        async with collecting(endpoint, sqlite) as (collector, board):
            await eventually(lambda: board.status(NAME) == old)
            assert board.find_successor(NAME, new.stream) is None  # it was only retained
            for status in (new, old, will, "a mark that all were heard"):
                await station.publish(STATUS, encode(status))
            await eventually(lambda: collector.malformed)
            assert board.status(NAME) == board.find_successor(NAME, old.stream) == new
            assert board.find_successor(NAME, new.stream) is None


async def test_a_gap_is_missing_unless_the_outbox_may_hold_it(sqlite):
    status = wire.Status("live", header=HEADER, stream=STREAM, read=12, rejected=1)
    async with (
        private_broker() as endpoint,
        collecting(endpoint, sqlite) as (_, board),
        client(endpoint, RECEIPTS) as station,
    ):
        await station.publish(SAMPLES, encode([batch(0), batch(2)]))
        await eventually(lambda: station.heard)
        for waiting, missing in ((6, 0), (0, 3)):
            said = replace(status, waiting=waiting)
            await station.publish(STATUS, encode(said))
            await eventually(lambda said=said: board.status(NAME) == said)
            (view,) = board.list_views()
            assert (view.read, view.rejected, view.stored) == (12, 1, 6)
            assert (view.waiting, view.missing) == (waiting, missing)


async def test_bad_batches_are_set_aside_and_hold_no_other_back(sqlite, tmp_path):
    refused = replace(batch(2), entries=[entry(8), entry(7)])
    encoded = [encode(each) for each in (batch(0), batch(1), refused, batch(3))]
    (tmp_path / "reader").mkdir()
    with closing(Outbox(tmp_path / "reader")) as outbox:
        outbox.write(
            [OutboxBatch(n + 1, *NAME, STREAM, n, 3, e) for n, e in enumerate(encoded)], []
        )
        with closing(sqlite3.connect(outbox.path)) as other, other:
            other.execute("UPDATE batches SET payload = ? WHERE number = 1", [encoded[1][:-1]])
        async with private_broker() as endpoint, collecting(endpoint, sqlite) as (_, board):
            publisher = Publisher(
                "field-1", [Stream("scale", HEADER)], outbox, endpoint, alarms := Alarms()
            )
            async with run_in_background(publisher.run()):
                await eventually(lambda: not publisher.status("scale").waiting)
            await publisher.close()
        assert outbox.list_backlogs() == {}
    assert stored(board.reader) == [0, 1, 2, 9, 10, 11]
    kept = {each.read_bytes() for each in tmp_path.glob("reader/set-aside/*.bin")}
    assert kept == {encoded[1][:-1], encoded[2]}
    assert "field-1/scale #2" in alarms.list_standing()[0].en
    assert "field-1/scale" in sqlite.alarms.list_standing()[0].en


@pytest.mark.parametrize(
    "reading",
    [
        Reading("No kind!", {}, ()),
        Reading("mass", {"mass_kg": "1"}, ()),
        Reading("mass", {}, (1,)),
        5,
    ],
)
def test_a_drivers_output_is_checked_as_a_collector_would(reading):
    with pytest.raises((ValueError, TypeError, AttributeError)):
        wire.check_readings([reading])


async def test_no_heartbeat_brings_back_the_status_of_a_removed_instrument(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.bus.publisher.HEARTBEAT_S", 0.0001)
    async with private_broker() as endpoint, client(endpoint, STATUS, "end") as listener:
        with closing(Outbox(tmp_path)) as outbox:
            publisher = Publisher("field-1", [Stream("scale", HEADER)], outbox, endpoint, Alarms())
            async with run_in_background(publisher.run()):
                await eventually(lambda: listener.heard)
                monkeypatch.setattr("daq.bus.publisher.HEARTBEAT_S", 0)  # at each turn of the loop
                await publisher.replace_stream("scale", None)
                await eventually(lambda: (STATUS, b"") in listener.heard)
                await listener.publish("end", b".")
                await eventually(lambda: ("end", b".") in listener.heard)
            await publisher.close()
        assert [payload for topic, payload in listener.heard if topic == STATUS][-1] == b""
