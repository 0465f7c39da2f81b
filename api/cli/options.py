"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA = Path("daq-data")

StationFile = Annotated[Path, typer.Argument(metavar="STATION.toml", help="The station file.")]
Data = Annotated[Path, typer.Option(metavar="DIR", help="The data folder.")]
Host = Annotated[str, typer.Option(help="The address to listen on. Off loopback, needs a token.")]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The HTTP port.  [default: 8000, or a free one]"),
]
DatabaseOf = Annotated[
    Path | None,
    typer.Option("--config", metavar="STATION.toml", help="Use this station file's [database]."),
]
