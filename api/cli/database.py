"""Open a station's database for a command, whether or not the service is running."""

from contextlib import closing
from pathlib import Path

from daq.base.errors import InputError
from daq.base.files import make_folder
from daq.base.text import say
from daq.station.station_file import load_station
from daq.store.database import FILE_NAME, Database


def open_database(
    folder: Path, station_file: Path | None, create: bool = False
) -> closing[Database]:
    """Open the station file's `[database]`, or else the database in the data folder."""
    settings = load_station(station_file, ["broker"]).database if station_file else None
    if not (settings and settings.url) and not (folder / FILE_NAME).is_file():
        if not create:
            raise InputError(say("service.no_database"), str(folder))
        make_folder(folder)
    return closing(Database(folder, settings))
