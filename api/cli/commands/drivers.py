"""`daq drivers` and `daq decode`."""

import codecs
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from api.cli.driver_settings import parse_assignments
from api.cli.options import Assignments, DriverName
from api.cli.terminal import align_columns
from api.service.console import translate, warn, word
from daq.base.errors import InputError
from daq.base.text import say

commands = typer.Typer()

_BLOCK_BYTES = 64 * 1024
_HEAD_BYTES = 2048


@commands.command()
def drivers(
    name: Annotated[
        str | None, typer.Argument(metavar="[DRIVER]", help="Show this driver's set-up and keys.")
    ] = None,
) -> None:
    """List the instrument drivers."""
    from drivers.registry import find_driver, list_plugin_faults, load_drivers

    listed = [find_driver(name)] if name else load_drivers().values()
    rows = [tuple(word("driver_columns").split("|"))]
    rows += [(d.name, d.kind or word("as_set"), str(d.line), d.evidence, d.title) for d in listed]
    typer.echo("\n".join(align_columns(rows)))
    if not name:
        for fault in list_plugin_faults().values():
            warn(fault)
        return
    (driver,) = listed
    keys = [
        word("required", key=field.alias or key) if field.is_required() else field.alias or key
        for key, field in driver.settings.model_fields.items()
    ]
    keys_text, commands_text = ", ".join(keys) or "-", ", ".join(driver.commands) or "-"
    typer.echo(word("driver", setup=driver.setup or "-", keys=keys_text, commands=commands_text))


@commands.command()
def decode(
    name: DriverName,
    file: Annotated[Path, typer.Argument(help="Raw bytes from the instrument, or - for stdin.")],
    assignments: Assignments = None,
) -> None:
    """Turn an instrument's raw bytes into samples, as JSON Lines."""
    import msgspec

    from drivers.registry import check_driver_settings, find_driver

    driver = find_driver(name)
    decoder = driver.decoder(check_driver_settings(driver, parse_assignments(assignments), "--set"))
    encoder, samples, head = msgspec.json.Encoder(), 0, b""
    for block in _read_blocks(file):
        head = (head + block[:_HEAD_BYTES])[:_HEAD_BYTES]
        readings = decoder.feed(block, 0.0) if block else decoder.finish()
        sys.stdout.buffer.write(encoder.encode_lines(readings))
        sys.stdout.buffer.flush()
        samples += len(readings)
    counted = say("drivers.decoded", samples=samples, rejected=decoder.rejected)
    typer.echo(translate(counted), err=True)
    if decoder.notice:
        typer.echo(translate(decoder.notice), err=True)
    elif not samples:
        from drivers.ports.file_hints import explain_no_samples

        typer.echo(translate(explain_no_samples(driver, head)), err=True)


def _read_blocks(file: Path) -> Iterator[bytes]:
    """The file in pieces, and then an empty one."""
    try:
        # Unbuffered, so that bytes piped in from a live port are decoded as they come.
        with open(sys.stdin.fileno() if str(file) == "-" else file, "rb", buffering=0) as source:  # noqa: PTH123 (a descriptor has no path)
            blocks = iter(lambda: source.read(_BLOCK_BYTES), b"")
            if first := next(blocks, b"").removeprefix(codecs.BOM_UTF8):  # saved by an editor
                yield first
            yield from blocks
    except OSError as error:
        cause = error.strerror or error
        raise InputError(say("input.unreadable", cause=cause), str(file)) from error
    yield b""
