"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from daq.base.text import Language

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
Session = Annotated[str | None, typer.Option("--session", metavar="ID", help="A stored session.")]

AsJson = Annotated[bool, typer.Option("--json", help="One JSON object a line.")]
Check = Annotated[bool, typer.Option("--check", help="Exit 1 unless every verdict is a pass.")]
InLanguage = Annotated[
    Language | None,
    typer.Option("--lang", help="The language of the output.  [default: the system's]"),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]

Outlines = Annotated[
    Path | None, typer.Option("--outlines", metavar="DIR", help="A folder of your own outlines.")
]
OutlineOf = Annotated[
    str | None, typer.Option("--outline", metavar="ID", help="The outline of a bare table or log.")
]
Measurement = Annotated[
    str | None,
    typer.Option("--measurement", metavar="NAME", help="What a bare table or log holds."),
]

DriverName = Annotated[str, typer.Argument(metavar="DRIVER", help="A name from `daq drivers`.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A driver's key, as in the station file."),
]
Socket = Annotated[
    bool, typer.Option("--socket", help="Use socket:// on loopback, not a pseudo-terminal.")
]
