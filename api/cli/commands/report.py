"""The command `daq report`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import (
    DEFAULT_DATA,
    Data,
    Lang,
    Measurement,
    OutlineOf,
    Outlines,
    Session,
)
from api.cli.saving import find_format, save
from api.console import warn
from daq.base.errors import InputError
from daq.base.text import say

commands = typer.Typer()


@commands.command()
def report(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .docx, .xlsx or .html file.")
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[RECORD-or-BUNDLE]", help="Or give --session.")
    ] = None,
    session: Session = None,
    data: Data = DEFAULT_DATA,
    lang: Annotated[Lang, typer.Option(help="The language of the report.")] = Lang.zh,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Word template or letterhead.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="STATION.toml", help="Use this station's name, template, outlines and database."
        ),
    ] = None,
    outlines: Outlines = None,
    outline: OutlineOf = None,
    measurement: Measurement = None,
) -> None:
    """Write a report in Word, Excel or HTML."""
    from daq.bundles.file import is_bundle, load_bundle
    from daq.bundles.history import compute_digest
    from daq.reports.render import MEDIA_TYPES, render_report
    from daq.reports.source import gather_from_record, gather_from_session
    from daq.station.station_file import Identity, load_station

    form = find_format(output, MEDIA_TYPES)
    if (file is None) == (session is None):
        raise InputError(say("input.one_source"))
    if template and form != "docx":
        raise InputError(say("report.template_for_word"), "--template")
    if (outline or measurement) and (not file or is_bundle(file)):
        raise InputError(say("report.only_for_table"), "--outline" if outline else "--measurement")
    station = load_station(config, ["broker"]).identity if config else Identity(id="none")
    template = template or station.report_template
    for read in filter(None, (file, template)):
        if read.exists() and output.exists() and output.samefile(read):
            raise InputError(say("report.over_input"), str(output))

    if file and is_bundle(file):
        bundle = load_bundle(file)
        bundle.check_evidence(str(file))
        source = gather_from_session(bundle.state, bundle.digest, station.name)
    elif file:
        from api.decoding import load_record
        from daq.appraisal.library import load_outlines

        known = load_outlines(outlines or station.outlines)
        loaded = load_record(file, known, outline=outline, measurement=measurement)
        source = gather_from_record(*loaded, station.name)
    else:
        from api.cli.database import open_database
        from daq.sessions.archive import SessionArchive

        with open_database(data, config) as database:
            state = SessionArchive(database).load(str(session))
        source = gather_from_session(state, compute_digest(state), station.name)
    save(output, [render_report(source, form, lang.code, template)])
    typer.echo(output)
    if form != "xlsx" and lang is Lang.zh:
        from daq.reports.drawing import find_chinese_font

        if not find_chinese_font():
            warn(say("report.no_chinese_font"))
