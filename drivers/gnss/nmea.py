"""NMEA 0183 from any talker, found among whatever else is on the port.

GGA is read by the same pattern that frames it, many times faster than by pynmea2, which reads
GNS, GST, RMC and ZDA.
"""

import math
import re
import zlib
from datetime import date, timedelta
from typing import Any

import pynmea2
from pydantic import Field

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import MEMORY_S, Decoder, Driver, Line, Settings
from drivers.gnss import fixes
from drivers.gnss.caster import Caster
from drivers.gnss.fixes import Values

_DAY_S = 86400
_ALL_BITS = 0xFFFFFFFF
_RECALL_S = MEMORY_S / 3  # one recollection may rest on another, and both on a half-read sentence
_MAX_SIGMA_AGE_S = 1.0
_TEXT = r"[^$*\x00-\x1f\x7f-\xff]"
_CHECKSUM = r"\*[0-9A-Fa-f]{2}"
# Groups: those of a well-formed GGA; or else any sentence's address and, if whole, its checksum.
_AFTER_START = (
    rf"(?:[A-OQ-Z][A-Z]GGA,{fixes.GGA_FIELDS}{_CHECKSUM}"
    rf"|([A-Z][A-Z0-9]{{3,11}})(?=[,*]){_TEXT}{{0,1000}}+({_CHECKSUM})?)"
)
_SENTENCE = re.compile(rf"\${_AFTER_START}")
# Some loggers strip each $. In a file, the end of the line before then stands for it.
_KNOWN = "(?=[A-Z]{2}(?:GGA|GNS|RMC|ZDA|GST|CHC),|KSXT,|PANDA,|PAOGI,)"
_SENTENCE_IN_FILE = re.compile(rf"(?:\$|[\r\n]{_KNOWN}){_AFTER_START}")
_UNFINISHED = re.compile(rf"[$\r\n]{_TEXT}{{0,1012}}+(?:\*[0-9A-Fa-f]?)?")
_UNFINISHED_CRC = re.compile(rf".KSXT,{_TEXT}{{0,1000}}+\*([0-9A-Fa-f]{{2,7}})", re.S)
_CRC = re.compile("[0-9A-Fa-f]{8}")
_CLOCK = re.compile(fixes.CLOCK)


class NmeaSettings(Settings):
    # Left out of dumps: it plays no part in decoding, and a replay must not call the caster.
    ntrip: Caster | None = Field(default=None, exclude=True)


def _compute_running_xor(data: bytes) -> bytes:
    """Byte n is the XOR of bytes 0 to n, so that any checksum takes two look-ups."""
    number, shift = int.from_bytes(data), 8
    while shift < 8 * len(data):
        number ^= number >> shift
        shift *= 2
    return number.to_bytes(len(data))


def _awaits_crc(text: str, start: int, xor: bytes) -> bool:
    """Say whether the text ends within the eight digits that a KSXT may have for a checksum."""
    found = _UNFINISHED_CRC.fullmatch(text, start)
    return found is not None and xor[start] ^ xor[found.start(1) - 2] != int(found[1][:2], 16)


def _has_crc(text: str, start: int, stop: int) -> bool:
    """Check a reflected CRC-32 that starts from 0 and is not inverted at the end."""
    digits, body = _CRC.match(text, stop - 2), text[start + 1 : stop - 3].encode("latin-1")
    return digits is not None and zlib.crc32(body, _ALL_BITS) ^ _ALL_BITS == int(digits[0], 16)


class NmeaDecoder(Decoder):
    """One sample for each GGA. Other position sentences stand in while there is none.

    A plain file arrives all at the time 0, so there the receiver's own epochs tell what is recent.
    """

    def __init__(self, settings: NmeaSettings | None = None) -> None:
        self._tail = b"\n"
        self._now_s = self._tail_at_s = 0.0
        self._gga_at_s = self._stand_in_at_s = self._date_at_s = self._sigma_at_s = -math.inf
        self._stand_in: tuple[str, float | None] = ("", None)  # address and time of day
        self._gga_epoch_s: float | None = None
        self._other_epoch_s: float | None = None
        self._ggas_in_a_row = 0
        self._date = (date.min, 0.0)  # with the time of day at which it was true
        self._sigma = (0.0, 0.0, 0.0)  # time of day, latitude, longitude

    def feed(self, data: bytes, at_s: float) -> list[Reading]:
        self._now_s = at_s
        block = self._tail + data if self._recalls(self._tail_at_s) else data
        text = block.decode("latin-1")
        xor = _compute_running_xor(block)
        end = max(map(text.rfind, "$\r\n" if not at_s else "$"))
        if end < 0 or not (_UNFINISHED.fullmatch(text, end) or _awaits_crc(text, end, xor)):
            end = len(text)
        if len(block) - end <= len(data):
            self._tail_at_s = at_s
        self._tail = block[end:]

        readings = []
        for found in (_SENTENCE if at_s else _SENTENCE_IN_FILE).finditer(text, 0, end):
            start, stop = found.span()
            groups = found.groups()
            address = groups[-2]
            try:
                if address and not groups[-1]:
                    raise ValueError("cut short")
                is_whole = xor[start] ^ xor[stop - 4] == int(text[stop - 2 : stop], 16)
                if not (is_whole or (address == "KSXT" and _has_crc(text, start, stop))):
                    raise ValueError("wrong checksum")
                if address:
                    reading = self._read_other(address, text[start + 1 : stop - 3])
                else:
                    reading = self._read_gga(fixes.parse_gga(groups[:-2]))
            except ValueError:
                self.rejected += 1
                continue
            if reading:
                readings.append(reading)
            else:
                self.ignored += 1
        if readings:
            self.notice = say("gnss.no_fix") if readings[-1].flags else None
        return readings

    def _recalls(self, at_s: float) -> bool:
        return self._now_s - at_s <= _RECALL_S

    def _read_gga(self, values: Values) -> Reading | None:
        self._gga_at_s, self._gga_epoch_s = self._now_s, values.get("time_of_day_s")
        self._ggas_in_a_row += 1
        if self._stand_in[0]:
            repeated = self._is_given("GGA", values)
            self._stand_in = ("", None)
            if repeated:
                return None
        return self._make_reading(values)

    def _read_other(self, address: str, body: str) -> Reading | None:
        values = None
        kind = address[2:] if address[0] != "P" else ""
        if address == "KSXT":
            values, day = fixes.parse_ksxt(body)
            if day and "lat" in values:
                self._set_date(date.fromisoformat(day), values["time_of_day_s"])
        elif address == "GPCHC":
            values = fixes.parse_chc(body)
        elif address in ("PANDA", "PAOGI"):
            values = fixes.parse_panda(body)
        elif kind == "GGA":
            raise ValueError("malformed GGA")
        elif kind == "GNS":
            values = fixes.parse_gns(pynmea2.parse(body))
        elif kind in ("RMC", "ZDA", "GST"):
            self._remember(kind, pynmea2.parse(body))
        if not values or self._yields_to_gga(values) or self._is_given(address, values):
            return None
        self._stand_in, self._stand_in_at_s = (address, values.get("time_of_day_s")), self._now_s
        return self._make_reading(values)

    def _yields_to_gga(self, values: Values) -> bool:
        """Say whether a GGA has given this epoch's sample, or is expected to."""
        if self._now_s:
            return self._recalls(self._gga_at_s)
        epoch_s = values.get("time_of_day_s")
        if epoch_s != self._other_epoch_s:
            if self._gga_epoch_s not in (epoch_s, self._other_epoch_s):
                self._ggas_in_a_row = 0
            self._other_epoch_s = epoch_s
        is_same_epoch = self._ggas_in_a_row > 0 and epoch_s == self._gga_epoch_s
        return is_same_epoch or self._ggas_in_a_row > 1

    def _is_given(self, address: str, values: Values) -> bool:
        """Say whether a sentence of another kind has already given this epoch's sample."""
        other, time_s = self._stand_in
        same_epoch = time_s == values.get("time_of_day_s") and self._recalls(self._stand_in_at_s)
        return same_epoch and other not in ("", address)

    def _remember(self, kind: str, sentence: Any) -> None:
        """pynmea2 gives None for an empty field, and the raw text for one it cannot convert."""
        clock = _CLOCK.fullmatch(sentence.data[0])
        if not clock:
            return
        time_s = fixes.parse_time_of_day_s(*clock.groups())
        if kind == "GST":
            sigmas = sentence.std_dev_latitude, sentence.std_dev_longitude
            if all(isinstance(each, float) and 0 <= each < 1e7 for each in sigmas):
                self._sigma, self._sigma_at_s = (time_s, *sigmas), self._now_s
        elif kind == "ZDA":
            parts = sentence.year, sentence.month, sentence.day
            if all(isinstance(each, int) and 0 < each < 9999 for each in parts):
                self._set_date(date(*parts), time_s)
        elif sentence.status in ("A", "D") and isinstance(sentence.datestamp, date):
            self._set_date(sentence.datestamp, time_s)

    def _set_date(self, day: date, time_s: float) -> None:
        if 1980 < day.year < 9999:  # a cold receiver starts from 1980, the GPS epoch
            self._date, self._date_at_s = (day, time_s), self._now_s

    def _make_reading(self, values: Values) -> Reading:
        if "lat" not in values:
            return Reading("position", values, ("no-fix",))
        time_s = values.get("time_of_day_s")
        if time_s is None:
            return Reading("position", values, ())
        if self._now_s - self._sigma_at_s <= _RECALL_S:  # `_recalls`, without the cost of a call
            self._add_sigma(values, time_s)
        dated = self._now_s - self._date_at_s <= _RECALL_S and time_s < _DAY_S  # no leap second
        return Reading("position", values, (), self._find_device_time(time_s) if dated else None)

    def _add_sigma(self, values: Values, time_s: float) -> None:
        """Most receivers send GST after GGA, too late for its own epoch: then its age is given."""
        sigma_time_s, lat_m, lon_m = self._sigma
        age_s = round((time_s - sigma_time_s) % _DAY_S, 3)
        if age_s <= _MAX_SIGMA_AGE_S:
            values.update(sigma_lat_m=lat_m, sigma_lon_m=lon_m)
            if age_s:
                values["sigma_age_s"] = age_s

    def _find_device_time(self, time_s: float) -> str:
        """On the date that puts it within 12 hours of the last dated sentence."""
        day, dated_s = self._date
        if days := round((dated_s - time_s) / _DAY_S):
            day += timedelta(days)
        minutes, milliseconds = divmod(min(round(time_s * 1000), _DAY_S * 1000 - 1), 60_000)
        return f"{day}T{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}Z"


DRIVERS = (
    Driver(
        name="nmea",
        title="GNSS receiver, NMEA 0183",
        kind="position",
        decoder=NmeaDecoder,
        line=Line(baud=115200),
        settings=NmeaSettings,
        setup=say("gnss.setup"),
        evidence="recording",
    ),
)
