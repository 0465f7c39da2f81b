"""A Modbus device's keys in the station file, and the presets that fill them in."""

import tomllib
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

import config
from daq.base.errors import InputError
from daq.base.kinds import BUILT_IN_KINDS, check_kind
from daq.base.samples import Kind
from daq.base.text import say
from daq.base.validation import Model, describe_unknown
from drivers.numbers import KG_PER
from drivers.own_kind import check_own_values
from drivers.scale.weigher import ScaleSettings

MAX_REGISTERS = 125
_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}

# What a register may hold: the kind of sample, and the values that are possible at all.
QUANTITIES: dict[str, tuple[Kind, float, float]] = {
    "moisture_percent": ("environment", 0, 100),
    "soil_temperature_c": ("environment", -60, 90),
    "air_temperature_c": ("environment", -60, 90),
    "humidity_percent": ("environment", 0, 100),
    "wind_m_s": ("environment", 0, 80),
    "level_db": ("sound", 10, 170),
    "gross_mass": ("mass", -1e6, 1e6),
    "net_mass": ("mass", -1e6, 1e6),
}
_ANY_NUMBER = (-1e15, 1e15)

Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Bits = tuple[Annotated[int, Field(ge=0, le=15)], ...]
Scale = Annotated[float, Field(ge=1e-9, le=1e9)]


@cache
def load_presets() -> dict[str, dict[str, Any]]:
    return tomllib.loads((config.FOLDER / "presets" / "modbus.toml").read_text(encoding="utf-8"))


def _parse_number(value: object) -> object:
    return int(value) if value in ("3", "4", "03", "04") else value


class Register(Model):
    """Where one value lies in the device.

    `at` is the address on the wire, from 0: what a manual calls 40007 is 6.
    """

    at: Word
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] | None = None
    scale: Scale | None = None
    low_word_first: bool = False

    @property
    def end(self) -> int:
        return self.at + (2 if self.type and self.type.endswith("32") else 1)


class Status(Model):
    """A word of flags. Each key lists the bits, of which any one means it."""

    at: Word
    fault: Bits = ()
    out_of_range: Bits = ()
    negative: Bits = ()
    stable: Bits = ()


class ModbusSettings(ScaleSettings):
    """With no `address`, the factory address is asked and a reply from any address counts."""

    preset: Annotated[str | None, Field(examples=list(load_presets()))] = None
    address: Annotated[int, Field(ge=1, le=247)] | None = None
    function: Annotated[Literal[3, 4], BeforeValidator(_parse_number)]
    registers: Annotated[dict[str, Register], Field(min_length=1)]
    status: Status | None = None
    count: Annotated[int, Field(ge=1, le=MAX_REGISTERS)] | None = None
    poll_interval_s: Annotated[float, Field(ge=0.05, le=3600)] = 1.0
    scale: Scale | None = None
    weighting: Literal["A", "B", "C", "Z"] | None = None
    response: Literal["slow", "fast", "impulse"] | None = None
    declared_kind: str | None = Field(default=None, alias="kind")
    units: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, keys: Any) -> Any:
        name = keys.get("preset") if isinstance(keys, dict) else None
        if name is None:
            if isinstance(keys, dict) and not keys:
                message = say("modbus.no_map", presets=", ".join(load_presets()))
                raise InputError(message, "preset")
            return keys
        if str(name) not in load_presets():
            raise InputError(
                describe_unknown("modbus.no_preset", str(name), load_presets()), "preset"
            )
        return {
            key: value for key, value in load_presets()[name].items() if key != "factory"
        } | keys

    @model_validator(mode="after")
    def _is_one_reading(self) -> Self:
        if self.declared_kind is not None:
            check_kind(self.declared_kind)
        if self.is_own_kind:
            check_own_values(self.registers, self.units, "registers")
        else:
            self._check_built_in_values()
        needed = len(self._find_span())
        if needed > (self.count or MAX_REGISTERS) or self.block.stop > 0x10000:
            message = say("modbus.too_far_apart", needed=needed, limit=self.count or MAX_REGISTERS)
            raise InputError(message, "registers")
        for key, kind in (
            ("unit", "mass"),
            ("scale", "mass"),
            ("weighting", "sound"),
            ("response", "sound"),
        ):
            if getattr(self, key) and self.kind != kind:
                raise InputError(say("modbus.other_kind", kind=kind), key)
        if self.kind == "mass":
            (register,) = self.registers.values()
            if not self.unit or bool(self.scale) == bool(register.scale):
                raise InputError(say("modbus.weight_unknown"), "scale" if self.unit else "unit")
        return self

    def _check_built_in_values(self) -> None:
        for name in self.registers.keys() - QUANTITIES.keys():
            raise InputError(describe_unknown("input.unknown_key", name, QUANTITIES), "registers")
        kinds = [QUANTITIES[name][0] for name in self.registers]
        if set(kinds) != {self.kind} or kinds.count("mass") > 1:
            raise InputError(say("modbus.mixed_kinds"), "registers")
        if self.units:
            raise InputError(say("modbus.units_not_own"), "units")

    @property
    def kind(self) -> Kind:
        return self.declared_kind or QUANTITIES[next(iter(self.registers))][0]

    @property
    def is_own_kind(self) -> bool:
        return self.declared_kind not in (None, *BUILT_IN_KINDS)

    def get_limits(self, name: str) -> tuple[float, float]:
        """Give the least and the greatest value that a register can mean."""
        return _ANY_NUMBER if self.is_own_kind else QUANTITIES[name][1:]

    @property
    def block(self) -> range:
        """The registers of the one request, so that a reply can be understood on its own."""
        span = self._find_span()
        return range(span.start, span.start + (self.count or len(span)))

    @property
    def asked_address(self) -> int:
        return self.address or self._get_factory_setting("address", 1)

    @property
    def factory_baud(self) -> int:
        return self._get_factory_setting("baud", 9600)

    @property
    def to_sample_unit(self) -> Decimal:
        return KG_PER[self.unit or "kg"]

    def get_size_of_count(self, name: str) -> Decimal:
        return Decimal(str(self.registers[name].scale or self.scale or 1)).normalize()

    def get_struct_format(self, name: str) -> str:
        """Give a register's `struct` format.

        Where no type is given, whatever can be negative is signed.
        """
        usual = "int16" if self.get_limits(name)[0] < 0 else "uint16"
        return _FORMATS[self.registers[name].type or usual]

    def _get_factory_setting(self, key: str, otherwise: int) -> int:
        return int(load_presets().get(self.preset or "", {}).get("factory", {}).get(key, otherwise))

    def _find_span(self) -> range:
        spans = [(register.at, register.end) for register in self.registers.values()]
        if self.status:
            spans.append((self.status.at, self.status.at + 1))
        return range(min(start for start, _ in spans), max(end for _, end in spans))
