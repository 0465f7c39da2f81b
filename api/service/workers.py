"""Run one half of a service, the reader or the collector, on an outside broker."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from api.service.acquisition import run_ports, run_publisher
from api.service.data_folder import lock_folder, prepare_folder
from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background, supervise
from daq.base.text import say
from daq.bus.link import Endpoint
from daq.collector.collector import Collector
from daq.station.station_file import Station
from daq.store.database import Database
from drivers.ports import Channel

log = logging.getLogger(__name__)


async def acquire(
    station: Station, channels: Sequence[Channel], folder: Path, stop: asyncio.Event
) -> None:
    """Read the instruments and publish their samples until `stop` is set."""
    with lock_folder(folder):
        alarms = Alarms()
        prepare_folder(folder, station, alarms, has_database=False)
        async with (
            run_publisher(
                station, channels, folder, Endpoint.of(station.broker), alarms
            ) as publisher,
            run_ports(channels, publisher),
        ):
            log.info("%s", say("console.reading", n=len(channels)))
            await stop.wait()


async def collect(station: Station, folder: Path, stop: asyncio.Event) -> None:
    """Store the samples that arrive from the broker until `stop` is set."""
    from daq.recovery.backups import BackupKeeper  # a reader need not carry the sessions

    alarms = Alarms()
    with ExitStack() as stack:
        if station.database.url is None:
            stack.enter_context(lock_folder(folder))
            prepare_folder(folder, station, alarms, has_database=True)
        database = Database(folder, station.database, alarms, may_be_away=True)
        stack.enter_context(closing(database))
        stack.enter_context(closing(BackupKeeper(station, database)))
        collector = Collector(Endpoint.of(station.broker), database, share=database.is_shared)
        async with run_in_background(supervise("collector", collector.run, alarms)):
            log.info("%s", say("console.collecting", place=database.place))
            await stop.wait()
