"""Start the drivers, broker, collector and sessions in one process."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from functools import partial
from pathlib import Path

from api.service.acquisition import run_ports, run_publisher, wait_for_links
from api.service.data_folder import lock_folder, prepare_folder
from api.service.running_station import RunningStation
from api.service.station_services import Controls, Service
from daq.appraisal.library import load_outlines
from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background, supervise
from daq.base.text import say
from daq.bus.broker import run_embedded_broker
from daq.bus.link import Endpoint
from daq.collector.collector import Collector
from daq.collector.instrument_status import InstrumentStatus
from daq.collector.live_feed import LiveFeed
from daq.recovery.backups import BackupKeeper
from daq.sessions.captures.service import CaptureService
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.state import SessionState
from daq.station.station_file import Station
from daq.store.data_files import has_had_database
from daq.store.database import Database, locate_file
from daq.store.reader import SampleReader
from drivers.ports import Channel


@asynccontextmanager
async def run_service(
    station: Station,
    channels: Sequence[Channel],
    folder: Path,
    station_file: Path | None = None,
    controls: Controls | None = None,
) -> AsyncIterator[Service]:
    """Run all parts of a station while the block lasts.

    They stop in the reverse order of their start, so all that was read is stored. With a
    `station_file`, the page can change the station.
    """
    outlines = load_outlines(station.identity.outlines)
    if station.identity.outlines:
        list(outlines.values())  # a mistake in a station's own outline is best found now
    alarms = Alarms()
    async with AsyncExitStack() as stack:
        stack.enter_context(lock_folder(folder))
        prepare_folder(folder, station, alarms, has_database=True)
        file = locate_file(folder, station.database)
        had_database = has_had_database(folder, file, is_self_contained=not station.broker.url)
        database = Database(folder, station.database, alarms, may_be_away=True)
        stack.enter_context(closing(database))
        if database.is_new and had_database:
            alarms.set("vanished", say("repair.vanished", name=database.place))
        backups = stack.enter_context(closing(BackupKeeper(station, database)))
        if station.broker.url:
            endpoint = Endpoint.of(station.broker)
        else:
            endpoint = await stack.enter_async_context(run_embedded_broker(station.broker, alarms))

        # A laptop on others' broker must not confirm their samples into a database of its own.
        is_guest = bool(station.broker.url and channels and not database.is_shared)
        share = bool(station.broker.url and database.is_shared)
        collector = Collector(endpoint, database, station.identity.id if is_guest else "+", share)
        await stack.enter_async_context(
            run_in_background(supervise("collector", collector.run, alarms))
        )
        await wait_for_links(collector.link)

        publisher = await stack.enter_async_context(
            run_publisher(
                station, channels, folder, endpoint, alarms, lambda id_: id_ == database.id
            )
        )
        reader, live, archive = SampleReader(database), LiveFeed(), SessionArchive(database)
        instruments = InstrumentStatus(endpoint, reader, collector, publisher, live)
        captures = CaptureService(archive, instruments)
        await stack.enter_async_context(
            run_in_background(
                supervise("status", instruments.run, alarms),
                supervise("captures", captures.run, alarms),
            )
        )
        await wait_for_links(instruments.link)
        runner = await stack.enter_async_context(run_ports(channels, publisher))

        loop = asyncio.get_running_loop()

        def announce(state: SessionState) -> None:
            change = {"id": state.id, "revision": state.revision}
            loop.call_soon_threadsafe(live.send, "session", [change])

        archive.listeners += [announce, backups.note_change]
        running = RunningStation(station, station_file, runner, publisher, captures, archive)
        running.listeners.append(partial(setattr, backups, "station"))
        yield Service(
            running=running,
            folder=folder,
            endpoint=endpoint,
            outlines=outlines,
            database=database,
            reader=reader,
            collector=collector,
            runner=runner,
            instruments=instruments,
            live=live,
            archive=archive,
            captures=captures,
            alarms=alarms,
            backups=backups,
            controls=controls or Controls(),
        )
