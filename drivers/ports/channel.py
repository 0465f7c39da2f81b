"""One instrument at work: its decoder, its health and its stream."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from daq.base.samples import Reading
from daq.base.text import Message, say
from daq.bus.stream import Stream
from daq.bus.wire import Entry, check_readings
from daq.station.station_file import Instrument
from drivers.driver import Driver, Line, Settings, keep_latest
from drivers.ports.connection import Connection
from drivers.ports.health import HealthMonitor

if TYPE_CHECKING:
    from drivers.gnss.ntrip import CorrectionFeed

_log = logging.getLogger(__name__)
_POLLS_MISSED = 3


class Channel:
    """Used by its port's thread, except for `send`, which any thread may call."""

    def __init__(
        self, instrument: Instrument, driver: Driver, settings: Settings, line: Line, stream: Stream
    ) -> None:
        self.id = instrument.id
        self.instrument, self.driver, self.settings = instrument, driver, settings
        self.line, self.stream = line, stream
        self.corrections: CorrectionFeed | None = None
        #: As a decoder's, but kept when the port is opened again.
        self.unlike_frames: dict[str, str] = {}
        self.next_poll_s = 0.0
        self._connection: Connection | None = None
        self._faults = 0
        self._fault: Message | None = None

    @property
    def poll_interval_s(self) -> float | None:
        return self._decoder.poll_interval_s

    def opened(self, connection: Connection, turn_s: float) -> None:
        """Note that the port has opened.

        `turn_s` is how long the other instruments on the port may keep this one waiting.
        """
        self._connection = connection
        self._start_decoder()
        self.next_poll_s = now_s = time.monotonic()
        silence_s = self.driver.silence_s
        if silence_s is not None:
            silence_s = max(silence_s, _POLLS_MISSED * max(self.poll_interval_s or 0, turn_s))
        self._health = HealthMonitor(
            self.instrument.port, self.line, self.driver.setup, silence_s, now_s
        )
        self.review()

    def closed(self, why: Message) -> None:
        if self._connection:
            self._connection = None
            self.stream.note(event="closed")
        self.stream.set_state("disconnected", why)

    def receive(self, data: bytes) -> Entry:
        """Turn bytes from the port into an entry."""
        faults, ignored = self._faults, self._decoder.ignored
        entry = self.stream.receive(data, self._decode)
        ignored = self._decoder.ignored - ignored
        self._health.heard(data, len(entry.samples), entry.rejected, ignored, time.monotonic())
        if self._decoder.unlike_frames:
            self.unlike_frames = keep_latest(self.unlike_frames, self._decoder.unlike_frames)
        if entry.samples:
            self._fault = None
            if self.corrections:
                self.corrections.located(entry.samples[-1].values)
        if self._faults > faults:
            self._restart_decoder()
        else:
            self._speak(self._decoder.answer)
        return entry

    def poll(self) -> None:
        self._speak(lambda: self._decoder.poll(self.stream.clock() / 1e6))

    def send(self, data: bytes) -> bool:
        """Send bytes, and say whether they went out. A lost port is found out by its reader."""
        connection = self._connection
        try:
            if not connection or not connection.write(data):
                return False
        except OSError:
            return False
        self.stream.note(wrote=data)
        return True

    def review(self) -> None:
        """Bring the stream's state up to date."""
        state, hint = self._health.judge(self._decoder.notice, time.monotonic())
        if state == "live" and self.corrections:
            hint = hint or self.corrections.trouble
        if self.stream.state == "live" and state != "live":
            self.stream.note(event="silent")
        self.stream.set_state(state, self._fault or hint)

    def _start_decoder(self) -> None:
        self._decoder = self.driver.decoder(self.settings)
        self._decoder.opened(self.stream.note(event="opened").elapsed_us / 1e6)

    def _restart_decoder(self) -> None:
        """Recorded as a reopening, so that decoding the stream again starts afresh here too."""
        self.stream.note(event="closed")
        self._start_decoder()

    def _decode(self, data: bytes, at_s: float) -> tuple[list[Reading], int]:
        try:
            readings, rejected = self._decoder.decode(data, at_s)
            return check_readings(readings) if readings else [], max(int(rejected), 0)
        except Exception as error:  # a plug-in may fail in any way, and the bytes must be kept
            self._count(error)
            return [], 1

    def _speak(self, words: Callable[[], bytes]) -> None:
        try:
            data = words()
        except Exception as error:  # as in `_decode`
            self._count(error)
            self._restart_decoder()
        else:
            if data:
                self.send(data)

    def _count(self, error: Exception) -> None:
        self._faults += 1
        self._fault = say("ports.driver_fault", driver=self.driver.name, cause=type(error).__name__)
        if self._faults.bit_count() == 1:  # ever more seldom, so as not to fill the disk
            _log.error("%s: driver fault %d", self.id, self._faults, exc_info=error)
