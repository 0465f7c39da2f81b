"""An NMEA log as the fixes of a track."""

from typing import Any

from daq.appraisal.values import FIX_RANGES, MAX_SAMPLES
from daq.errors import InputError, TooLargeError
from daq.text import say
from drivers.gnss.nmea import NmeaDecoder


def read_fixes(data: bytes, source: str) -> list[dict[str, Any]]:
    decoder = NmeaDecoder()
    readings = decoder.feed(data, 0.0) + decoder.finish()
    if not readings:
        raise InputError(say("imports.no_positions"), source)
    if len(readings) > MAX_SAMPLES:
        raise TooLargeError(say("imports.too_many_samples", limit=MAX_SAMPLES), source)
    return [{k: v for k, v in each.values.items() if k in FIX_RANGES} for each in readings]
