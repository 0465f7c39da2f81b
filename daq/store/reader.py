"""Read samples and raw bytes back, by stream and number whatever order they were stored in."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, takewhile
from typing import Any

import msgspec
import sqlalchemy as sa

from daq.base import ranges
from daq.base.clock import to_us
from daq.base.samples import Sample
from daq.bus import wire
from daq.store import packing
from daq.store.cursor import Cursor
from daq.store.damaged_rows import drop_damaged_row
from daq.store.database import Database
from daq.store.schema import blocks, loose, peaks, streams

_BLOCKS_AT_ONCE = 8


@dataclass(frozen=True)
class StoredStream:
    """A stream in the database, with the ranges of batch and sample numbers that are stored."""

    id: int
    station: str
    instrument: str
    stream: str
    header: wire.Header | None
    batches: ranges.Ranges
    seqs: ranges.Ranges


@dataclass(frozen=True)
class InstrumentCounts:
    """An instrument's counts over all its streams.

    `numbered` counts the samples that belong in this store, and `lost` those of them that are known
    never to come.
    """

    numbered: int = 0
    stored: int = 0
    lost: int = 0
    rejected: int = 0
    header: wire.Header | None = None
    latest: Sample | None = None
    last_stream: str | None = None
    last_stream_numbered: int = 0
    last_stream_rejected: int = 0
    is_only_imported: bool = False


class SampleReader:
    """Reads streams, batches and samples from the database.

    Calls block, and threads may share it. No transaction stays open between calls, or between the
    steps of an iterator.
    """

    def __init__(self, database: Database) -> None:
        self.database = database

    def read_tallies(self) -> dict[tuple[str, str], InstrumentCounts]:
        """Return the counts of every instrument, by station and instrument."""
        order = streams.c.station, streams.c.instrument, streams.c.started_time_us, streams.c.id
        with self.database.reading() as connection:
            rows = connection.execute(sa.select(streams).order_by(*order)).all()
        rows = [row for row in rows if self.database.check_row(streams, row._asdict())]
        grouped = groupby(rows, key=lambda row: (row.station, row.instrument))
        return {name: _sum_counts(list(group)) for name, group in grouped}

    def streams(
        self, station: str, instrument: str, stream: str | None = None
    ) -> list[StoredStream]:
        """Return an instrument's streams, oldest first, or only the one named `stream`."""
        query = sa.select(streams).filter_by(station=station, instrument=instrument)
        if stream:
            query = query.filter_by(stream=stream)
        with self.database.reading() as connection:
            rows = connection.execute(query.order_by(streams.c.started_time_us, streams.c.id)).all()
        for row in rows:
            self.database.require_sound(streams, row._asdict())
        return [
            StoredStream(
                row.id,
                station,
                instrument,
                row.stream,
                _decode_json(row.header, wire.Header),
                _decode_json(row.batches, ranges.Ranges),
                _decode_json(row.seqs, ranges.Ranges),
            )
            for row in rows
        ]

    def page(
        self,
        station: str,
        instrument: str,
        cursor: Cursor,
        limit: int,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> tuple[list[Sample], bool]:
        """Return samples of [start, end) that `cursor` has not seen, and whether there are more.

        Advance `cursor` over these alone, so that it can go on with another period.
        """
        page: list[Sample] = []
        for stream in self.streams(station, instrument):
            seen = cursor.setdefault(stream.id, [])
            unseen = [gap for stored in stream.seqs for gap in ranges.find_gaps(seen, *stored)]
            if unseen and (start or end):
                seqs = self._find_seqs_between(stream, start, end)
                unseen = ranges.remove(ranges.remove(unseen, 0, seqs.start), seqs.stop, 2**62)
            for first, stop in unseen:
                for sample in self._read_samples_from(stream, first):
                    if sample.seq >= stop:
                        break
                    if _is_between(sample, start, end):
                        if len(page) == limit:
                            return page, True
                        page.append(sample)
                        ranges.add(seen, sample.seq, sample.seq + 1)
        return page, False

    def between(
        self, station: str, instrument: str, start: datetime | None, end: datetime | None
    ) -> Iterator[Sample]:
        """Yield the samples whose `time` is in [start, end), in constant memory."""
        for stream in self.streams(station, instrument):
            for batch in self.read_batches_between(stream, start, end):
                for sample in packing.extract_samples(station, instrument, batch):
                    if _is_between(sample, start, end):
                        yield sample

    def read_batches_between(
        self, stream: StoredStream, start: datetime | None, end: datetime | None
    ) -> Iterator[wire.Batch]:
        """Yield every batch with an entry whose `time` is in [start, end), and perhaps others."""
        first, last, _ = self._find_rows_between(stream, start, end)
        if first is not None:
            for run in takewhile(lambda run: run[0].number <= last, self._read_runs(stream, first)):
                yield from run

    def _find_seqs_between(
        self, stream: StoredStream, start: datetime | None, end: datetime | None
    ) -> range:
        """Find the numbers of every sample whose `time` is in [start, end), and perhaps others."""
        first, _, end_seq = self._find_rows_between(stream, start, end)
        batch = None if first is None else next(self.batches(stream, first), None)
        return range(batch.first_seq, end_seq) if batch else range(0)

    def _find_rows_between(
        self, stream: StoredStream, start: datetime | None, end: datetime | None
    ) -> sa.Row[Any, Any, Any]:
        """Of the rows that reach into a period: the least and greatest `first_batch`; `end_seq`."""
        start_us, end_us = to_us(start) if start else -(2**62), to_us(end) if end else 2**62
        rows = sa.union_all(
            *(
                sa.select(table.c.first_batch, table.c.end_seq).where(
                    table.c.stream_id == stream.id,
                    table.c.greatest_time_us >= start_us,
                    table.c.least_time_us < end_us,
                )
                for table in (blocks, loose)
            )
        ).subquery()
        numbers = rows.c.first_batch
        span = sa.select(sa.func.min(numbers), sa.func.max(numbers), sa.func.max(rows.c.end_seq))
        with self.database.reading() as connection:
            return connection.execute(span).one()

    def list_value_names(self, stream_ids: list[int]) -> set[str]:
        """List the names of these streams' values, without reading all of their samples."""
        charted = sa.select(peaks.c.name).where(
            peaks.c.stream_id.in_(stream_ids), peaks.c.width_s == packing.PEAK_WIDTHS_S[-1]
        )
        uncharted = sa.select(loose.c.payload).where(loose.c.stream_id.in_(stream_ids))
        with self.database.reading() as connection:
            names = set(connection.scalars(charted.distinct()))
            for batch in packing.unpack_sound(connection.scalars(uncharted)):
                for entry in batch.entries:
                    names.update(*(reading.values for reading in entry.samples))
        return names

    def batches(self, stream: StoredStream, first: int = 0) -> Iterator[wire.Batch]:
        """Yield the stored batches from number `first` on. Absent ones are skipped."""
        for run in self._read_runs(stream, first):
            yield from run

    def read_batches_around(
        self, stream: StoredStream, from_us: int, to_us: int
    ) -> Iterator[wire.Batch]:
        """Yield the batches of a period on the stream's clock, and the stored one on each side."""
        before = None
        first = self._seek(stream, "last_us", from_us)
        for batch in self.batches(stream, max(first - 1, 0)):
            if batch.entries[-1].elapsed_us < from_us:
                before = batch
                continue
            if before:
                yield before
                before = None
            yield batch
            if batch.entries[-1].elapsed_us > to_us:
                return
        if before:
            yield before

    def _read_samples_from(self, stream: StoredStream, seq: int) -> Iterator[Sample]:
        for batch in self.batches(stream, self._seek(stream, "end_seq", seq + 1)):
            if batch.end_seq > seq:
                samples = packing.extract_samples(stream.station, stream.instrument, batch)
                yield from (sample for sample in samples if sample.seq >= seq)

    def _seek(self, stream: StoredStream, column: str, least: int) -> int:
        """Find the first batch of the first row whose `column` reaches `least`.

        If there is no such row, return the number after the last batch.
        """
        found = [stream.batches[-1][1] if stream.batches else 0]
        with self.database.reading() as connection:
            for table in (blocks, loose):
                found += connection.scalars(
                    sa.select(table.c.first_batch)
                    .where(table.c.stream_id == stream.id, table.c[column] >= least)
                    .order_by(table.c[column], table.c.first_batch)
                    .limit(1)
                )
        return min(found)

    def _read_runs(self, stream: StoredStream, first: int) -> Iterator[list[wire.Batch]]:
        """Yield each row's batches in order from number `first` on, a few blocks at a time."""
        while True:
            with self.database.reading() as connection:
                rows = _fetch_rows(connection, blocks, stream.id, first, 2**62, _BLOCKS_AT_ONCE)
                more = len(rows) == _BLOCKS_AT_ONCE
                end = rows[-1][1].end_batch if more else 2**62
                rows += _fetch_rows(connection, loose, stream.id, first, end, None)
            for table, row in sorted(rows, key=lambda each: each[1].end_batch):
                try:
                    batches = packing.unpack(row.payload)
                except ValueError as error:
                    with self.database.writing() as connection:
                        drop_damaged_row(self.database, connection, table, row, error)
                    continue
                if batches[0].stream != stream.stream or batches[-1].number + 1 != row.end_batch:
                    raise self.database.report_damage(table.name)
                yield [batch for batch in batches if batch.number >= first]
            if not more:
                return
            first = end


def _is_between(sample: Sample, start: datetime | None, end: datetime | None) -> bool:
    return (not start or sample.time >= start) and (not end or sample.time < end)


def _fetch_rows(
    connection: sa.Connection,
    table: sa.Table,
    stream_id: int,
    first: int,
    end: int,
    limit: int | None,
) -> list[tuple[sa.Table, Any]]:
    query = sa.select(table).where(
        table.c.stream_id == stream_id, table.c.end_batch > first, table.c.end_batch <= end
    )
    return [(table, row) for row in connection.execute(query.order_by("end_batch").limit(limit))]


def _decode_json(text: str | None, kind: Any) -> Any:
    return msgspec.json.decode(text, type=kind) if text else None


def _count_numbered(row: Any) -> int:
    """Count a stream's stored samples, and those that are absent below its `end_seq`."""
    gaps = ranges.find_gaps(_decode_json(row.seqs, ranges.Ranges), 0, row.end_seq)
    return int(row.stored) + ranges.count(gaps)


def _count_lost(row: Any) -> int:
    """Count the samples that a stream's reader recorded as lost.

    A gap in the numbers is known to be such a loss only if no batch is absent.
    """
    is_whole = row.batches.startswith("[[0,") and row.batches.count("[") == 2
    return _count_numbered(row) - int(row.stored) if is_whole and row.end_seq > row.stored else 0


def _sum_counts(rows: list[Any]) -> InstrumentCounts:
    """Add up the rows of one instrument's streams, given oldest first."""
    return InstrumentCounts(
        numbered=sum(map(_count_numbered, rows)),
        stored=sum(row.stored for row in rows),
        lost=sum(map(_count_lost, rows)),
        rejected=sum(row.rejected for row in rows),
        header=_decode_json(
            next((r.header for r in reversed(rows) if r.header), None), wire.Header
        ),
        latest=_decode_json(next((r.latest for r in reversed(rows) if r.latest), None), Sample),
        last_stream=rows[-1].stream,
        last_stream_numbered=_count_numbered(rows[-1]),
        last_stream_rejected=rows[-1].rejected,
        is_only_imported=any(r.stored for r in rows) and not any(r.end_seq for r in rows),
    )
