"""Open the bundle that a command names, and print what a recomputation found."""

from collections.abc import Iterable
from pathlib import Path

import typer
from rich.cells import set_cell_size

from api.cli.database import open_database
from api.cli.terminal import make_printable
from api.service.console import translate
from api.service.decoding import require_trustworthy
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.bundles.bundle import Bundle, build_bundle
from daq.bundles.comparing import Recomputation
from daq.bundles.file import load_bundle
from daq.reports.source import ReportSource, gather_from_session
from daq.sessions.history.archive import SessionArchive
from daq.station.station_file import Identity
from daq.store.reader import SampleReader


def open_bundle(file: Path | None, session: str | None, data: Path, config: Path | None) -> Bundle:
    """Load a bundle from a file, or build one from a stored session."""
    if (file is None) == (session is None):
        raise InputError(say("input.one_source"))
    if file:
        return load_bundle(file)
    with open_database(data, config) as database:
        return build_bundle(SessionArchive(database).load(str(session)), SampleReader(database))


def gather_report(
    file: Path | None, session: str | None, data: Path, config: Path | None, station: Identity
) -> tuple[Bundle, ReportSource]:
    """Gather a session's report. A file's results are first computed again."""
    bundle, tests = open_bundle(file, session, data, config), []
    if file:
        require_trustworthy(bundle, str(file))
    else:
        with open_database(data, config) as database:
            tests = SessionArchive(database).search()
    return bundle, gather_from_session(bundle.state, bundle.digest, station, bundle.files, tests)


def show_findings(findings: Iterable[Recomputation], notes: Iterable[Message] = ()) -> None:
    """Print each finding as reproduced or diverging, and then the notes."""

    def show(label: str, text: Message) -> None:
        margin = set_cell_size(label and translate(say(f"bundle.{label}")), 12)
        typer.echo(margin + make_printable(translate(text)))

    for subject, fault in findings:
        show("diverges" if fault else "reproduced", subject)
        if fault:
            show("", fault)
    for note in notes:
        show("note", note)
