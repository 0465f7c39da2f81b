"""A second HTTP port for phones, which the page switches on and off."""

import asyncio
import socket
from collections.abc import Sequence
from contextlib import suppress

from api.http.listener import list_own_addresses, serve_http
from api.http.tokens import load_tokens
from api.service.station_services import Service
from daq.base.errors import DaqError
from daq.base.listening import MAX_PHONE_CONNECTIONS, listen
from daq.base.tasks import wait_for_event

_EVERYWHERE = "0.0.0.0"


class PhoneServer:
    """Listens on the network while the station file's `[phones]` says so."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._changed, self._settled = asyncio.Event(), asyncio.Event()
        self._open: tuple[int, dict[str, str]] | None = None  # the port, and the tokens by role
        self._connections: Sequence[socket.socket] = ()
        self._followed = service.station.phones
        service.running.listeners.append(lambda _: self._notice_change())

    async def run(self) -> None:
        while True:
            self._changed.clear()
            self._followed = self._service.station.phones
            self._service.alarms.clear("phones")
            try:
                await (self._serve() if self._followed.enabled else self._wait())
            except DaqError as error:
                self._service.alarms.set("phones", error.message)
                await self._wait()

    async def list_links(self) -> dict[str, list[str]]:
        """List the addresses to work and to watch at, by role. There are none while it is off."""
        await wait_for_event(self._settled, 8)
        port, tokens = self._open or (0, {})
        hosts = [each for each in list_own_addresses() if each != "127.0.0.1"]
        return {
            role: [f"http://{host}:{port}/?token={token}" for host in hosts]
            for role, token in tokens.items()
        }

    def list_connected(self) -> list[str]:
        """List the other machines that are connected. This one's own calls pass no firewall."""
        found = set()
        for connection in self._connections:
            with suppress(OSError):  # it has been closed
                found |= {connection.getpeername()[0]} - {connection.getsockname()[0]}
        return sorted(found)

    def _notice_change(self) -> None:
        if self._service.station.phones != self._followed:
            self._settled.clear()
            self._changed.set()

    async def _wait(self) -> None:
        if not self._changed.is_set():
            self._settled.set()
        await self._changed.wait()

    async def _serve(self) -> None:
        tokens = load_tokens(_EVERYWHERE, self._service.folder)
        port = self._followed.port
        with listen(_EVERYWHERE, port, MAX_PHONE_CONNECTIONS, or_any_port=True) as listener:
            async with serve_http(self._service, listener, tokens):
                roles = {"full": tokens.full, "read": tokens.read} if tokens else {}
                self._open = listener.getsockname()[1], roles
                self._connections = listener.connections
                try:
                    await self._wait()
                finally:
                    self._open = None
                    listener.hang_up_all()
