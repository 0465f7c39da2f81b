"""The command `daq template`, which writes a field sheet."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import Force, Outlines
from api.cli.output_files import find_format, save_new
from daq.base.text import Language

commands = typer.Typer()


@commands.command()
def template(
    name: Annotated[str, typer.Argument(metavar="OUTLINE", help="An outline's id.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="[default: OUTLINE.xlsx]")
    ] = None,
    outlines: Outlines = None,
    force: Force = False,
    lang: Annotated[
        Language | None, typer.Option(help="One language, on half the pages.  [default: both]")
    ] = None,
    number: Annotated[str, typer.Option(help="The test's number, for the head of each page.")] = "",
    maker: Annotated[
        bool, typer.Option("--maker", help="Only the specification and the user list.")
    ] = False,
) -> None:
    """Write a field sheet to print or fill in."""
    from daq.appraisal.library import find_outline, load_outlines
    from daq.imports.sheets.page import SheetStyle
    from daq.imports.sheets.writer import write_field_sheet, write_makers_sheet

    outline = find_outline(load_outlines(outlines), name)
    output = output or Path(f"{name}.xlsx")
    find_format(output, ["xlsx"])
    if maker:
        sheet = write_makers_sheet(outline, SheetStyle(lang or "zh", number))
    else:
        sheet = write_field_sheet(outline, SheetStyle(lang, number))
    save_new(output, sheet, force)
    typer.echo(output)
