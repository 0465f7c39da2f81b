"""Open a station's database for a command, whether or not the service is running."""

from contextlib import closing
from pathlib import Path

from daq.base.errors import DaqError, InputError
from daq.base.files import make_folder
from daq.base.text import say
from daq.station.station_file import load_station
from daq.store.data_files import DATABASE_NAME, has_had_database
from daq.store.database import Database


def open_database(
    folder: Path, station_file: Path | None, create: bool = False
) -> closing[Database]:
    """Open the station file's `[database]`, or else the database in the data folder."""
    settings = load_station(station_file, ["broker"]).database if station_file else None
    file = folder / DATABASE_NAME
    if not (settings and settings.url) and not (file.is_file() and file.stat().st_size):
        if has_had_database(folder, file):
            cause = say("repair.vanished", name=DATABASE_NAME)
            raise DaqError(say("repair.needed", cause=cause), str(folder))
        if not create:
            raise InputError(say("service.no_database"), str(folder))
        make_folder(folder)
    return closing(Database(folder, settings))
