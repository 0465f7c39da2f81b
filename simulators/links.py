"""The connections that carry a virtual port's bytes. No call waits."""

import math
import socket
import time
from abc import ABC, abstractmethod

# pyserial discards its input just after opening, so what is sent at once would be lost.
_OPENING_S = 0.5


class Link(ABC):
    """The instrument's end of a connection that one reader can open."""

    url: str
    #: What to wait on while a reader has the port open.
    descriptor: int | None = None
    _ready_at_s = math.inf

    @property
    def is_ready(self) -> bool:
        return time.monotonic() >= self._ready_at_s

    @abstractmethod
    def plug(self) -> None:
        """Make the port available at `url`."""

    @abstractmethod
    def unplug(self) -> None:
        """Disconnect the reader, and make the port unavailable."""

    @abstractmethod
    def receive(self) -> bytes:
        """Return what the host has sent. Also notice when a reader comes or goes."""

    @abstractmethod
    def send(self, data: bytes) -> int:
        """Send what there is room for, and return that number of bytes."""

    def close(self) -> None:
        self.unplug()

    def _note_reader_present(self, descriptor: int, has_begun: bool = False) -> None:
        self.descriptor = descriptor
        self._ready_at_s = min(self._ready_at_s, 0 if has_begun else time.monotonic() + _OPENING_S)

    def _note_reader_gone(self) -> None:
        self.descriptor, self._ready_at_s = None, math.inf


class SocketLink(Link):
    """A link over TCP on loopback, for one reader at a time."""

    def __init__(self) -> None:
        self._number = 0
        self._listener: socket.socket | None = None
        self._reader: socket.socket | None = None

    def plug(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", self._number))
        self._listener.setblocking(False)
        self._number = self._listener.getsockname()[1]
        self.url = f"socket://127.0.0.1:{self._number}"

    def unplug(self) -> None:
        self._drop_reader()
        if self._listener:
            self._listener.close()
            self._listener = None

    def receive(self) -> bytes:
        try:
            if self._listener and not self._reader:
                self._reader = self._listener.accept()[0]
                self._reader.setblocking(False)
                self._reader.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._note_reader_present(self._reader.fileno())
            if self._reader and (data := self._reader.recv(4096)):
                self._note_reader_present(self._reader.fileno(), has_begun=True)
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._drop_reader()
        return b""

    def send(self, data: bytes) -> int:
        try:
            return self._reader.send(data) if self._reader else 0
        except OSError:
            return 0

    def _drop_reader(self) -> None:
        self._note_reader_gone()
        if self._reader:
            self._reader.close()
            self._reader = None
