"""The embedded broker: amqtt behind our own socket, with a password, limits and keep-alive."""

import asyncio
import hmac
import logging
import math
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

import amqtt.broker
from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler

from daq.bus.link import Endpoint
from daq.bus.wire import MAX_MESSAGE_BYTES
from daq.listening import listen
from daq.station import Broker
from daq.tasks import background

log = logging.getLogger(__name__)

PATIENCE_S = 10.0  # for a peer to log in, and for one that is sent data to take any
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_PIECE_BYTES = 16 * 1024
_NEVER_S = 2**20
_REFUSED = 0x80


class _Peer(StreamReaderAdapter):  # type: ignore[misc]
    """One connection. amqtt would wait for ever on one that hangs, and never send its will."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(reader)
        self.transport = writer.transport
        self.client_id: str | None = None
        self.session_id = secrets.token_hex(8)
        self.may_be_silent_s = PATIENCE_S
        self._heard_s = self._took_s = time.monotonic()
        self._unsent_bytes = 0

    async def read(self, n: int = -1) -> bytes:
        if n > MAX_MESSAGE_BYTES:  # amqtt asks for a whole payload at once
            raise ConnectionAbortedError("the message is past the size limit")
        pieces = []
        for start in range(0, n, _PIECE_BYTES):  # on a slow link, each piece is a sign of life
            pieces.append(await self._reader.readexactly(min(n - start, _PIECE_BYTES)))
            self._heard_s = time.monotonic()
        return b"".join(pieces)

    def has_hung(self) -> bool:
        now_s, unsent_bytes = time.monotonic(), self.transport.get_write_buffer_size()
        if not unsent_bytes or unsent_bytes != self._unsent_bytes:
            self._unsent_bytes, self._took_s = unsent_bytes, now_s
        return now_s - self._heard_s > self.may_be_silent_s or now_s - self._took_s > PATIENCE_S


class _Broker(amqtt.broker.Broker):  # type: ignore[misc]
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._credentials = _credentials(endpoint) if endpoint.password else None
        self._peers: dict[_Peer, Any] = {}  # each with its task

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = _Peer(reader, writer)
        self._peers[peer] = asyncio.current_task()
        try:
            await self.external_connected(peer, StreamWriterAdapter(writer), "default")
        except (Exception, asyncio.CancelledError) as error:  # any fault ends only this peer
            log.debug("Dropped a client of the broker: %s", type(error).__name__)
        finally:
            del self._peers[peer]
            peer.transport.abort()
            await self._delete_session(peer.session_id)  # amqtt would keep it for ever

    async def supervise(self) -> None:
        while not self._broadcast_task.done():
            await self.drop([peer for peer in self._peers if peer.has_hung()])
            await asyncio.wait([self._broadcast_task], timeout=1)
        raise RuntimeError("the broker stopped delivering") from self._broadcast_task.exception()

    async def drop(self, peers: list[_Peer] | None = None) -> None:
        """These or all. Returns once their wills are out."""
        tasks = {peer: self._peers[peer] for peer in (self._peers if peers is None else peers)}
        for peer in tasks:
            peer.transport.abort()
        if tasks:
            for task in (await asyncio.wait(tasks.values(), timeout=1))[1]:
                task.cancel()

    async def _initialize_client_session(self, peer: _Peer, writer: Any, *_: object) -> Any:
        """Every session is clean and has an id of its own.

        amqtt would end the session that holds the client's id before it looks at the password,
        and queue without limit for a client that never returns.
        """
        connect = BrokerProtocolHandler.init_from_connect
        handler, session = await connect(peer, writer, self.plugins_manager)
        if await self._authenticate(session, None):
            await self.drop([each for each in self._peers if each.client_id == session.client_id])
            peer.client_id = session.client_id or None
            peer.may_be_silent_s = 1.5 * session.keep_alive or math.inf  # MQTT-3.1.2-24
        session.client_id, session.clean_session, session.parent = peer.session_id, True, 0
        session.keep_alive = _NEVER_S  # amqtt's own timeout can cut a header in two
        return handler, session

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        if subscription[0].startswith("$share/"):  # amqtt would grant it and deliver nothing
            return _REFUSED
        return int(await super().add_subscription(subscription, session))

    async def _authenticate(self, session: Any, _listener: Any) -> bool:
        expected = self._credentials
        return expected is None or hmac.compare_digest(_credentials(session), expected)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        # amqtt 0.12 gives a new client the retained messages of everyone's subscriptions.
        if any(each is session for each, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


def _credentials(holder: Any) -> bytes:
    return f"{holder.username}\0{holder.password}".encode()


@asynccontextmanager
async def embedded_broker(settings: Broker) -> AsyncIterator[Endpoint]:
    """Yields where to reach it. The default port gives way to a free one if it is taken."""
    endpoint = Endpoint.of(settings)
    with listen(endpoint.host, endpoint.port, or_any_port=not settings.listen) as listener:
        broker = _Broker(endpoint)
        await broker.start()
        server = await asyncio.start_server(broker.accept, sock=listener, limit=1024 * 1024)
        try:
            async with background(broker.supervise()):
                host = _ANY_ADDRESS.get(endpoint.host, endpoint.host)
                yield replace(endpoint, host=host, port=listener.getsockname()[1])
        finally:
            server.close()
            await broker.drop()
            await broker.shutdown()
