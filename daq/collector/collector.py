"""Receive batches from the bus, stamp and commit them, and only then send their receipts."""

import asyncio
import logging
import secrets
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import TypeVar

import msgspec
from sqlalchemy.exc import DataError, IntegrityError

from daq.base import clock, ranges
from daq.base.samples import Reading
from daq.base.text import Message, say
from daq.bus import wire
from daq.bus.link import BrokerLink, Endpoint
from daq.station.station_file import ID_PATTERN
from daq.store.database import DamagedRowError, Database, DatabaseDownError
from daq.store.writer import Delivery, SampleWriter, StreamName, WriteResult

log = logging.getLogger(__name__)
T = TypeVar("T")

_GATHER_S = 0.002  # for the other instruments' batches of the same flush
_RECEIPT_DELAY_S = 0.5  # one receipt then serves many small batches
_RECEIPT_AT_ONCE_BYTES = 64 * 1024
_QUEUE_BYTES = 32 * 1024 * 1024
_PACK_INTERVAL_S = 1.0
_PACK_ALL_INTERVAL_S = 600.0  # for streams that ended before they had enough
_STREAMS_PACKED_AT_ONCE = 64
_MAX_NAMED_KEYS = 100
_MAX_COUNT = 2**48
_YEARS = range(1900, 9000)

_BATCH_FAULTS = (DamagedRowError, DataError, IntegrityError, OverflowError, ValueError)


class _BatchName(msgspec.Struct):
    format: int
    stream: wire.StreamId
    number: wire.Count


_decode_name = msgspec.json.Decoder(_BatchName).decode
_decode_batch = msgspec.json.Decoder(wire.Batch).decode


class Collector:
    """Stores the batches of one `station`, or of all stations with "+".

    With `share`, collectors of one database split the messages between them. What cannot be stored
    now is simply dropped, since it gets no receipt and so comes again. What can never be stored is
    set aside, and its sender is told.
    """

    def __init__(
        self, endpoint: Endpoint, database: Database, station: str = "+", share: bool = False
    ) -> None:
        self.id = secrets.token_hex(8)
        self.station, self.shares = station, share
        self.malformed = 0
        self.repeated = 0
        self.on_stored: Callable[[list[Delivery]], None] = lambda deliveries: None
        self._database_alarm: Message | None = None
        self._database = database
        self._thread = ThreadPoolExecutor(1, "collector")
        self._writer = SampleWriter(database)
        self._queue: list[Delivery] = []
        self._queued_bytes = 0
        self._named_keys: set[str] = set()
        self._arrived = asyncio.Event()
        self._owed: defaultdict[StreamName, ranges.Ranges] = defaultdict(list)
        self._refused: defaultdict[StreamName, ranges.Ranges] = defaultdict(list)
        self._receipt_timer: asyncio.TimerHandle | None = None
        self.link = BrokerLink(endpoint, f"daq{self.id}", [], self._queue_message)

    @property
    def alarm(self) -> Message | None:
        return self._database_alarm or self.link.alarm

    async def run(self) -> None:
        """Commit batches as they arrive, and compress them from time to time, until cancelled."""
        await self._wait_for_database()
        topic = wire.make_topic(self.station, "+", "samples")
        self.link.subscriptions = [
            f"$share/daq-{self._database.id}/{topic}" if self.shares else topic
        ]
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.link.run())
            await self._pack(everything=True)  # what the last run left
            packed_s = all_packed_s = time.monotonic()
            while True:
                await self._arrived.wait()
                await asyncio.sleep(_GATHER_S)
                self._arrived.clear()
                await self._commit()
                if time.monotonic() - packed_s > _PACK_INTERVAL_S:
                    everything = packed_s - all_packed_s > _PACK_ALL_INTERVAL_S
                    await self._pack(everything)
                    packed_s = time.monotonic()
                    all_packed_s = packed_s if everything else all_packed_s

    async def _wait_for_database(self) -> None:
        while not self._database.id:
            try:
                await self._run_in_thread(self._database.prepare)
                self._set_database_alarm(None)
            except DatabaseDownError as error:
                self._set_database_alarm(error)
                await asyncio.sleep(1)

    def _set_database_alarm(self, error: DatabaseDownError | None) -> None:
        if bool(error) != bool(self._database_alarm):
            log.log(
                logging.ERROR if error else logging.INFO,
                "%s",
                error.message if error else say("console.database_back"),
            )
        self._database_alarm = error.message if error else None

    def _queue_message(self, topic: str, payload: bytes, _retained: bool) -> None:
        """Check a message's batches and queue them. Drop the message if the queue is full."""
        if self._queued_bytes > _QUEUE_BYTES:
            return
        received = clock.now()
        try:
            station, instrument, _ = split_topic(topic)
            if len(payload) > wire.MAX_MESSAGE_BYTES:
                raise ValueError("the message is past the size limit")
            parts = wire.split_batches(payload)
        except (ValueError, RecursionError) as error:
            self.skip(topic, error, payload)
            return
        for part in parts:
            try:
                delivery = stamp_batch(station, instrument, part, received)
                if delivery.batch.number == 0 or not delivery.batch.sample_count:
                    self._name_unknown_keys(topic, part)  # too slow for every batch
                self._queue.append(delivery)
            except (ValueError, RecursionError) as error:
                self._refuse(station, instrument, part, error)
        self._queued_bytes += len(payload)
        self._arrived.set()

    def _name_unknown_keys(self, topic: str, encoded: bytes) -> None:
        """Log each once. They are not refused, since a later release may add keys."""
        with suppress(ValueError, RecursionError):  # what an unknown key holds is not checked
            keys = find_unknown_keys(encoded) - self._named_keys
            if keys and len(self._named_keys) < _MAX_NAMED_KEYS:
                self._named_keys |= keys
                log.warning("Keys on %r are unknown, and not read: %.200r", topic, sorted(keys))

    def _refuse(self, station: str, instrument: str, encoded: bytes, cause: object) -> None:
        """Set a batch aside. Tell its sender, unless a later version could store it."""
        self.skip(wire.make_topic(station, instrument, "samples"), cause, encoded)
        with suppress(ValueError, RecursionError):
            name = _decode_name(encoded)
            if name.format == wire.FORMAT:
                numbers = self._refused[station, instrument, name.stream]
                ranges.add(numbers, name.number, name.number + 1)
                self._schedule_receipts()

    def skip(self, topic: str, cause: object, data: bytes) -> None:
        """Count a malformed message, and set it aside."""
        self.malformed += 1
        self._database.set_aside.keep(topic, data, cause, is_foreign=True)
        if self.malformed.bit_count() == 1:  # the 1st, 2nd, 4th...: a flood cannot fill the log
            log.warning(
                "Skipped malformed message %d on %.200r: %.200s", self.malformed, topic, cause
            )

    async def _run_in_thread(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    async def _pack(self, everything: bool) -> None:
        """Compress loose batches, one stream at a time, and commit new arrivals in between."""
        with suppress(DatabaseDownError):  # the next commit raises the alarm
            for _ in range(_STREAMS_PACKED_AT_ONCE):
                if not await self._run_in_thread(self._writer.pack, everything):
                    break
                await self._commit()

    async def _commit(self) -> None:
        """Store the queued batches, and send or schedule their receipts."""
        deliveries, self._queue, self._queued_bytes = self._queue, [], 0
        if not deliveries:
            return
        try:
            outcome, faults = await self._run_in_thread(self._store, deliveries)
        except DatabaseDownError as error:
            self._set_database_alarm(error)
            return
        self._set_database_alarm(None)
        for delivery in deliveries:
            fault, number = faults.get(id(delivery)), delivery.batch.number
            if fault is None:
                ranges.add(self._owed[delivery.stream_name], number, number + 1)
            elif not isinstance(fault, DamagedRowError):
                self._refuse(delivery.station, delivery.instrument, delivery.encoded, fault)
        self.repeated += len(deliveries) - len(outcome.stored) - len(faults)
        self.on_stored(outcome.stored)
        if sum(len(delivery.encoded) for delivery in deliveries) > _RECEIPT_AT_ONCE_BYTES:
            self._send_receipts()
        else:
            self._schedule_receipts()

    def _store(self, deliveries: list[Delivery]) -> tuple[WriteResult, dict[int, Exception]]:
        """Store deliveries, and give the fault of each that is not stored, by its `id()`.

        One that fails the transaction is found by halving, so that it holds no other back.
        """
        try:
            outcome = self._writer.add(deliveries)
        except _BATCH_FAULTS as error:
            if len(deliveries) == 1:
                return WriteResult(), {id(deliveries[0]): error}
            half = len(deliveries) // 2
            (a, a_faults), (b, b_faults) = map(self._store, (deliveries[:half], deliveries[half:]))
            return WriteResult(a.stored + b.stored), a_faults | b_faults
        contradiction = ValueError("its sample numbers belong to another batch")
        return outcome, {id(each): contradiction for each in outcome.contradictory}

    def _schedule_receipts(self) -> None:
        if not self._receipt_timer:
            loop = asyncio.get_running_loop()
            self._receipt_timer = loop.call_later(_RECEIPT_DELAY_S, self._send_receipts)

    def _send_receipts(self) -> None:
        if self._receipt_timer:
            self._receipt_timer.cancel()
            self._receipt_timer = None
        for name in list(self._owed | self._refused):
            numbers = self._owed.pop(name, []), self._refused.pop(name, [])
            receipt = wire.Receipt(self._database.id, self.id, name[2], *numbers)
            self.link.publish(wire.make_topic(*name[:2], "receipts"), msgspec.json.encode(receipt))


def split_topic(topic: str) -> tuple[str, str, str]:
    """Split a topic into station, instrument and leaf. Raise `ValueError` if it is invalid."""
    _, station, instrument, leaf = topic.split("/")
    if not (ID_PATTERN.fullmatch(station) and ID_PATTERN.fullmatch(instrument)):
        raise ValueError("the topic's station or instrument is not an id")
    return station, instrument, leaf


def check_batch(encoded: bytes) -> wire.Batch:
    """Decode and check a batch. Raise `ValueError` if it is invalid."""
    batch = _decode_batch(encoded)
    if batch.format != wire.FORMAT:
        raise ValueError(f"format {batch.format} needs another version of this program")
    if max(batch.end_seq, sum(entry.rejected for entry in batch.entries)) > _MAX_COUNT:
        raise ValueError("its counts are past any real stream")
    if any(a.elapsed_us > b.elapsed_us for a, b in pairwise(batch.entries)):
        raise ValueError("its entries are out of order")
    if any(entry.time.year not in _YEARS for entry in batch.entries):
        raise ValueError("its times are past any real clock")
    wire.check_kinds({reading.kind for entry in batch.entries for reading in entry.samples})
    return batch


def find_unknown_keys(encoded: bytes) -> set[str]:
    """Find the keys that this release does not read in a valid batch, its entries and samples."""
    batch = msgspec.json.decode(encoded)
    samples = [sample for entry in batch["entries"] for sample in entry.get("samples", ())]
    parts = (wire.Batch, [batch]), (wire.Entry, batch["entries"]), (Reading, samples)
    found = (each.keys() - kind.__struct_fields__ for kind, given in parts for each in given)
    return {key[:100] for keys in found for key in keys}


def stamp_batch(station: str, instrument: str, encoded: bytes, received: datetime) -> Delivery:
    """Check a batch's JSON and add `received` to it."""
    batch = check_batch(encoded)
    batch.received = received
    # Spliced in, to spare encoding the batch again. Of a repeated key, the last counts.
    encoded = b'%s,"received":%s}' % (encoded[:-1], msgspec.json.encode(received))
    return Delivery(station, instrument, batch, encoded)
