"""Run a whole service with its HTTP server."""

import asyncio
import gc
import signal
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path

import typer
import uvicorn

from api.http.app import create_app
from api.http.tokens import Tokens, load_tokens
from api.parts import Service
from api.service.process import STOP_SIGNALS
from api.service.startup import run_service
from daq.base.listening import MAX_HTTP_CONNECTIONS, Listener, listen
from daq.base.tasks import run_in_background, supervise
from daq.station.station_file import Station
from drivers.ports import Channel

DEFAULT_PORT = 8000
_GRACE_S = 2


async def _serve_http(settings: uvicorn.Config, listener: Listener, stop: asyncio.Event) -> None:
    """Run uvicorn until `stop` is set, or it fails."""
    server, loop = uvicorn.Server(settings), asyncio.get_running_loop()
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}

    async def stop_when_told() -> None:
        # uvicorn has just taken the signals. The process needs them, to stop its parts in order.
        for number, handler in handlers.items():
            if signal.getsignal(number) != handler:
                signal.signal(number, handler)
        await stop.wait()
        server.should_exit = True
        loop.call_later(_GRACE_S, listener.hang_up_all)  # on a browser that has stopped reading

    async with run_in_background(stop_when_told()):
        await server.serve([listener.dup()])


@asynccontextmanager
async def run_server(
    station: Station, channels: Sequence[Channel], folder: Path, host: str, port: int | None
) -> AsyncIterator[Service]:
    """Run the service and its HTTP server while the block lasts, and print the address.

    With no `port`, it uses the default port, or a free one if that is taken.
    """
    wanted = DEFAULT_PORT if port is None else port
    with listen(host, wanted, MAX_HTTP_CONNECTIONS, or_any_port=port is None) as listener:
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
            serve = partial(_serve_http, settings, listener, stop)
            tasks.create_task(supervise("http", serve, service.alarms))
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
