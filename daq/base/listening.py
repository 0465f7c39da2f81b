"""Open a listening socket, with an error that a user can act on."""

import socket

from daq.base.errors import DaqError
from daq.base.text import say


def listen(host: str, port: int, or_any_port: bool = False) -> socket.socket:
    """Open a listening TCP socket. With `or_any_port`, use a free port if this one fails."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        if or_any_port and port:
            return listen(host, 0)
        raise DaqError(
            say("service.cannot_listen", address=f"{host}:{port}", cause=error)
        ) from error
    # Accepted sockets inherit this. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
