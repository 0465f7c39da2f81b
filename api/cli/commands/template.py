"""`daq template`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from daq.text import say

commands = typer.Typer()


@commands.command()
def template(
    name: Annotated[str, typer.Argument(metavar="OUTLINE", help="An outline's id.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default, OUTLINE.xlsx.")
    ] = None,
    outlines: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of the station's own outlines.")
    ] = None,
) -> None:
    """Write a field sheet to print or fill in, in Chinese and English. Never overwrites."""
    from api.imports.template import write_template
    from daq.appraisal.library import load_outlines
    from daq.validation import unknown

    known = load_outlines(outlines)
    if name not in known:
        raise InputError(unknown("outline.unknown", name, known))
    path = output or Path(f"{name}.xlsx")
    if path.suffix.lower() != ".xlsx":
        raise InputError(say("imports.not_xlsx"), str(path))
    data = write_template(known[name])
    try:
        with path.open("xb") as file:
            file.write(data)
    except FileExistsError as error:  # it may be a sheet that has been filled in
        raise InputError(say("imports.exists"), str(path)) from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(say("input.unwritable", cause=cause), str(path)) from error
    typer.echo(path)
