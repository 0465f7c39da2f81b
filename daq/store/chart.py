"""Chart one value over any period, as the least and greatest of each bucket: no peak is lost."""

from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from daq.base.clock import from_us, to_us
from daq.base.text import Message
from daq.base.validation import describe_unknown
from daq.store import packing
from daq.store.reader import SampleReader, StoredStream
from daq.store.schema import blocks, loose, peaks

MAX_BUCKETS = 1000
_FINEST_US = 100_000


@dataclass(frozen=True)
class Bucket:
    """The least and greatest value in one interval of a chart."""

    time: datetime
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """One value over time, in buckets of equal width.

    Buckets start at their `time` and are whole, also at the ends. Empty ones are left out.
    `note` says so if the instrument has never had such a value.
    """

    value: str
    bucket_s: float
    buckets: list[Bucket]
    note: Message | None = None


def build_chart(
    reader: SampleReader,
    station: str,
    instrument: str,
    value: str,
    start: datetime | None,
    end: datetime | None,
) -> Chart:
    """Chart one value of an instrument in [start, end)."""
    streams = reader.streams(station, instrument)
    chart = _fill_buckets(reader, streams, value, start, end)
    if chart.buckets or value in (names := reader.list_value_names([each.id for each in streams])):
        return chart
    return replace(chart, note=describe_unknown("service.no_value", value, names))


def _fill_buckets(
    reader: SampleReader,
    streams: list[StoredStream],
    value: str,
    start: datetime | None,
    end: datetime | None,
) -> Chart:
    """Wide buckets come from the stored peaks, and narrow ones from the samples."""
    ids = [stream.id for stream in streams]
    found: packing.Peaks = {}
    with reader.database.reading() as connection:
        span = _find_span_us(connection, ids, start, end)
        if not span:
            return Chart(value, _FINEST_US / 1e6, [])
        width_us = _FINEST_US
        while len(span) > width_us * MAX_BUCKETS:
            width_us *= 10
        wanted = range(span[0] // width_us, span[-1] // width_us + 1)
        level_s = min(width_us // 10**6, packing.PEAK_WIDTHS_S[-1])
        if level_s in packing.PEAK_WIDTHS_S:
            ratio = width_us // (level_s * 10**6)
            query = sa.select(peaks.c.bucket, peaks.c.low, peaks.c.high).where(
                peaks.c.stream_id.in_(ids),
                peaks.c.width_s == level_s,
                peaks.c.name == value,
                peaks.c.bucket.between(wanted[0] * ratio, wanted.stop * ratio - 1),
            )
            for bucket, low, high in connection.execute(query):
                packing.widen(found, (value, bucket // ratio), low, high)
            unpacked = sa.select(loose.c.payload).where(loose.c.stream_id.in_(ids))
            batches = list(packing.unpack_sound(connection.scalars(unpacked)))
    if level_s not in packing.PEAK_WIDTHS_S:
        bounds = from_us(wanted[0] * width_us), from_us(wanted.stop * width_us)
        batches = [b for stream in streams for b in reader.read_batches_between(stream, *bounds)]
    for key, extremes in packing.find_peaks(
        (e for b in batches for e in b.entries), width_us
    ).items():
        packing.widen(found, key, *extremes)
    buckets = [
        Bucket(from_us(n * width_us), *found[value, n]) for n in wanted if (value, n) in found
    ]
    return Chart(value, width_us / 1e6, buckets)


def _find_span_us(
    connection: sa.Connection, stream_ids: list[int], start: datetime | None, end: datetime | None
) -> range:
    """Find the part of [start, end) that the streams' entries cover."""
    times: list[int] = []
    for stream_id in stream_ids:
        for table in (blocks, loose):
            query = sa.select(table.c.least_time_us, table.c.greatest_time_us)
            query = query.where(table.c.stream_id == stream_id).limit(1)
            for order in (table.c.least_time_us.asc(), table.c.greatest_time_us.desc()):
                times += connection.execute(query.order_by(order)).first() or ()
    if not times:
        return range(0)
    first_us, end_us = min(times), max(times) + 1
    return range(
        max(first_us, to_us(start)) if start else first_us,
        min(end_us, to_us(end)) if end else end_us,
    )
