"""Every port of a station, each in its own thread, as seen from the event loop."""

import asyncio
import logging
import threading
import time
from collections.abc import Sequence
from typing import Self

from daq.base.errors import ConflictError, InputError, NotFoundError
from daq.base.text import say
from daq.base.validation import describe_unknown
from drivers.gnss.nmea import NmeaSettings
from drivers.ports.channel import Channel
from drivers.ports.plan import group_by_port
from drivers.ports.reader import PortReader

_log = logging.getLogger(__name__)
_FIRST_TRY_S = 1.0
_JOIN_S = 4.0


class PortRunner:
    """Entering returns once each port has been tried. Leaving reads what is left."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = {channel.id: channel for channel in channels}
        self._stopping = threading.Event()
        self._readers = [PortReader(group, self._stopping) for group in group_by_port(channels)]
        self._threads: list[threading.Thread] = [*self._readers]
        for channel in channels:
            if isinstance(channel.settings, NmeaSettings) and channel.settings.ntrip:
                from drivers.gnss.ntrip import CorrectionFeed  # pyrtcm is slow to import

                caster = channel.settings.ntrip
                channel.corrections = CorrectionFeed(caster, channel.send, self._stopping)
                self._threads.append(channel.corrections)

    async def __aenter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        try:
            await asyncio.to_thread(self._await_first_try)
        except BaseException:
            self._stopping.set()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping.set()
        await asyncio.to_thread(self._join)

    async def command(self, instrument_id: str, name: str) -> None:
        """Send "zero" or "tare". Only the readings that follow show whether it was obeyed."""
        channel = self._channels.get(instrument_id)
        if not channel:
            raise NotFoundError(
                describe_unknown("ports.no_instrument", instrument_id, self._channels)
            )
        if name not in channel.driver.commands:
            message = say("ports.no_command", driver=channel.driver.name, command=name[:40])
            raise InputError(message, instrument_id)
        if not await asyncio.to_thread(channel.send, channel.driver.commands[name]):
            raise ConflictError(say("ports.not_sent", port=channel.instrument.port), instrument_id)

    def _await_first_try(self) -> None:
        deadline_s = time.monotonic() + _FIRST_TRY_S
        for reader in self._readers:
            reader.tried.wait(deadline_s - time.monotonic())

    def _join(self) -> None:
        """Wait for the threads to end.

        Only a call to an address that does not answer outlasts this, and it holds no data.
        """
        deadline_s = time.monotonic() + _JOIN_S
        for thread in self._threads:
            thread.join(deadline_s - time.monotonic())
            if thread.is_alive():
                _log.warning("%s is still waiting, and is left behind", thread.name)
