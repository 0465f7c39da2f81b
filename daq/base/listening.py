"""Listening sockets that cap their connections, with errors that a user can act on."""

import socket
import time
from contextlib import suppress
from typing import Any, Self

from daq.base.errors import DaqError
from daq.base.text import say

LOOPBACK = "127.0.0.1"
# Windows' `select` takes 512 sockets. These caps leave room for a station's own links.
MAX_HTTP_CONNECTIONS = 200
MAX_PHONE_CONNECTIONS = 50
MAX_MQTT_CONNECTIONS = 150
_CLOSING_AT_ONCE = 16


class _Connection(socket.socket):
    """An accepted socket that knows when it was last answered."""

    answered_s = 0.0
    is_hung_up = False

    def send(self, *arguments: Any) -> int:
        self.answered_s = time.monotonic()
        return super().send(*arguments)

    def hang_up(self) -> None:
        """End the connection. Its owner sees that, and closes the socket."""
        self.is_hung_up = True
        with suppress(OSError):
            self.shutdown(socket.SHUT_RDWR)


class Listener(socket.socket):
    """A listening socket for asyncio, which keeps at most `limit` connections.

    A new one takes the place of the oldest that was never answered, or else of the one that has
    been quiet for longest. So idle connections cannot lock anyone out.
    """

    limit: int
    connections: list[_Connection]
    _must_pause = False

    def dup(self) -> Self:
        twin = super().dup()
        twin.limit, twin.connections = self.limit, self.connections
        return twin

    def accept(self) -> tuple[socket.socket, Any]:
        if self._must_pause:  # for one turn of the event loop, in which the displaced can close
            self._must_pause = False
            raise BlockingIOError
        plain, address = super().accept()
        self.connections[:] = [each for each in self.connections if each.fileno() >= 0]
        if len(self.connections) >= self.limit + _CLOSING_AT_ONCE:
            plain.close()
            raise BlockingIOError
        served = [each for each in self.connections if not each.is_hung_up]
        if len(served) >= self.limit:
            min(served, key=lambda each: each.answered_s).hang_up()
            self._must_pause = True
        self.connections.append(_Connection(plain.family, plain.type, plain.proto, plain.detach()))
        return self.connections[-1], address

    def hang_up_all(self) -> None:
        for connection in self.connections:
            connection.hang_up()


def listen(host: str, port: int, limit: int, or_any_port: bool = False) -> Listener:
    """Open a listening TCP socket. With `or_any_port`, use a free port if this one fails."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        plain = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        if or_any_port and port:
            return listen(host, 0, limit)
        raise DaqError(
            say("service.cannot_listen", address=f"{host}:{port}", cause=error)
        ) from error
    listener = Listener(family, plain.type, plain.proto, plain.detach())
    listener.limit, listener.connections = limit, []
    # Accepted sockets inherit this. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def find_free_port() -> int:
    """Find a port on loopback that nothing listens on just now."""
    with listen(LOOPBACK, 0, limit=1) as probe:
        return int(probe.getsockname()[1])
