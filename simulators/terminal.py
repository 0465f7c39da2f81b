"""A pseudo-terminal behind a symbolic link, so that its name outlives unplugging. POSIX only."""

import fcntl
import os
import struct
import tempfile
import termios
import tty
from pathlib import Path

from simulators.links import Link


class TerminalLink(Link):
    """A link over a pseudo-terminal."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="daq-port-")
        self._path = Path(self._folder.name, "tty")
        self.url = str(self._path)
        self._master: int | None = None

    def plug(self) -> None:
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self._path.symlink_to(os.ttyname(slave))
        os.close(slave)
        os.set_blocking(self._master, False)
        # In packet mode each read starts with a status byte, which tells of the reader's purge.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))

    def unplug(self) -> None:
        self._note_reader_gone()
        if self._master is not None:
            self._path.unlink(missing_ok=True)
            os.close(self._master)
            self._master = None

    def close(self) -> None:
        super().close()
        self._folder.cleanup()

    def receive(self) -> bytes:
        if self._master is None:
            return b""
        try:
            packet = os.read(self._master, 4096)
        except BlockingIOError:
            self._note_reader_present(self._master)
            return b""
        except OSError:  # Linux, while the other end is not open; macOS reads nothing
            packet = b""
        if packet:
            has_begun = bool(packet[1:] or packet[0] & termios.TIOCPKT_FLUSHREAD)
            self._note_reader_present(self._master, has_begun)
        else:
            self._note_reader_gone()
        return packet[1:]

    def send(self, data: bytes) -> int:
        try:
            return 0 if self._master is None else os.write(self._master, data)
        except OSError:
            return 0
