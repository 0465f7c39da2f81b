"""Turn a plain file of an instrument's bytes into a recording, with made-up times."""

import io
from collections.abc import Iterator

from daq.base.errors import InputError
from daq.base.samples import Reading
from daq.base.text import say
from daq.bus.stream import MAX_READ_BYTES
from daq.bus.wire import Header
from drivers.driver import MEMORY_S, Driver, Settings, dump_settings, get_kind
from simulators.registry import find_simulator
from simulators.replay.recording import Cue, Recording

#: Any bytes at all: a log does not say what its replies were asked with.
ANY_REQUEST = frozenset([b""])

_DAY_S = 86400
_USUAL_INTERVAL_S = 1.0
_FIRST_US = 1_000_000  # a decoder distrusts what comes just after its port has opened


def make_log_recording(data: bytes, driver: Driver, settings: Settings, source: str) -> Recording:
    """Make a recording from a raw log.

    A receiver's fixes come by the times in them, and other frames at the simulator's interval.
    """
    keys = dump_settings(settings)
    kind = get_kind(driver, settings)
    poll_interval_s = driver.decoder(settings).poll_interval_s
    try:
        interval_s = find_simulator(driver.name, keys).interval_s
    except InputError:  # a plug-in has none
        interval_s = None
    is_polled = interval_s is None and poll_interval_s is not None
    interval_s = interval_s or poll_interval_s or _USUAL_INTERVAL_S

    def make_cues() -> Iterator[Cue]:
        at_s, clock_s = -interval_s, None
        for frame, reading in _split_frames(data, driver, settings):
            before_s, clock_s = clock_s, reading and reading.values.get("time_of_day_s")
            step_s = interval_s if reading or at_s < 0 else 0
            if before_s is not None and clock_s is not None:
                step_s = (clock_s - before_s) % _DAY_S or interval_s
            at_s += step_s if step_s <= MEMORY_S else interval_s
            yield Cue(at_s, _FIRST_US + round(at_s * 1e6), frame, is_reply=is_polled)

    if not any(
        reading for _, reading in _split_frames(data[: 64 * MAX_READ_BYTES], driver, settings)
    ):
        raise InputError(say("replay.nothing_decoded", driver=driver.name), source)
    header = Header(driver.name, keys, line=str(driver.line), kind=kind)
    requests = ANY_REQUEST if is_polled else frozenset()
    return Recording(driver.name, header, driver, settings, make_cues, len(data), requests)


def _split_frames(
    data: bytes, driver: Driver, settings: Settings
) -> Iterator[tuple[bytes, Reading | None]]:
    """Split all the bytes where a reading is complete. Yield each piece with its last reading."""
    decoder, file, start = driver.decoder(settings), io.BytesIO(data), 0
    read = file.readline if driver.kind == "position" else file.read  # by lines, only for speed
    while piece := read(1024 if driver.kind == "position" else 1):
        readings, end = decoder.feed(piece, 0.0), file.tell()
        if data[end - 1 : end + 1] == b"\r\n":
            readings, end = readings + decoder.feed(file.read(1), 0.0), end + 1
        if end == len(data):
            readings += decoder.finish()
        if readings or end - start >= MAX_READ_BYTES // 2 or end == len(data):
            yield data[start:end], readings[-1] if readings else None
            start = end
