"""One client's connection, as amqtt's reader and writer adapter.

The adapter adds the limits that amqtt 0.12 lacks. `tests/daq/bus/test_broker.py` shows each need.
"""

import asyncio
import time
from collections.abc import Callable

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.mqtt.packet import DISCONNECT, PUBLISH, SUBACK

from daq.bus.wire import MAX_MESSAGE_BYTES

PATIENCE_S = 10.0  # for a peer to log in, and for one that is sent data to take any
MAX_UNSENT_BYTES = 32 * 1024 * 1024
_PIECE_BYTES = 256 * 1024
_READS_IN_A_ROW = 200
_FAREWELL = bytes([DISCONNECT << 4])


class BrokerClient(ReaderAdapter, WriterAdapter):  # type: ignore[misc]
    """One client of the embedded broker. No fault of its connection reaches another client.

    `count_queued` tells how many of its messages amqtt has yet to pass on.
    """

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.client_id: str | None = None
        self.may_be_silent_s = PATIENCE_S
        self.count_queued: Callable[[], int] = lambda: 0
        self._reader, self._transport = reader, writer.transport
        self._arrived = bytearray()
        self._heard_s = self._took_s = time.monotonic()
        self._unsent_bytes = self._reads = 0
        self._has_subscribed = False

    def put_back(self, data: bytes) -> None:
        """Make `data` the next bytes that are read."""
        self._arrived[:0] = data

    def hang_up(self) -> None:
        self._transport.abort()

    def has_hung(self) -> bool:
        """Say whether the client has been silent, or has taken no data, for too long.

        amqtt would wait for ever on such a client, and never send its last will.
        """
        now_s, unsent_bytes = time.monotonic(), self._transport.get_write_buffer_size()
        if not unsent_bytes or unsent_bytes != self._unsent_bytes:
            self._unsent_bytes, self._took_s = unsent_bytes, now_s
        return now_s - self._took_s > PATIENCE_S or now_s - self._heard_s > self.may_be_silent_s

    async def read(self, n: int = -1) -> bytes:
        if not 0 <= n <= MAX_MESSAGE_BYTES:  # amqtt would take 256 MB from anyone
            self._arrived.clear()
            self.hang_up()
            raise ConnectionResetError
        while len(self._arrived) < n:
            await self._receive()
        data = bytes(self._arrived[:n])
        del self._arrived[:n]
        self._reads += 1
        if data == _FAREWELL or self._reads > _READS_IN_A_ROW:
            await self._let_catch_up()
        return data

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    def write(self, data: bytes) -> None:
        self._has_subscribed |= data[0] >> 4 == SUBACK
        # amqtt gives a new client the retained messages of everyone's subscriptions.
        is_unasked = data[0] >> 4 == PUBLISH and not self._has_subscribed
        if self._transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            self.hang_up()
        elif not (is_unasked or self._transport.is_closing()):
            self._transport.write(data)

    async def drain(self) -> None:
        """Never wait, or amqtt would pile up a task for each message to a slow client."""

    async def close(self) -> None:
        self._transport.close()

    def get_peer_info(self) -> tuple[str, int]:
        host, port, *_ = self._transport.get_extra_info("peername") or ("", 0)
        return host, port

    def get_ssl_info(self) -> None:
        return None

    async def _receive(self) -> None:
        self._reads = 0
        try:
            data = await self._reader.read(_PIECE_BYTES)
        except OSError:
            data = b""
        if not data:
            self._arrived.clear()
            await self._let_catch_up()
            raise ConnectionResetError
        self._arrived += data
        if self.client_id is not None:  # on a slow link, each piece of a message is a sign of life
            self._heard_s = time.monotonic()

    async def _let_catch_up(self) -> None:
        """Wait until amqtt has passed on this client's messages.

        It queues them without limit, and drops those that still wait when the client leaves.
        """
        self._reads, deadline_s = 0, time.monotonic() + PATIENCE_S
        await asyncio.sleep(0)
        while self.count_queued() and time.monotonic() < deadline_s:  # noqa: ASYNC110 (no event)
            await asyncio.sleep(0.001)
