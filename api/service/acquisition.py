"""Read the instruments and publish their samples: all of `acquire`, and a part of `serve`."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path

from api.service.data_folder import lock_folder, prepare_folder
from daq.base.alarms import Alarms, is_news
from daq.base.tasks import run_in_background
from daq.base.text import Message, say
from daq.bus.link import BrokerLink, Endpoint
from daq.bus.outbox import Outbox
from daq.bus.publisher import Publisher
from daq.station.station_file import Station
from drivers.ports import Channel, PortRunner

log = logging.getLogger(__name__)

_FIRST_TRY_S = 1.0


async def wait_for_links(*links: BrokerLink) -> None:
    """Wait briefly for each link's first try to connect.

    The first messages then find their subscribers, unless the broker is slow or down.
    """
    with suppress(TimeoutError):
        async with asyncio.timeout(_FIRST_TRY_S):
            for link in links:
                await link.tried.wait()


@asynccontextmanager
async def run_publisher(
    station: Station,
    channels: Sequence[Channel],
    folder: Path,
    endpoint: Endpoint,
    alarms: Alarms,
    trusts: Callable[[str], bool] = lambda store_id: True,
) -> AsyncIterator[Publisher]:
    """Run a publisher while the block lasts. However it ends, all that was read is put on disk."""
    with closing(Outbox(folder)) as outbox:
        streams = [channel.stream for channel in channels]
        publisher = Publisher(station.identity.id, streams, outbox, endpoint, alarms, trusts)
        try:
            async with run_in_background(publisher.run()):
                yield publisher
        finally:
            await publisher.close()


@asynccontextmanager
async def run_ports(channels: Sequence[Channel], publisher: Publisher) -> AsyncIterator[PortRunner]:
    """Read the ports while the block lasts, and then deliver what is waiting."""
    async with PortRunner(channels) as runner, run_in_background(_log_states(runner)):
        yield runner
    await publisher.drain()


async def _log_states(runner: PortRunner) -> None:
    """Log each change of an instrument's state or hint."""
    logged: dict[str, tuple[str, Message | None]] = {}
    while True:
        await asyncio.sleep(2)
        for stream in (channel.stream for channel in runner.channels.values()):
            state, hint = logged.get(stream.instrument, ("", None))
            if state != stream.state or is_news(hint, stream.hint):
                logged[stream.instrument] = stream.state, stream.hint
                line = say(f"console.is_{stream.state}", name=stream.instrument)
                level = logging.WARNING if stream.hint else logging.INFO
                log.log(level, "%s %s", line, stream.hint or "")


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
