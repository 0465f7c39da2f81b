"""A time limit on every call to PostgreSQL.

A frozen server keeps its TCP connections up and runs none of its own timers. So the limit is kept
here, by ending the connection under a call that takes too long.
"""

import math
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

CALL_LIMIT_S = 8.0
_REST_S = 2.0  # after the server has kept us waiting, calls fail at once for this long
_TOO_SLOW = "it does not answer in time"


class Watchdog:
    """Watches an engine's connections from a thread of its own, until it is closed."""

    def __init__(self, engine: sa.Engine) -> None:
        self._began_s: dict[Any, float] = {}  # the latest call on each connection that is in use
        self._stalled_s = -math.inf
        self._closed = threading.Event()
        sa.event.listen(engine, "do_connect", self._connect)
        sa.event.listen(engine, "checkout", self._ping)
        sa.event.listen(engine, "checkin", lambda raw, _: self._began_s.pop(raw, None))
        for name in ("before_cursor_execute", "commit", "rollback"):
            sa.event.listen(engine, name, self._note_call)
        threading.Thread(target=self._watch, name="watchdog", daemon=True).start()

    def close(self) -> None:
        """End the calls that are under way, and refuse further ones."""
        self._closed.set()
        self._cut_calls(math.inf)

    def _connect(self, dialect: Any, _record: object, arguments: Any, settings: Any) -> Any:
        began_s = time.monotonic()
        if self._closed.is_set() or began_s - self._stalled_s < _REST_S:
            raise dialect.loaded_dbapi.OperationalError(_TOO_SLOW)
        try:
            raw = dialect.connect(*arguments, **settings)
        except dialect.loaded_dbapi.errors.ConnectionTimeout:
            self._stalled_s = time.monotonic()
            raise
        self._began_s[raw] = time.monotonic()
        return raw

    def _ping(self, raw: Any, *_: object) -> None:
        """Replace a pooled connection that has died. `pool_pre_ping` would have no time limit."""
        if self._closed.is_set() or time.monotonic() - self._stalled_s < _REST_S:
            raise sa.exc.DisconnectionError(_TOO_SLOW)
        self._began_s[raw] = time.monotonic()
        try:
            raw.autocommit = True
            raw.execute("")
            raw.autocommit = False
        except raw.Error as error:
            raise sa.exc.DisconnectionError(error) from error

    def _note_call(self, connection: sa.Connection, *_: object) -> None:
        if not connection.invalidated:
            self._began_s[connection.connection.dbapi_connection] = time.monotonic()

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            self._cut_calls(time.monotonic() - CALL_LIMIT_S)

    def _cut_calls(self, begun_before_s: float) -> None:
        for raw, began_s in self._began_s.copy().items():
            if raw.closed:
                self._began_s.pop(raw, None)
            elif began_s < begun_before_s and raw.info.transaction_status.name == "ACTIVE":
                self._stalled_s = time.monotonic()
                with (
                    suppress(OSError, raw.Error),
                    socket.socket(fileno=socket.dup(raw.fileno())) as s,
                ):
                    s.shutdown(socket.SHUT_RDWR)
