"""What travels over MQTT. `docs/reference/mqtt.md` describes it for other programs."""

import math
import re
from collections.abc import Iterable, Set
from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Raw, Struct, json

from daq.base.kinds import NAME_PATTERN
from daq.base.samples import Reading
from daq.base.text import Message
from daq.station.equipment import Equipment

FORMAT = 1
MAX_MESSAGE_BYTES = 4 * 1024 * 1024

State = Literal["live", "silent", "garbled", "disconnected"]
Source = Literal["instrument", "simulator", "replay"]
Event = Literal["opened", "closed", "silent", "lost"]
Leaf = Literal["samples", "receipts", "status"]
Count = Annotated[int, Meta(ge=0, lt=2**53)]
Moment = Annotated[datetime, Meta(tz=True)]
StreamId = Annotated[str, Meta(pattern=r"^[0-9a-f]{16}\Z")]

_decode_readings = json.Decoder(list[Reading]).decode
_decode_list = json.Decoder(list[Raw]).decode

_QUANTITIES = {"sound": "sound", "mass": "mass", "penetration": "pressure", "position": "position"}
_FAREWELLS = ("service.reader_gone", "service.reader_stopped")


class Header(Struct, frozen=True):
    """All that is needed to decode a stream's bytes again and trace them. Holds no secret."""

    driver: str
    settings: dict[str, Any] = {}
    port: str = ""
    line: str = ""
    source: Source = "instrument"
    calibration: dict[str, Any] = {}
    kind: str = ""
    commands: tuple[str, ...] = ()

    def make_equipment(self, instrument: str) -> Equipment:
        """Give the instrument as a record lists it."""
        given = {"quantity": _QUANTITIES.get(self.kind, ""), **self.calibration, "id": instrument}
        try:
            return Equipment.model_validate(given)
        except ValueError:  # another program's header: its calibration counts as unknown
            return Equipment(id=instrument)


class Entry(Struct, omit_defaults=True, gc=False):
    """One thing that happened on a port: bytes read, bytes written, or an event.

    A fresh decoder starts at each `opened`. `lost` stands for entries that a full disk could not
    take, and its `lost_samples` keep their numbers.
    """

    time: Moment
    elapsed_us: Count
    read: bytes = b""
    samples: list[Reading] = []
    rejected: Count = 0
    wrote: bytes = b""
    event: Event | None = None
    lost_samples: Count = 0


class Batch(Struct, omit_defaults=True):
    """Consecutive entries of a stream. Batch 0 has the header; the collector adds `received`."""

    format: int
    stream: StreamId
    started: Moment
    number: Count
    first_seq: Count
    entries: Annotated[list[Entry], Meta(min_length=1)]
    header: Header | None = None
    received: Moment | None = None

    @property
    def sample_count(self) -> int:
        return sum(len(entry.samples) for entry in self.entries)

    @property
    def end_seq(self) -> int:
        """The number of the first sample after this batch."""
        return self.first_seq + sum(len(e.samples) + e.lost_samples for e in self.entries)


class Receipt(Struct, frozen=True, omit_defaults=True):
    """These `batches` are committed, and the `refused` ones never will be.

    Both hold [first, end) ranges of batch numbers.
    """

    store: str
    collector: str
    stream: StreamId
    batches: list[tuple[Count, Count]]
    refused: list[tuple[Count, Count]] = []


class Status(Struct, frozen=True):
    """An instrument as its reader sees it. A last will has only a state and a hint.

    All entries up to `elapsed_us` are in the stream's first `batches` batches. The outbox still
    holds `earlier_batches` of streams before this one. `reader` is the same for all instruments of
    one process.
    """

    state: State
    hint: Message | None = None
    alarm: Message | None = None
    header: Header | None = None
    stream: StreamId | None = None
    elapsed_us: Count = 0
    batches: Count = 0
    read: Count = 0
    rejected: Count = 0
    waiting: Count = 0
    earlier_batches: Count = 0
    reader: StreamId | None = None

    # Readers of every release say these two things only by the codes of their messages.
    @property
    def has_ended(self) -> bool:
        """Whether this is the last word of its reader: a farewell or a last will."""
        return self.hint is not None and self.hint.code in _FAREWELLS

    @property
    def is_at_risk(self) -> bool:
        """Whether its reader cannot put samples on its disk."""
        return self.alarm is not None and self.alarm.code.startswith("service.outbox")


def make_topic(station: str, instrument: str, leaf: Leaf) -> str:
    return f"daq/{station}/{instrument}/{leaf}"


def check_kinds(kinds: Set[str]) -> None:
    """Raise `ValueError` unless each can name a kind. A pattern in `Reading` would cost more."""
    for kind in kinds:
        if not re.search(NAME_PATTERN, kind):
            raise ValueError(f"{kind[:60]!r} is no kind of sample")


def check_readings(readings: list[Reading]) -> list[Reading]:
    """Give a decoder's readings, less any values that are not finite.

    Raises an error for readings that a collector would refuse.
    """
    total = sum([sum(each.values.values()) for each in readings])
    if type(total) not in (int, float):  # one number from numpy, say, would make it so
        raise TypeError("values must be plain numbers")
    if not math.isfinite(total):
        for values in (each.values for each in readings):
            for key in [k for k, value in values.items() if not math.isfinite(value)]:
                del values[key]
    # One of each shape is enough, and a busy port brings hundreds at a time.
    shapes = {(r.kind, type(r.device_time), len(r.values), *r.flags): r for r in readings}
    encoded = json.encode(list(shapes.values()))
    if len(encoded) * len(readings) > len(shapes) * MAX_MESSAGE_BYTES // 2:
        raise ValueError("the readings are past the size limit")
    check_kinds({each.kind for each in _decode_readings(encoded)})
    return list(readings)


def encode_batch(batch: Batch) -> bytes:
    return json.encode(batch)


def join_batches(encoded_batches: Iterable[bytes]) -> bytes:
    return b"[" + b",".join(encoded_batches) + b"]"


def split_batches(joined: bytes) -> list[bytes]:
    """Give the JSON of each batch, unchecked. Raise `ValueError` unless it is a list."""
    return [bytes(each) for each in _decode_list(joined)]


class Redecoded(NamedTuple):
    """`seq` is the number of the entry's first sample.

    The decoder `is_warm` once it has been fed all that its reader's decoder could remember.
    """

    entry: Entry
    seq: int
    samples: list[Reading]
    is_warm: bool
