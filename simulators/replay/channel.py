"""A station's end of a replay: bytes from the port, on the clock of the recording."""

from dataclasses import replace
from datetime import UTC, datetime

from msgspec import structs

from daq.base.text import say
from daq.bus.stream import Stream
from daq.bus.wire import Entry
from daq.station.station_file import Instrument
from drivers.ports import Channel
from drivers.ports.connection import Connection
from drivers.ports.plan import get_factory_line
from simulators.replay.recording import Recording


class ReplayChannel(Channel):
    """A channel that splits what arrives into the recorded reads, each with its recorded time.

    Its decoder therefore gets the same input as the original one, however fast or unevenly the port
    delivers.
    """

    def __init__(self, recording: Recording, port: str) -> None:
        driver, settings = recording.driver, recording.settings
        header = structs.replace(recording.header, source="replay", port=port, commands=())
        super().__init__(
            Instrument(id=recording.id, driver=driver.name, port=port),
            driver,
            settings,
            replace(get_factory_line(driver, settings), xonxoff=False),
            Stream(recording.id, header, clock=lambda: self._now_us),
        )
        self._now_us = 0
        self._cues = iter(recording.cues())
        self._cue = next(self._cues, None)
        self._arrived = bytearray()

    @property
    def is_done(self) -> bool:
        return self._cue is None

    @property
    def poll_interval_s(self) -> None:
        """None: replies come unasked, because asking would hold them to the recorded pace."""
        return None

    def opened(self, connection: Connection, turn_s: float) -> None:
        super().opened(connection, turn_s)
        self.receive(b"")

    def review(self) -> None:
        """Update the state. Silence is no fault here, as the cues include the recorded silences."""
        if self.is_done:
            self.stream.set_state("silent", say("replay.ended"))
        else:
            self.stream.set_state("live", self._decoder.notice)

    def receive(self, data: bytes) -> Entry:
        """Play every cue whose bytes have arrived, and return the last entry."""
        self._arrived += data
        entry = Entry(datetime.now(UTC), self._now_us)
        while (cue := self._cue) and len(cue.data) <= len(self._arrived):
            self._now_us = cue.elapsed_us
            if cue.event == "opened":
                self._start_decoder()
            elif cue.event:
                self.stream.note(event=cue.event)
            if cue.data:
                entry = super().receive(bytes(self._arrived[: len(cue.data)]))
                del self._arrived[: len(cue.data)]
            self._cue = next(self._cues, None)
        return entry
