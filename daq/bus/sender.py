"""Deliver one instrument's batches: send, wait for the receipt, and send again if none comes."""

import asyncio
import logging
import secrets
import time
from collections.abc import Awaitable, Callable, Set
from dataclasses import dataclass

import msgspec

from daq.base.tasks import wait_for_event
from daq.base.text import Message, say
from daq.bus import wire
from daq.bus.link import BrokerLink, Endpoint
from daq.bus.outbox import Backlog, OutboxBatch
from daq.bus.set_aside import SetAside

log = logging.getLogger(__name__)

RECEIPT_TIMEOUT_S = 3.0
RECEIPT_ALARM_S = 10.0
# The backlog's messages are as large as the link takes in a moment. A keep-alive queues behind
# them, so on a slow link larger ones would end every connection before any had arrived.
_LEAST_MESSAGE_BYTES, _MOST_MESSAGE_BYTES = 4 * 1024, 256 * 1024
_QUICK_S, _SLOW_S = 0.5, 1.5
# New batches and the backlog have a window each, so that catching up never holds up what is live.
_WINDOW_MESSAGES = {"live": 40, "backlog": 3}
_WINDOW_BYTES = 1024 * 1024

ReadOutbox = Callable[[range, Set[int], int], Awaitable[list[OutboxBatch]]]
_decode_receipt = msgspec.json.Decoder(wire.Receipt).decode


@dataclass(eq=False)
class _SentMessage:
    """A message that was sent, and those of its batches that have no receipt yet."""

    lane: str
    batches: list[OutboxBatch]
    size_bytes: int
    deadline_s: float = float("inf")  # runs from the broker's acknowledgement


class Sender:
    """Sends one instrument's batches until each has a receipt.

    It has its own connection, because a connection has only one last will.

    Only receipts from a store that it `trusts` count. A sender with no `stream_id` only delivers
    what an instrument left in the outbox when it was removed from the station file. A batch that
    is damaged or refused is set aside, and leaves the outbox.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        name: tuple[str, str],
        stream_id: str | None,
        trusts: Callable[[str], bool],
        set_aside: SetAside,
        backlog: Backlog,
        read_outbox: ReadOutbox,
        free: Callable[[list[int]], None],
        on_link: Callable[[], object],
    ) -> None:
        self.waiting_batches, self.waiting_samples, self._last_id = backlog
        self.earlier_batches = backlog.batches
        self._name, self._stream_id = name, stream_id
        self._trusts, self._set_aside = trusts, set_aside
        self._read_outbox = read_outbox
        self._free = free
        self._on_link = on_link
        self._unconfirmed: list[_SentMessage] = []
        self._unsent_from_id = 0
        self._message_bytes = _LEAST_MESSAGE_BYTES
        self._owed_since_s = time.monotonic()
        self._wake = asyncio.Event()
        gone = wire.Status("disconnected", say("service.reader_gone"), stream=stream_id)
        self.link = BrokerLink(
            endpoint,
            f"daq{stream_id or secrets.token_hex(8)}",
            [wire.make_topic(*name, "receipts")],
            self._take_receipt,
            self._start_over,
            will=(wire.make_topic(*name, "status"), msgspec.json.encode(gone))
            if stream_id
            else None,
        )

    @property
    def backlog(self) -> Backlog:
        return Backlog(self.waiting_batches, self.waiting_samples, self._last_id)

    @property
    def alarm(self) -> Message | None:
        """What is wrong with delivery, if anything.

        MQTT 3.1.1 acknowledges even a message that the broker forbids, so only receipts prove
        delivery.
        """
        is_overdue = time.monotonic() - self._owed_since_s > RECEIPT_ALARM_S
        if self.link.connected and self.waiting_batches and is_overdue:
            return say("service.no_receipts")
        return self.link.alarm

    def offer(self, batch: OutboxBatch) -> None:
        """Accept a batch that is now in the outbox, and send it at once if there is room."""
        if not self.waiting_batches:
            self._owed_since_s = time.monotonic()
        self.waiting_batches += 1
        self.waiting_samples += batch.samples
        self._last_id = batch.id
        if self._has_room("live"):
            self._send("live", [batch])
        else:
            self._unsent_from_id = min(self._unsent_from_id, batch.id)
            self._wake.set()

    def publish_status(self, status: wire.Status) -> asyncio.Future[None] | None:
        topic = wire.make_topic(*self._name, "status")
        return self.link.publish(topic, msgspec.json.encode(status), retain=True)

    def clear_status(self) -> asyncio.Future[None] | None:
        """Have the broker forget the status, for an instrument that was removed."""
        return self.link.publish(wire.make_topic(*self._name, "status"), b"", retain=True)

    async def run(self) -> None:
        """Send the backlog, and return to it each batch whose receipt is overdue."""
        while True:
            self._wake.clear()
            for message in [f for f in self._unconfirmed if f.deadline_s < time.monotonic()]:
                self._unconfirmed.remove(message)
                self._unsent_from_id = min(self._unsent_from_id, message.batches[0].id)
            if self._has_unsent() and self._has_room("backlog") and await self._send_backlog():
                continue
            await wait_for_event(self._wake, RECEIPT_TIMEOUT_S / 2)

    async def _send_backlog(self) -> bool:
        """Send one message of the oldest unsent batches. Return whether any was sent."""
        ids = range(self._unsent_from_id, self._last_id + 1)
        in_flight = {batch.id for message in self._unconfirmed for batch in message.batches}
        self._unsent_from_id = ids.stop  # lowered again by whatever happens during the read
        batches = await self._read_outbox(ids, in_flight, self._message_bytes)
        sent = bool(batches) and self.link.connected
        self._unsent_from_id = min(self._unsent_from_id, batches[-1].id + 1 if sent else 0)
        if sent:
            self._give_up([each for each in batches if not each.is_sound], "wrong checksum")
            if sound := [each for each in batches if each.is_sound]:
                self._send("backlog", sound)
        return sent

    def _has_unsent(self) -> bool:
        return self.waiting_batches > sum(len(message.batches) for message in self._unconfirmed)

    def _has_room(self, lane: str) -> bool:
        sizes = [message.size_bytes for message in self._unconfirmed if message.lane == lane]
        within = len(sizes) < _WINDOW_MESSAGES[lane] and sum(sizes) < _WINDOW_BYTES
        return within and self.link.connected

    def _send(self, lane: str, batches: list[OutboxBatch]) -> None:
        """Publish batches as one message. The wait for a receipt starts when the broker has it."""
        payload = wire.join_batches(batch.payload for batch in batches)
        message = _SentMessage(lane, batches, len(payload))
        self._unconfirmed.append(message)
        sent_s = time.monotonic()

        def start_waiting(_: object) -> None:
            message.deadline_s = time.monotonic() + RECEIPT_TIMEOUT_S
            if lane == "backlog":
                self._fit_to_link(message.size_bytes, time.monotonic() - sent_s)

        if task := self.link.publish(wire.make_topic(*self._name, "samples"), payload):
            task.add_done_callback(start_waiting)

    def _fit_to_link(self, size_bytes: int, took_s: float) -> None:
        """Make the backlog's messages larger on a fast link, and smaller on a slow one."""
        if took_s < _QUICK_S:
            self._message_bytes = min(max(self._message_bytes, 2 * size_bytes), _MOST_MESSAGE_BYTES)
        elif took_s > _SLOW_S:
            self._message_bytes = max(self._message_bytes // 2, _LEAST_MESSAGE_BYTES)

    def _start_over(self) -> None:
        """Treat every batch as unsent, after the link has come up or gone down."""
        self._message_bytes, self._owed_since_s = _LEAST_MESSAGE_BYTES, time.monotonic()
        self._unconfirmed.clear()
        self._unsent_from_id = 0
        self._wake.set()
        self._on_link()

    def _take_receipt(self, topic: str, payload: bytes, _retained: bool) -> None:
        """Free the batches that a receipt confirms."""
        try:
            receipt = _decode_receipt(payload)
        except (ValueError, RecursionError) as error:
            log.debug("Skipped a malformed message on %r: %s", topic, error)
            return
        if not self._trusts(receipt.store):
            return
        self._release(self._find_sent(receipt.stream, receipt.batches))
        self._give_up(self._find_sent(receipt.stream, receipt.refused), "the collector refuses it")

    def _find_sent(self, stream: str, numbers: list[tuple[int, int]]) -> list[OutboxBatch]:
        return [
            batch
            for message in self._unconfirmed
            for batch in message.batches
            if batch.stream == stream and any(first <= batch.number < end for first, end in numbers)
        ]

    def _give_up(self, batches: list[OutboxBatch], cause: str) -> None:
        for batch in batches:
            about = f"{'/'.join(self._name)} #{batch.number}"
            data = batch.payload if isinstance(batch.payload, bytes) else b""
            if self._set_aside.keep(about, data, cause):
                self._release([batch])

    def _release(self, batches: list[OutboxBatch]) -> None:
        """Stop waiting for these batches, and let the outbox delete them."""
        if not batches:
            return
        unique = {batch.id: batch for batch in batches}
        for message in self._unconfirmed:
            message.batches = [batch for batch in message.batches if batch.id not in unique]
        self._unconfirmed = [message for message in self._unconfirmed if message.batches]
        self._owed_since_s = time.monotonic()
        self.earlier_batches -= sum(each.stream != self._stream_id for each in unique.values())
        self.waiting_batches -= len(unique)
        self.waiting_samples -= sum(each.samples for each in unique.values())
        self._free(list(unique))
        if self._has_unsent():
            self._wake.set()
