"""Every simulator, by the name of the driver that reads it."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from daq.base.errors import InputError
from daq.base.validation import describe_unknown
from simulators.simulator import Simulator

# Each exports `SIMULATORS`.
_MODULES = ("sound", "scale", "soil", "line", "gnss", "modbus")


def find_simulator(driver_name: str, settings: Mapping[str, Any]) -> Simulator:
    """Make a new simulator for a driver. `settings` are the driver's keys from a station file."""
    return _find_simulator_class(driver_name)(settings)


def get_example_settings(driver_name: str) -> dict[str, Any]:
    """Return the fewest settings with which a driver and its simulator give complete readings."""
    return dict(_find_simulator_class(driver_name).example_settings)


def _find_simulator_class(driver_name: str) -> type[Simulator]:
    known: dict[str, type[Simulator]] = {}
    for module in _MODULES:
        known |= import_module(f"simulators.{module}").SIMULATORS
        if driver_name in known:
            return known[driver_name]
    raise InputError(describe_unknown("drivers.no_simulator", driver_name, known))
