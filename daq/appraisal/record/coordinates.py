"""Read angles and clock times as surveyors write them."""

import re
import unicodedata

from daq.appraisal.maths.line import DAY_S

_NUMBER = r"(\d{1,3}(?:\.\d{1,12})?)"
_ANGLE = re.compile(
    rf"(-|[NSEW]|[北南]纬?|[东西]经?)? ?{_NUMBER}(?: ?[°度:d ] ?(?:{_NUMBER}"
    rf"(?: ?['′’分:m ] ?(?:{_NUMBER} ?(?:[\"″”秒]|''|′′)?)?)?)?)? ?([NSEW])?"
)
_SIDES = "NS北南", "EW东西"
_CLOCK = re.compile(
    r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?"
    r" ?(?:Z|UTC)?(?:([+-])(\d\d?):?(\d\d)?)?"
)


def parse_degrees(text: str, axis: int) -> float | None:
    """Read a latitude (`axis` 0) or a longitude (1), such as 34°36′07.4″N, or give None."""
    plain = " ".join(unicodedata.normalize("NFKC", text[:100].replace("º", "°")).split())
    if not (found := _ANGLE.fullmatch(plain)):
        return None
    before, *numbers, after = found.groups()
    parts = [each for each in numbers if each]
    side = (before or after or "")[:1]
    if (before and after) or side not in f"-{_SIDES[axis]}":
        return None
    if any("." in each for each in parts[:-1]) or any(float(each) >= 60 for each in parts[1:]):
        return None
    degrees = round(sum(float(each) / 60**power for power, each in enumerate(parts)), 12)
    return -degrees if side and side in "-SW南西" else degrees


def unpack_degrees(packed: float, has_seconds: bool) -> float:
    """Read dd.mmss, or dd.mm with decimal minutes, as degrees."""
    degrees, minutes = divmod(round(abs(packed) * 100, 10), 100)
    if has_seconds:
        minutes = int(minutes) + minutes % 1 * 100 / 60
    return (degrees + minutes / 60) * (-1 if packed < 0 else 1)


def parse_clock_s(text: str) -> float:
    """Read a time of day as seconds in UTC, which it is in unless it has an offset.

    Raises `ValueError` for any other text.
    """
    if not (found := _CLOCK.fullmatch(unicodedata.normalize("NFKC", text[:100]).strip())):
        raise ValueError(text)
    hours, minutes, seconds, sign, zone_hours, zone_minutes = found.groups("0")
    zone_s = (int(zone_hours) * 3600 + int(zone_minutes) * 60) * (-1 if sign == "-" else 1)
    return (int(hours) * 3600 + int(minutes) * 60 + float(seconds) - zone_s) % DAY_S
