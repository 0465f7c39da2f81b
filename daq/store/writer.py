"""Store batches exactly once, in any order, from any number of collectors."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sqlalchemy as sa

from daq.base import ranges
from daq.base.clock import to_us
from daq.bus import wire
from daq.store import packing, schema
from daq.store.damaged_rows import drop_damaged_row
from daq.store.database import Database
from daq.store.schema import blocks, loose, peaks, streams

BLOCK_BYTES = 128 * 1024
_LOOSE_BYTES = 24 * 1024  # a stream that brings more than this at once is compressed at once
_LOOSE_SPAN_US = 20_000_000
_MAX_PEAK_NAME = 100

StreamName = tuple[str, str, str]  # station, instrument, stream

_LOCK_STREAMS = (
    sa.select(streams)
    .where(streams.c.id.in_(sa.bindparam("ids", expanding=True)))
    .order_by(streams.c.id)
    .with_for_update()
)
_STREAM_COLUMNS = streams.c.keys()
_UPDATE_STREAM = streams.update().where(streams.c.id == sa.bindparam("row_id"))
_INSERT = {table: table.insert().inline() for table in (loose, blocks)}


class Delivery(NamedTuple):
    """A batch that has its `received` time, and the same as JSON.

    An `imported` one comes from a bundle, so the batches before it are not expected to follow.
    """

    station: str
    instrument: str
    batch: wire.Batch
    encoded: bytes
    imported: bool = False

    @property
    def stream_name(self) -> StreamName:
        return self.station, self.instrument, self.batch.stream


@dataclass
class WriteResult:
    """Which deliveries were stored, and which contradict what is stored.

    A delivery that is in neither list repeats a batch that was stored before.
    """

    stored: list[Delivery] = field(default_factory=list)
    contradictory: list[Delivery] = field(default_factory=list)


class SampleWriter:
    """Writes batches to the database. Calls block, and only one thread may use it at a time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._row_ids: dict[StreamName, int] = {}
        insert = database.upsert(peaks)
        new, old = insert.excluded, peaks.c
        self._widen_peaks = insert.on_conflict_do_update(
            index_elements=list(peaks.primary_key),
            set_={
                "low": sa.case((new.low < old.low, new.low), else_=old.low),
                "high": sa.case((new.high > old.high, new.high), else_=old.high),
            },
        )

    def add(
        self, deliveries: Sequence[Delivery], within: sa.Connection | None = None
    ) -> WriteResult:
        """Store deliveries in a new transaction, or as part of the transaction `within`."""
        by_stream: defaultdict[StreamName, list[Delivery]] = defaultdict(list)
        for delivery in sorted(deliveries, key=lambda each: each.batch.number):
            by_stream[delivery.stream_name].append(delivery)
        outcome = WriteResult()
        if not by_stream:
            return outcome
        known, self._row_ids = self._row_ids, {}  # forgotten unless this commits
        with nullcontext(within) if within else self._database.writing() as connection:
            rows = self._lock_streams(connection, by_stream, known)
            if rows.keys() != by_stream.keys():  # a backup was restored beneath us
                known = {}
                rows = self._lock_streams(connection, by_stream, known)
            updates, loose_rows = [], []
            for name, stream in rows.items():
                self._database.require_sound(streams, stream)
                new, update = _select_new(stream, by_stream[name], outcome)
                if not new:
                    continue
                updates.append(update)
                if sum(len(each.encoded) for each in new) > _LOOSE_BYTES:
                    self._add_blocks(connection, stream["id"], [(d.batch, d.encoded) for d in new])
                else:
                    loose_rows += [_make_loose_row(stream["id"], each) for each in new]
            if loose_rows:
                connection.execute(_INSERT[loose], loose_rows)
            if updates:
                connection.execute(_UPDATE_STREAM, updates)
        self._row_ids = {} if within else known
        return outcome

    def pack(self, everything: bool = False) -> bool:
        """Compress one stream's loose batches if they span long enough. Return whether it did."""
        span_us = sa.func.max(loose.c.last_us) - sa.func.min(loose.c.last_us)
        due = sa.select(loose.c.stream_id).group_by(loose.c.stream_id)
        if not everything:
            due = due.having(span_us >= _LOOSE_SPAN_US)
        with self._database.reading() as connection:
            stream_id = connection.scalar(due.order_by(sa.func.min(loose.c.id)).limit(1))
        if stream_id is None:
            return False
        of_stream = loose.c.stream_id == stream_id
        with self._database.writing() as connection:
            connection.execute(_LOCK_STREAMS, {"ids": [stream_id]}).all()
            query, found = sa.select(loose).where(of_stream).order_by(loose.c.first_batch), []
            for row in connection.execute(query).all():
                try:
                    encoded = packing.unseal(row.payload)
                    found.append((packing.unpack(encoded)[0], encoded[1:-1]))
                except ValueError as error:
                    drop_damaged_row(self._database, connection, loose, row, error)
            if found:  # another collector may have been first
                self._add_blocks(connection, stream_id, found)
                connection.execute(loose.delete().where(of_stream))
        return True

    def _lock_streams(
        self,
        connection: sa.Connection,
        by_stream: dict[StreamName, list[Delivery]],
        row_ids: dict[StreamName, int],
    ) -> dict[StreamName, Any]:
        """Lock and return the streams' rows. New streams are added, also to `row_ids`."""
        for name in sorted(by_stream.keys() - row_ids.keys()):
            row_ids[name] = self._register_stream(connection, by_stream[name][0])
        rows = connection.execute(_LOCK_STREAMS, {"ids": [row_ids[name] for name in by_stream]})
        named = [dict(zip(_STREAM_COLUMNS, row, strict=True)) for row in rows]
        return {(row["station"], row["instrument"], row["stream"]): row for row in named}

    def _register_stream(self, connection: sa.Connection, delivery: Delivery) -> int:
        """Return the row id of a delivery's stream, adding the row if it is new."""
        name = dict(zip(("station", "instrument", "stream"), delivery.stream_name, strict=True))
        empty = {"batches": "[]", "seqs": "[]", "end_seq": 0, "stored": 0, "rejected": 0}
        find = sa.select(streams.c.id).filter_by(**name)
        if (found := connection.scalar(find)) is None:
            row = {**name, **empty, "started_time_us": to_us(delivery.batch.started)}
            insert = self._database.upsert(streams).on_conflict_do_nothing()
            connection.execute(insert, schema.seal(streams, row))
            found = connection.execute(find).scalar_one()
        return int(found)

    def _add_blocks(
        self, connection: sa.Connection, stream_id: int, found: list[tuple[wire.Batch, bytes]]
    ) -> None:
        """Store batches as compressed blocks, and update the peaks for charts."""
        rows = []
        for run in _split_into_blocks(found):
            payload = packing.seal(wire.join_batches(each for _, each in run), is_compressed=True)
            rows.append(packing.make_row(stream_id, [batch for batch, _ in run], payload))
        connection.execute(_INSERT[blocks], rows)
        if peak_rows := list(_make_peak_rows(stream_id, [batch for batch, _ in found])):
            connection.execute(self._widen_peaks, peak_rows)


def _select_new(
    stream: Any, deliveries: list[Delivery], outcome: WriteResult
) -> tuple[list[Delivery], dict[str, str | int | None]]:
    """Return the deliveries that are new to a stream, and the update for its row.

    New and contradictory deliveries are also added to `outcome`.
    """
    batches, seqs = packing.decode_ranges(stream["batches"]), packing.decode_ranges(stream["seqs"])
    header, latest = stream["header"], stream["latest"]
    end_seq, rejected = stream["end_seq"], stream["rejected"]
    new, newest = [], None
    for delivery in deliveries:
        batch = delivery.batch
        if not ranges.find_gaps(batches, batch.number, batch.number + 1):
            continue
        first, end = batch.first_seq, batch.end_seq
        if ranges.count(ranges.find_gaps(seqs, first, end)) != end - first:
            outcome.contradictory.append(delivery)
            continue
        ranges.add(batches, batch.number, batch.number + 1)
        for entry in batch.entries:
            ranges.add(seqs, first, first + len(entry.samples))
            first += len(entry.samples)
            if entry.samples and first == seqs[-1][1]:
                newest = delivery
            first += entry.lost_samples
            rejected += entry.rejected
        if not delivery.imported:
            end_seq = max(end_seq, end)
        if batch.header and batch.number == 0:
            header = packing.encode_text(batch.header)
        new.append(delivery)
    if newest:
        latest = packing.encode_text(deque(packing.extract_samples(*newest[:3]), maxlen=1)[0])
    outcome.stored += new
    changes = {
        "batches": packing.encode_text(batches),
        "seqs": packing.encode_text(seqs),
        "end_seq": end_seq,
        "stored": ranges.count(seqs),
        "rejected": rejected,
        "header": header,
        "latest": latest,
    }
    checksum = schema.seal(streams, stream | changes)["checksum"]
    return new, {"row_id": stream["id"], **changes, "checksum": checksum}


def _make_loose_row(stream_id: int, delivery: Delivery) -> dict[str, int | bytes]:
    payload = packing.seal(wire.join_batches([delivery.encoded]), is_compressed=False)
    return packing.make_row(stream_id, [delivery.batch], payload)


def _split_into_blocks(
    found: list[tuple[wire.Batch, bytes]],
) -> Iterator[list[tuple[wire.Batch, bytes]]]:
    """Split batches where one is absent, and where a block is full."""
    start, size = 0, 0
    for end, (batch, encoded) in enumerate(found, 1):
        size += len(encoded)
        if end == len(found) or found[end][0].number != batch.number + 1 or size >= BLOCK_BYTES:
            yield found[start:end]
            start, size = end, 0


def _make_peak_rows(stream_id: int, batches: list[wire.Batch]) -> Iterator[dict[str, str | float]]:
    """Yield the batches' rows for the table `peaks`, at every bucket width."""
    finest_s = packing.PEAK_WIDTHS_S[0]
    finest = packing.find_peaks((e for batch in batches for e in batch.entries), finest_s * 10**6)
    for width_s in packing.PEAK_WIDTHS_S:
        level: packing.Peaks = {}
        for (name, bucket), (low, high) in finest.items():
            if name.isidentifier() and len(name) <= _MAX_PEAK_NAME:
                packing.widen(level, (name, bucket * finest_s // width_s), low, high)
        for (name, bucket), (low, high) in level.items():
            place = {"stream_id": stream_id, "width_s": width_s, "bucket": bucket}
            yield {
                **place,
                "name": name,
                "low": _clamp_to_float(low),
                "high": _clamp_to_float(high),
            }


def _clamp_to_float(value: float) -> float:
    return float(max(-1e308, min(value, 1e308)))  # JSON allows whole numbers past any float
