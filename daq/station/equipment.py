"""Models of measuring equipment and its calibration, from serial instruments to steel tapes."""

import re
import unicodedata
from datetime import date
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from daq.base.units import find_unit
from daq.base.validation import Model, respell_date

Label = Annotated[str, Field(max_length=200)]
Quantity = Literal[
    "",
    "length",
    "mass",
    "time",
    "pressure",
    "sound",
    "temperature",
    "humidity",
    "moisture",
    "wind",
    "angle",
    "rotation",
    "position",
    "speed",
    "area",
    "volume",
    "flow",
    "force",
    "torque",
    "power",
]

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_ACCURACY = re.compile(rf"(?:≤|<=)? *(?:±|\+/?-|\+)? *({_NUMBER}) *(.*)")
_CLASS = re.compile(r"(?:class|type)? *(\d+) *[级型]?", re.IGNORECASE)


def _narrow(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("。", ".").replace("−", "-").strip()


class DisplayCheck(Model):
    """One comparison of an instrument's display with what was read from its port.

    `value` is a key of its samples. `shown` and `read` are both in `unit`. The check holds only
    for the port, driver and settings whose digest is `settings`.
    """

    value: Label
    shown: Label
    read: Label
    unit: Label = ""
    agrees: bool
    time: AwareDatetime
    who: Label = ""
    settings: Label = ""


class Calibration(Model):
    """An instrument's identity, range, accuracy and certificate.

    `range` is in `unit`, and so is `accuracy` unless `accuracy_unit` is given.

    `accuracy_unit` may be another unit of the quantity, `%` of the reading, or a clock's `s/d`.
    Whatever is left out is unknown. `display_checks` has the latest check of each value.
    """

    name: Label = ""
    quantity: Quantity = ""
    model: Label = ""
    serial_number: Label = ""
    unit: Label = ""
    range: tuple[float, float] | None = None
    accuracy: Annotated[float, Field(gt=0)] | None = None
    accuracy_unit: Label = ""
    accuracy_class: Annotated[int, Field(ge=0)] | None = None
    certificate: Label = ""
    expires: date | None = None
    display_checks: Annotated[tuple[DisplayCheck, ...], Field(max_length=64)] = ()

    @field_validator("expires", mode="before")
    @classmethod
    def _respell_date(cls, day: object) -> object:
        return respell_date(day) if isinstance(day, str) else day

    @model_validator(mode="before")
    @classmethod
    def _read_accuracy(cls, data: object) -> object:
        """Take an accuracy as a certificate prints it, such as ±0.5 %, if all of it is known."""
        if not isinstance(data, dict) or not isinstance(text := data.get("accuracy"), str):
            return data
        if not (found := _ACCURACY.fullmatch(_narrow(text))):
            return data
        if not found[2]:
            return data | {"accuracy": found[1]}
        stated, own = (str(data.get(key) or "") for key in ("accuracy_unit", "unit"))
        unit = "s/d" if found[2] == "s/d" else find_unit(found[2], stated or own)
        if not unit or (stated and unit not in (stated, find_unit(stated))):
            return data
        return data | {
            "accuracy": found[1],
            "accuracy_unit": stated or ("" if unit == own else unit),
        }

    @field_validator("accuracy", mode="before")
    @classmethod
    def _refuse_other_accuracy(cls, given: object) -> object:
        if isinstance(given, str | bool) and not re.fullmatch(_NUMBER, str(given)):
            raise PydanticCustomError("accuracy_text", "must be a number with its unit")
        return given

    @field_validator("accuracy_class", mode="before")
    @classmethod
    def _read_class(cls, given: object) -> object:
        found = _CLASS.fullmatch(_narrow(given)) if isinstance(given, str) else None
        return found[1] if found else given

    @field_validator("range")
    @classmethod
    def _check_range(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] >= ends[1]:
            raise PydanticCustomError("range_order", "must be [least, greatest]")
        return ends

    @property
    def display_check(self) -> Literal["agrees", "differs", "none"]:
        if not self.display_checks:
            return "none"
        return "agrees" if all(each.agrees for each in self.display_checks) else "differs"


class Equipment(Calibration):
    """An instrument or tool, with its id and its calibration."""

    id: Annotated[str, Field(min_length=1, max_length=100)]


class Certificate(Model):
    """One line in the history of certificates. `of` is the id of an instrument or a tool."""

    of: Label
    number: Label = ""
    expires: date | None = None
    entered: date | None = None
    who: Label = ""
    why: Annotated[str, Field(max_length=1000)] = ""


class Retirement(Model):
    """An instrument or tool that has left the station, as it last was. `of` was its id.

    A tool has no `driver`. `replaced_by` is the id of the instrument that took its place.
    """

    of: Label
    removed: date | None = None
    who: Label = ""
    why: Annotated[str, Field(max_length=1000)] = ""
    driver: str = ""
    port: str = ""
    replaced_by: Label = ""
    calibration: Calibration = Calibration()
