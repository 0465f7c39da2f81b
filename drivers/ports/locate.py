"""From a port's name in the station file to the device that it means just now."""

import os
import re
import threading
import time
import unicodedata
from typing import Any
from urllib.parse import urlsplit

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from daq.base.errors import DaqError, InputError
from daq.base.text import say

BY_SERIAL = "usb-serial:"
BY_LOCATION = "usb-location:"
_LIST_KEPT_S = 0.5


class PortError(DaqError):
    """The port cannot be used just now. The message says what to do."""


class PortSettingsError(PortError):
    """The port is there and free, but does not open with these settings. Others may work."""


class _SharedList:
    """Listing is slow, above all on Windows, so the ports that are missing share one list."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ports: list[ListPortInfo] = []
        self._stale_at_s = 0.0

    def __call__(self) -> list[ListPortInfo]:
        with self._lock:
            if time.monotonic() >= self._stale_at_s:
                try:
                    self._ports = sorted(list_ports.comports())
                except (TypeError, ValueError, OSError):  # pyserial, if unplugged while listing
                    return []  # an old list could name a device that is now another's
                self._stale_at_s = time.monotonic() + _LIST_KEPT_S
            return self._ports


present_ports = _SharedList()


def check_name(name: str, place: str = "") -> None:
    if name != (plain := unicodedata.normalize("NFKC", name).strip()):
        raise InputError(say("ports.stray_characters", name=plain[:60]), place)
    if "://" in name:
        try:
            url = urlsplit(name)
            usable = bool(url.scheme in ("socket", "rfc2217") and url.hostname and url.port)
        except ValueError:
            usable = False
    else:
        usable = name.strip() not in ("", BY_SERIAL, BY_LOCATION) and name.isprintable()
    if not usable or "@" in name.partition("://")[2]:
        raise InputError(say("ports.bad_name"), place)


def identify_name(name: str) -> str:
    """Equal for two spellings of one port."""
    if name.startswith("/"):
        return os.path.realpath(name)
    return name.removeprefix("\\\\.\\").casefold()


def is_pseudo_terminal(device: str) -> bool:
    return bool(re.fullmatch(r"/dev/(pts/\d+|ttys\d{3,})", os.path.realpath(device)))


def is_virtual(device: str) -> bool:
    return "://" in device or is_pseudo_terminal(device)


def locate(name: str) -> str:
    """Give the device or URL to open."""
    if not name.startswith((BY_SERIAL, BY_LOCATION)):
        return name
    devices = [port.device for port in present_ports() if _is_named(port, name)]
    if not devices:
        raise PortError(say("ports.missing", port=name))
    if len(devices) > 1:
        raise PortError(say("ports.ambiguous", port=name, devices=", ".join(devices)))
    return devices[0]


def describe(name: str) -> dict[str, Any]:
    """Say what the system knows of a port. `name` in the result is the one for a station file."""
    port = _find_system_port(name)
    return {
        "port": name,
        "name": find_lasting_name(name),
        "description": port.description if port.description != "n/a" else None,
        "usb_id": f"{port.vid:04x}:{port.pid:04x}" if port.vid is not None else None,
        "serial_number": port.serial_number or None,
        "location": port.location,
    }


def find_lasting_name(name: str) -> str:
    """Find the name that best survives plugging in again, and that means this port alone."""
    port = _find_system_port(name)
    for prefix, key in ((BY_SERIAL, port.serial_number), (BY_LOCATION, port.location)):
        if key and sum(_is_named(each, prefix + key) for each in present_ports()) == 1:
            return prefix + key
    return name


def _find_system_port(name: str) -> ListPortInfo:
    same = (port for port in present_ports() if identify_name(port.device) == identify_name(name))
    return next(same, ListPortInfo(name, skip_link_detection=True))


def _is_named(port: ListPortInfo, name: str) -> bool:
    wanted = name.partition(":")[2].strip().upper()
    if name.startswith(BY_LOCATION):
        return (port.location or "").upper() == wanted
    # FTDI's driver for Windows adds the channel's letter to the chip's serial number.
    is_ftdi = port.vid == 0x0403
    return (port.serial_number or "").upper() in (wanted, wanted + "A" * is_ftdi)
