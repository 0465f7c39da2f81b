"""One open port, read in blocks. All of pyserial's differences between platforms end here."""

import errno
import re
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import serial

from daq.base.text import say
from daq.bus.stream import MAX_READ_BYTES
from drivers.driver import Line
from drivers.ports.locate import (
    PortError,
    PortSettingsError,
    is_pseudo_terminal,
    is_virtual,
    locate,
)

_GATHER_S = 0.008
_GATHER_PAUSES = 3
_HURRY_BYTES = 1024
_SETTLE_S = 0.05
_TICK_S = 0.05
_WRITE_TIMEOUT_S = 2.0
_WINDOWS_BUFFER_BYTES = 256 * 1024
_WINDOWS_ERROR = re.compile(r"Error\(.*, None, (\d+)\)")
_WINDOWS_MISSING = (2, 3, 433, 1167)  # no such file, path or device; device not connected
_WINDOWS_BUSY = (5, 32)  # access denied, sharing violation
# TCP_KEEPALIVE is macOS's name for TCP_KEEPIDLE.
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 1,
    "TCP_KEEPALIVE": 1,
    "TCP_KEEPINTVL": 1,
    "TCP_KEEPCNT": 10,
}


class Connection:
    """One thread may read while others write. Opening raises `PortError`; the rest, `OSError`."""

    def __init__(
        self, name: str, line: Line, dtr: bool | None = None, rts: bool | None = None
    ) -> None:
        device = locate(name)
        self._writing = threading.Lock()
        self._trickles, self._last_read_s = True, 0.0
        try:
            self._port = _configure(device, line)
            self._port.dtr, self._port.rts = dtr is not False, rts is not False
            # Set once: on Windows and RFC 2217 a new timeout configures the whole port again.
            self._selectable = _has_descriptor(self._port)
            self._port.timeout = 0 if self._selectable else _TICK_S
            self._port.open()  # also discards what arrived before
        except Exception as error:  # also ValueError, and termios.error, which is no OSError
            raise explain_failure(error, name, line) from error
        if hasattr(self._port, "set_buffer_size"):  # Windows: 4 kB last 0.35 s at 115200 baud
            self._port.set_buffer_size(_WINDOWS_BUFFER_BYTES, 4096)
        self._socket: socket.socket | None = getattr(self._port, "_socket", None)
        if self._socket:
            _keep_alive(self._socket)
        if not is_virtual(device):
            _keep_others_out(self._port)
            time.sleep(_SETTLE_S)  # some USB adapters hand over old bytes even after a purge
            with suppress(OSError):
                self._read_waiting(MAX_READ_BYTES)

    def read(self, wait_s: float) -> bytes:
        """Read what arrives within about `wait_s`, with the bytes that follow closely upon it."""
        if self._selectable:
            ready = select.select([self._port], [], [], wait_s)[0]
            data = bytes(self._port.read(MAX_READ_BYTES)) if ready else b""
        else:
            data = self._read_first_byte(wait_s)
        return self._gather(data) if data else data

    def write(self, data: bytes) -> bool:
        """Write bytes. False if the port takes no more, as after XOFF. Reading can go on."""
        with self._writing:
            if not self._port.is_open:
                raise serial.PortNotOpenError
            # pyserial would spin on a full buffer until its timeout.
            if self._selectable and not select.select([], [self._port], [], _TICK_S)[1]:
                return False
            try:
                return bool(self._port.write(data) == len(data))  # short if Windows aborts it
            except serial.SerialTimeoutException:
                return False

    def close(self) -> None:
        with self._writing:
            with suppress(OSError):
                self._port.close()
            if self._socket:  # pyserial leaves it open if the other end has reset it
                self._socket.close()

    def _gather(self, data: bytes) -> bytes:
        """Pauses for more only while bytes trickle in: where frames come whole, that is delay."""
        trickles = self._trickles or time.monotonic() - self._last_read_s < 2 * _GATHER_S
        self._trickles = False
        with suppress(OSError):  # keep what was read; the next call meets the fault again
            data += self._read_waiting(MAX_READ_BYTES - len(data))
            while len(data) >= _HURRY_BYTES and (
                more := self._read_waiting(MAX_READ_BYTES - len(data))
            ):
                data += more
            for _ in range(_GATHER_PAUSES if trickles else 0):
                if len(data) >= _HURRY_BYTES:
                    break
                time.sleep(_GATHER_S)
                if not (more := self._read_waiting(MAX_READ_BYTES - len(data))):
                    break
                data, self._trickles = data + more, True
        self._last_read_s = time.monotonic()
        return data

    def _read_first_byte(self, wait_s: float) -> bytes:
        deadline_s = time.monotonic() + wait_s
        while True:
            started_s = time.monotonic()
            if data := self._port.read(1):
                return bytes(data)
            if time.monotonic() - started_s < _TICK_S / 5:  # Windows: aborted, with no error
                time.sleep(_TICK_S)
            if time.monotonic() + _TICK_S / 2 >= deadline_s:
                return b""

    def _read_waiting(self, limit_bytes: int) -> bytes:
        # `in_waiting` of a socket is only 0 or 1, but with no timeout `read` takes what there is.
        size = limit_bytes if self._selectable else min(self._port.in_waiting, limit_bytes)
        return bytes(self._port.read(size)) if size else b""


def _configure(device: str, line: Line) -> Any:
    if is_pseudo_terminal(device):  # it has no framing, and some kernels refuse to be given one
        line = replace(line, data_bits=8, parity="none")
    return serial.serial_for_url(
        device,
        do_not_open=True,
        baudrate=line.baud,
        bytesize=line.data_bits,
        parity=line.parity[0].upper(),
        stopbits=line.stop_bits,
        xonxoff=line.xonxoff,
        exclusive=True,
        write_timeout=None if device.lower().startswith("rfc2217:") else _WRITE_TIMEOUT_S,
    )


def _keep_alive(link: socket.socket) -> None:
    """Turn on TCP keep-alive.

    A serial server that restarts says nothing, and a mere listener would wait for ever.
    """
    with suppress(OSError):
        link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _TCP_OPTIONS.items():
        with suppress(OSError, AttributeError):  # each system lacks some
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _keep_others_out(port: Any) -> None:
    """On POSIX pyserial's lock is only advice, and a second reader would take half the bytes."""
    if sys.platform != "win32":
        import fcntl
        import termios

        with suppress(OSError):
            fcntl.ioctl(port, termios.TIOCEXCL)


def _has_descriptor(port: object) -> bool:
    """POSIX ports and sockets have one. The others inherit a `fileno` that raises."""
    return type(port).fileno is not serial.SerialBase.fileno  # type: ignore[attr-defined]  # RawIOBase


def explain_failure(error: Exception, name: str, line: Line) -> PortError:
    """On Windows pyserial gives no error number, only the `repr` of the cause within its text.

    There, access is denied when another program has the port. But the class of the cause says
    little: an adapter that fails to start (error 31) is a `PermissionError` too.
    """
    number, found = getattr(error, "errno", None), _WINDOWS_ERROR.search(str(error))
    windows_number = int(found[1]) if found else None
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or windows_number in _WINDOWS_MISSING:
        return PortError(say("ports.missing", port=name))
    if number in (errno.EBUSY, errno.EAGAIN) or windows_number in _WINDOWS_BUSY:
        return PortError(say("ports.busy", port=name))
    if number in (errno.EACCES, errno.EPERM):
        return PortError(say("ports.forbidden", port=name))
    if "://" in name:
        return PortError(say("ports.unreachable", port=name, cause=error.__context__ or error))
    return PortSettingsError(say("ports.unusable", port=name, line=line, cause=error))
