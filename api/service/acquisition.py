"""Context managers for the parts that `serve`, `acquire` and `collect` share."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path

from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background
from daq.base.text import say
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
    logged: dict[str, str] = {}
    while True:
        await asyncio.sleep(2)
        for stream in (channel.stream for channel in runner.channels.values()):
            code = f"{stream.state} {stream.hint.code if stream.hint else ''}"
            if logged.get(stream.instrument) != code:
                logged[stream.instrument] = code
                line = say(f"console.is_{stream.state}", name=stream.instrument)
                level = logging.WARNING if stream.hint else logging.INFO
                log.log(level, "%s %s", line, stream.hint or "")
