"""A thread that plays a recording on a virtual port."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from simulators.ports import VirtualPort
from simulators.replay.recording import Recording

_NAP_S = 0.02
_OPENING_S = 0.6  # a reader distrusts its first half second
_HEARD_BYTES = 4096


class _Stopped(Exception):
    """Raised inside a player's thread to end it."""


class Player(threading.Thread):
    """A thread that plays one recording, starting when a reader opens the port.

    It waits for a slow or absent reader, and drops nothing. With `answers`, a polled instrument
    gives each reply when asked, so the reader sets the pace.
    """

    def __init__(
        self, recording: Recording, port: VirtualPort, speed: float, answers: bool
    ) -> None:
        super().__init__(name=f"replay {recording.id}", daemon=True)
        self.recording, self.port = recording, port
        self.played_bytes = 0
        self.stopping = threading.Event()
        self._speed, self._answers = speed, answers

    @property
    def is_done(self) -> bool:
        return self.played_bytes == self.recording.size_bytes

    def run(self) -> None:
        with suppress(_Stopped):
            self._play()

    def _play(self) -> None:
        """Wait for a reader, then write each cue's bytes when they are due."""
        while not self.port.connected:
            self._sleep(_NAP_S)
        zero_s = time.monotonic() + (_OPENING_S if self._answers else 0)
        for cue in self.recording.cues():
            if not cue.data:
                continue
            if cue.is_reply and self._answers and self.recording.requests:
                self._await_request()
                zero_s = time.monotonic() - cue.at_s / self._speed
            self._sleep(zero_s + cue.at_s / self._speed - time.monotonic())
            rest = cue.data
            while rest := rest[self.port.write(rest) :]:
                self._sleep(_NAP_S)
            self.played_bytes += len(cue.data)

    def _await_request(self) -> None:
        """Wait until the reader sends any of the recorded requests."""
        heard = b""
        while not (heard and any(request in heard for request in self.recording.requests)):
            self._sleep(0)
            heard = heard[-_HEARD_BYTES:] + self.port.read(_NAP_S)

    def _sleep(self, seconds: float) -> None:
        if self.stopping.wait(min(max(seconds, 0), threading.TIMEOUT_MAX)):
            raise _Stopped


@contextmanager
def play_recordings(
    recordings: Iterable[Recording], speed: float, answers: bool, socket: bool = False
) -> Iterator[list[Player]]:
    """Play each recording on a new virtual port while the block lasts."""
    with ExitStack() as stack:
        players = []
        for recording in recordings:
            player = Player(recording, stack.enter_context(VirtualPort(socket)), speed, answers)
            player.start()
            stack.callback(player.join)
            stack.callback(player.stopping.set)
            players.append(player)
        yield players
