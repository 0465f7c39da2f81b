"""Every driver by name, built in or plugged in, and the check of its settings."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from daq.base.errors import InputError
from daq.base.kinds import check_kind
from daq.base.text import Message, say
from daq.base.validation import check_data, describe_unknown
from daq.station.station_file import Instrument
from drivers.driver import Driver, Settings

ENTRY_POINT_GROUP = "tillage_daq.drivers"

# Each exports `DRIVERS`, and is imported only when the search for a name gets to it.
_MODULES = (
    "drivers.sound",
    "drivers.scale",
    "drivers.soil",
    "drivers.line",
    "drivers.gnss.nmea",
    "drivers.modbus",
)


def load_drivers() -> Mapping[str, Driver]:
    return {driver.name: driver for driver in _load_drivers()}


def find_driver(name: str, source: str = "") -> Driver:
    for driver in _load_drivers():
        if driver.name == name:
            return driver
    fault = list_plugin_faults().get(name)
    raise InputError(fault or describe_unknown("drivers.unknown", name, load_drivers()), source)


def list_plugin_faults() -> Mapping[str, Message]:
    """Why a plug-in was left out, by the name of its entry point."""
    return _load_plugins()[1]


def check_driver_settings(driver: Driver, values: Mapping[str, Any], source: str) -> Settings:
    """Checks an instrument's keys, of which those that every instrument has are passed over."""
    general = Instrument.model_fields.keys() - driver.settings.model_fields.keys()
    own = {key: value for key, value in values.items() if key not in general}
    return check_data(driver.settings, own, source, also_known=general)


def _load_drivers() -> Iterator[Driver]:
    yield from _list_built_in()
    yield from _load_plugins()[0]


def _list_built_in() -> Iterator[Driver]:
    for module in _MODULES:
        yield from import_module(module).DRIVERS


@cache
def _load_plugins() -> tuple[list[Driver], dict[str, Message]]:
    from importlib.metadata import entry_points  # slow to import, and most searches end before

    drivers: list[Driver] = []
    faults: dict[str, Message] = {}
    taken = {driver.name for driver in _list_built_in()}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        cause: object
        try:
            driver = entry.load()
            if isinstance(driver, Driver) and driver.kind is not None:
                check_kind(driver.kind)
        except InputError as error:
            cause = error.message
        except (Exception, SystemExit) as error:  # others' code may fail in any way
            cause = f"{type(error).__name__}: {error}"
        else:
            if not isinstance(driver, Driver):
                cause = say("drivers.not_a_driver")
            elif driver.name in taken:
                cause = say("drivers.name_taken", name=driver.name)
            else:
                taken.add(driver.name)
                drivers.append(driver)
                continue
        faults[entry.name] = say("drivers.broken_plugin", target=entry.value, cause=cause)
    return drivers, faults
