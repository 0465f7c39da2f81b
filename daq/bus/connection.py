"""One MQTT connection: paho, run by the event loop through paho's interface for outside loops."""

import asyncio
import socket
import ssl
from collections.abc import Callable, Sequence
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

KEEPALIVE_S = 5  # a link that hangs without closing is given up after twice this
OnMessage = Callable[[str, bytes, bool], None]


class LoginRefusedError(ConnectionError):
    """The broker answered, and will not let this client in."""


class MqttConnection:
    """A connection that is opened once. Its methods raise `OSError` when it fails.

    Set the login, TLS and last will on `client` before `open`.
    """

    def __init__(self, client_id: str, on_message: OnMessage) -> None:
        self.client = paho.Client(
            CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False
        )
        self.client.max_inflight_messages = 0  # senders limit themselves
        self.client.connect_timeout = KEEPALIVE_S
        self._on_message = on_message
        self._loop = asyncio.get_running_loop()
        self._socket: Any = None
        self._is_writing = False
        self._ended: asyncio.Future[Exception] = self._loop.create_future()
        self._answers: dict[int | None, asyncio.Future[Any]] = {}  # by packet id; None is CONNECT

    async def open(self, host: str, port: int, subscriptions: Sequence[tuple[str, int]]) -> None:
        """Connect, log in and subscribe."""
        client = self.client
        await asyncio.to_thread(client.connect, host, port, KEEPALIVE_S)
        if not (opened := client.socket()):
            raise ConnectionError("it hung up")
        self._socket = opened
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = lambda _c, _u, _flags, code, _p: self._answer(None, code)
        client.on_subscribe = lambda _c, _u, number, codes, _p: self._answer(number, codes)
        client.on_publish = lambda _c, _u, number, _code, _p: self._answer(number, None)
        client.on_message = lambda _c, _u, each: self._pass_on(each)
        client.on_socket_close = lambda *_: self._stop_watching()
        self._loop.add_reader(self._socket, self._read)
        try:
            code = await self._await_answer(None)
        except ConnectionError:
            raise ConnectionError("it hung up; does it need mqtts://?") from None
        if code.is_failure:
            raise LoginRefusedError(str(code))
        codes = await self._await_answer(client.subscribe(list(subscriptions))[1])
        if any(each.is_failure for each in codes):
            raise ConnectionError("it refuses the subscription")

    async def keep_alive(self) -> None:
        """Keep the connection up, and raise the error that ends it."""
        while not (await asyncio.wait([self._ended], timeout=1))[0]:
            self._step(self.client.loop_misc)
        raise self._ended.result()

    def publish(self, topic: str, payload: bytes, qos: int, retain: bool) -> asyncio.Future[None]:
        """Send a message. The future is done when the broker has it, or the connection ends."""
        done: asyncio.Future[None] = self._loop.create_future()
        sent = self.client.publish(topic, payload, qos, retain) if self._socket else None
        if not sent or sent.rc or sent.is_published():
            self._loop.call_soon(_settle, done, None)
        else:
            self._answers[sent.mid] = done
        self._step()
        return done

    def close(self, politely: bool) -> None:
        """End the connection. Unless it is done `politely`, the broker sends the last will."""
        if politely and self._socket:
            self.client.disconnect()
        if opened := self._socket:
            self._stop_watching()
            opened.close()
        for number in list(self._answers):
            self._answer(number, None)

    def _pass_on(self, message: paho.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        self._on_message(topic, bytes(message.payload), message.retain)

    def _answer(self, number: int | None, answer: object) -> None:
        if waiting := self._answers.pop(number, None):
            _settle(waiting, answer)

    async def _await_answer(self, number: int | None) -> Any:
        answer = self._answers[number] = self._loop.create_future()
        self._step()
        either = [answer, self._ended]
        await asyncio.wait(either, timeout=KEEPALIVE_S, return_when=asyncio.FIRST_COMPLETED)
        if answer.done():
            return answer.result()
        raise self._ended.result() if self._ended.done() else TimeoutError("it does not answer")

    def _read(self) -> None:
        self._step(self.client.loop_read)
        while isinstance(self._socket, ssl.SSLSocket) and self._socket.pending():
            self._step(self.client.loop_read)

    def _step(self, work: Callable[[], object] = lambda: None) -> None:
        """Let paho work, and watch the socket for room while paho has more to write."""
        try:
            work()
        except Exception as error:  # it belongs to the task that runs the connection
            self._end(error)
            self.close(politely=False)
        if self._socket and self.client.want_write() != self._is_writing:
            self._is_writing = not self._is_writing
            if self._is_writing:
                self._loop.add_writer(self._socket, self._step, self.client.loop_write)
            else:
                self._loop.remove_writer(self._socket)

    def _stop_watching(self) -> None:
        """Call this before the socket closes. On Windows, a closed one ends the event loop."""
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
            self._socket = None
        self._end(ConnectionError("the connection was lost"))

    def _end(self, cause: Exception) -> None:
        _settle(self._ended, cause)


def _settle(future: asyncio.Future[Any], result: object) -> None:
    if not future.done():
        future.set_result(result)
