"""Run only the collector, on an outside broker."""

import asyncio
import logging
from contextlib import ExitStack, closing
from pathlib import Path

from api.service.data_folder import lock_folder, prepare_folder
from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background, supervise
from daq.base.text import say
from daq.bus.link import Endpoint
from daq.collector.collector import Collector
from daq.recovery.backups import BackupKeeper
from daq.station.station_file import Station
from daq.store.database import Database

log = logging.getLogger(__name__)


async def collect(station: Station, folder: Path, stop: asyncio.Event) -> None:
    """Store the samples that arrive from the broker until `stop` is set."""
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
