"""The commands `daq ports` and `daq init`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import AsJson, Force
from api.cli.output_files import refuse_existing, save_new
from api.service.console import get_language, print_utf8, translate, word
from daq.base.text import Language, say

if TYPE_CHECKING:
    from drivers.ports.detect import PortFinding

commands = typer.Typer()

Ports = Annotated[
    list[str] | None, typer.Argument(metavar="[PORT]...", help="Only these ports, not all.")
]
Probe = Annotated[
    bool,
    typer.Option(
        "--probe",
        help="Where listening finds nothing, also send each protocol's request for a reading. "
        "To a device of another kind, that could be a command.",
    ),
]


@commands.command()
def ports(
    names: Ports = None,
    listen: Annotated[
        bool, typer.Option("--listen", help="Listen at the usual baud rates. Sends nothing.")
    ] = False,
    probe: Probe = False,
    as_json: AsJson = False,
) -> None:
    """List serial ports and, on request, what is on them."""
    from drivers.ports.locate import describe

    names = _choose_ports(names)
    rows = [describe(name) for name in names]
    if listen or probe:
        for row, finding in zip(rows, _identify_ports(names, probe), strict=True):
            row.update(_describe_finding(finding, "en" if as_json else get_language()))
    for row in rows:
        if as_json:
            print_utf8(json.dumps(row, ensure_ascii=False))
        else:
            typer.echo(_format_port(row))


@commands.command()
def init(
    names: Ports = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")
    ] = Path("station.toml"),
    station_id: Annotated[
        str | None,
        typer.Option("--station", metavar="ID", help="The station's id.  [default: a new one]"),
    ] = None,
    probe: Probe = False,
    force: Force = False,
) -> None:
    """Find the instruments, and write a station file for them."""
    from daq.base.validation import check_data
    from daq.station.station_file import Identity, make_station_id
    from drivers.ports.locate import describe
    from drivers.ports.station_text import format_station_file

    station_id = make_station_id() if station_id is None else station_id
    check_data(Identity, {"id": station_id}, "--station")
    refuse_existing(output, force)
    findings = _identify_ports(_choose_ports(names), probe)
    for finding in findings:
        typer.echo(
            _format_port(describe(finding.port) | _describe_finding(finding, get_language()))
        )
    # It may have appeared while the ports were listened to.
    save_new(output, format_station_file(station_id, findings).encode(), force)
    typer.echo(word("wrote_station", file=output))


def _choose_ports(names: list[str] | None) -> list[str]:
    """Return the given ports without repeats, or all present ports if none is given."""
    from drivers.ports.locate import check_name, present_ports

    for name in names or ():
        check_name(name, name[:60])
    chosen = list(dict.fromkeys(names or (port.device for port in present_ports())))
    if not chosen:
        typer.echo(translate(say("detect.no_ports")), err=True)
    return chosen


def _identify_ports(names: list[str], probe: bool) -> list["PortFinding"]:
    from drivers.ports.detect import identify_all

    if names:
        typer.echo(word("probing" if probe else "listening"), err=True)
    return identify_all(names, probe)


def _describe_finding(finding: "PortFinding", language: Language) -> dict[str, Any]:
    """Describe what was found on a port, as data for JSON."""
    matches = [
        {
            "driver": match.driver.name,
            "line": str(match.line),
            "settings": dict(match.settings),
            "assumed": dict(match.unknown),
            "values": match.reading.values,
            "flags": match.reading.flags,
        }
        for match in finding.matches
    ]
    note = finding.note.get(language) if finding.note else None
    if finding.needs_probe:
        note = f"{note} (--probe)"
    return {"matches": matches, "note": note}


def _format_port(row: dict[str, Any]) -> str:
    """Format a port, and the instruments found on it, for the terminal."""

    def format_pairs(keys: dict[str, Any]) -> list[str]:
        return [f"{key}={value}" for key, value in keys.items()]

    name = row["name"] if row["name"] != row["port"] else None
    lines = ["  ".join(filter(None, (row["port"], row["description"], row["usb_id"], name)))]
    for match in row.get("matches", ()):
        words = [match["driver"], *format_pairs(match["settings"]), f"at {match['line']}:"]
        words += [*format_pairs(match["values"])[:3], *match["flags"]]
        if match["assumed"]:
            words.append(f"(if {', '.join(format_pairs(match['assumed']))})")
        lines.append(" ".join(words))
    return "\n    ".join(filter(None, [*lines, row.get("note")]))
