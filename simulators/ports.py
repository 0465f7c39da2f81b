"""Virtual serial ports, and a thread that plays a simulator on one."""

import logging
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from simulators.links import Link, SocketLink
from simulators.simulator import Simulator

_log = logging.getLogger(__name__)
_NAP_S = 0.05
_KEPT_BYTES = 64 * 1024


class VirtualPort:
    """The instrument's end of a pseudo-terminal or, with `socket` or on Windows, a TCP socket.

    Any thread may call any method. What a reader has not yet read is lost when the port is
    unplugged or closed, as on a real one.
    """

    def __init__(self, socket: bool = False) -> None:
        self._link: Link
        if sys.platform != "win32" and not socket:
            from simulators.terminal import TerminalLink  # imports what Windows lacks

            self._link = TerminalLink()
        else:
            self._link = SocketLink()
        self._lock = threading.Lock()
        self._received = b""
        self.plug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        """The `port` for a station file. It stays the same through unplugging."""
        return self._link.url

    @property
    def connected(self) -> bool:
        """Whether a reader has the port open, and is past discarding old input."""
        with self._lock:
            self._received = (self._received + self._link.receive())[-_KEPT_BYTES:]
            return self._link.is_ready

    def wait_for_reader(self, timeout_s: float = 30) -> None:
        """Wait until a reader has opened the port, or raise `TimeoutError`."""
        deadline_s = time.monotonic() + timeout_s
        while not self.connected:
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"nobody opened {self.url}")
            time.sleep(_NAP_S)

    def write(self, data: bytes) -> int:
        """Write without waiting, and return how many bytes were taken.

        As on a wire, the rest is lost.
        """
        if not self.connected:
            return 0
        with self._lock:
            return self._link.send(data)

    def play(self, data: bytes, timeout_s: float = 30) -> None:
        """Write all of it, waiting for a reader and for room, each time for up to `timeout_s`."""
        rest, deadline_s = memoryview(data), time.monotonic() + timeout_s
        while rest:
            if taken := self.write(bytes(rest[:_KEPT_BYTES])):
                rest, deadline_s = rest[taken:], time.monotonic() + timeout_s
            elif time.monotonic() > deadline_s:
                raise TimeoutError(f"nobody reads {self.url}")
            else:
                self._wait(_NAP_S, for_room=self._link.is_ready)

    def read(self, timeout_s: float = 0) -> bytes:
        """Return what the host has sent, waiting up to `timeout_s` for the first bytes."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            with self._lock:
                data, self._received = self._received + self._link.receive(), b""
            left_s = deadline_s - time.monotonic()
            if data or left_s <= 0:
                return data
            self._wait(min(left_s, _NAP_S))

    def plug(self) -> None:
        with self._lock:
            self._link.unplug()
            self._link.plug()

    def unplug(self) -> None:
        with self._lock:
            self._link.unplug()

    def close(self) -> None:
        with self._lock:
            self._link.close()

    def _wait(self, timeout_s: float, for_room: bool = False) -> None:
        descriptor = self._link.descriptor
        if descriptor is None:
            time.sleep(timeout_s)
            return
        with suppress(OSError):  # unplugged meanwhile
            select.select([descriptor], [descriptor] if for_room else [], [], timeout_s)


@contextmanager
def simulate(
    simulator: Simulator, socket: bool = False, on_tick: Callable[[float], object] | None = None
) -> Iterator[VirtualPort]:
    """Run a simulator on a new port while the block lasts.

    If it fails, the port is unplugged, and its error is raised when the block ends.

    `on_tick` gets the seconds since the start, in the simulator's thread, before each frame that is
    sent unasked and each answer.
    """
    stopping = threading.Event()
    failures: list[Exception] = []

    def run() -> None:
        try:
            _run_simulator(simulator, port, on_tick or (lambda _: None), stopping)
        except Exception as error:
            _log.exception("the simulator on %s failed", port.url)
            failures.append(error)
            port.unplug()

    with VirtualPort(socket) as port:
        thread = threading.Thread(target=run, name=f"simulator {port.url}", daemon=True)
        thread.start()
        try:
            yield port
        finally:
            stopping.set()
            thread.join()
    if failures:
        raise failures[0]


def _run_simulator(
    simulator: Simulator,
    port: VirtualPort,
    on_tick: Callable[[float], object],
    stopping: threading.Event,
) -> None:
    """Send the simulator's frames at its interval, and answer requests, until stopped."""
    started_s = due_s = time.monotonic()
    while not stopping.is_set():
        now_s, interval_s = time.monotonic(), simulator.interval_s
        if interval_s is None:
            due_s = now_s
        elif now_s >= due_s:
            on_tick(now_s - started_s)
            port.write(simulator.emit())
            due_s = max(due_s + interval_s, now_s)
        wait_s = _NAP_S if interval_s is None else min(due_s - time.monotonic(), _NAP_S)
        if request := port.read(wait_s):
            on_tick(time.monotonic() - started_s)
            port.write(simulator.respond(request))
