"""The commands `daq backup` and `daq repair`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, DatabaseOf
from api.service.console import word
from daq.base.text import Language

commands = typer.Typer()

_NO_SECRETS = ("broker", "database.password")


@commands.command()
def backup(
    target: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
) -> None:
    """Copy the database and the outbox, even while recording.

    The copy is a data folder: to restore it, name it with --data.
    """
    from daq.station.station_file import Database, load_station
    from daq.store.backup import back_up
    from daq.store.data_files import DATABASE_NAME

    settings = load_station(config, _NO_SECRETS).database if config else Database()
    copies = back_up(data, settings, target)
    for copy in copies:
        typer.echo(word("wrote_copy", file=copy, size_kb=f"{copy.stat().st_size / 1000:,.0f}"))
    if target / DATABASE_NAME not in copies:
        typer.echo(word("outbox_only"))


@commands.command()
def repair(
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
    lang: Annotated[Language | None, typer.Option(help="Only this language, not both.")] = None,
) -> None:
    """Check a data folder, and salvage what is damaged.

    The originals are kept in its folder "damaged". A sound folder is left as it is.
    """
    import sqlite3

    from api.service.data_folder import lock_folder
    from daq.base.errors import DaqError, InputError
    from daq.base.text import say
    from daq.recovery import repair as repairing
    from daq.station.station_file import Database, load_station

    station = load_station(config, _NO_SECRETS) if config else None
    settings = station.database if station else Database()
    try:
        damage = repairing.find_damage(data, settings, is_thorough=True)
    except (sqlite3.Error, OSError) as error:
        raise DaqError(say("repair.failed", cause=error), str(data)) from error
    notes = [say("repair.sound")]
    if damage:
        with lock_folder(data):
            notes = repairing.repair(
                data, damage, station.second_backup_folder if station else None
            )
    elif not (settings.url or any(data.glob("*.sqlite"))):
        raise InputError(say("service.no_database"), str(data))
    for note in notes:
        typer.echo(note.get(lang) if lang else f"{note.zh}\n{note.en}")
