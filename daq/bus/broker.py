"""The embedded broker: amqtt behind our own socket, with a password, limits and keep-alive."""

import asyncio
import hmac
import logging
import math
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import amqtt.broker
from amqtt.adapters import StreamWriterAdapter
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler

from daq.base.alarms import Alarms
from daq.base.listening import listen
from daq.base.tasks import run_in_background, supervise
from daq.bus.link import Endpoint
from daq.bus.peer import BrokerClient
from daq.station.station_file import Broker

log = logging.getLogger(__name__)

_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_REFUSED = 0x80


class _Broker(amqtt.broker.Broker):  # type: ignore[misc]
    """amqtt's broker, with our own login check, message delivery and dropping of hung clients."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._credentials = _encode_login(endpoint) if endpoint.password else None
        self._peers: dict[BrokerClient, Any] = {}  # each with its task
        self._fault: Exception | None = None

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Serve one client until its connection ends."""
        peer = BrokerClient(reader, writer, self._forward)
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
        """Drop the clients that hang. Raise an error if the broker stops delivering."""
        while not (self._fault or self._broadcast_task.done()):
            await self.drop([peer for peer in self._peers if peer.has_hung()])
            await asyncio.wait([self._broadcast_task], timeout=1)
        cause = self._fault or self._broadcast_task.exception()
        raise RuntimeError("the broker stopped delivering") from cause

    async def drop(self, peers: list[BrokerClient] | None = None) -> None:
        """Disconnect these clients, or all. Return after their last wills are sent."""
        tasks = {peer: self._peers[peer] for peer in (self._peers if peers is None else peers)}
        for peer in tasks:
            peer.transport.abort()
        if tasks:
            for task in (await asyncio.wait(tasks.values(), timeout=1))[1]:
                task.cancel()

    def _forward(self, topic: str, payload: bytes) -> None:
        """Deliver a message once to each subscriber, at the highest QoS that it asked for."""
        wanted: dict[str, int] = {}
        for topic_filter, subscribers in self.subscriptions.items():
            for session, qos in subscribers if self._matches(topic, topic_filter) else ():
                wanted[session.client_id] = max(qos, wanted.get(session.client_id, 0))
        try:
            for peer in self._peers:
                if peer.session_id in wanted:
                    peer.deliver(topic, payload, wanted[peer.session_id])
        except Exception as error:  # amqtt would only drop the publisher, again and again
            self._fault = error

    async def _initialize_client_session(self, peer: BrokerClient, writer: Any, *_: object) -> Any:
        """Log a client in, and give it a clean session with an id of its own.

        amqtt would end the session that holds the client's id before it looks at the password, and
        queue without limit for a client that never returns.
        """
        connect = BrokerProtocolHandler.init_from_connect
        handler, session = await connect(peer, writer, self.plugins_manager)
        if await self._authenticate(session, None):
            await self.drop([each for each in self._peers if each.client_id == session.client_id])
            peer.session, peer.client_id = session, session.client_id or None
            peer.may_be_silent_s = 1.5 * session.keep_alive or math.inf  # MQTT-3.1.2-24
        session.client_id, session.clean_session, session.parent = peer.session_id, True, 0
        session.keep_alive = 0  # amqtt's own timeout can cut a header in two
        return handler, session

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        if subscription[0].startswith("$share/"):  # amqtt would grant it and deliver nothing
            return _REFUSED
        return int(await super().add_subscription(subscription, session))

    async def _authenticate(self, session: Any, _listener: Any) -> bool:
        expected = self._credentials
        return expected is None or hmac.compare_digest(_encode_login(session), expected)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        # amqtt 0.12 gives a new client the retained messages of everyone's subscriptions.
        if any(each is session for each, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


def _encode_login(holder: Any) -> bytes:
    return f"{holder.username}\0{holder.password}".encode()


@asynccontextmanager
async def run_embedded_broker(settings: Broker, alarms: Alarms) -> AsyncIterator[Endpoint]:
    """Run the broker while the block lasts, and yield its endpoint.

    If the default port is taken, it uses a free one.
    """
    endpoint = Endpoint.of(settings)
    with listen(endpoint.host, endpoint.port, or_any_port=not settings.listen) as listener:
        serve = partial(_serve, endpoint, listener)
        async with run_in_background(supervise("broker", serve, alarms)):
            host = _ANY_ADDRESS.get(endpoint.host, endpoint.host)
            yield replace(endpoint, host=host, port=listener.getsockname()[1])


async def _serve(endpoint: Endpoint, listener: socket.socket) -> None:
    """Run a new broker until it fails or is cancelled. `listener` stays open for the next."""
    broker = _Broker(endpoint)
    await broker.start()
    server = await asyncio.start_server(broker.accept, sock=listener.dup(), limit=1024 * 1024)
    try:
        await broker.supervise()
    finally:
        server.close()
        await broker.drop()
        await broker.shutdown()
