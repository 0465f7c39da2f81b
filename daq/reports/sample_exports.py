"""An instrument's samples as CSV, JSON Lines or GeoJSON, a small piece at a time."""

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import chain, groupby, islice
from typing import Any

import msgspec
import sqlalchemy as sa

from daq.base.samples import Sample
from daq.store import packing
from daq.store.reader import SampleReader, StoredStream
from daq.store.schema import loose, peaks

MAX_VALUE_COLUMNS = 100
MAX_FEATURE_FIXES = 2000
MAX_TRACK_GAP_S = 5
_SAMPLES_A_PIECE = 1000
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")

_encoder = msgspec.json.Encoder()


@dataclass(frozen=True)
class SampleSelection:
    """The samples of one instrument whose `time` is in [start, end)."""

    reader: SampleReader
    station: str
    instrument: str
    start: datetime | None = None
    end: datetime | None = None

    def streams(self) -> list[StoredStream]:
        return self.reader.streams(self.station, self.instrument)

    def pieces(self) -> Iterator[list[Sample]]:
        samples = self.reader.between(self.station, self.instrument, self.start, self.end)
        return iter(lambda: list(islice(samples, _SAMPLES_A_PIECE)), [])


@dataclass(frozen=True)
class ExportFormat:
    """Each step of `write` is a few milliseconds' work, and leaves no transaction open."""

    media_type: str
    write: Callable[[SampleSelection], Iterator[bytes]]


def _json_lines(selection: SampleSelection) -> Iterator[bytes]:
    return map(_encoder.encode_lines, selection.pieces())


def _csv(selection: SampleSelection) -> Iterator[bytes]:
    names, sources = _value_names(selection), _sources(selection)
    known = frozenset(names)
    head = ["time", "elapsed_s", *names, "seq", "received", "flags", "kind", "station"]
    head += ["instrument", "source", "stream", "device_time", "other_values"]
    # Without the byte-order mark, Chinese Excel reads the file as GBK.
    yield codecs.BOM_UTF8 + b",".join(map(_text_cell, head)) + b"\r\n"

    @lru_cache(maxsize=64)
    def labels(flags: tuple[str, ...], kind: str, stream: str) -> bytes:
        texts = " ".join(flags), kind, selection.station, selection.instrument
        return b",".join(map(_text_cell, (*texts, sources.get(stream, ""), stream)))

    def row(sample: Sample) -> bytes:
        # Numbers and times are spelt in JSON as in CSV, and its encoder is three times as fast.
        values = map(sample.values.get, names)
        numbers = sample.time, sample.elapsed_us / 1e6, *values, sample.seq, sample.received
        return b"%b,%b,%b,%b\r\n" % (
            _encoder.encode(numbers).translate(None, b'["]nul'),
            labels(sample.flags, sample.kind, sample.stream),
            _text_cell(sample.device_time) if sample.device_time else b"",
            b"" if known.issuperset(sample.values) else _text_cell(_others(sample, known)),
        )

    for samples in selection.pieces():
        yield b"".join(map(row, samples))


def _text_cell(text: str) -> bytes:
    """On one line, and such that a spreadsheet does not take it for a formula."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else " " for each in text)
    if text.lstrip().startswith(_FORMULA_SIGNS):
        text = f"'{text}"
    if "," in text or '"' in text or ";" in text:
        text = '"{}"'.format(text.replace('"', '""'))
    return text.encode()


def _others(sample: Sample, known: frozenset[str]) -> str:
    return _encoder.encode({k: v for k, v in sample.values.items() if k not in known}).decode()


def _value_names(selection: SampleSelection) -> list[str]:
    """What the instrument has measured so far, found without a pass over its samples."""
    ids = [stream.id for stream in selection.streams()]
    charted = sa.select(peaks.c.name).where(
        peaks.c.stream_id.in_(ids), peaks.c.width_s == packing.PEAK_WIDTHS_S[-1]
    )
    uncharted = sa.select(loose.c.payload).where(loose.c.stream_id.in_(ids))
    with selection.reader.database.reading() as connection:
        names = set(connection.scalars(charted.distinct()))
        for payload in connection.scalars(uncharted):
            for entry in packing.unpack(payload)[0].entries:
                names.update(*(reading.values for reading in entry.samples))
    return sorted(names, key=lambda name: (name not in ("lat", "lon"), name))[:MAX_VALUE_COLUMNS]


def _sources(selection: SampleSelection) -> dict[str, str]:
    return {each.stream: each.header.source for each in selection.streams() if each.header}


def _geojson(selection: SampleSelection) -> Iterator[bytes]:
    sources, separator = _sources(selection), b"\n"
    yield b'{"type":"FeatureCollection","features":['
    for _, stretch in groupby(chain.from_iterable(selection.pieces()), _Stretches()):
        while samples := list(islice(stretch, MAX_FEATURE_FIXES)):
            if _is_fix(samples[0]):
                yield separator + _encoder.encode(_feature(samples, sources))
                separator = b",\n"
            else:
                yield b""  # a step is short even where there is nothing to write
    yield b"\n]}\n"


def _is_fix(sample: Sample) -> bool:
    return "lat" in sample.values and "lon" in sample.values


class _Stretches:
    """A key that changes wherever a line must not be drawn through, or the fix quality changes."""

    def __init__(self) -> None:
        self._last: Sample | None = None
        self._gaps = 0

    def __call__(self, sample: Sample) -> object:
        last, self._last = self._last, sample
        if not _is_fix(sample):
            return None
        if last and sample.elapsed_us - last.elapsed_us > MAX_TRACK_GAP_S * 10**6:
            self._gaps += 1
        return sample.stream, sample.values.get("quality"), self._gaps


def _feature(fixes: list[Sample], sources: dict[str, str]) -> dict[str, Any]:
    # No height: GeoJSON wants it above the ellipsoid, and a receiver gives it above sea level.
    points = [(fix.values["lon"], fix.values["lat"]) for fix in fixes]
    line = {"type": "LineString", "coordinates": points}
    first = fixes[0]
    return {
        "type": "Feature",
        "geometry": line if len(points) > 1 else {"type": "Point", "coordinates": points[0]},
        "properties": {
            "station": first.station,
            "instrument": first.instrument,
            "source": sources.get(first.stream),
            "stream": first.stream,
            "first_seq": first.seq,
            "last_seq": fixes[-1].seq,
            "quality": first.values.get("quality"),
            "times": [fix.time for fix in fixes],
        },
    }


EXPORTS = {
    "csv": ExportFormat("text/csv; charset=utf-8", _csv),
    "jsonl": ExportFormat("application/x-ndjson", _json_lines),
    "geojson": ExportFormat("application/geo+json", _geojson),
}
