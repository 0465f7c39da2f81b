"""A demo beside a real station, with a port and a data folder of its own."""

import asyncio
import logging

from daq.base.errors import DaqError
from daq.base.listening import LOOPBACK, find_free_port
from daq.base.text import say

log = logging.getLogger(__name__)


class DemoBeside:
    """Runs the demo from when it is asked for until its own page stops it."""

    def __init__(self) -> None:
        self._wanted = asyncio.Event()
        self._address: asyncio.Future[str] = asyncio.Future()

    async def open(self) -> str:
        """Start the demo unless it runs, and give its address."""
        self._wanted.set()
        return await asyncio.shield(self._address)

    async def run(self) -> None:
        while await self._wanted.wait():
            try:
                await self._run_once()
            except Exception as error:  # the real station must go on
                log.exception("The demo failed.")
                if not self._address.done():
                    self._address.set_exception(DaqError(say("setup.no_demo", cause=error)))
            self._wanted.clear()
            self._address = asyncio.Future()

    async def _run_once(self) -> None:
        from api.demo.station import run_demo

        stop, broker_port = asyncio.Event(), find_free_port()  # the usual may be a real reader's
        async with run_demo(stop, LOOPBACK, 0, broker_port=broker_port) as service:
            self._address.set_result(f"http://{LOOPBACK}:{service.controls.port}/")
            await stop.wait()
