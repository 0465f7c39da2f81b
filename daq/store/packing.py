"""Convert batches to and from their stored form, and find the peaks for charts."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby

import msgspec

from daq.base.clock import to_us
from daq.base.ranges import Ranges
from daq.base.samples import Sample
from daq.bus import wire

PEAK_WIDTHS_S = (10, 100, 1000)
_GZIP, _GZIP_OR_ZLIB = 16 + zlib.MAX_WBITS, 32 + zlib.MAX_WBITS

Peaks = dict[tuple[str, int], tuple[float, float]]  # (value's name, bucket) to (low, high)

_decode_batches = msgspec.json.Decoder(list[wire.Batch]).decode
decode_ranges = msgspec.json.Decoder(Ranges).decode


def encode_text(value: object) -> str:
    """Give a value as the JSON that a stream's row keeps."""
    return msgspec.json.encode(value).decode()


def make_row(
    stream_id: int, batches: Sequence[wire.Batch], payload: bytes
) -> dict[str, int | bytes]:
    """Make the table row for consecutive batches and their sealed payload."""
    times = [entry.time for batch in batches for entry in batch.entries]
    return {
        "stream_id": stream_id,
        "first_batch": batches[0].number,
        "end_batch": batches[-1].number + 1,
        "end_seq": batches[-1].end_seq,
        "last_us": batches[-1].entries[-1].elapsed_us,
        "least_time_us": to_us(min(times)),
        "greatest_time_us": to_us(max(times)),
        "payload": payload,
    }


def seal(batches_json: bytes, is_compressed: bool) -> bytes:
    """Make a payload. It is in gzip form, for the sake of its CRC-32."""
    return zlib.compress(batches_json, int(is_compressed), _GZIP)


def unseal(payload: bytes) -> bytes:
    """Give a payload's JSON, or raise `ValueError`. Format 0001 wrote plain JSON, and zlib."""
    try:
        return payload if payload[:1] == b"[" else zlib.decompress(payload, _GZIP_OR_ZLIB)
    except (zlib.error, TypeError) as error:
        raise ValueError(error) from error


def unpack(payload: bytes) -> list[wire.Batch]:
    """Decode a row's payload. Raise `ValueError` if it is damaged."""
    return _decode_batches(unseal(payload))


def unpack_sound(payloads: Iterable[bytes]) -> Iterator[wire.Batch]:
    """Yield the batches of those payloads that are not damaged."""
    for payload in payloads:
        with suppress(ValueError):
            yield from unpack(payload)


def extract_samples(station: str, instrument: str, batch: wire.Batch) -> Iterator[Sample]:
    """Yield a batch's readings as numbered samples. Lost samples leave a gap in the numbers."""
    seq = batch.first_seq
    for entry in batch.entries:
        for reading in entry.samples:
            yield Sample(
                station,
                instrument,
                batch.stream,
                seq,
                entry.time,
                entry.elapsed_us,
                batch.received or entry.time,
                reading.kind,
                reading.values,
                reading.flags,
                reading.device_time,
                reading.units,
            )
            seq += 1
        seq += entry.lost_samples


def find_peaks(entries: Iterable[wire.Entry], width_us: int) -> Peaks:
    """Find the least and greatest of each value in each bucket of `width_us`."""
    tables: defaultdict[tuple[int, tuple[str, ...]], list[Iterable[float]]] = defaultdict(list)
    for entry in entries:
        bucket = to_us(entry.time) // width_us
        for names, alike in groupby([reading.values for reading in entry.samples], tuple):
            tables[bucket, names] += map(dict.values, alike)
    peaks: Peaks = {}
    for (bucket, names), rows in tables.items():
        for name, column in zip(names, zip(*rows, strict=True), strict=True):
            widen(peaks, (name, bucket), min(column), max(column))
    return peaks


def widen(peaks: Peaks, key: tuple[str, int], low: float, high: float) -> None:
    """Widen the range at `key` to include `low` and `high`."""
    known_low, known_high = peaks.get(key, (low, high))
    peaks[key] = (min(low, known_low), max(high, known_high))
