"""The parts that `serve`, `acquire` and `collect` share, each for the length of a block."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path

import filelock

from daq.base.errors import DaqError, InputError
from daq.base.files import make_folder
from daq.base.tasks import run_in_background
from daq.base.text import say
from daq.bus.link import BrokerLink, Endpoint
from daq.bus.outbox import Outbox
from daq.bus.publisher import Publisher
from daq.station.station_file import Station
from drivers.ports import Channel, PortRunner

log = logging.getLogger(__name__)

_FIRST_TRY_S = 1.0


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """The system frees the lock when the process dies, however it dies."""
    make_folder(folder)
    lock = filelock.FileLock(folder / "service.lock", timeout=1)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise DaqError(say("service.folder_in_use"), str(folder)) from None
    except OSError as error:
        raise InputError(say("input.unwritable", cause=error.strerror), str(folder)) from error
    try:
        yield
    finally:
        lock.release()


async def wait_for_links(*links: BrokerLink) -> None:
    """So that the first messages find their subscribers, unless the broker is slow or away."""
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
    store_id: str | None = None,
) -> AsyncIterator[Publisher]:
    """However the block ends, what was read is put on the disk."""
    with closing(Outbox(folder)) as outbox:
        streams = [channel.stream for channel in channels]
        publisher = Publisher(station.identity.id, streams, outbox, endpoint, store_id)
        try:
            async with run_in_background(publisher.run()):
                yield publisher
        finally:
            await publisher.close()


@asynccontextmanager
async def run_ports(channels: Sequence[Channel], publisher: Publisher) -> AsyncIterator[PortRunner]:
    async with PortRunner(channels) as runner, run_in_background(_log_states(channels)):
        yield runner
    await publisher.drain()


async def _log_states(channels: Sequence[Channel]) -> None:
    logged: dict[str, str] = {}
    while True:
        await asyncio.sleep(2)
        for stream in (channel.stream for channel in channels):
            line = f"{stream.instrument} is {stream.state}. {stream.hint or ''}".strip()
            code = f"{stream.state} {stream.hint.code if stream.hint else ''}"
            if logged.get(stream.instrument) != code:
                logged[stream.instrument] = code
                log.log(logging.WARNING if stream.hint else logging.INFO, "%s", line)
