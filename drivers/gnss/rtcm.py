"""Find RTCM 3 messages in a stream of bytes."""

import re

from pyrtcm import calc_crc24q

MESSAGE_HEAD = re.compile(rb"\xd3([\x00-\x03].)", re.DOTALL)  # with the length
_EMPTY_BYTES = 6


class RtcmFramer:
    """Gives each message that has a good CRC, but for the empty ones that only keep a link open."""

    def __init__(self) -> None:
        self._held = b""

    def feed(self, data: bytes) -> list[bytes]:
        held, messages = self._held + data, []
        while head := MESSAGE_HEAD.search(held):
            held = held[head.start() :]
            size = int.from_bytes(head[1]) + _EMPTY_BYTES
            if len(held) < size:
                break
            is_sound = calc_crc24q(held[:size]) == 0
            if is_sound and size > _EMPTY_BYTES:
                messages.append(held[:size])
            held = held[size if is_sound else 1 :]
        self._held = held if head else held[-2:]
        return messages
