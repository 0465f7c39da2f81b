"""The command `daq start`, which the icon runs."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import Port

commands = typer.Typer()


@commands.command()
def start(
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The data folder.  [default: this user's own]"),
    ] = None,
    port: Port = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Run this laptop's station, and set it up in the page.

    It keeps a station file and a log in the data folder. If it is running, only the page opens.
    """
    from api.cli.desktop import report_failures, start_station

    with report_failures():
        start_station(data, port, browser)
