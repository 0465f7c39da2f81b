"""From the station file's instruments to channels, with every mistake found before a port opens."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields, replace

from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import join_place
from daq.bus.stream import Stream
from daq.bus.wire import Header
from daq.station.station_file import Instrument, Station, select_decoding
from drivers.driver import Driver, Line, Settings, dump_settings, get_kind
from drivers.modbus.settings import ModbusSettings
from drivers.ports.channel import Channel
from drivers.ports.locate import check_name, identify_name
from drivers.registry import check_driver_settings, find_driver


def plan_channels(station: Station, source: str) -> list[Channel]:
    """Make a channel for each instrument. `source` names the station file in errors."""
    channels = [_make_channel(instrument, source) for instrument in station.instruments]
    for group in group_by_port(channels):
        if group[1:]:
            _check_sharing(group, source)
    return channels


def group_by_port(channels: Sequence[Channel]) -> list[list[Channel]]:
    groups: dict[str, list[Channel]] = {}
    for channel in channels:
        groups.setdefault(identify_name(channel.instrument.port), []).append(channel)
    return list(groups.values())


def get_factory_line(driver: Driver, settings: Settings) -> Line:
    if isinstance(settings, ModbusSettings):
        return replace(driver.line, baud=settings.factory_baud)
    return driver.line


def digest_settings(instrument: Instrument) -> str:
    """Give a short digest of all that decides how an instrument's bytes become numbers."""
    keys = select_decoding(instrument.settings)
    text = json.dumps([instrument.driver, keys], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def digest_setup(instrument: Instrument) -> str:
    """Give a short digest of an instrument's settings, port and line. A check holds for these."""
    wiring = instrument.model_dump(include={"port", "dtr", "rts", *(f.name for f in fields(Line))})
    text = json.dumps([digest_settings(instrument), wiring], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _place(source: str, instrument: Instrument, key: str = "") -> str:
    return join_place(join_place(source, f'instrument "{instrument.id}"'), key)


def _make_channel(instrument: Instrument, source: str) -> Channel:
    driver = find_driver(instrument.driver, _place(source, instrument, "driver"))
    settings = check_driver_settings(driver, instrument.settings, _place(source, instrument))
    check_name(instrument.port, _place(source, instrument, "port"))
    overrides = instrument.model_dump(include={f.name for f in fields(Line)}, exclude_none=True)
    line = replace(get_factory_line(driver, settings), **overrides)
    # A check that differed, and any of release 1.1.0, names the settings alone.
    digests = digest_settings(instrument), digest_setup(instrument)
    checks = tuple(c for c in instrument.calibration.display_checks if c.settings in digests)
    calibration = instrument.calibration.model_copy(update={"display_checks": checks})
    header = Header(
        driver=driver.name,
        settings=dump_settings(settings),
        port=instrument.port,
        line=str(line),
        source="simulator" if instrument.simulated else "instrument",
        calibration=calibration.model_dump(mode="json", exclude_defaults=True),
        kind=get_kind(driver, settings),
        commands=tuple(driver.commands),
    )
    return Channel(instrument, driver, settings, line, Stream(instrument.id, header))


def _check_sharing(group: Sequence[Channel], source: str) -> None:
    """Refuse instruments that cannot share a port.

    Only Modbus devices can share, and only if each knows its own replies from the others'.
    """
    taken: dict[int, Channel] = {}
    for channel in group:
        other = group[1] if channel is group[0] else group[0]
        details = {"port": channel.instrument.port, "other": _get_name(other)}
        if not isinstance(channel.settings, ModbusSettings):
            key, message = "port", say("ports.shared", **details)
        elif not isinstance(other.settings, ModbusSettings):
            continue
        elif _make_wiring(channel) != _make_wiring(other):
            lines = {"line": channel.line, "other_line": other.line}
            key, message = "port", say("ports.lines_differ", **details, **lines)
        elif channel.settings.address is None:
            key, message = "address", say("ports.address_needed", **details)
        elif (holder := taken.setdefault(channel.settings.address, channel)) is not channel:
            details["other"] = _get_name(holder)
            key, message = "address", say("ports.address_taken", **details)
        else:
            continue
        raise InputError(message, _place(source, channel.instrument, key))


def _get_name(channel: Channel) -> str:
    return channel.instrument.calibration.name or channel.id


def _make_wiring(channel: Channel) -> tuple[Line, bool, bool]:
    return channel.line, channel.instrument.dtr is not False, channel.instrument.rts is not False
