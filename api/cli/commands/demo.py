"""The command `daq demo`."""

from pathlib import Path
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

    from api.demo.station import run_demo
    from api.service.process import run

    async def run_until_stopped(stop: asyncio.Event) -> None:
        async with run_demo(stop, host, port, data, tests, broker_port):
            await stop.wait()

    run(run_until_stopped)
