"""The command `daq report`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, Measurement, OutlineOf, Outlines, Session
from api.cli.output_files import find_format, save
from daq.base.errors import InputError
from daq.base.text import Language, say

commands = typer.Typer()


@commands.command()
def report(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help="A .pdf, .docx, .xlsx or .html file."),
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[RECORD-or-BUNDLE]", help="Or give --session.")
    ] = None,
    session: Session = None,
    data: Data = DEFAULT_DATA,
    lang: Annotated[Language, typer.Option(help="The language of the report.")] = "zh",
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
    """Write a report in PDF, Word, Excel or HTML.

    An issued report's PDF is signed, if the data folder has the key that issued it.
    """
    from daq.bundles.file import is_bundle
    from daq.printing.fonts import find_missing, name_missing
    from daq.reports.render import MEDIA_TYPES, join_printed_text, render_report
    from daq.reports.source import gather_from_record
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

    if file and not is_bundle(file):
        from api.service.decoding import load_record
        from daq.appraisal.library import load_outlines

        known = load_outlines(outlines or station.outlines)
        loaded = load_record(file, known, outline=outline, measurement=measurement)
        source = gather_from_record(*loaded, station)
        content = render_report(source, form, lang, template)
    else:
        from api.cli.bundle_input import gather_report
        from api.service.signed_files import prepare_signing, sign_report
        from daq.station.keys import KeyStore

        bundle, source = gather_report(file, session, data, config, station)
        source, key = prepare_signing(source, form, bundle.state, KeyStore(data))
        content = render_report(source, form, lang, template)
        content = sign_report(content, bundle, key) if key else content
    save(output, [content])
    may_lack = form == "pdf" and find_missing(source.join_text())
    if may_lack and (missing := find_missing(text := join_printed_text(source, lang))):
        typer.echo(f"daq: {name_missing(missing, text).get(lang)}", err=True)
    typer.echo(output)
