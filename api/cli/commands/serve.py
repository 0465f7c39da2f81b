"""The commands `daq serve`, `daq acquire` and `daq collect`."""

from typing import TYPE_CHECKING

import typer

from api.cli.options import DEFAULT_DATA, Data, Host, Port, StationFile
from daq.base.errors import InputError
from daq.base.text import say

if TYPE_CHECKING:
    from asyncio import Event

commands = typer.Typer()


@commands.command()
def serve(
    file: StationFile, host: Host = "127.0.0.1", port: Port = None, data: Data = DEFAULT_DATA
) -> None:
    """Read the instruments, store their samples and serve the page.

    With no instruments it is a central server for every station on its broker.
    """
    from api.http.server import run_server
    from api.service.process import run
    from daq.station.station_file import load_station
    from drivers.ports import plan_channels

    station = load_station(file)
    channels = plan_channels(station, str(file))

    async def serve_until_stopped(stop: "Event") -> None:
        async with run_server(station, channels, data, host, port, file):
            await stop.wait()

    run(serve_until_stopped)


@commands.command()
def acquire(file: StationFile, data: Data = DEFAULT_DATA) -> None:
    """Only read the instruments, and publish to the broker."""
    from api.service import acquisition, process
    from daq.station.station_file import load_station
    from drivers.ports import plan_channels

    station = load_station(file)
    if not station.broker.url:
        raise InputError(say("service.needs_broker", command="acquire"), str(file))
    if not station.instruments:
        raise InputError(say("service.needs_instruments"), str(file))
    channels = plan_channels(station, str(file))
    process.run(lambda stop: acquisition.acquire(station, channels, data, stop))


@commands.command()
def collect(file: StationFile, data: Data = DEFAULT_DATA) -> None:
    """Only store what the stations on the broker publish."""
    from api.service import collection, process
    from daq.station.station_file import load_station

    station = load_station(file)
    if not station.broker.url:
        raise InputError(say("service.needs_broker", command="collect"), str(file))
    process.run(lambda stop: collection.collect(station, data, stop))
