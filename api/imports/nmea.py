"""An NMEA log as the track of one run."""

import re
from typing import Any

from daq.appraisal.values import FIX_RANGES, MAX_SAMPLES
from daq.errors import InputError, TooLargeError
from daq.text import Message, say
from drivers.gnss.nmea import NmeaDecoder

_SENTENCE = re.compile(rb"\$(?:[A-Z]{2}(?:GGA|GNS|RMC|GSV)|KSXT),")
_BLOCK_BYTES = 2**20


def is_nmea(data: bytes) -> bool:
    return bool(_SENTENCE.search(data))


def read_track(data: bytes, source: str) -> tuple[dict[str, Any], list[Message]]:
    """With its warnings. Epochs with no fix are kept, so that they count as gaps."""
    decoder = NmeaDecoder()
    fixes: list[dict[str, Any]] = []
    for start in range(0, len(data), _BLOCK_BYTES):
        readings = decoder.feed(data[start : start + _BLOCK_BYTES], 0.0)
        fixes += ({k: v for k, v in each.values.items() if k in FIX_RANGES} for each in readings)
        if len(fixes) > MAX_SAMPLES:
            raise TooLargeError(say("imports.too_many_samples", limit=MAX_SAMPLES), source)
    if not any("lat" in fix for fix in fixes):
        raise InputError(say("imports.no_positions"), source)
    warnings = [say("imports.damaged_sentences", n=decoder.rejected)] if decoder.rejected else []
    return {"fixes": fixes}, warnings
