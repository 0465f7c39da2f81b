"""Run the demo's station."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from api.demo import live_sessions
from api.demo.instruments import run_demo_instruments
from api.http.server import run_server
from api.service.data_folder import lock_folder
from api.service.station_services import Controls, Service
from daq.base.files import replace_file
from daq.base.tasks import run_in_background, supervise
from daq.station.station_file import Broker
from drivers.ports import plan_channels


@asynccontextmanager
async def run_demo(
    stop: asyncio.Event,
    host: str,
    port: int | None,
    folder: Path | None = None,
    has_tests: bool = True,
    broker_port: int | None = None,
) -> AsyncIterator[Service]:
    """Run the demo while the block lasts. With no `folder`, its data is thrown away."""
    with ExitStack() as stack:
        if folder is None:
            temporary = TemporaryDirectory(prefix="daq-demo-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
        instruments, file = stack.enter_context(run_demo_instruments()), folder / "demo.toml"
        with lock_folder(folder):
            replace_file(file, instruments.station_text.encode())
        broker = Broker(listen=f"127.0.0.1:{broker_port}" if broker_port else None)
        station = instruments.station.model_copy(update={"broker": broker})
        channels, controls = plan_channels(station, "demo"), Controls(stop=stop.set)
        async with run_server(station, channels, folder, host, port, file, controls) as service:
            service.archive.listeners.append(instruments.follow)
            service.captures.before_start = partial(instruments.cue, service.instruments)
            # On the loop, so that no request is answered before there is a test to look at.
            live = live_sessions.open_tests(service) if has_tests else None
            work = [partial(live_sessions.run_tests, service, live)] if live else []
            async with run_in_background(*(supervise("demo", w, service.alarms) for w in work)):
                yield service
