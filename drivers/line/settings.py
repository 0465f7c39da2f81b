"""The description of a line of text, checked so that no setting is silently without effect."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

import config
from daq.base.errors import InputError
from daq.base.files import parse_toml, read_text
from daq.base.kinds import BUILT_IN_KINDS, check_kind
from daq.base.text import say
from daq.base.validation import describe_unknown
from drivers.line.frames import CHECKSUM, VALUE, Forms, Meaning
from drivers.numbers import CM_PER, KG_PER, KPA_PER, N_PER, list_factors
from drivers.own_kind import check_own_values
from drivers.soil.gauge import ConeSettings
from drivers.stability import StabilitySettings

SKIP = "_"
STATE_GROUPS = ("stable", "unstable")
_WITH_VALUE = ("stable", "reading")
_OLD_TEACHING = re.escape(r">(?:[+-] *)?[0-9]+(?:") + ".{1,2}" + re.escape("[0-9]*)?)(?![0-9])")
_MOST_FORM_TEXT = 3900  # a box of the settings form holds 4000 characters


class Quantity(NamedTuple):
    """One value that a line may hold.

    `factors` lead to the unit in the value's name. Past the limits it is a fault code.
    """

    kind: str
    factors: Mapping[str, Decimal]
    lowest: float = -math.inf
    highest: float = math.inf


QUANTITIES = {
    "level_db": Quantity("sound", {"dB": Decimal(1)}, 0, 200),
    "mass_kg": Quantity("mass", KG_PER),
    "depth_cm": Quantity("penetration", CM_PER),
    "pressure_kpa": Quantity("penetration", KPA_PER),
    "force_n": Quantity("penetration", N_PER),
    "moisture_percent": Quantity("environment", {"%": Decimal(1)}, 0, 100),
    "humidity_percent": Quantity("environment", {"%": Decimal(1)}, 0, 100),
    "soil_temperature_c": Quantity("environment", {"C": Decimal(1)}, -60, 100),
    "air_temperature_c": Quantity("environment", {"C": Decimal(1)}, -60, 100),
    "wind_m_s": Quantity("environment", list_factors("speed", "m/s"), 0, 120),
}
# For each kind, groups of flags of which one at most can be true.
_FLAGS: dict[str, tuple[tuple[str, ...], ...]] = {
    "sound": (("A", "B", "C", "Z"), ("slow", "fast", "impulse"), ("hold",)),
    "mass": (("gross", "net"), ("stable",)),
    "penetration": (("hold",),),
    "environment": (),
}


def _wrap_in_list(value: object) -> object:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def _read_byte(value: object) -> object:
    """Take a byte as its character, as "STX" or "ETX", or in hex as "0x02"."""
    if isinstance(value, str) and re.fullmatch("0[xX][0-7][0-9a-fA-F]", value):
        return chr(int(value, 16))
    if type(value) is int and 0 < value < 128:
        return chr(value)
    return {"STX": "\x02", "ETX": "\x03"}.get(value, value) if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_wrap_in_list), Field(max_length=64)]
Byte = Annotated[str, BeforeValidator(_read_byte), Field(pattern=r"^[\x01-\x7f]$")]
Pattern = Annotated[str, Field(min_length=1, max_length=1000)]


class LineSettings(ConeSettings, StabilitySettings):
    preset: Annotated[str | None, Field(examples=["depth-pressure"])] = None
    kind: str
    columns: Names = ()
    separator: Annotated[str, Field(min_length=1, max_length=8)] | None = None
    pattern: Pattern | None = None
    frames: dict[str, Meaning] = Field(default_factory=dict)
    meanings: dict[str, Meaning] = Field(default_factory=dict)
    checksum: Annotated[str, Field(pattern=CHECKSUM)] | None = None
    number_width: Annotated[int, Field(ge=2, le=30)] | None = None
    start: Byte | None = None
    end: Byte | None = None
    implied_decimals: Annotated[int, Field(ge=0, le=9)] = 0
    decimal: Literal[".", ","] = "."
    encoding: Literal["ascii", "utf-8", "gbk"] = "ascii"
    units: dict[str, str] = Field(default_factory=dict)
    flags: Names = ()
    out_of_range: Pattern | None = None
    request: Annotated[str, Field(max_length=256)] = ""
    poll_interval_s: Annotated[float, Field(ge=0.02, le=2)] = 0.5

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("preset"), str):
            return given
        path = config.FOLDER / "presets" / "line.toml"
        presets = parse_toml(read_text(path), str(path))
        _must_be_among([given["preset"]], presets, "preset")
        preset = presets[given["preset"]]
        if given.get("pattern") or given.get("frames"):
            del preset["columns"]
        return preset | dict(given)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_kind(self.kind)
        if self.kind == "position":
            raise InputError(say("line.no_positions"), "kind")
        if sum(map(bool, (self.columns, self.pattern, self.frames))) != 1:
            raise InputError(say("line.columns_or_pattern"), "columns")
        if self.separator == self.decimal:
            raise InputError(say("line.separator_is_decimal"), "separator")
        if self.start and self.start == self.end:
            raise InputError(say("line.start_is_end"), "start")
        if self.out_of_range:
            _compile(self.out_of_range, "out_of_range")
        try:
            self.request.encode(self.encoding)
        except UnicodeEncodeError:
            raise InputError(say("line.bad_request", encoding=self.encoding), "request") from None
        self._check_values()
        self._check_forms()
        groups = _FLAGS.get(self.kind, ())
        _must_be_among(self.flags, [flag for group in groups for flag in group], "flags")
        for group in groups:
            if len(clash := [flag for flag in self.flags if flag in group]) > 1:
                raise InputError(say("line.only_one", names=", ".join(clash)), "flags")
        return self

    @property
    def is_own_kind(self) -> bool:
        return self.kind not in BUILT_IN_KINDS

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        """The values that a line may hold. Those of the user's own kind are kept as sent."""
        if not self.is_own_kind:
            return QUANTITIES
        return {name: Quantity(self.kind, {unit: Decimal(1)}) for name, unit in self.units.items()}

    @property
    def needs_teaching(self) -> bool:
        """Whether release 1.1.0 taught the pattern, which may pass over a unit or a status."""
        return bool(re.search(_OLD_TEACHING, self.pattern or ""))

    @cached_property
    def forms(self) -> Forms:
        """The frames that were taught, and those whose meaning was given later."""
        return Forms(self.meanings | self.frames, self.decimal, self.checksum)

    def _check_forms(self) -> None:
        if not self.frames:
            if self.meanings or self.checksum or self.number_width:
                raise InputError(say("line.needs_frames"), "frames")
            return
        if len(self.units) != 1 or not any(map(VALUE.search, self.frames)):
            raise InputError(say("line.needs_frames"), "frames")
        factors = self.quantities[next(iter(self.units))].factors
        for place, forms in (("frames", self.frames), ("meanings", self.meanings)):
            if len(json.dumps(forms, ensure_ascii=False)) + len(forms) > _MOST_FORM_TEXT:
                raise InputError(say("line.too_many_forms"), place)
            for form, meaning in forms.items():
                value = VALUE.search(form)
                try:
                    Forms({form: meaning}, self.decimal, self.checksum)
                except ValueError:
                    raise InputError(say("line.bad_form", form=form), place) from None
                if value["unit"] not in (None, *factors) if value else meaning in _WITH_VALUE:
                    raise InputError(say("line.bad_form", form=form), place)

    def _check_values(self) -> None:
        """Check the names of the values, and their units."""
        if self.pattern:
            place, others = "pattern", STATE_GROUPS if self.kind == "mass" else ()
            given = list(_compile(self.pattern, place).groupindex)
        elif self.frames:
            place, others, given = "units", (), list(self.units)
        else:
            place, others, given = "columns", (), [name for name in self.columns if name != SKIP]
        known = [name for name, quantity in QUANTITIES.items() if quantity.kind == self.kind]
        if self.is_own_kind:
            check_own_values(given, self.units, place)
            if not (known := given):
                raise InputError(say("line.no_own_value"), place)
        _must_be_among(given, [*known, *others], place)
        names = [name for name in given if name in known]
        if not names:
            raise InputError(say("line.no_value", names=", ".join(known)), place)
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(say("line.only_one", names=", ".join(repeated)), place)
        _must_be_among(self.units, names, "units")
        for name, unit in self.units.items():
            factors = self.quantities[name].factors
            if unit not in factors:  # no nearest: "mPa" is not nearly "MPa"
                units = ", ".join(factors)
                raise InputError(say("line.bad_unit", unit=unit, units=units), f"units.{name}")


def _must_be_among(names: Iterable[str], known: Iterable[str], place: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(describe_unknown("line.unknown_name", name, known), place)


def _compile(pattern: str, place: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(say("line.bad_pattern", cause=error), place) from error
