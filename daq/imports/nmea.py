"""Read an NMEA log as the track of one run."""

import re
from collections.abc import Callable
from typing import Any, Protocol

from daq.appraisal.record.values import FIX_RANGES, MAX_SAMPLES
from daq.base.errors import InputError, TooLargeError
from daq.base.samples import Reading
from daq.base.text import Message, say

_SENTENCE = re.compile(rb"\$(?:[A-Z]{2}(?:GGA|GNS|RMC|GSV)|KSXT),")
_BLOCK_BYTES = 2**20


class PositionDecoder(Protocol):
    """A receiver's decoder. Drivers lie above this package, so the caller hands it in."""

    rejected: int

    def feed(self, data: bytes, at_s: float) -> list[Reading]: ...


MakeDecoder = Callable[[], PositionDecoder]
Fix = dict[str, Any]  # one epoch, under the keys of FIX_RANGES
Track = dict[str, Any]  # `fixes`, and any `trim_start_m` and `trim_end_m`


def is_nmea(data: bytes) -> bool:
    return bool(_SENTENCE.search(data))


def read_track(data: bytes, source: str, decoder: PositionDecoder) -> tuple[Track, list[Message]]:
    """Decode a log, and return its track and any warnings.

    Epochs with no fix are kept, so that they count as gaps.
    """
    fixes: list[Fix] = []
    for start in range(0, len(data), _BLOCK_BYTES):
        readings = decoder.feed(data[start : start + _BLOCK_BYTES], 0.0)
        fixes += ({k: v for k, v in each.values.items() if k in FIX_RANGES} for each in readings)
        if len(fixes) > MAX_SAMPLES:
            raise TooLargeError(say("imports.too_many_samples", limit=MAX_SAMPLES), source)
    if not any("lat" in fix for fix in fixes):
        raise InputError(say("imports.no_positions"), source)
    warnings = [say("imports.damaged_sentences", n=decoder.rejected)] if decoder.rejected else []
    return {"fixes": fixes}, warnings
