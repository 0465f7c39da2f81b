"""Read and write the packets of one client of the embedded broker.

amqtt spends a dozen tasks on each message, which was a third of the processor's work in the field.
So a plain PUBLISH and its PUBACK are dealt with here, and amqtt reads every other packet.
"""

import asyncio
import secrets
import time
from collections.abc import Callable
from typing import Any

from amqtt.adapters import StreamReaderAdapter

from daq.bus.wire import MAX_MESSAGE_BYTES

PATIENCE_S = 10.0  # for a peer to log in, and for one that is sent data to take any
MAX_UNSENT_BYTES = 32 * 1024 * 1024  # past this a subscriber misses messages, as on Mosquitto

_MAX_TOPIC_BYTES = 1024
_PUBLISH, _PUBACK = 0x30, 0x40
_QOS_1, _DUP = 0x02, 0x08


class BrokerClient(StreamReaderAdapter):  # type: ignore[misc]
    """One client's connection to the embedded broker.

    `session` is amqtt's session, and is None until the client has logged in.
    """

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        forward: Callable[[str, bytes], None],
    ) -> None:
        super().__init__(reader)
        self.transport = writer.transport
        self.session: Any = None
        self.client_id: str | None = None
        self.session_id = secrets.token_hex(8)
        self.may_be_silent_s = PATIENCE_S
        self._forward = forward
        self._arrived, self._for_amqtt = bytearray(), bytearray()
        self._unacknowledged: set[bytes] = set()
        self._heard_s = self._took_s = time.monotonic()
        self._unsent_bytes = 0

    async def read(self, n: int = -1) -> bytes:
        """Give amqtt `n` bytes of the packets that are not handled here."""
        while len(self._for_amqtt) < n:
            if not (parts := self._take_packet()):
                await self._receive_bytes()
            elif not (self.session and self._handle_packet(parts[0][0], parts[1])):
                self._for_amqtt += b"".join(parts)
        data = bytes(self._for_amqtt[:n])
        del self._for_amqtt[:n]
        return data

    def deliver(self, topic: str, payload: bytes, qos: int) -> None:
        """Send a message to this client, unless it is too far behind.

        Sessions are clean, so nothing is sent again and no acknowledgement is awaited.
        """
        if self.transport.is_closing() or self.transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            return
        name, packet_id = topic.encode(), b""
        if qos:
            packet_id = self.session.next_packet_id.to_bytes(2)
            self._unacknowledged.add(packet_id)
        head, left = [_PUBLISH | (_QOS_1 if qos else 0)], 2 + len(name + packet_id) + len(payload)
        while left:
            left, digit = divmod(left, 128)
            head.append(digit | (128 if left else 0))
        self.transport.write(
            b"".join((bytes(head), len(name).to_bytes(2), name, packet_id, payload))
        )

    def has_hung(self) -> bool:
        """Return whether the client has been silent, or has taken no data, for too long.

        amqtt would wait for ever on such a client, and never send its last will.
        """
        now_s, unsent_bytes = time.monotonic(), self.transport.get_write_buffer_size()
        if not unsent_bytes or unsent_bytes != self._unsent_bytes:
            self._unsent_bytes, self._took_s = unsent_bytes, now_s
        is_stuck = now_s - self._took_s > PATIENCE_S or unsent_bytes > 2 * MAX_UNSENT_BYTES
        return is_stuck or now_s - self._heard_s > self.may_be_silent_s

    async def _receive_bytes(self) -> None:
        data = await self._reader.read(256 * 1024)
        if not data:
            raise asyncio.IncompleteReadError(b"", None)
        self._arrived += data
        if self.session:  # on a slow link, each piece of a message is a sign of life
            self._heard_s = time.monotonic()

    def _take_packet(self) -> tuple[bytes, bytes] | None:
        """Take the next complete packet, as its fixed header and the rest (MQTT 3.1.1, 2.2)."""
        size = 0
        for place, digit in enumerate(self._arrived[1:5]):
            size |= (digit & 127) << 7 * place
            if size > MAX_MESSAGE_BYTES + _MAX_TOPIC_BYTES or (place == 3 and digit & 128):
                raise ConnectionAbortedError("the message is past the size limit")
            if not digit & 128:
                start = place + 2
                if len(self._arrived) < start + size:
                    break
                parts = bytes(self._arrived[:start]), bytes(self._arrived[start : start + size])
                del self._arrived[: start + size]
                return parts
        return None

    def _handle_packet(self, kind: int, body: bytes) -> bool:
        """Handle a plain PUBLISH or its PUBACK, and return True.

        Return False for a packet that amqtt must read: retained, at QoS 2, invalid, or not a
        message.
        """
        if kind == _PUBACK and body in self._unacknowledged:
            self._unacknowledged.remove(body)
            return True
        if kind not in (_PUBLISH, _PUBLISH | _QOS_1, _PUBLISH | _QOS_1 | _DUP):
            return False
        topic_end = 2 + int.from_bytes(body[:2])
        start = topic_end + (2 if kind & _QOS_1 else 0)
        topic = body[2:topic_end].decode(errors="replace")
        if len(body) < start or topic[:1] in ("", "$") or not set(topic).isdisjoint("#+\0\ufffd"):
            return False
        if kind & _QOS_1:
            self.transport.write(bytes((_PUBACK, 2)) + body[topic_end:start])
        self._forward(topic, body[start:])
        return True
