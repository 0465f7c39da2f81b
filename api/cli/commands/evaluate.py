"""The commands `daq evaluate`, `daq changes` and `daq outlines`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import AsJson, Check, InLanguage, Measurement, OutlineOf, Outlines
from api.cli.terminal import make_printable
from api.service.console import print_utf8, translate
from daq.base.text import Message

commands = typer.Typer()


@commands.command()
def evaluate(
    records: Annotated[list[Path], typer.Argument(metavar="RECORD...")],
    as_json: AsJson = False,
    check: Check = False,
    lang: InLanguage = None,
    folder: Outlines = None,
    name: OutlineOf = None,
    measurement: Measurement = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="What a table's columns are: a known heading, or skip."),
    ] = None,
) -> None:
    """Judge records or filled field sheets by their outlines."""
    from api.cli.tables import format_results
    from api.service.decoding import load_record
    from daq.appraisal.evaluate import evaluate as judge
    from daq.appraisal.library import load_outlines

    def tell(source: str, line: Message) -> None:
        typer.echo(make_printable(f"{source}: {translate(line)}"), err=True)

    known, verdicts = load_outlines(folder), set()
    for path in records:
        outline, record = load_record(
            path, known, outline=name, measurement=measurement, columns=columns, listener=tell
        )
        results = judge(outline, record)
        verdicts.add(results.verdict)
        if as_json:
            print_utf8(results.model_dump_json())
        else:
            typer.echo(format_results(str(path), outline, results))
    if check and verdicts != {"pass"}:
        raise typer.Exit(1)


@commands.command()
def changes(
    old: Annotated[Path, typer.Argument(help="A record with the certified design.")],
    new: Annotated[Path, typer.Argument(help="A record with the changed design.")],
    as_json: AsJson = False,
    check: Check = False,
    lang: InLanguage = None,
    folder: Outlines = None,
) -> None:
    """Say which changes to a certified product the outline allows."""
    from api.cli.tables import format_changes
    from api.service.decoding import load_record
    from daq.appraisal.changes import compare_records
    from daq.appraisal.library import load_outlines

    known = load_outlines(folder)
    (outline, before), (_, after) = (load_record(path, known) for path in (old, new))
    found = compare_records(outline, before, after, str(new))
    if as_json:
        print_utf8(found.model_dump_json())
    else:
        typer.echo(format_changes(found))
    if check and found.verdict != "pass":
        raise typer.Exit(1)


@commands.command()
def outlines(
    name: Annotated[
        str | None, typer.Argument(metavar="[OUTLINE]", help="List this outline's record keys.")
    ] = None,
    as_json: AsJson = False,
    lang: InLanguage = None,
    folder: Outlines = None,
) -> None:
    """List and check the outlines, or show one outline's keys."""
    from api.cli.tables import format_keys
    from api.cli.terminal import align_columns
    from daq.appraisal.library import find_outline, load_outlines

    known = load_outlines(folder)
    if name is not None and as_json:
        print_utf8(find_outline(known, name).description().model_dump_json())
    elif name is not None:
        typer.echo(format_keys(find_outline(known, name)))
    elif as_json:
        print_utf8("\n".join(each.summary().model_dump_json() for each in known.values()))
    else:
        rows = [(each.id, translate(each.label), each.number) for each in known.values()]
        typer.echo("\n".join(align_columns(rows)))
