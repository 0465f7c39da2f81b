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
    """A new simulator. `settings` are the driver's keys, as `driver_settings` accepts them."""
    return _simulator_class(driver_name)(settings)


def get_example_settings(driver_name: str) -> dict[str, Any]:
    """The fewest settings with which the driver and its simulator give whole readings."""
    return dict(_simulator_class(driver_name).example_settings)


def _simulator_class(driver_name: str) -> type[Simulator]:
    known: dict[str, type[Simulator]] = {}
    for module in _MODULES:
        known |= import_module(f"simulators.{module}").SIMULATORS
        if driver_name in known:
            return known[driver_name]
    raise InputError(describe_unknown("drivers.no_simulator", driver_name, known))
