"""The station as it runs, kept in step with its station file."""

import asyncio
import secrets
from collections.abc import Callable
from pathlib import Path

from daq.base.errors import ConflictError, DaqError
from daq.base.files import parse_toml, read_text, replace_file
from daq.base.text import say
from daq.bus.publisher import Publisher
from daq.sessions.captures.service import CaptureService
from daq.sessions.history.archive import SessionArchive
from daq.station.editing import Data, Edit, choose_id, rewrite_text
from daq.station.equipment import Equipment
from daq.station.station_file import Station, parse_station
from daq.store.reader import SampleReader
from drivers.ports import Channel, PortRunner, plan_channels
from drivers.ports.plan import group_by_port


class RunningStation:
    """Changes the station file, and then the instruments that are read.

    With no `path`, as in a replay, nothing can be changed. `listeners` get each new station.
    """

    def __init__(
        self,
        station: Station,
        path: Path | None,
        runner: PortRunner,
        publisher: Publisher,
        captures: CaptureService,
        archive: SessionArchive,
    ) -> None:
        self.station, self.path = station, path
        self.listeners: list[Callable[[Station], None]] = []
        self._runner, self._publisher, self._captures = runner, publisher, captures
        self._archive, self._lock = archive, asyncio.Lock()

    @property
    def tools(self) -> list[Equipment]:
        """The equipment that a new session keeps a copy of."""
        headers = [(each.id, each.stream.header) for each in self._runner.channels.values()]
        wired = (header.make_equipment(name) for name, header in headers if header.calibration)
        return [*self.station.tools, *wired]

    def read_data(self) -> Data:
        """Read the file's plain data, with its secrets as they are written."""
        return parse_toml(read_text(self.path), str(self.path)) if self.path else {}

    def choose_id(self, station: Station, stem: str) -> str:
        """Choose an id that nothing has had. It blocks, so call it within an edit.

        What release 1.1.0 removed is known only by its samples, and by the tests that list it.
        """
        used, archive = self._publisher.list_instruments(), self._archive
        try:
            stored = SampleReader(archive.database).read_tallies()
            used |= {name for owner, name in stored if owner == self._publisher.station}
            for test in (
                archive.load(each.id) for each in archive.search() if each.stage == "open"
            ):
                used |= {each.id for each in test.copied}
        except DaqError:  # the database is away or damaged
            stem = f"{stem[:27]}-{secrets.token_hex(3)}"
        return choose_id(station, stem, used)

    async def change(self, edit: Edit) -> None:
        """Edit the file as it is now, and follow it. If anything is wrong, nothing is changed.

        Instruments that the edit leaves alone go on being read.
        """
        await asyncio.shield(self._change(edit))  # a browser that leaves must not stop it half-way

    async def _change(self, edit: Edit) -> None:
        if not self.path:
            raise ConflictError(say("setup.no_file"))
        async with self._lock:
            station, channels = await asyncio.to_thread(self._write, self.path, edit)
            before, wanted = self._runner.channels, {each.id: each for each in channels}
            await self._runner.close_ports(but_for=channels)
            for name in dict.fromkeys([*before, *wanted]):
                if (new := wanted.get(name)) is not before.get(name):
                    await self._publisher.replace_stream(name, new.stream if new else None)
            await self._runner.open_ports(channels)
            self.station = station
            for listener in self.listeners:
                listener(station)

    def _write(self, path: Path, edit: Edit) -> tuple[Station, list[Channel]]:
        text = read_text(path)
        data = parse_toml(text, str(path))
        edit(data, parse_station(text, path))
        text = rewrite_text(text, data, str(path))
        station = self._keep_fixed_parts(parse_station(text, path))
        running = self._runner.channels
        channels = [
            old if (old := running.get(new.id)) and old.instrument == new.instrument else new
            for new in plan_channels(station, path.name)
        ]
        self._refuse_while_capturing(channels)
        replace_file(path, text.encode())
        return station, channels

    def _keep_fixed_parts(self, new: Station) -> Station:
        """These take effect only at a start."""
        old = self.station
        fixed = {"id": old.identity.id, "outlines": old.identity.outlines}
        identity = new.identity.model_copy(update=fixed)
        parts = {"identity": identity, "broker": old.broker, "database": old.database}
        return new.model_copy(update=parts)

    def _refuse_while_capturing(self, channels: list[Channel]) -> None:
        groups, running = group_by_port(channels), list(self._runner.channels.values())
        touched = {
            c.stream.id for each in group_by_port(running) if each not in groups for c in each
        }
        for capture in self._captures.list_open() if touched else ():
            if capture.stream in touched:
                raise ConflictError(say("setup.capturing"), capture.instrument)
