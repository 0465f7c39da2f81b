"""The command `daq samples`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, DatabaseOf
from api.cli.output_files import find_format, save
from api.service.console import warn
from daq.base.errors import InputError
from daq.base.text import say

commands = typer.Typer()


@commands.command()
def samples(
    instrument: Annotated[str, typer.Argument(help="An instrument's id.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .jsonl or .geojson file.")
    ],
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Such as 2026-06-15T11:15, in local time."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Not included.")] = None,
    station: Annotated[str | None, typer.Option(metavar="ID", help="Where ids clash.")] = None,
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
) -> None:
    """Export stored samples as CSV, JSON Lines or GeoJSON."""
    from api.cli.database import open_database
    from daq.reports.sample_exports import EXPORTS, SampleSelection
    from daq.store.reader import SampleReader

    export = EXPORTS[find_format(output, EXPORTS)]
    first, last = _parse_time(start, "--from"), _parse_time(end, "--to")
    if first and last and first > last:
        raise InputError(say("http.backwards"), "--to")
    with open_database(data, config) as database:
        reader = SampleReader(database)
        owner = _find_station(
            instrument, [n for n in reader.read_tallies() if station in (None, n[0])]
        )
        selection = SampleSelection(reader, owner, instrument, first, last)
        save(output, export.write(selection))
        if not next(selection.read_pieces(), None):
            warn(say("report.no_samples"))
    typer.echo(output)


def _find_station(instrument: str, names: list[tuple[str, str]]) -> str:
    """Find the one station that has this instrument, among (station, instrument) pairs."""
    from daq.base.validation import describe_unknown

    match [station for station, each in names if each == instrument]:
        case [station]:
            return station
        case []:
            raise InputError(
                describe_unknown("service.no_instrument", instrument, (n for _, n in names))
            )
        case several:
            raise InputError(say("report.which_station", stations=", ".join(several)), instrument)


def _parse_time(text: str | None, option: str) -> datetime | None:
    """Parse an ISO 8601 time. A time with no zone is in this computer's zone."""
    try:
        return None if text is None else datetime.fromisoformat(text.strip()).astimezone()
    except (ValueError, OverflowError, OSError):
        raise InputError(say("record.not_a_time", given=repr(text)[:60]), option) from None
