"""The command `daq demo`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from api.cli.options import Host, Port

commands = typer.Typer()


@commands.command()
def demo(
    host: Host = "127.0.0.1",
    port: Port = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the data here, and not throw it away.")
    ] = None,
    tests: Annotated[bool, typer.Option(help="Start with a finished test and live ones.")] = True,
    broker_port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The MQTT port.  [default: 1883, or a free one]"),
    ] = None,
) -> None:
    """Run a whole station on simulated instruments."""
    import asyncio

    from api.demo import script
    from api.demo.stage import run_demo_instruments
    from api.service.process import run
    from api.service.server import run_server
    from daq.base.tasks import run_in_background, supervise
    from daq.station.station_file import Broker
    from drivers.ports import plan_channels

    async def run_demo(stop: asyncio.Event) -> None:
        broker = Broker(listen=f"127.0.0.1:{broker_port}" if broker_port else None)
        station = stage.station.model_copy(update={"broker": broker})
        channels = plan_channels(station, "demo")
        async with run_server(station, channels, Path(folder), host, port) as service:
            service.archive.listeners.append(stage.follow)
            service.captures.before_start = partial(stage.cue, service.instruments)
            # On the loop, so that no request is answered before there is a test to look at.
            live = script.open_tests(service) if tests else None
            work = [partial(script.run_tests, service, live)] if live else []
            async with run_in_background(
                *(supervise("demo", each, service.alarms) for each in work)
            ):
                await stop.wait()

    place = (
        nullcontext(data)
        if data
        else TemporaryDirectory(prefix="daq-demo-", ignore_cleanup_errors=True)
    )
    with place as folder, run_demo_instruments() as stage:
        run(run_demo)
