"""Drivers, broker, collector and sessions in one process."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from pathlib import Path

from api.service.parts import first_try, publishing, reading, sole_use
from daq.appraisal.library import load_outlines
from daq.appraisal.outline import Outline
from daq.board import Board
from daq.bus.broker import embedded_broker
from daq.bus.link import Endpoint
from daq.collector import Collector
from daq.equipment import Equipment
from daq.live import Live
from daq.sessions.archive import Archive
from daq.sessions.capturing import Capturing, as_equipment
from daq.sessions.state import State
from daq.station import Station
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.tasks import background
from drivers.ports import Channel, Runner


@dataclass(frozen=True)
class Service:
    """`tools` are what a new session keeps a copy of."""

    station: Station
    folder: Path
    endpoint: Endpoint
    outlines: Mapping[str, Outline]
    tools: Sequence[Equipment]
    database: Database
    reader: SampleReader
    collector: Collector
    runner: Runner
    board: Board
    live: Live
    archive: Archive
    capturing: Capturing


@asynccontextmanager
async def running(
    station: Station, channels: Sequence[Channel], folder: Path
) -> AsyncIterator[Service]:
    """Parts stop in the reverse of their order here, so all that was read is stored."""
    outlines = load_outlines(station.identity.outlines)
    if station.identity.outlines:
        list(outlines.values())  # a mistake in a station's own outline is best found now
    async with AsyncExitStack() as stack:
        stack.enter_context(sole_use(folder))
        database = stack.enter_context(closing(Database(folder, station.database)))
        if station.broker.url:
            endpoint = Endpoint.of(station.broker)
        else:
            endpoint = await stack.enter_async_context(embedded_broker(station.broker))

        # A laptop on others' broker must not confirm their samples into a database of its own.
        is_guest = bool(station.broker.url and channels and not database.is_shared)
        share = bool(station.broker.url and database.is_shared)
        collector = Collector(endpoint, database, station.identity.id if is_guest else "+", share)
        await stack.enter_async_context(background(collector.run()))
        await first_try(collector.link)

        publisher = await stack.enter_async_context(
            publishing(station, channels, folder, endpoint, database.id)
        )
        reader, live, archive = SampleReader(database), Live(), Archive(database)
        board = Board(endpoint, reader, collector, publisher, live)
        capturing = Capturing(archive, board)
        await stack.enter_async_context(background(board.run(), capturing.run()))
        await first_try(board.link)
        runner = await stack.enter_async_context(reading(channels, publisher))

        loop = asyncio.get_running_loop()

        def announce(state: State) -> None:
            change = {"id": state.id, "revision": state.revision}
            loop.call_soon_threadsafe(live.send, "session", [change])

        archive.listeners.append(announce)
        headers = [(c.id, c.stream.header) for c in channels if c.stream.header.calibration]
        yield Service(
            station=station,
            folder=folder,
            endpoint=endpoint,
            outlines=outlines,
            tools=[*station.tools, *(as_equipment(*each) for each in headers)],
            database=database,
            reader=reader,
            collector=collector,
            runner=runner,
            board=board,
            live=live,
            archive=archive,
            capturing=capturing,
        )
