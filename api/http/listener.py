"""Serve the application on a listening socket."""

import asyncio
import signal
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

import uvicorn

from api.http.app import create_app
from api.http.tokens import Tokens
from api.service.process import STOP_SIGNALS
from api.service.station_services import Service
from daq.base.listening import Listener
from daq.base.tasks import run_in_background, supervise

_GRACE_S = 2


@asynccontextmanager
async def serve_http(
    service: Service, listener: Listener, tokens: Tokens | None
) -> AsyncIterator[None]:
    """Answer requests while the block lasts."""
    # The ports are open by now, and the outbox is written only while the loop runs.
    settings = uvicorn.Config(
        await asyncio.to_thread(create_app, service, tokens),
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
    async with asyncio.TaskGroup() as tasks:
        run = partial(_run_uvicorn, settings, listener, stop)
        tasks.create_task(supervise("http", run, service.alarms))
        try:
            yield
        finally:
            stop.set()


async def _run_uvicorn(settings: uvicorn.Config, listener: Listener, stop: asyncio.Event) -> None:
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


def list_own_addresses() -> list[str]:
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
