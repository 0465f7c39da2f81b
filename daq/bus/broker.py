"""The embedded broker: amqtt behind our own socket, with a password and a size limit."""

import asyncio
import hmac
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any

import amqtt.broker
from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter

from daq.bus.link import Endpoint
from daq.bus.wire import MAX_MESSAGE_BYTES
from daq.listening import listen
from daq.station import Broker

_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class _CappedReader(StreamReaderAdapter):  # type: ignore[misc]
    async def read(self, n: int = -1) -> bytes:
        if n > MAX_MESSAGE_BYTES:  # amqtt asks for a whole payload at once
            raise ConnectionAbortedError("the message is past the size limit")
        return await self._reader.readexactly(n)  # type: ignore[no-any-return]


class _Broker(amqtt.broker.Broker):  # type: ignore[misc]
    def __init__(self, endpoint: Endpoint) -> None:
        listeners = {"default": {"type": "external"}}
        super().__init__({"listeners": listeners, "plugins": {}, "timeout_disconnect_delay": 3})
        self._credentials = _credentials(endpoint) if endpoint.password else None
        self.connections: dict[asyncio.StreamWriter, asyncio.Task[Any] | None] = {}

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.connections[writer] = asyncio.current_task()
        try:
            with suppress(OSError, EOFError, ValueError):  # a peer that hangs up or is not MQTT
                adapters = _CappedReader(reader), StreamWriterAdapter(writer)
                await self.external_connected(*adapters, "default")
        finally:
            del self.connections[writer]
            writer.close()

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
            host = _ANY_ADDRESS.get(endpoint.host, endpoint.host)
            yield replace(endpoint, host=host, port=listener.getsockname()[1])
        finally:
            server.close()
            handlers = [task for task in broker.connections.values() if task]
            for writer in list(broker.connections):
                writer.transport.abort()
            if handlers:
                await asyncio.wait(handlers, timeout=1)
            await broker.shutdown()
