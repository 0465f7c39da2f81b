"""Read values from a line by its columns, by a pattern, or by the forms that were taught."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NoReturn

from daq.base.samples import Reading
from daq.base.text import Message, say
from drivers.driver import MEMORY_S, keep_latest
from drivers.framing import REPLY_PAUSE_S, DamagedFrameError, LineDecoder
from drivers.line.settings import STATE_GROUPS, LineSettings
from drivers.line.words import is_number, split_words
from drivers.numbers import NUMBER, parse_number, to_float
from drivers.stability import StabilityDetector

_NUMBER = re.compile(rf"{NUMBER}(?:[eE][+-]?[0-9]{{1,2}})?")
_PADDING = b"\0\r\n\x02\x03\x11\x13"
# A run or a push must know that a frame is missing from it, since that may be an overload.
_READ_AS_SERIES = ("sound", "penetration")
_SPACE_AFTER_SIGN = re.compile(r"(?<!\S)([+-]) +(?=[\d.])")


class TextLine(LineDecoder):
    pattern = re.compile(r".*", re.S)  # the settings decide, in `parse`

    def __init__(self, settings: LineSettings) -> None:
        super().__init__()
        self._settings = settings
        self._stability = StabilityDetector(settings)
        self._quantities = settings.quantities
        self._units = settings.units if settings.is_own_kind else None
        self._factors = {
            name: self._quantities[name].factors[unit] for name, unit in settings.units.items()
        }
        self._question: tuple[float, Message | None] = (-math.inf, None)
        self.encoding = settings.encoding
        if settings.start:
            self.head = re.compile(re.escape(settings.start.encode()))
        if settings.end:
            end = ord(settings.end)
            ends = bytes([end, end | 0x80] if settings.encoding == "ascii" else [end])
            self.ending = re.compile(b"[%b]" % re.escape(ends))
        if settings.start or settings.end:
            self.padding = _PADDING.replace((settings.start or "\1").encode(), b"")
        if settings.request:
            self.query = settings.request.encode(settings.encoding)
            self.poll_interval_s, self.pause_s = settings.poll_interval_s, REPLY_PAUSE_S

    def parse(self, line: re.Match[str]) -> Reading | None:
        settings, text = self._settings, line[0]
        if settings.start and not text.startswith(settings.start):
            self._refuse(text)
        text = text.removeprefix(settings.start or "").strip("\r\n")
        if settings.out_of_range and re.search(settings.out_of_range, text):
            return self._make_empty("out-of-range")
        if settings.frames:
            return self._parse_taught(text)
        fields = self._split_fields(text)
        shown = {
            name: self._parse_number(field, text)
            for name, field in fields.items()
            if name in self._quantities and field is not None
        }
        if not shown:
            self._refuse(text)
        return self._make_reading(shown, self._factors, _read_stability(fields))

    def _parse_taught(self, text: str) -> Reading | None:
        settings = self._settings
        fit = settings.forms.fit(text)
        # Bytes that are no text are damage, and mean nothing.
        if is_unlike := not fit and "\ufffd" not in text and "\0" not in text:
            self._ask_about(text)
        # The question stands for a while, though plain readings follow.
        self.notice = self._question[1] if self.at_s - self._question[0] < MEMORY_S else None
        if is_unlike and settings.kind in _READ_AS_SERIES:
            return self._make_empty("unlike")
        if not (fit and fit.is_sound and fit.has_width(settings.number_width)):
            raise DamagedFrameError
        if fit.meaning in ("total", "none"):
            return None
        if fit.meaning == "over":
            return self._make_empty("out-of-range")
        ((name, unit),) = settings.units.items()
        if fit.amount is None or (fit.meaning == "moving" and name != "mass_kg"):
            return self._make_empty("unstable")
        if fit.meaning == "moving":
            self._stability.reset()
        return self._make_reading(
            {name: fit.amount.scaleb(-settings.implied_decimals)},
            {name: self._quantities[name].factors[fit.unit or unit]},
            {"stable": True, "moving": False}.get(fit.meaning),
        )

    def _ask_about(self, text: str) -> None:
        """Keep one frame of each sort."""
        words = split_words(text, self._settings.decimal, self._settings.checksum)
        sort = " ".join("0" if is_number(each) else each for each in words)
        self.unlike_frames = keep_latest(self.unlike_frames, {sort: text})
        self._question = self.at_s, say("line.unlike", line=" ".join(text.split())[:60])

    def _make_empty(self, flag: str) -> Reading:
        self._stability.reset()
        return Reading(self._settings.kind, {}, (flag,))

    def _make_reading(
        self, shown: Mapping[str, Decimal], factors: Mapping[str, Decimal], stable: bool | None
    ) -> Reading:
        """`stable` is None where the line does not say."""
        settings, values = self._settings, {}
        for name, amount in shown.items():
            value = to_float(amount * factors.get(name, 1))
            if self._quantities[name].lowest <= value <= self._quantities[name].highest:
                values[name] = value
        flags, inferred = list(settings.flags), bool(settings.flags)
        if len(values) < len(shown):
            flags, inferred = [*flags, "out-of-range"], True
        if settings.frames and stable is False:
            flags = [each for each in flags if each != "stable"]  # the frame knows better
        if "mass_kg" in shown and "stable" not in flags:
            if stable is None:
                kg_per_unit, inferred = factors.get("mass_kg", Decimal(1)), True
                stable = self._stability.is_stable(shown["mass_kg"], kg_per_unit, self.at_s)
            flags.append("stable" if stable else "unstable")
        if "force_n" in values and "pressure_kpa" not in values:
            if (pressure_kpa := settings.pressure_kpa(values["force_n"])) is None:
                self.notice = self.notice or say("gauge.no_cone")
            else:
                values["pressure_kpa"] = pressure_kpa
        flags += ["inferred"] if inferred else []
        return Reading(settings.kind, values, tuple(flags), units=self._units)

    def _split_fields(self, text: str) -> Mapping[str, str | None]:
        settings = self._settings
        if settings.pattern:
            # The whole line must fit: a search could begin after a minus sign.
            found = re.fullmatch(settings.pattern, text.strip())
            found = found or re.fullmatch(settings.pattern, text)
            return found.groupdict() if found else self._refuse(text)
        likely = (mark for mark in ";,\t" if mark in text and mark != settings.decimal)
        separator = settings.separator or next(likely, " ")
        if separator == " ":
            parts = _SPACE_AFTER_SIGN.sub(r"\1", text).split()
        else:
            parts = text.split(separator)
            if len(parts) > len(settings.columns) and not parts[-1].strip():
                parts.pop()  # the separator also ends the line
        if len(parts) != len(settings.columns):
            self._refuse(text)
        return dict(zip(settings.columns, parts, strict=True))

    def _parse_number(self, field: str, text: str) -> Decimal:
        if self._settings.decimal == ",":
            field = field.translate(str.maketrans(",.", ".,"))  # so "1.234,5" is refused
        field, decimals = field.strip(), self._settings.implied_decimals
        if not _NUMBER.fullmatch(field) or (decimals and "." in field):
            self._refuse(text)
        return parse_number(field).scaleb(-decimals)

    def _refuse(self, text: str) -> NoReturn:
        self.notice = say("line.misfit", line=repr(text[:60]))
        raise DamagedFrameError


def _read_stability(fields: Mapping[str, str | None]) -> bool | None:
    """Read what the pattern's groups say. With only one of the two, its absence means the other."""
    stable, unstable = STATE_GROUPS
    if stable in fields:
        return bool(fields[stable]) and not fields.get(unstable)
    return not fields[unstable] if unstable in fields else None
