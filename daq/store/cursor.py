"""A reader's place among an instrument's samples.

It lists what has been handed out, as ranges for each stream, so a sample that is stored late is
still to come wherever its number lies.
"""

import base64
import zlib

import msgspec

from daq.base.errors import InputError
from daq.base.ranges import Ranges, add
from daq.base.text import say
from daq.bus.wire import Count

Cursor = dict[int, Ranges]

_MAX_BYTES = 1024 * 1024


def encode(cursor: Cursor) -> str:
    """Encode a cursor as text that is safe in a URL."""
    packed = zlib.compress(msgspec.json.encode({k: seen for k, seen in cursor.items() if seen}))
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def decode(text: str) -> Cursor:
    """Decode a cursor. Raise `InputError` if the text is not one."""
    try:
        plain = zlib.decompressobj().decompress(base64.urlsafe_b64decode(text + "=="), _MAX_BYTES)
        given = msgspec.json.decode(plain, type=dict[int, list[tuple[Count, Count]]])
    except (ValueError, zlib.error) as error:
        raise InputError(say("service.bad_cursor"), "after") from error
    cursor: Cursor = {stream_id: [] for stream_id in given}
    for stream_id, seen in given.items():
        for first, end in sorted(seen):
            add(cursor[stream_id], first, end)
    return cursor
