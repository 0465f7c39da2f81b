"""Export an instrument's samples as CSV, JSON Lines or GeoJSON, a small piece at a time."""

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import chain, groupby, islice

import msgspec

from daq.base.clock import to_us
from daq.base.kinds import BUILT_IN_KINDS
from daq.base.samples import Sample
from daq.store.reader import SampleReader, StoredStream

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

    def list_streams(self) -> list[StoredStream]:
        return self.reader.streams(self.station, self.instrument)

    def read_pieces(self) -> Iterator[list[Sample]]:
        samples = self.reader.between(self.station, self.instrument, self.start, self.end)
        return iter(lambda: list(islice(samples, _SAMPLES_A_PIECE)), [])


@dataclass(frozen=True)
class ExportFormat:
    """A file format for samples.

    Each step of `write` is a few milliseconds' work, and leaves no transaction open.
    """

    media_type: str
    write: Callable[[SampleSelection], Iterator[bytes]]


def _write_json_lines(selection: SampleSelection) -> Iterator[bytes]:
    return map(_encoder.encode_lines, selection.read_pieces())


class _ExportClock:
    """Gives each sample its seconds on a clock that runs on from one stream into the next.

    Within a stream it is the steady clock. Only the wall clock can tell the pause between two.
    """

    def __init__(self) -> None:
        self._last: Sample | None = None
        self._offset_us = 0

    def __call__(self, sample: Sample) -> float:
        last, self._last = self._last, sample
        if last and last.stream != sample.stream:
            pause_us = max(to_us(sample.time) - to_us(last.time), 0)
            self._offset_us += last.elapsed_us + pause_us - sample.elapsed_us
        return (sample.elapsed_us + self._offset_us) / 1e6


def _write_csv(selection: SampleSelection) -> Iterator[bytes]:
    names, sources = _list_value_names(selection), _find_sources(selection)
    known, elapsed_s = frozenset(names), _ExportClock()
    head = ["time", "elapsed_s", *names, "seq", "received", "flags", "kind", "station"]
    head += ["instrument", "source", "stream", "device_time", "other_values"]
    kinds = {each.header.kind for each in selection.list_streams() if each.header}
    has_units = not kinds <= {"", *BUILT_IN_KINDS}
    head += ["units"] if has_units else []
    # Without the byte-order mark, Chinese Excel reads the file as GBK.
    yield codecs.BOM_UTF8 + b",".join(map(_encode_text_cell, head)) + b"\r\n"

    @lru_cache(maxsize=64)
    def encode_labels(flags: tuple[str, ...], kind: str, stream: str) -> bytes:
        texts = " ".join(flags), kind, selection.station, selection.instrument
        return b",".join(map(_encode_text_cell, (*texts, sources.get(stream, ""), stream)))

    def encode_row(sample: Sample) -> bytes:
        # Numbers and times are spelt in JSON as in CSV, and its encoder is three times as fast.
        values = map(sample.values.get, names)
        numbers = sample.time, elapsed_s(sample), *values, sample.seq, sample.received
        return b"%b,%b,%b,%b%b\r\n" % (
            _encoder.encode(numbers).translate(None, b'["]nul'),
            encode_labels(sample.flags, sample.kind, sample.stream),
            _encode_text_cell(sample.device_time) if sample.device_time else b"",
            b""
            if known.issuperset(sample.values)
            else _encode_text_cell(_format_other_values(sample, known)),
            b"," + _encode_units_cell(sample) if has_units else b"",
        )

    for samples in selection.read_pieces():
        yield b"".join(map(encode_row, samples))


def _encode_text_cell(text: str) -> bytes:
    """Encode text as a CSV cell of one line, which a spreadsheet will not take for a formula."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else " " for each in text)
    if text.lstrip().startswith(_FORMULA_SIGNS):
        text = f"'{text}"
    if "," in text or '"' in text or ";" in text:
        text = '"{}"'.format(text.replace('"', '""'))
    return text.encode()


def _encode_units_cell(sample: Sample) -> bytes:
    units = sample.units or {}
    return _encode_text_cell(" ".join(f"{name}={unit}" for name, unit in units.items()))


def _format_other_values(sample: Sample, known: frozenset[str]) -> str:
    return _encoder.encode({k: v for k, v in sample.values.items() if k not in known}).decode()


def _list_value_names(selection: SampleSelection) -> list[str]:
    names = selection.reader.list_value_names([stream.id for stream in selection.list_streams()])
    return sorted(names, key=lambda name: (name not in ("lat", "lon"), name))[:MAX_VALUE_COLUMNS]


def _find_sources(selection: SampleSelection) -> dict[str, str]:
    """Tell for each stream whether it came from an instrument, a simulator or a replay."""
    return {each.stream: each.header.source for each in selection.list_streams() if each.header}


def _write_geojson(selection: SampleSelection) -> Iterator[bytes]:
    sources, separator = _find_sources(selection), b"\n"
    yield b'{"type":"FeatureCollection","features":['
    for _, stretch in groupby(chain.from_iterable(selection.read_pieces()), _StretchKey()):
        while samples := list(islice(stretch, MAX_FEATURE_FIXES)):
            if _is_fix(samples[0]):
                yield separator + _encode_feature(samples, sources)
                separator = b",\n"
            else:
                yield b""  # a step is short even where there is nothing to write
    yield b"\n]}\n"


def _is_fix(sample: Sample) -> bool:
    return "lat" in sample.values and "lon" in sample.values


class _StretchKey:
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


def _encode_feature(fixes: list[Sample], sources: dict[str, str]) -> bytes:
    """Encode one stretch of fixes as a GeoJSON feature."""
    # No height: GeoJSON wants it above the ellipsoid, and a receiver gives it above sea level.
    points = [(fix.values["lon"], fix.values["lat"]) for fix in fixes]
    line = {"type": "LineString", "coordinates": points}
    first = fixes[0]
    feature = {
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
    return _encoder.encode(feature)


EXPORTS = {
    "csv": ExportFormat("text/csv; charset=utf-8", _write_csv),
    "jsonl": ExportFormat("application/x-ndjson", _write_json_lines),
    "geojson": ExportFormat("application/geo+json", _write_geojson),
}
