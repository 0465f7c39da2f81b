"""RTCM 3 corrections from an NTRIP caster, written to the receiver.

pygnssutils connects, words the request and the GGA, and reads the reply's header. Its own loop is
not used: that drops the first two blocks of data, loses step where a read ends inside a chunk's
trailer, spins after a hang-up, and reports 0° N 0° E while there is no position.
"""

import io
import logging
import math
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pygnssutils import GNSSNTRIPClient
from pyrtcm import calc_crc24q

from daq.base.text import Message, say
from drivers.gnss.caster import Caster

_log = logging.getLogger(__name__)
RETRY_S = (1.0, 2.0, 5.0, 10.0, 30.0)
REFUSED_RETRY_S = 120.0  # casters lock out an account that keeps failing
SILENCE_S = 15.0
_CONNECT_S = 10
_TICK_S = 0.25
_MAX_LINE_BYTES = 4096
_RTCM_HEAD = re.compile(rb"\xd3([\x00-\x03].)", re.DOTALL)  # with the length
_RTCM_EMPTY_BYTES = 6
_FIX_NAMES = {4: "RTK FIXED", 5: "RTK FLOAT"}


class _CasterError(Exception):
    def __init__(self, key: str, retry_s: float = 0.0) -> None:
        super().__init__(key)
        self.key, self.retry_s = key, retry_s


class _Stopped(Exception):
    pass


class _Client(GNSSNTRIPClient):  # type: ignore[misc]  # pygnssutils ships no types
    """Never run: it only lends its steps. Every setting is given, so that no default applies."""

    def __init__(self, caster: Caster, app: object) -> None:
        super().__init__(app, timeout=_CONNECT_S)
        self.settings = {
            "server": caster.host,
            "port": caster.port,
            "https": caster.tls,
            "mountpoint": caster.mountpoint,
            "version": f"{caster.version}.0",
            "ntripuser": caster.username,
            "ntrippassword": caster.password.get_secret_value(),
            "ggainterval": 1 if caster.gga_interval_s else -1,
        }

    def connect(self) -> socket.socket:
        link: socket.socket = self._open_connection(self.settings)
        return link

    def request(self) -> bytes:
        return str(self._set_headers(self.settings)).encode()

    def gga(self) -> bytes:
        return bytes(self._format_gga()[0] or b"")

    def read_header(self, reply: io.BufferedReader) -> bool:
        """Whether the body is chunked. `ICY 200 OK` may have no blank line after it."""
        header = reply.readline(_MAX_LINE_BYTES)
        if not header.startswith((b"HTTP/", b"ICY ", b"SOURCETABLE ")):
            if b"password" in header.lower():  # version 1: ERROR - Bad Password
                raise _CasterError("refused", REFUSED_RETRY_S)
            raise ConnectionError("not an NTRIP reply")
        while header.startswith(b"HTTP/") and (line := reply.readline(_MAX_LINE_BYTES)).strip():
            header += line
        self._response_headers: dict[str, str] = {}
        self._parse_response_header(header.strip())
        code = self.status["code"]
        if code in (401, 403):
            raise _CasterError("refused", REFUSED_RETRY_S)
        if code == 404 or self.is_sourcetable:
            raise _CasterError("no_mountpoint", RETRY_S[-1])
        if code != 200:
            raise ConnectionError(f"HTTP {code}")
        return "chunked" in self._response_headers.get("transfer-encoding", "").lower()


class _Blocks(io.RawIOBase):
    """An iterator of blocks of bytes, as a file."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._rest or next(self._blocks, b"")
        size = min(len(data), len(buffer))
        buffer[:size], self._rest = data[:size], data[size:]
        return size


def _chunks(reply: io.BufferedReader) -> Iterator[bytes]:
    while (left := int(reply.readline(_MAX_LINE_BYTES).partition(b";")[0], 16)) > 0:
        while left:
            data = reply.read1(min(left, io.DEFAULT_BUFFER_SIZE))
            left -= len(data)
            yield data
        reply.readline(_MAX_LINE_BYTES)


def _frames(body: io.BufferedReader) -> Iterator[bytes]:
    """Each sound RTCM 3 message, but for the empty ones that only keep a link open.

    pygnssutils' reader takes an empty one for the end, and any "s" for the start of SPARTN.
    """
    held = b""
    while data := body.read1():
        held += data
        while head := _RTCM_HEAD.search(held):
            held = held[head.start() :]
            size = int.from_bytes(head[1]) + _RTCM_EMPTY_BYTES
            if len(held) < size:
                break
            is_sound = calc_crc24q(held[:size]) == 0
            if is_sound and size > _RTCM_EMPTY_BYTES:
                yield held[:size]
            held = held[size if is_sound else 1 :]
        else:
            held = held[-2:]


class CorrectionFeed(threading.Thread):
    """Keeps calling the caster until `stopping` is set. `trouble` says why no corrections flow."""

    def __init__(
        self, caster: Caster, write: Callable[[bytes], bool], stopping: threading.Event
    ) -> None:
        super().__init__(name=f"ntrip {caster}", daemon=True)
        self.trouble: Message | None = None
        self._caster, self._write, self._stopping = caster, write, stopping
        self._client = _Client(caster, app=self)
        self._fix: Mapping[str, float] = {}
        self._failures = 0
        self._heard_s = -math.inf

    def located(self, values: Mapping[str, float]) -> None:
        """The last position is kept through a loss of fix, and with it the virtual station."""
        if "lat" in values:
            self._fix = values

    def get_coordinates(self) -> dict[str, object]:
        """Called by pygnssutils for each GGA."""
        fix = self._fix
        return {
            "lat": fix["lat"],
            "lon": fix["lon"],
            "alt": fix.get("altitude_m", 0.0),
            "sip": fix.get("satellites", 0),
            "hdop": fix.get("hdop", 0.0),
            "fix": _FIX_NAMES.get(int(fix["quality"]), "3D"),
        }

    def run(self) -> None:
        wait_s = 0.0
        while not self._stopping.wait(wait_s):
            if self._caster.gga_interval_s and not self._fix:
                wait_s = _TICK_S
                continue
            try:
                self._relay()
            except _Stopped:
                return
            except _CasterError as error:
                wait_s = self._failed(say(f"gnss.{error.key}", caster=self._caster), error.retry_s)
            except Exception as error:  # the network's, or the library's at a malformed reply
                cause = str(error)[:100] or type(error).__name__
                wait_s = self._failed(say("gnss.unreachable", caster=self._caster, cause=cause))

    def _failed(self, trouble: Message, least_wait_s: float = 0.0) -> float:
        if trouble != self.trouble:
            _log.warning("%s", trouble)
        self.trouble = trouble
        self._failures += 1
        return max(least_wait_s, RETRY_S[min(self._failures, len(RETRY_S)) - 1])

    def _relay(self) -> None:
        with self._client.connect() as link:
            link.sendall(self._client.request())
            link.settimeout(_TICK_S)
            self._heard_s = time.monotonic()
            body: io.BufferedReader = io.BufferedReader(_Blocks(self._received(link)))
            if self._client.read_header(body):
                body = io.BufferedReader(_Blocks(_chunks(body)))
            if self._caster.gga_interval_s:  # some casters overlook the one in the request
                link.sendall(self._client.gga())
            for frame in _frames(body):
                self.trouble = None if self._write(frame) else say("gnss.not_taken")
                self._failures, self._heard_s = 0, time.monotonic()
        raise ConnectionError("closed by the caster")

    def _received(self, link: socket.socket) -> Iterator[bytes]:
        """The caster's bytes. While waiting for them, the position goes up."""
        interval_s = self._caster.gga_interval_s or math.inf
        gga_due_s = time.monotonic() + interval_s
        while not self._stopping.is_set():
            now_s = time.monotonic()
            if now_s - self._heard_s > SILENCE_S:
                raise _CasterError("no_corrections")
            if now_s >= gga_due_s:
                link.sendall(self._client.gga())
                gga_due_s = now_s + interval_s
            try:
                data = link.recv(io.DEFAULT_BUFFER_SIZE)
            except TimeoutError:
                continue
            if not data:
                raise ConnectionError("closed by the caster")
            yield data
        raise _Stopped
