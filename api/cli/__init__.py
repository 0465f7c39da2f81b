"""The `daq` command. Command modules import what they need inside the command, to start fast."""

import gc
import importlib
import os
import pkgutil
import re
import sys
from typing import Annotated

import typer

from api.cli import commands
from api.cli.help_groups import GroupedCommands
from api.service.console import get_language, prepare_console, word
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


def build_app() -> typer.Typer:
    """Build the command line from every module in `api.cli.commands`."""
    app = typer.Typer(
        help=word("about"),
        epilog=word("more_help"),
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


def _place_language(arguments: list[str], app: typer.Typer) -> list[str]:
    """Let `--lang` stand anywhere. It stays only for a command whose output it also chooses."""
    rest, asked = list[str](), list[str]()
    for each in arguments:
        if re.fullmatch("--lang=(en|zh)", each):
            asked = [each]
        elif rest[-1:] == ["--lang"] and each in ("en", "zh"):
            asked = [rest.pop(), each]
        else:
            rest.append(each)
    if not (asked and rest):
        return rest
    command = getattr(typer.main.get_command(app), "commands", {}).get(rest[0])
    takes_it = command and any("--lang" in each.opts for each in command.params)
    return [rest[0], *asked, *rest[1:]] if takes_it else rest


def main() -> None:
    """Run the `daq` command. Exit with 0 on success, 2 on bad input and 1 otherwise."""
    prepare_console(sys.argv[1:])
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool only costs time here
    try:
        app = build_app()
        app(_place_language(sys.argv[1:], app), prog_name="daq")
    except DaqError as error:
        typer.echo(f"daq: {error.describe(get_language())}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # spares the exit a last search for garbage
