"""A connection to the broker that reconnects automatically."""

import asyncio
import logging
import math
import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.station.station_file import Broker

log = logging.getLogger(__name__)

KEEPALIVE_S = 5  # a link that hangs without closing is given up after twice this
_RETRY_S = (0.1, 0.3, 1.0, 2.0)


@dataclass(frozen=True)
class Endpoint:
    """A broker's address, with the login and TLS settings for it."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def of(cls, broker: Broker) -> "Endpoint":
        """Check a station file's `[broker]`, and make its endpoint."""
        if broker.password and not broker.username:  # MQTT cannot send it
            raise InputError(say("service.password_needs_username"), "broker.password")
        if broker.ca_file and not broker.uses_tls:
            raise InputError(say("service.ca_needs_tls"), "broker.ca_file")
        try:
            broker.address[0].encode("idna")
        except UnicodeError:
            raise InputError(say("station.bad_broker_url"), "broker") from None
        try:
            tls = ssl.create_default_context(cafile=broker.ca_file) if broker.uses_tls else None
        except OSError as error:
            raise InputError(say("input.unreadable", cause=error), str(broker.ca_file)) from error
        password = broker.password.get_secret_value() if broker.password else None
        return cls(*broker.address, broker.username, password, tls)


class _Client(aiomqtt.Client):
    """An aiomqtt client that needs no task or selector call for each message."""

    def __init__(self, *settings: Any, **more: Any) -> None:
        super().__init__(*settings, **more)
        self._loop_thread = threading.get_ident()
        self._inbox: list[Any] = []
        self._news = asyncio.Event()

    async def listen(self, on_message: Callable[[str, bytes, bool], None]) -> None:
        """Pass each message to `on_message`. Raise `MqttError` when the connection ends."""
        self._disconnected.add_done_callback(lambda _: self._news.set())
        while not self._disconnected.done():
            await self._news.wait()
            self._news.clear()
            messages, self._inbox = self._inbox, []
            for message in messages:
                on_message(message.topic, message.payload, message.retain)
        raise aiomqtt.MqttError("the connection was lost") from self._disconnected.exception()

    def hang_up(self) -> None:
        """Close the socket without a DISCONNECT, so that the broker sends the last will."""
        self._client._sock_close()  # noqa: SLF001

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        self._inbox.append(message)
        self._news.set()

    def _on_disconnect(self, *details: Any, **more: Any) -> None:
        if not self._connected.done():  # aiomqtt would wait out its timeout, and blame that
            self._connected.set_exception(aiomqtt.MqttError("it hung up; does it need mqtts://?"))
        super()._on_disconnect(*details, **more)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """Write to the socket, and watch it for room only while it is open."""

        # aiomqtt starts to watch a moment later, even if the socket is closed by then. On
        # Windows, a closed socket in `select` ends the event loop.
        def write() -> None:
            try:
                client.loop_write()
            except OSError as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0 and is_on_loop:
                write()
            if sock.fileno() >= 0 and client.want_write():
                self._loop.add_writer(sock.fileno(), write)

        is_on_loop = threading.get_ident() == self._loop_thread
        (self._loop.call_soon if is_on_loop else self._loop.call_soon_threadsafe)(watch)


class BrokerLink:
    """An MQTT connection that reconnects and subscribes again by itself.

    Sessions are clean: nothing relies on the broker to remember a message.

    `on_message` gets the topic, the payload and whether the broker had retained it. `on_change` is
    called when the link has come up, with its subscriptions in place, or gone down. However the
    link ends, the broker sends its `will`, unless `said_farewell` has been set.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        client_id: str,
        subscriptions: Sequence[str],
        on_message: Callable[[str, bytes, bool], None],
        on_change: Callable[[], None] = lambda: None,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self.alarm: Message | None = None
        self.tried = asyncio.Event()
        self.said_farewell = will is None
        self._endpoint = endpoint
        self._client_id = client_id
        self._subscriptions = subscriptions
        self._on_message = on_message
        self._on_change = on_change
        self._will = aiomqtt.Will(*will, qos=1, retain=True) if will else None
        self._open: tuple[aiomqtt.Client, asyncio.TaskGroup] | None = None
        self._failures = 0

    @property
    def connected(self) -> bool:
        return self._open is not None

    def publish(
        self, topic: str, payload: bytes, retain: bool = False
    ) -> asyncio.Task[None] | None:
        """Send at QoS 1, if connected.

        The returned task ends when the broker has the message or the link fails.
        """
        if self._open is None:
            return None
        client, tasks = self._open

        async def send() -> None:
            with suppress(aiomqtt.MqttError):  # `run` sees the same fault and reconnects
                await client.publish(topic, payload, qos=1, retain=retain, timeout=math.inf)

        return tasks.create_task(send())

    async def run(self) -> None:
        """Stay connected until cancelled, trying again after each failure."""
        while True:
            try:
                await self._run_connection()
            except* aiomqtt.MqttError as faults:
                _raise_if_cancelled()  # the DISCONNECT failed; stop all the same
                self._set_alarm(faults.exceptions[0])
            self.tried.set()
            self._on_change()
            await asyncio.sleep(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    def _set_alarm(self, cause: BaseException) -> None:
        code = "broker_refused" if isinstance(cause, MqttConnectError) else "broker_down"
        address = f"{self._endpoint.host}:{self._endpoint.port}"
        before, self.alarm = self.alarm, say(f"service.{code}", address=address, cause=cause)
        if not before or before.code != self.alarm.code:
            log.warning("%s", self.alarm)

    async def _run_connection(self) -> None:
        """Connect, subscribe and pass on messages until the connection ends."""
        endpoint = self._endpoint
        client = _Client(
            endpoint.host,
            endpoint.port,
            username=endpoint.username,
            password=endpoint.password,
            tls_context=endpoint.tls,
            identifier=self._client_id,
            will=self._will,
            keepalive=KEEPALIVE_S,
            timeout=KEEPALIVE_S,
            max_inflight_messages=0,  # senders limit themselves
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.pending_calls_threshold = 10_000
        try:
            async with client, asyncio.TaskGroup() as tasks:
                granted = await client.subscribe([(topic, 1) for topic in self._subscriptions])
                _raise_if_cancelled()
                if any(getattr(code, "is_failure", False) for code in granted):
                    raise aiomqtt.MqttError("it refuses the subscription")
                if self.alarm:
                    log.info("The broker is back.")
                self._open, self.alarm, self._failures = (client, tasks), None, 0
                try:
                    self.tried.set()
                    self._on_change()
                    await client.listen(self._on_message)
                finally:
                    self._open = None
                    if not self.said_farewell:
                        client.hang_up()
        finally:
            client.hang_up()  # aiomqtt leaves the socket open if a broker accepts and says nothing


def _raise_if_cancelled() -> None:
    """Raise a pending cancellation. Python 3.11's `wait_for`, which aiomqtt uses, can lose one."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError from None
