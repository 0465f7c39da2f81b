"""A connection to the broker that reconnects automatically."""

import asyncio
import logging
import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from daq.base.alarms import is_news
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.bus.connection import LoginRefusedError, MqttConnection, OnMessage
from daq.bus.shortcut import Shortcut
from daq.station.station_file import Broker

log = logging.getLogger(__name__)

_RETRY_S = (0.1, 0.3, 1.0, 2.0)


@dataclass(frozen=True)
class Endpoint:
    """A broker's address, with the login and TLS settings for it."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    is_embedded: bool = False
    shortcut: Shortcut = field(default_factory=Shortcut, compare=False, repr=False)

    @property
    def qos(self) -> int:
        """The QoS for this broker. Within one process nothing is lost, so acks would only cost."""
        return 0 if self.is_embedded else 1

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
        on_message: OnMessage,
        on_change: Callable[[], None] = lambda: None,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self.alarm: Message | None = None
        self.tried = asyncio.Event()
        self.said_farewell = will is None
        self._endpoint = endpoint
        self._client_id = client_id
        self.subscriptions = subscriptions
        self._on_message = on_message
        self._on_change = on_change
        self._will = will
        self._open: MqttConnection | None = None
        self._failures = 0

    @property
    def connected(self) -> bool:
        return self._open is not None

    def publish(
        self, topic: str, payload: bytes, retain: bool = False
    ) -> asyncio.Future[None] | None:
        """Send, if connected. The future ends when the broker has it, or the link fails."""
        if not self._open:
            return None
        if retain:  # later subscribers get it at this QoS, at most
            return self._open.publish(topic, payload, qos=1, retain=True)
        passed = self._endpoint.shortcut.publish(topic, payload)
        return passed or self._open.publish(topic, payload, self._endpoint.qos, retain=False)

    async def run(self) -> None:
        """Stay connected until cancelled, trying again after each failure."""
        while True:
            try:
                await self._run_connection()
            except OSError as error:
                self._set_alarm(error)
            self.tried.set()
            self._on_change()
            await asyncio.sleep(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    def _set_alarm(self, cause: OSError) -> None:
        code = "broker_refused" if isinstance(cause, LoginRefusedError) else "broker_down"
        address = f"{self._endpoint.host}:{self._endpoint.port}"
        before, self.alarm = self.alarm, say(f"service.{code}", address=address, cause=cause)
        if is_news(before, self.alarm):
            log.warning("%s", self.alarm)

    async def _run_connection(self) -> None:
        """Connect, subscribe and pass on messages until the connection ends."""
        endpoint, connection = self._endpoint, MqttConnection(self._client_id, self._on_message)
        connection.client.username_pw_set(endpoint.username, endpoint.password)
        if endpoint.tls:
            connection.client.tls_set_context(endpoint.tls)
        if self._will:
            connection.client.will_set(*self._will, qos=1, retain=True)
        try:
            topics = [(topic, endpoint.qos) for topic in self.subscriptions]
            await connection.open(endpoint.host, endpoint.port, topics)
            if self.alarm:
                log.info("%s", say("console.broker_back"))
            self._open, self.alarm, self._failures = connection, None, 0
            endpoint.shortcut.listeners[self] = self.subscriptions, self._on_message
            self.tried.set()
            self._on_change()
            await connection.keep_alive()
        finally:
            self._open = None
            endpoint.shortcut.listeners.pop(self, None)
            connection.close(politely=self.said_farewell)
