"""Run a whole service with its HTTP server."""

import asyncio
import gc
import socket
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

import typer
import uvicorn

from api.http.app import create_app
from api.http.tokens import Tokens, load_tokens
from api.parts import Service
from api.service.startup import run_service
from daq.base.listening import listen
from daq.base.tasks import supervise
from daq.station.station_file import Station
from drivers.ports import Channel

DEFAULT_PORT = 8000
_GRACE_S = 2


class _Server(uvicorn.Server):
    """A uvicorn server that stops when `stop` is set, and leaves signals to the process."""

    def __init__(self, config: uvicorn.Config, stop: asyncio.Event) -> None:
        super().__init__(config)
        self.stop = stop

    async def main_loop(self) -> None:
        await self.stop.wait()  # uvicorn's own wakes ten times a second, to keep a Date header

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the process has its own handlers

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        def hang_up() -> None:  # on a browser that has stopped reading
            for connection in list(self.server_state.connections):
                connection.transport.abort()

        timer = asyncio.get_running_loop().call_later(_GRACE_S, hang_up)
        try:
            await super().shutdown(sockets)
        finally:
            timer.cancel()


@asynccontextmanager
async def run_server(
    station: Station, channels: Sequence[Channel], folder: Path, host: str, port: int | None
) -> AsyncIterator[Service]:
    """Run the service and its HTTP server while the block lasts, and print the address.

    With no `port`, it uses the default port, or a free one if that is taken.
    """
    with listen(host, DEFAULT_PORT if port is None else port, or_any_port=port is None) as listener:
        async with run_service(station, channels, folder) as service, asyncio.TaskGroup() as tasks:
            tokens = load_tokens(host, folder)
            # The ports are open by now, and the outbox is written only while the loop runs.
            app = await asyncio.to_thread(create_app, service, tokens)
            settings = uvicorn.Config(
                app,
                http="h11",
                ws="none",
                lifespan="off",
                log_config=None,
                access_log=False,  # a link's token must not reach the log
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=3 * _GRACE_S,
            )
            stop = asyncio.Event()
            _show_address(host, listener.getsockname()[1], tokens, service)
            tasks.create_task(
                supervise(
                    "http", lambda: _Server(settings, stop).serve([listener.dup()]), service.alarms
                )
            )
            gc.freeze()  # full collections then pass over all that start-up made
            try:
                yield service
            finally:
                service.live.close()
                stop.set()


def _show_address(host: str, port: int, tokens: Tokens | None, service: Service) -> None:
    """Print how to open the page. Tokens are printed only to a terminal."""
    hosts = _list_own_addresses() if host in ("0.0.0.0", "::") else [host]
    urls = [
        f"http://[{each}]:{port}/" if ":" in each else f"http://{each}:{port}/" for each in hosts
    ]
    if tokens is None:
        typer.echo(f"Open {urls[0]} in a browser. Stop with Ctrl-C.")
    elif not typer.get_text_stream("stdout").isatty() or tokens.path is None:
        # Output that is not a terminal goes to a log, where a secret has no place.
        where = f"are in {tokens.path}" if tokens.path else "come from the environment"
        typer.echo(f"Open {urls[0]}?token=TOKEN in a browser. The tokens {where}.")
    else:
        import segno

        for url in urls:
            typer.echo(f"To work:  {url}?token={tokens.full}\nTo watch: {url}?token={tokens.read}")
        segno.make(f"{urls[0]}?token={tokens.full}").terminal(compact=True)
    if not service.station.broker.url:
        typer.echo(f"The MQTT broker is at {service.endpoint.host}:{service.endpoint.port}.")


def _list_own_addresses() -> list[str]:
    """List this computer's IPv4 addresses that a phone might reach, the most likely first."""
    import psutil

    is_up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    found = [
        each.address
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if name in is_up and each.family == socket.AF_INET
    ]
    with suppress(ValueError):
        found.remove("127.0.0.1")
    found.sort(key=lambda each: (each.startswith("169.254."), not each.startswith("192.168.")))
    return found or ["127.0.0.1"]
