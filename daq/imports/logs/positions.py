"""Read a receiver's log, NMEA or RTKLIB, as a table of fixes."""

import re
from array import array
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from io import BytesIO
from math import isnan, nan
from typing import Protocol

from daq.appraisal.record.values import FIX_RANGES
from daq.base.errors import InputError, TooLargeError
from daq.base.samples import Reading
from daq.base.text import Message, say

MAX_LOG_BYTES = 128 * 2**20
MAX_LOG_FIXES = 1_000_000
KEYS = tuple(FIX_RANGES)
_WHOLE = ("quality", "minute_decimals", "base_station")

_SENTENCE = re.compile(
    rb"\$(?:[A-Z]{2}(?:GGA|GNS|RMC|GSV|CHC)|KSXT|PANDA|PAOGI),"
    rb"|^(?:[A-Z]{2}(?:GGA|GNS|CHC)|KSXT|PANDA|PAOGI),.{0,300}\*[0-9A-F]{2}",
    re.M,
)
# These hold nothing for a track, and are most of a long log.
_UNUSED = re.compile(rb"\$G[A-Z](?:RMC|GSV|GSA|GST|VTG|ZDA|GLL),[ -#%-~]*+")
_SOLUTION = re.compile(
    rb"^ *(?:\d{4}/\d\d/\d\d[ ,]+(\d\d):(\d\d):(\d\d(?:\.\d+)?)|\d{3,4}[ ,]+(\d{1,6}\.\d+))"
    rb"[ ,]+(-?\d{1,2}\.(\d{4,14}))[ ,]+(-?\d{1,3}\.\d{4,14})[ ,]+-?[\d.]{1,16}[ ,]+([0-7])[ ,]+\d+"
    rb"(?:[ ,]+-?[\d.]{1,16}){6}[ ,]+(-?\d{1,6}\.\d+)[ ,]+[\d.]+",
    re.M,
)
_RTKLIB_HEADER = re.compile(rb"\A\W{0,3}% program +: *RTK|^% +(?:GPST|UTC|JST)\b", re.M)
# RTKLIB's Q as GGA's quality: fixed, float, SBAS, DGPS, single, PPP, reckoned.
_QUALITY = (0, 4, 5, 2, 2, 1, 2, 6)
_AHEAD_OF_UTC_S = {b"GPST": 18, b"UTC": 0, b"JST": 9 * 3600}
_BLOCK_BYTES = 2**20
_HEAD_BYTES = 20_000


class PositionDecoder(Protocol):
    """A receiver's decoder. Drivers lie above this package, so the caller hands it in."""

    rejected: int

    def feed(self, data: bytes, at_s: float) -> list[Reading]: ...


MakeDecoder = Callable[[], PositionDecoder]


@dataclass(frozen=True)
class PositionLog:
    """A log's epochs, each as a row of `KEYS` in one flat array. What is unknown is NaN."""

    numbers: "array[float]"
    warnings: list[Message]

    def __len__(self) -> int:
        return len(self.numbers) // len(KEYS)

    def list_fixes(self, rows: range) -> list[dict[str, float]]:
        """Give some epochs as a record holds them."""
        width = len(KEYS)
        pairs = (zip(KEYS, self.numbers[n * width : (n + 1) * width], strict=True) for n in rows)
        return [
            {key: int(v) if key in _WHOLE else v for key, v in row if not isnan(v)} for row in pairs
        ]


def is_position_log(data: bytes) -> bool:
    return bool(_is_solution_file(data) or _SENTENCE.search(data))


def read_log(data: bytes, source: str, make_decoder: MakeDecoder) -> PositionLog:
    """Decode a log. Epochs with no fix are kept, so that they count as gaps."""
    numbers, damaged = array("d"), [0]
    is_nmea = not _is_solution_file(data)
    for fix in (
        _decode(data, make_decoder(), damaged) if is_nmea else _read_solutions(data, damaged)
    ):
        numbers.extend([fix.get(key, nan) for key in KEYS])
        if len(numbers) > MAX_LOG_FIXES * len(KEYS):
            raise TooLargeError(say("imports.too_many_samples", limit=MAX_LOG_FIXES), source)
    if all(map(isnan, numbers[KEYS.index("lat") :: len(KEYS)])):
        raise InputError(
            say("imports.no_positions" if is_nmea else "imports.other_solution"), source
        )
    warnings = [say("imports.damaged_sentences", n=damaged[0])] if damaged[0] else []
    return PositionLog(numbers, warnings)


def _is_solution_file(data: bytes) -> bool:
    head = data[:_HEAD_BYTES]
    return bool(_RTKLIB_HEADER.search(head) or _SOLUTION.search(head.removeprefix(BOM_UTF8)))


def _decode(
    data: bytes, decoder: PositionDecoder, damaged: list[int]
) -> Iterator[Mapping[str, float]]:
    start = len(BOM_UTF8) if data.startswith(BOM_UTF8) else 0
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES, start + 2 * _BLOCK_BYTES) + 1
        stop = stop or start + 2 * _BLOCK_BYTES
        yield from (each.values for each in decoder.feed(_UNUSED.sub(b"", data[start:stop]), 0.0))
        start = stop
    damaged[0] = decoder.rejected


def _read_solutions(data: bytes, damaged: list[int]) -> Iterator[Mapping[str, float]]:
    """Read an RTKLIB .pos or an Emlid LLH file. With no header, its clock is left as it is."""
    clock = re.search(rb"^% +(GPST|UTC|JST)\b", data[:_HEAD_BYTES], re.M)
    ahead_s = _AHEAD_OF_UTC_S[clock[1]] if clock else 0
    if re.search(rb"^%.*(?:baseline\(m\)|ecef\(m\))", data[:_HEAD_BYTES], re.M):
        return  # its columns are metres, and small ones would pass for degrees
    for line in BytesIO(data.removeprefix(BOM_UTF8)):
        if not (found := _SOLUTION.match(line)):
            damaged[0] += bool(line.strip()) and not line.startswith(b"%")
            continue
        hours, minutes, seconds, week_s, lat, decimals, lon, code, age = found.groups()
        time_s = float(week_s) if week_s else int(hours) * 3600 + int(minutes) * 60 + float(seconds)
        fix = {
            "time_of_day_s": round((time_s - ahead_s) % 86400, 6),
            "quality": _QUALITY[int(code)],
        }
        if fix["quality"]:
            fix |= {"lat": float(lat), "lon": float(lon), "minute_decimals": len(decimals) - 2}
            fix["correction_age_s"] = abs(float(age))
        yield fix
