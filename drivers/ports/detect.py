"""What is on a port: found by listening and, if allowed, by asking for a reading."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any

from daq.base.errors import InputError
from daq.base.samples import Reading
from daq.base.text import Message, say
from drivers.driver import Decoder, Driver, Line
from drivers.modbus.settings import load_presets
from drivers.ports.connection import Connection
from drivers.ports.health import find_hidden_parity, is_text
from drivers.ports.locate import PortError, PortSettingsError, is_virtual, locate
from drivers.ports.plan import get_factory_line
from drivers.registry import check_driver_settings, load_drivers

BAUDS = (9600, 115200, 4800, 2400, 19200, 1200, 38400, 57600, 230400, 460800)
LISTEN_S = 2.2  # two whole frames from an instrument that sends one a second
PROBE_S = 1.5
_ENOUGH_BYTES = 8192
_POLL_S = 0.3

# Drivers that, with `configure = false`, send nothing but a request for a reading. Sauter comes
# first, since to it any lone digit in another's request is a command.
PROBED = (
    "sauter-fh", "colead-sl-5868p", "mt-sics", "and-standard", "sartorius-sbi", "ohaus-print",
    "imada-ds2", "mark-10", "yaohua-command", "bswa-308", "tondaj-sl-814", "pce-322a", "modbus",
)  # fmt: skip

# What a frame may leave unsaid. These only stand in, to see whether the rest fits.
_STAND_INS: tuple[dict[str, Any], ...] = (
    {},
    {"unit": "kg"},
    {"unit": "N"},
    {"unit": "kg", "scale": 1},
)


@dataclass(frozen=True)
class Match:
    """A driver that reads a port's bytes.

    `unknown` holds the keys that only the user can give, with the values that stood in.
    """

    driver: Driver
    line: Line
    settings: Mapping[str, Any]
    unknown: Mapping[str, Any]
    reading: Reading


@dataclass
class PortFinding:
    """With matches, a `note` says why they are not certain.

    A port `needs_probe` if it was silent, and nothing was sent to it.
    """

    port: str
    matches: list[Match] = field(default_factory=list)
    note: Message | None = None
    needs_probe: bool = False


def identify_all(ports: Sequence[str], probe: bool) -> list[PortFinding]:
    """All at once. These threads, unlike an executor's, do not hold up Ctrl-C."""
    load_drivers()  # imported here, not by several threads at once
    with ThreadPool(max(len(ports), 1)) as pool:
        return pool.map(partial(identify, probe=probe), ports, chunksize=1)


def identify(port: str, probe: bool = False) -> PortFinding:
    """Sends nothing unless `probe` is set and listening has named nothing."""
    try:
        matches, heard = _listen(port)
        if probe and not matches:
            matches = _probe(port)
    except PortError as error:
        return PortFinding(port, note=error.message)
    except OSError:
        return PortFinding(port, note=say("detect.lost"))
    if matches:
        return PortFinding(port, matches, _find_doubt(matches))
    for line, data in heard.items():
        if len(data) > 8 and is_text(data):
            example = data.decode("latin-1")[:60]
            return PortFinding(
                port, note=say("detect.other_text", line=line, example=ascii(example))
            )
    if any(heard.values()):
        return PortFinding(port, note=say("detect.other_bytes"))
    note = say("detect.no_answer" if probe else "detect.nothing")
    return PortFinding(port, note=note, needs_probe=not probe)


def _find_doubt(matches: Sequence[Match]) -> Message | None:
    if matches[1:]:
        return say("detect.several")
    return say("detect.modbus") if matches[0].driver.name == "modbus" else None


def find_matches(data: bytes, line: Line) -> list[Match]:
    """List each driver that reads these bytes, but for one that finds them mostly damaged."""
    matches = []
    for driver in load_drivers().values():
        for unknown, decoder, _ in _make_decoders(driver, {}):
            readings = decoder.feed(data, 0.0)
            if len(readings) >= 2 and decoder.rejected <= 1 + len(readings) // 4:
                matches.append(Match(driver, line, {}, unknown, readings[-1]))
                break
    return matches


def _make_decoders(
    driver: Driver, keys: Mapping[str, Any]
) -> Iterator[tuple[dict[str, Any], Decoder, Line]]:
    hands_off = {"configure": False} if "configure" in driver.settings.model_fields else {}
    for unknown in _STAND_INS:
        try:
            settings = check_driver_settings(driver, {**keys, **unknown, **hands_off}, "")
        except InputError:
            continue
        yield unknown, driver.decoder(settings), get_factory_line(driver, settings)


def _open_if_able(port: str, line: Line) -> Connection | None:
    """Many ports refuse some settings: a built-in one, anything above 115200 baud."""
    try:
        return Connection(port, line)
    except PortSettingsError:
        return None


def overhear(port: str, lines: Sequence[Line] = ()) -> Iterator[tuple[Line, bytes]]:
    """Listen at each of `lines` in turn, or at the usual baud rates. Nothing is sent.

    8N1 also receives 7 bits with parity. A virtual port has no baud rate to find.
    """
    usual = [Line(baud) for baud in (BAUDS[:1] if _has_no_baud(port) else BAUDS)]
    for index, line in enumerate(lines or usual):
        connection = _open_if_able(port, line) if index else Connection(port, line)
        if not connection:
            continue
        with closing(connection):
            data, deadline_s = b"", time.monotonic() + LISTEN_S
            while (left_s := deadline_s - time.monotonic()) > 0 and len(data) < _ENOUGH_BYTES:
                data += connection.read(left_s)
        if parity := find_hidden_parity(data):
            yield Line(line.baud, 7, parity), bytes(byte & 0x7F for byte in data)
        else:
            yield line, data


def _has_no_baud(port: str) -> bool:
    return is_virtual(locate(port)) and not port.startswith("rfc2217:")


def _listen(port: str) -> tuple[list[Match], dict[Line, bytes]]:
    heard: dict[Line, bytes] = {}
    for line, data in overhear(port):
        heard[line] = data
        if matches := find_matches(data, line):
            return [_add_line_settings(match, _has_no_baud(port)) for match in matches], heard
    return [], heard


def _add_line_settings(match: Match, virtual: bool) -> Match:
    """Listening does not tell the stop bits, nor on a virtual port anything."""
    usual = match.driver.line
    line = usual if virtual else replace(match.line, stop_bits=usual.stop_bits)
    return replace(match, line=line)


def _probe(port: str) -> list[Match]:
    """At each driver's factory settings, until one is answered."""
    drivers = load_drivers()
    for name in PROBED:
        variants = [{"preset": preset} for preset in load_presets()] if name == "modbus" else [{}]
        if matches := [m for keys in variants if (m := _ask(port, drivers[name], keys))]:
            return matches
    return []


def _ask(port: str, driver: Driver, keys: Mapping[str, Any]) -> Match | None:
    trials = list(_make_decoders(driver, keys))
    if not trials:
        return None
    _, speaker, line = trials[0]
    if not (connection := _open_if_able(port, line)):
        return None
    poll_s = time.monotonic()
    deadline_s = poll_s + PROBE_S
    with closing(connection):
        while (now_s := time.monotonic()) < deadline_s:
            if now_s >= poll_s:
                connection.write(speaker.poll(now_s))
                poll_s = now_s + _POLL_S
            if data := connection.read(poll_s - now_s):
                for unknown, decoder, _ in trials:
                    if readings := decoder.feed(data, time.monotonic()):
                        return Match(driver, line, keys, unknown, readings[-1])
                connection.write(speaker.answer())
    return None
