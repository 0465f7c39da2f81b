"""The commands `daq export`, `daq import` and `daq verify`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, DatabaseOf, InLanguage, Session
from api.cli.output_files import save
from api.cli.terminal import make_printable
from api.service.console import translate, warn
from daq.base.errors import InputError
from daq.base.text import Message, say

if TYPE_CHECKING:
    from daq.bundles.bundle import Bundle

commands = typer.Typer()

_SESSIONS_LISTED = 20
_SHORTEST_DIGEST = 16


@commands.command()
def export(
    session: Annotated[
        str | None, typer.Argument(metavar="SESSION", help="Its id. Leave it out for a list.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="[default: SESSION.zip]")
    ] = None,
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
) -> None:
    """Write a session and the bytes that it rests on as a bundle."""
    from api.cli.bundle_input import open_bundle
    from api.service.signed_files import pack_bundle
    from daq.bundles.file import is_bundle
    from daq.station.keys import KeyStore

    if session is None:
        raise InputError(
            say("bundle.which_session", sessions=_format_latest_sessions(data, config))
        )
    bundle = open_bundle(None, session, data, config)
    output = output or Path(f"{bundle.state.id}.zip")
    if output.is_file() and output.stat().st_size and not is_bundle(output):
        raise InputError(say("bundle.over_data"), str(output))
    station_name = bundle.state.record.report.get("station", "")
    save(output, [pack_bundle(bundle, KeyStore(data), station_name)])
    typer.echo(f"{output}\n{translate(_describe_bundle(bundle))}")
    warnings = [say("bundle.open_capture", number=c.id) for c in bundle.state.open_captures]
    warnings += [say("bundle.unfounded", number=each) for each in bundle.list_changed_captures()]
    for warning in warnings:
        warn(warning)


@commands.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="BUNDLE", help="A file from `daq export`.")],
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
) -> None:
    """Add a bundle's session to this station's.

    Doing it twice changes nothing.
    """
    from api.cli.database import open_database
    from api.service.decoding import require_trustworthy
    from daq.bundles.file import load_bundle
    from daq.bundles.importing import import_bundle
    from daq.sessions.history.archive import SessionArchive

    bundle = load_bundle(file)
    require_trustworthy(bundle, str(file))
    with open_database(data, config, create=True) as database:
        done = import_bundle(bundle, SessionArchive(database), str(file))
    typer.echo(translate(_describe_bundle(bundle)))
    code = "bundle.imported" if done.new_events or done.new_samples else "bundle.nothing_new"
    typer.echo(translate(say(code, events=done.new_events, samples=done.new_samples)))


@commands.command()
def verify(
    file: Annotated[
        Path | None, typer.Argument(metavar="[PDF-or-BUNDLE]", help="Or give --session.")
    ] = None,
    digest: Annotated[
        str | None, typer.Option(metavar="SHA256", help="Check that a report's digest is its own.")
    ] = None,
    trust: Annotated[
        Path | None, typer.Option(metavar="CERTIFICATE", help="It must be signed with this one.")
    ] = None,
    session: Session = None,
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
    lang: InLanguage = None,
) -> None:
    """Check a report's or a bundle's signature, and recompute its results.

    Exits 1 if anything diverges.
    """
    import unicodedata

    from api.cli.bundle_input import open_bundle, show_findings
    from daq.base.files import read_bytes
    from daq.bundles import container, proof
    from daq.station import keys
    from drivers.redecode import redecode_stream

    if digest is not None:
        digest = re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", digest)).lower()
        if not re.fullmatch(f"[0-9a-f]{{{_SHORTEST_DIGEST},64}}", digest):
            raise InputError(say("bundle.bad_digest", least=_SHORTEST_DIGEST), "--digest")
    trusted = None
    if trust:
        trusted = keys.Certificate.parse(read_bytes(trust, keys.MAX_FILE_BYTES), str(trust))
    if file and not session:
        content = read_bytes(file, container.MAX_BYTES)
        found = proof.prove_file(content, str(file), redecode_stream, trusted, digest)
    else:
        stored = open_bundle(file, session, data, config)
        found = proof.prove_bundle(stored, redecode_stream, trusted, digest)
    if found.bundle:
        typer.echo(f"{translate(_describe_bundle(found.bundle))}\n")
    show_findings(found.findings, found.notes)
    code = "bundle.not_reproduced" if found.faults else "bundle.all_reproduced"
    summary = say(code, count=len(found.faults), total=len(found.findings))
    typer.echo(f"\n{translate(summary)}")
    raise typer.Exit(1 if found.faults else 0)


def _describe_bundle(bundle: "Bundle") -> Message:
    state = bundle.state
    return say("bundle.identity", id=state.id, revision=state.revision, digest=bundle.digest)


def _format_latest_sessions(data: Path, config: Path | None) -> str:
    """List the newest stored sessions as text, one on each line."""
    from api.cli.database import open_database
    from daq.sessions.history.archive import SessionArchive

    with open_database(data, config) as database:
        found = SessionArchive(database).search(limit=_SESSIONS_LISTED)
    rows = [(s.id, s.outline, s.number, s.verdict or "open") for s in found]
    return "\n".join(make_printable("  " + "  ".join(filter(None, row))) for row in rows) or "  -"
