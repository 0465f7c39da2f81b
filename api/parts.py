"""The parts of a running station. `api.service` starts them, and `api.http` uses them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.appraisal.outline.model import Outline
from daq.base.alarms import Alarms
from daq.bus.link import Endpoint
from daq.collector.collector import Collector
from daq.collector.instrument_status import InstrumentStatus
from daq.collector.live_feed import LiveFeed
from daq.sessions.archive import SessionArchive
from daq.sessions.capture_service import CaptureService
from daq.station.equipment import Equipment
from daq.station.station_file import Station
from daq.store.database import Database
from daq.store.reader import SampleReader
from drivers.ports import PortRunner


@dataclass(frozen=True)
class Service:
    """The parts of a running station, which routes and the demo work with.

    `tools` is the station's equipment. Each new session keeps a copy of it.
    """

    station: Station
    folder: Path
    endpoint: Endpoint
    outlines: Mapping[str, Outline]
    tools: Sequence[Equipment]
    database: Database
    reader: SampleReader
    collector: Collector
    runner: PortRunner
    instruments: InstrumentStatus
    live: LiveFeed
    archive: SessionArchive
    captures: CaptureService
    alarms: Alarms
