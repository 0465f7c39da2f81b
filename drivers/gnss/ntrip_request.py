"""What is sent to an NTRIP caster: the request, and the receiver's position."""

from base64 import b64encode
from collections.abc import Mapping
from datetime import datetime
from importlib.metadata import version

import pynmea2

from drivers.gnss.caster import Caster

_RTK_QUALITIES = (4, 5)
_STEPS_PER_MINUTE = 100_000


def format_request(caster: Caster, gga: bytes) -> bytes:
    """Ask for the caster's mount point. `gga` is a whole line, or empty to give no position."""
    login = b64encode(f"{caster.username}:{caster.password.get_secret_value()}".encode()).decode()
    lines = [
        f"GET /{caster.mountpoint} HTTP/{'1.1' if caster.version == 2 else '1.0'}",
        f"Host: {caster.host}:{caster.port}",
        f"User-Agent: NTRIP tillage-daq/{version('tillage-daq')}",  # casters look for "NTRIP"
        f"Authorization: Basic {login}",
    ]
    if caster.version == 2:
        lines.append("Ntrip-Version: Ntrip/2.0")
        if gga:
            lines.append(f"Ntrip-GGA: {gga.decode().strip()}")
    lines += ["Accept: */*", "Connection: close", "", ""]
    return "\r\n".join(lines).encode() + (gga if caster.version == 1 else b"")


def format_gga(fix: Mapping[str, float], now_utc: datetime) -> bytes:
    """Write the values of a `position` sample as a GGA line. Any fix but RTK is given as 1."""
    fields = (
        f"{now_utc:%H%M%S}.{now_utc.microsecond // 10_000:02}",
        _format_angle(fix["lat"], degree_digits=2),
        "S" if fix["lat"] < 0 else "N",
        _format_angle(fix["lon"], degree_digits=3),
        "W" if fix["lon"] < 0 else "E",
        f"{fix['quality'] if fix['quality'] in _RTK_QUALITIES else 1:.0f}",
        f"{fix.get('satellites', 0):02.0f}",
        f"{fix.get('hdop', 0):.1f}",
        f"{fix.get('altitude_m', 0):.3f}",
        *("M", "0.0", "M", "0", "0"),  # no geoid height, age of corrections or base station
    )
    return f"{pynmea2.GGA('GP', 'GGA', fields)}\r\n".encode()


def _format_angle(angle_deg: float, degree_digits: int) -> str:
    """Write degrees and minutes. It is rounded first, so that the minutes never read 60."""
    degrees, steps = divmod(round(abs(angle_deg) * 60 * _STEPS_PER_MINUTE), 60 * _STEPS_PER_MINUTE)
    return f"{degrees:0{degree_digits}}{steps / _STEPS_PER_MINUTE:08.5f}"
