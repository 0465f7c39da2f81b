"""The fields of position sentences as a sample's values. Malformed fields raise `ValueError`."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

Values = dict[str, int | float]

_FIELD = r"[^,$*\x00-\x1f\x7f-\xff]{0,24}+"
_NUMBER = r"[0-9.]{0,16}+"
_MINUTES = r"([0-5][0-9]\.[0-9]{1,14}+)"
CLOCK = r"([01][0-9]|2[0-3])([0-5][0-9])((?:[0-5][0-9]|60)(?:\.[0-9]{1,9}+)?)"

# All that follows "GGA,". Its groups are the argument of `parse_gga`.
GGA_FIELDS = (
    rf"(?:{CLOCK})?,"
    rf"(?:([0-9]{{1,2}}){_MINUTES},([NS]),([0-9]{{1,3}}){_MINUTES},([EW])"
    rf"|({_FIELD},{_FIELD},{_FIELD},{_FIELD})),"
    rf"([0-9]{{0,2}}+),([0-9]{{0,3}}+),({_NUMBER}),([-+]?{_NUMBER}),M?"
    rf"(?:,{_FIELD},{_FIELD}(?:,({_NUMBER})(?:,({_FIELD})(?:,{_FIELD}){{0,4}})?)?)?"
)
_GGA = re.compile(GGA_FIELDS)
_DEGREES = r"(-?[0-9]{1,3}\.[0-9]{1,14})?"
_KSXT = re.compile(
    rf"KSXT,(?:([0-9]{{8}}){CLOCK})?,{_DEGREES},{_DEGREES},(-?{_NUMBER}),(?:{_FIELD},){{5}}"
    rf"([0-3]?),{_FIELD},{_FIELD},([0-9]{{0,3}})(?:,.*)?"
)

# GNS has a letter for each constellation. The first one found here stands for the solution, so
# that one which is partly float, reckoned or made up is never taken for RTK fixed.
_GNS_QUALITY = {"S": 8, "M": 7, "E": 6, "F": 5, "R": 4, "P": 3, "D": 2, "A": 1, "N": 0}
_KSXT_QUALITY = {"1": 1, "2": 5, "3": 4}
# By the tens digit of CHC's status: standalone, differential, reckoned, fixed or float.
_CHC_QUALITY = {1: 1, 6: 1, 2: 2, 7: 2, 3: 6, 4: 4, 8: 4, 5: 5, 9: 5}
_CHC_PPP_BIT = 1 << 15
_CHC = re.compile(
    rf"GPCHC,[0-9]{{1,4}},([0-9]{{1,6}}(?:\.[0-9]{{1,6}})?),(?:{_FIELD},){{9}}{_DEGREES},{_DEGREES},"
    rf"(-?{_NUMBER}),(?:{_FIELD},){{4}}([0-9]{{0,3}}),{_FIELD},([0-9]{{1,2}}),({_NUMBER}),"
    r"([0-9A-Fa-f]{1,8})"
)
GPS_AHEAD_OF_UTC_S = 18


def parse_time_of_day_s(hours: str, minutes: str, seconds: str) -> float:
    return _count_seconds(hours, minutes) + float(seconds)


@lru_cache(maxsize=64)
def _count_seconds(hours: str, minutes: str) -> int:
    return int(hours) * 3600 + int(minutes) * 60


def parse_gga(groups: Sequence[Any]) -> Values:
    (
        hours, minutes, seconds,
        lat_degrees, lat_minutes, north_south, lon_degrees, lon_minutes, east_west, odd_position,
        code, satellites, hdop, altitude, age, station,
    ) = groups  # fmt: skip
    quality = int(code) if code else 0
    values: Values
    if quality and lat_degrees:
        lat = int(lat_degrees) + float(lat_minutes) / 60
        lon = int(lon_degrees) + float(lon_minutes) / 60
        if lat > 90 or lon > 180:
            raise ValueError("not on the globe")
        values = {
            "lat": lat if north_south == "N" else -lat,
            "lon": lon if east_west == "E" else -lon,
            "quality": quality,
            "minute_decimals": min(len(lat_minutes), len(lon_minutes)) - 3,
        }
        if hdop:
            values["hdop"] = float(hdop)
        if altitude:
            values["altitude_m"] = float(altitude)
        if age:
            values["correction_age_s"] = float(age)
        if station and station.isdigit() and len(station) < 10:
            values["base_station"] = int(station)
    elif quality and all(odd_position.split(",")):
        raise ValueError("malformed coordinates")
    else:  # some receivers repeat their last coordinates at quality 0
        values = {"quality": 0}
    if satellites:
        values["satellites"] = int(satellites)
    if hours:
        values["time_of_day_s"] = _count_seconds(hours, minutes) + float(seconds)
    return values


def parse_gns(gns: Any) -> Values | None:
    """From pynmea2's GNS. None for the per-constellation ones, which hold no solution."""
    if not gns.mode_indicator:
        return None
    codes = [code for letter, code in _GNS_QUALITY.items() if letter in gns.mode_indicator]
    if not codes:
        raise ValueError("unknown mode")
    as_gga = _GGA.fullmatch(
        f"{gns.data[0]},{gns.lat},{gns.lat_dir},{gns.lon},{gns.lon_dir},{codes[0]},{gns.num_sats},"
        f"{gns.hdop},{gns.altitude},M,,M,{gns.age_gps_data},{gns.diferential}"
    )
    if not as_gga:
        raise ValueError("malformed GNS")
    return parse_gga(as_gga.groups())


def parse_ksxt(body: str) -> tuple[Values, str | None]:
    """Give the values, and the date as yyyymmdd. Longitude is first; status 3 is RTK fixed."""
    found = _KSXT.fullmatch(body)
    if not found:
        raise ValueError("malformed KSXT")
    day, hours, minutes, seconds, lon, lat, altitude, status, satellites = found.groups()
    values = _place_by_degrees(lat, lon, altitude, _KSXT_QUALITY.get(status, 0))
    if satellites:
        values["satellites"] = int(satellites)
    if hours:
        values["time_of_day_s"] = parse_time_of_day_s(hours, minutes, seconds)
    return values, day


def parse_chc(body: str) -> Values:
    """Read CHC's `$GPCHC`, whose clock is the second of the GPS week."""
    if not (found := _CHC.fullmatch(body)):
        raise ValueError("malformed GPCHC")
    week_s, lat, lon, altitude, satellites, status, age, warnings = found.groups()
    quality = _CHC_QUALITY.get(int(status) // 10, 0)
    # PPP also reports 4. The warnings may be written in hex or in decimal, so both are tried.
    bits = int(warnings, 16) | (int(warnings) if warnings.isdigit() else 0)
    values = _place_by_degrees(
        lat, lon, altitude, 2 if quality == 4 and bits & _CHC_PPP_BIT else quality
    )
    if age and "lat" in values:
        values["correction_age_s"] = float(age)
    if satellites:
        values["satellites"] = int(satellites)
    values["time_of_day_s"] = round((float(week_s) - GPS_AHEAD_OF_UTC_S) % 86400, 6)
    return values


def parse_panda(body: str) -> Values:
    """Read AgOpenGPS's `$PANDA` or `$PAOGI`: GGA up to the altitude, then the correction age."""
    fields = body.split(",")[1:]
    as_gga = len(fields) > 9 and _GGA.fullmatch(f"{','.join(fields[:9])},M,,M,{fields[9]}")
    if not as_gga:
        raise ValueError("malformed PANDA")
    return parse_gga(as_gga.groups())


def _place_by_degrees(lat: str | None, lon: str | None, altitude: str, quality: int) -> Values:
    if not (lat and lon and quality):
        return {"quality": 0}
    if abs(float(lat)) > 90 or abs(float(lon)) > 180:
        raise ValueError("not on the globe")
    # A step of 1e-8 degree is 0.6e-6 minute: no coarser than six decimals of a minute.
    decimals = min(len(each.partition(".")[2]) for each in (lat, lon)) - 2
    values: Values = {
        "lat": float(lat),
        "lon": float(lon),
        "quality": quality,
        "minute_decimals": max(decimals, 0),
    }
    return values | {"altitude_m": float(altitude)} if altitude else values
