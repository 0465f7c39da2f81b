"""The service that reads a replay's ports."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from api.service.startup import run_service
from api.service.station_services import Service
from daq.base.listening import LOOPBACK, find_free_port
from daq.sessions.history.state import SessionState
from daq.station.station_file import Station
from simulators.replay.channel import ReplayChannel
from simulators.replay.session import STATION, SessionReplay

_NAP_S = 0.05


@asynccontextmanager
async def run_replay_service(
    channels: Sequence[ReplayChannel], folder: Path, http_port: int | None
) -> AsyncIterator[Service]:
    """Run a station on a replay's ports, with HTTP if `http_port` is given.

    Its broker avoids the usual port, where it could receive a real reader's samples.
    """
    broker = {"listen": f"{LOOPBACK}:{find_free_port()}"}
    station = Station.model_validate(
        {"station": {"id": STATION, "name": "回放 Replay"}, "broker": broker}
    )
    if http_port is None:
        service = run_service(station, channels, folder)
    else:
        from api.http.server import run_server

        service = run_server(station, channels, folder, LOOPBACK, http_port)
    async with service as started:
        yield started


async def replay_session(replay: SessionReplay, stop: asyncio.Event) -> SessionState | None:
    """Run a session's replay in a thread. Return the new session, or None if it was stopped."""
    work = asyncio.create_task(asyncio.to_thread(replay.run))
    try:
        while not (work.done() or stop.is_set()):
            await asyncio.wait([work], timeout=_NAP_S)
    finally:
        replay.stopping.set()
    return await work


async def wait_until_played(channels: Sequence[ReplayChannel], stop: asyncio.Event) -> bool:
    """Wait until every channel has received its whole recording. Return False if stopped first."""
    while not stop.is_set():
        if all(channel.is_done for channel in channels):
            return True
        await asyncio.sleep(_NAP_S)
    return False
