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


class _PortThreads:
    """The threads that serve the channels of one port."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels, self.stopping = channels, threading.Event()
        self.reader = PortReader(channels, self.stopping)
        self.threads: list[threading.Thread] = [self.reader]
        for channel in channels:
            if isinstance(channel.settings, NmeaSettings) and channel.settings.ntrip:
                from drivers.gnss.ntrip import CorrectionFeed  # pyrtcm is slow to import

                caster = channel.settings.ntrip
                channel.corrections = CorrectionFeed(caster, channel.send, self.stopping)
                self.threads.append(channel.corrections)


class PortRunner:
    """Entering returns once each port has been tried. Leaving reads what is left."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = {channel.id: channel for channel in channels}
        self._ports: list[_PortThreads] = []

    async def __aenter__(self) -> Self:
        try:
            await self.open_ports(list(self.channels.values()))
        except BaseException:
            for port in self._ports:
                port.stopping.set()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close_ports(but_for=())

    async def close_ports(self, but_for: Sequence[Channel]) -> None:
        """Close each port, unless it serves just those of these channels that name it."""
        groups = group_by_port(but_for)
        ending = [port for port in self._ports if port.channels not in groups]
        self._ports = [port for port in self._ports if port not in ending]
        for port in ending:
            port.stopping.set()
        await asyncio.to_thread(_join, [thread for port in ending for thread in port.threads])

    async def open_ports(self, channels: Sequence[Channel]) -> None:
        """Read these channels from now on. Ports that are open already are left alone."""
        self.channels = {channel.id: channel for channel in channels}
        served = [port.channels for port in self._ports]
        new = [_PortThreads(group) for group in group_by_port(channels) if group not in served]
        self._ports += new
        for thread in (thread for port in new for thread in port.threads):
            thread.start()
        await asyncio.to_thread(_await_first_try, [port.reader for port in new])

    async def command(self, instrument_id: str, name: str) -> None:
        """Send "zero" or "tare". Only the readings that follow show whether it was obeyed."""
        channel = self.channels.get(instrument_id)
        if not channel:
            raise NotFoundError(
                describe_unknown("ports.no_instrument", instrument_id, self.channels)
            )
        if name not in channel.driver.commands:
            message = say("ports.no_command", driver=channel.driver.name, command=name[:40])
            raise InputError(message, instrument_id)
        if not await asyncio.to_thread(channel.send, channel.driver.commands[name]):
            raise ConflictError(say("ports.not_sent", port=channel.instrument.port), instrument_id)


def _await_first_try(readers: Sequence[PortReader]) -> None:
    deadline_s = time.monotonic() + _FIRST_TRY_S
    for reader in readers:
        reader.tried.wait(deadline_s - time.monotonic())


def _join(threads: Sequence[threading.Thread]) -> None:
    """Wait for the threads to end.

    Only a call to an address that does not answer outlasts this, and it holds no data.
    """
    deadline_s = time.monotonic() + _JOIN_S
    for thread in threads:
        thread.join(deadline_s - time.monotonic())
        if thread.is_alive():
            _log.warning("%s", say("console.left_behind", name=thread.name))
