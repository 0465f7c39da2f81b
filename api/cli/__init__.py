"""The `daq` command. Command modules import what they need inside the command, to start fast."""

import gc
import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from api.cli import commands
from api.cli.listing import GroupedCommands
from api.cli.terminal import find_language
from daq.base.errors import DaqError, InputError


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        typer.echo(f"tillage-daq {version('tillage-daq')}")
        raise typer.Exit


def _declare_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Declare the options that come before a command's name."""
    pass


def build_app() -> typer.Typer:
    """Build the command line from every module in `api.cli.commands`."""
    app = typer.Typer(
        help="Read test instruments, store their samples and appraise farm machines.",
        epilog="`daq COMMAND --help` describes one command.",
        cls=GroupedCommands,
        callback=_declare_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").commands)
    return app


def main() -> None:
    """Run the `daq` command. Exit with 0 on success, 2 on bad input and 1 otherwise."""
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):  # Windows pipes default to the local code page
            output.reconfigure(encoding="utf-8", errors="backslashreplace")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool only costs time here
    try:
        build_app()(prog_name="daq")
    except DaqError as error:
        language = find_language(sys.argv[1:])
        typer.echo(f"daq: {error.describe(language)}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # spares the exit a last search for garbage
