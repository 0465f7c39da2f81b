"""The command `daq backup`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, DatabaseOf

commands = typer.Typer()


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
    from daq.store.database import FILE_NAME

    copies = back_up(data, load_station(config).database if config else Database(), target)
    for copy in copies:
        typer.echo(f"Wrote {copy} ({copy.stat().st_size / 1000:,.0f} kB).")
    if target / FILE_NAME not in copies:
        typer.echo(
            "This holds the outbox only. Back up the database now, where it is:"
            " PostgreSQL with pg_dump, SQLite with daq backup."
        )
