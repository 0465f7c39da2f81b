"""`daq simulate`."""

import math
import signal
import time
from contextlib import suppress
from typing import Annotated

import typer

from api.cli.driver_settings import parse_assignments
from api.cli.options import Assignments, DriverName, Socket
from api.service.console import word
from daq.base.errors import InputError
from daq.base.text import say

commands = typer.Typer()

_LARGEST = 1e9


@commands.command()
def simulate(
    name: DriverName,
    assignments: Assignments = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--value", metavar="KEY=NUMBER", help="What it senses, as mass_kg=612.5."),
    ] = None,
    socket: Socket = False,
) -> None:
    """Run a virtual instrument until Ctrl-C."""
    from drivers.driver import dump_settings
    from drivers.ports.station_text import format_instrument_table
    from drivers.registry import check_driver_settings, find_driver
    from simulators import ports
    from simulators.registry import find_simulator, get_example_settings

    driver, given = find_driver(name), parse_assignments(assignments)
    try:
        settings = check_driver_settings(driver, get_example_settings(name) | given, "--set")
    except InputError:  # the example may be at odds with what was given
        settings = check_driver_settings(driver, given, "--set")
    keys = dump_settings(settings)
    simulator = find_simulator(name, keys)
    simulator.values |= _parse_numbers(values or [], known=list(simulator.values))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # the port's name must not outlive it
    with suppress(KeyboardInterrupt), ports.simulate(simulator, socket) as port:
        shown = {key: keys[key] for key in get_example_settings(name) | given if key in keys}
        table = {"id": name, "driver": name, "port": port.url, "simulated": True} | shown
        typer.echo(f"{port.url}\n\n{format_instrument_table(table)}")
        typer.echo(word("simulating"), err=True)
        while True:
            time.sleep(1)  # unlike a wait on a lock, this can be interrupted on Windows


def _parse_numbers(assignments: list[str], known: list[str]) -> dict[str, float]:
    numbers = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        try:
            numbers[key] = float(text)
        except ValueError:
            numbers[key] = math.nan
        if key not in known or not abs(numbers[key]) < _LARGEST:
            message = say("detect.bad_value", given=assignment[:60], keys=", ".join(known))
            raise InputError(message, "--value")
    return numbers
