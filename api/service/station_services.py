"""The parts of a running station. `startup` starts them, and `api.http` uses them."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from api.service.running_station import RunningStation
from daq.appraisal.outline.model import Outline
from daq.base.alarms import Alarms
from daq.bus.link import Endpoint
from daq.collector.collector import Collector
from daq.collector.instrument_status import InstrumentStatus
from daq.collector.live_feed import LiveFeed
from daq.recovery.backups import BackupKeeper
from daq.sessions.captures.service import CaptureService
from daq.sessions.history.archive import SessionArchive
from daq.station.equipment import Equipment
from daq.station.keys import KeyStore, SigningKey
from daq.station.people import SignIns
from daq.station.station_file import Station
from daq.store.database import Database
from daq.store.reader import SampleReader
from drivers.ports import PortRunner


@dataclass
class Controls:
    """What the page may ask of the process. A command leaves out what it cannot do.

    `restart` stops and starts the station. `open_demo` gives the address of a demo beside it.
    `phone_links` gives the addresses, with tokens, at which phones can reach it just now.
    `list_phones` gives the addresses of those that are connected.
    """

    port: int = 0  # of the HTTP server, once it listens
    stop: Callable[[], None] | None = None
    restart: Callable[[], None] | None = None
    open_demo: Callable[[], Awaitable[str]] | None = None
    phone_links: Callable[[], Awaitable[dict[str, list[str]]]] | None = None
    list_phones: Callable[[], list[str]] = list


@dataclass(frozen=True)
class Service:
    """The parts of a running station, which routes and the demo work with."""

    running: RunningStation
    folder: Path
    endpoint: Endpoint
    outlines: Mapping[str, Outline]
    database: Database
    reader: SampleReader
    collector: Collector
    runner: PortRunner
    instruments: InstrumentStatus
    live: LiveFeed
    archive: SessionArchive
    captures: CaptureService
    alarms: Alarms
    backups: BackupKeeper
    controls: Controls
    sign_ins: SignIns = field(default_factory=SignIns)

    @property
    def keys(self) -> KeyStore:
        return KeyStore(self.folder)

    @property
    def station(self) -> Station:
        return self.running.station

    @property
    def tools(self) -> Sequence[Equipment]:
        """The station's equipment. Each new session keeps a copy of it."""
        return self.running.tools

    def load_key(self) -> SigningKey:
        """Give the key that signs from now on. The first call makes one."""
        return self.keys.load_current(self.station.identity.name)
