"""RTCM 3 corrections from an NTRIP caster, written to the receiver.

pygnssutils' client is not used. In 1.3.1 it drops the first two blocks of data, spins after a
hang-up, and gives the reason for a failure only to its log or its own dialog.
"""

import logging
import math
import socket
import ssl
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime

import certifi

from daq.base.text import Message, say
from drivers.gnss.caster import Caster
from drivers.gnss.ntrip_reply import CasterError, ReplyDecoder
from drivers.gnss.ntrip_request import format_gga, format_request

_log = logging.getLogger(__name__)
RETRY_S = (1.0, 2.0, 5.0, 10.0, 30.0)
SILENCE_S = 15.0
_CONNECT_S = 10
_TICK_S = 0.25
_READ_BYTES = 8192


class CorrectionFeed(threading.Thread):
    """Keeps calling the caster until `stopping` is set. `trouble` says why no corrections flow."""

    def __init__(
        self, caster: Caster, write: Callable[[bytes], bool], stopping: threading.Event
    ) -> None:
        super().__init__(name=f"ntrip {caster}", daemon=True)
        self.trouble: Message | None = None
        self._caster, self._write, self._stopping = caster, write, stopping
        self._fix: Mapping[str, float] = {}
        self._failures = 0

    def located(self, values: Mapping[str, float]) -> None:
        """Note a fix.

        The last position is kept through a loss of fix, and with it the virtual station.
        """
        if "lat" in values:
            self._fix = values

    def run(self) -> None:
        wait_s = 0.0
        while not self._stopping.wait(wait_s):
            if self._caster.gga_interval_s and not self._fix:
                wait_s = _TICK_S
                continue
            try:
                self._call()
            except CasterError as error:
                wait_s = self._note_failure(error)
            except Exception as error:  # mostly the network's; none may end the corrections
                cause = str(error)[:100] or type(error).__name__
                wait_s = self._note_failure(CasterError("unreachable", cause=cause))

    def _note_failure(self, error: CasterError) -> float:
        """Show the trouble, and return the seconds to wait before the next call."""
        trouble = say(f"gnss.{error.key}", caster=self._caster, **error.details)
        if trouble != self.trouble:
            _log.warning("%s", trouble)
        self.trouble = trouble
        self._failures += 1
        return max(error.retry_s, RETRY_S[min(self._failures, len(RETRY_S)) - 1])

    def _call(self) -> None:
        """Make one connection. It returns only when `stopping` is set."""
        reply = ReplyDecoder()
        with _connect(self._caster) as link:
            link.sendall(format_request(self._caster, self._format_position()))
            link.settimeout(_TICK_S)
            try:
                self._relay(link, reply)
            except (CasterError, OSError):
                reply.finish()  # the caster's last words say more than the broken link
                raise

    def _relay(self, link: socket.socket, reply: ReplyDecoder) -> None:
        """Pass corrections down and the position up."""
        interval_s = self._caster.gga_interval_s or math.inf
        heard_s = sent_s = time.monotonic()
        was_accepted = False
        while not self._stopping.is_set():
            for message in reply.feed(_receive(link)):
                self.trouble = None if self._write(message) else say("gnss.not_taken")
                self._failures, heard_s = 0, time.monotonic()
            if reply.is_over:
                raise CasterError("unreachable", cause=say("gnss.hung_up"))
            now_s = time.monotonic()
            if now_s - heard_s > SILENCE_S:
                raise CasterError("no_corrections")
            # It is sent again on acceptance, as some casters overlook the one in the request.
            if reply.is_accepted != was_accepted or now_s - sent_s >= interval_s:
                was_accepted, sent_s = reply.is_accepted, now_s
                if gga := self._format_position():
                    with suppress(OSError):  # read what has come; reading meets the fault too
                        link.sendall(gga)

    def _format_position(self) -> bytes:
        return format_gga(self._fix, datetime.now(UTC)) if self._caster.gga_interval_s else b""


def _connect(caster: Caster) -> socket.socket:
    """Connect over IPv4. With TLS, the caster's certificate and name are checked."""
    address = socket.gethostbyname(caster.host), caster.port
    if not caster.tls:
        return socket.create_connection(address, _CONNECT_S)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_default_certs()
    context.load_verify_locations(certifi.where())  # Windows holds only the roots that it has met
    link = socket.create_connection(address, _CONNECT_S)
    return context.wrap_socket(link, server_hostname=caster.host)


def _receive(link: socket.socket) -> bytes:
    """Return what comes within a tick, which may be nothing."""
    try:
        data = link.recv(_READ_BYTES)
    except TimeoutError:
        return b""
    if not data:
        raise CasterError("unreachable", cause=say("gnss.hung_up"))
    return data
