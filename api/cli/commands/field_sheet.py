"""The command `daq template`, which writes a field sheet."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import (
    Force,
    Outlines,
)
from api.cli.saving import find_format, refuse_existing, save

commands = typer.Typer()


@commands.command()
def template(
    name: Annotated[str, typer.Argument(metavar="OUTLINE", help="An outline's id.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="[default: OUTLINE.xlsx]")
    ] = None,
    outlines: Outlines = None,
    force: Force = False,
) -> None:
    """Write a field sheet to print or fill in, in both languages."""
    from daq.appraisal.library import find_outline, load_outlines
    from daq.imports.sheet_writer import write_field_sheet

    outline = find_outline(load_outlines(outlines), name)
    output = output or Path(f"{name}.xlsx")
    find_format(output, ["xlsx"])
    sheet = write_field_sheet(outline)
    refuse_existing(output, force)
    save(output, [sheet])
    typer.echo(output)
