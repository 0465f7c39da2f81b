"""One open port, read in blocks. All of pyserial's differences between platforms end here."""

import errno
import select
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import serial

from daq.bus.stream import MAX_READ_BYTES
from daq.text import Message, say
from drivers.driver import Line
from drivers.ports.locate import PortError, is_pseudo_terminal, is_virtual, locate

_GATHER_S = 0.008
_GATHER_PAUSES = 3
_HURRY_BYTES = 1024
_SETTLE_S = 0.05
_TICK_S = 0.05
_WRITE_TIMEOUT_S = 2.0
_WINDOWS_BUFFER_BYTES = 256 * 1024


class Connection:
    """One thread may read while others write. Opening raises `PortError`; the rest, `OSError`."""

    def __init__(
        self, name: str, line: Line, dtr: bool | None = None, rts: bool | None = None
    ) -> None:
        device = locate(name)
        self._writing = threading.Lock()
        try:
            self._port = _configured(device, line)
            self._port.dtr, self._port.rts = dtr is not False, rts is not False
            # Set once: on Windows and RFC 2217 a new timeout configures the whole port again.
            self._selectable = _has_descriptor(self._port)
            self._port.timeout = 0 if self._selectable else _TICK_S
            self._port.open()  # also discards what arrived before
        except Exception as error:  # also ValueError, and termios.error, which is no OSError
            raise PortError(explain_failure(error, name, line)) from error
        if hasattr(self._port, "set_buffer_size"):  # Windows: 4 kB last 0.35 s at 115200 baud
            self._port.set_buffer_size(_WINDOWS_BUFFER_BYTES, 4096)
        if not is_virtual(device):  # some USB adapters hand over old bytes even after a purge
            time.sleep(_SETTLE_S)
            with suppress(OSError):
                self._waiting(MAX_READ_BYTES)

    def read(self, wait_s: float) -> bytes:
        """What arrives within about `wait_s`, with the bytes that follow closely upon it."""
        if self._selectable:
            ready = select.select([self._port], [], [], wait_s)[0]
            data = bytes(self._port.read(MAX_READ_BYTES)) if ready else b""
        else:
            data = bytes(self._port.read(1))
        if not data:
            return data
        pauses = 0
        with suppress(OSError):  # keep what was read; the next call meets the fault again
            paused = False
            while len(data) < MAX_READ_BYTES:
                if more := self._waiting(MAX_READ_BYTES - len(data)):
                    data += more
                    paused = False
                elif paused or pauses == _GATHER_PAUSES or len(data) >= _HURRY_BYTES:
                    break
                else:
                    time.sleep(_GATHER_S)
                    paused, pauses = True, pauses + 1
        return data

    def write(self, data: bytes) -> bool:
        """False if the port takes no more, as after XOFF. Reading can go on."""
        with self._writing:
            if not self._port.is_open:
                raise serial.PortNotOpenError
            # pyserial would spin on a full buffer until its timeout.
            if self._selectable and not select.select([], [self._port], [], _TICK_S)[1]:
                return False
            try:
                self._port.write(data)
            except serial.SerialTimeoutException:
                return False
            return True

    def close(self) -> None:
        with self._writing:
            # pyserial leaves a socket open if the other end has reset it.
            link = getattr(self._port, "_socket", None)
            with suppress(OSError):
                self._port.close()
            if link:
                link.close()

    def _waiting(self, limit_bytes: int) -> bytes:
        # `in_waiting` of a socket is only 0 or 1, but with no timeout `read` takes what there is.
        size = limit_bytes if self._selectable else min(self._port.in_waiting, limit_bytes)
        return bytes(self._port.read(size)) if size else b""


def _configured(device: str, line: Line) -> Any:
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


def _has_descriptor(port: object) -> bool:
    """POSIX ports and sockets have one. The others inherit a `fileno` that raises."""
    return type(port).fileno is not serial.SerialBase.fileno  # type: ignore[attr-defined]  # RawIOBase


def explain_failure(error: Exception, name: str, line: Line) -> Message:
    """On Windows pyserial gives no error number, only the `repr` of the cause within its text.

    There, access is denied when another program has the port.
    """
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        return say("ports.missing", port=name)
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in text:
        return say("ports.busy", port=name)
    if number in (errno.EACCES, errno.EPERM):
        return say("ports.forbidden", port=name)
    if "://" in name:
        return say("ports.unreachable", port=name, cause=error.__context__ or error)
    return say("ports.unusable", port=name, line=line, cause=error)
