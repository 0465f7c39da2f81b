"""The embedded broker: amqtt behind our own socket, with a password, limits and keep-alive."""

import asyncio
import hmac
import logging
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import amqtt.broker
from amqtt.mqtt import connack
from amqtt.mqtt.connect import ConnectPacket, ConnectVariableHeader
from amqtt.mqtt.packet import CONNECT, MQTTFixedHeader

from daq.base.alarms import Alarms
from daq.base.listening import MAX_MQTT_CONNECTIONS, Listener, listen
from daq.base.tasks import run_in_background, supervise
from daq.bus.broker_client import BrokerClient
from daq.bus.link import Endpoint
from daq.station.station_file import Broker

log = logging.getLogger(__name__)

_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_REFUSED = 0x80
_MQTT_3_1_1 = 4
_SETTINGS = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


class _Broker(amqtt.broker.Broker):  # type: ignore[misc]
    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        if subscription[0].startswith("$share/"):  # amqtt would grant it and deliver nothing
            return _REFUSED
        return int(await super().add_subscription(subscription, session))


class _Gate:
    """Logs clients in, hands them to amqtt, and drops those that hang.

    The login is checked here, because amqtt 0.12 ends the session that holds a client's id before
    it looks at the password.
    """

    def __init__(self, broker: _Broker, endpoint: Endpoint) -> None:
        self._broker = broker
        self._credentials = _encode_login(endpoint) if endpoint.password else None
        self._tasks: dict[BrokerClient, Any] = {}
        self._seats: set[str] = set()

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Serve one client until its connection ends."""
        peer = BrokerClient(reader, writer)
        self._tasks[peer] = asyncio.current_task()
        try:
            if request := await self._log_in(peer):
                await self._serve(peer, request)
        except (Exception, asyncio.CancelledError) as error:  # any fault ends only this client
            log.debug("Dropped a client of the broker: %s", type(error).__name__)
        finally:
            del self._tasks[peer]
            peer.hang_up()

    def count_clients(self) -> int:
        return len(self._seats)

    async def watch(self) -> None:
        """Drop the clients that hang, until cancelled."""
        while True:
            await self.drop([peer for peer in self._tasks if peer.has_hung()])
            await asyncio.sleep(1)

    async def drop(self, peers: list[BrokerClient] | None = None) -> None:
        """Disconnect these clients, or all. Return after their last wills are sent."""
        tasks = {peer: self._tasks[peer] for peer in (self._tasks if peers is None else peers)}
        for peer in tasks:
            peer.hang_up()
        if tasks:
            for task in (await asyncio.wait(tasks.values(), timeout=1))[1]:
                task.cancel()

    async def _log_in(self, peer: BrokerClient) -> Any:
        """Read the client's CONNECT. Return it if the client may come in."""
        fixed = await MQTTFixedHeader.from_stream(peer)
        if not fixed or fixed.packet_type != CONNECT:
            return None
        header = await ConnectVariableHeader.from_stream(peer, fixed)
        refusal = connack.UNACCEPTABLE_PROTOCOL_VERSION  # MQTT-3.1.2-2; amqtt would misread MQTT 5
        if header.proto_level == _MQTT_3_1_1:
            request = await ConnectPacket.from_stream(peer, fixed, header)
            expected = self._credentials
            if expected is None or hmac.compare_digest(_encode_login(request), expected):
                return request
            refusal = connack.NOT_AUTHORIZED
        await connack.ConnackPacket.build(0, refusal).to_stream(peer)
        return None

    async def _serve(self, peer: BrokerClient, request: Any) -> None:
        """Give the client a clean session under a seat's name.

        amqtt keeps each session until its name is used again, so seats bound its memory.
        """
        await self.drop([each for each in self._tasks if each.client_id == request.client_id])
        peer.client_id = request.client_id
        peer.may_be_silent_s = 1.5 * request.keep_alive or math.inf  # MQTT-3.1.2-24
        seat = next(name for number in count() if (name := f"seat{number}") not in self._seats)
        request.client_id, request.clean_session_flag = seat, True
        request.keep_alive = 0  # amqtt's own timeout can cut a header in two
        peer.put_back(request.to_bytes())
        peer.count_queued = partial(self._count_queued, seat)
        self._seats.add(seat)
        try:
            await self._broker.external_connected(peer, peer, "default")
        finally:
            self._seats.remove(seat)

    def _count_queued(self, seat: str) -> int:
        session, _ = self._broker.sessions.get(seat, (None, None))
        return int(session.delivered_message_queue.qsize()) if session else 0


def _encode_login(holder: Any) -> bytes:
    return f"{holder.username}\0{holder.password}".encode()


@asynccontextmanager
async def run_embedded_broker(settings: Broker, alarms: Alarms) -> AsyncIterator[Endpoint]:
    """Run the broker while the block lasts, and yield its endpoint.

    If the default port is taken, it uses a free one.
    """
    endpoint = Endpoint.of(settings)
    with listen(
        endpoint.host, endpoint.port, MAX_MQTT_CONNECTIONS, not settings.listen
    ) as listener:
        serve = partial(_serve, endpoint, listener)
        async with run_in_background(supervise("broker", serve, alarms)):
            host = _ANY_ADDRESS.get(endpoint.host, endpoint.host)
            yield replace(endpoint, host=host, port=listener.getsockname()[1], is_embedded=True)


async def _serve(endpoint: Endpoint, listener: Listener) -> None:
    """Run a new broker until it fails or is cancelled. `listener` stays open for the next."""
    broker = _Broker(_SETTINGS)
    await broker.start()
    gate = _Gate(broker, endpoint)
    endpoint.shortcut.count_clients = gate.count_clients
    server = await asyncio.start_server(gate.accept, sock=listener.dup())
    try:
        await gate.watch()
    finally:
        server.close()
        await gate.drop()
        with suppress(TimeoutError):
            async with asyncio.timeout(2):
                await broker.shutdown()
