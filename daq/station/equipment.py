"""Models of measuring equipment and its calibration, from serial instruments to steel tapes."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, field_validator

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


class DisplayCheck(Model):
    """One comparison of an instrument's display with what was read from its port.

    `value` is a key of its samples. `shown` and `read` are both in `unit`. The check holds only
    for the driver and settings whose digest is `settings`.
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

    @field_validator("accuracy", mode="before")
    @classmethod
    def _drop_plus_minus(cls, accuracy: object) -> object:
        return accuracy.strip().removeprefix("±") if isinstance(accuracy, str) else accuracy

    @field_validator("range")
    @classmethod
    def _check_range(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] >= ends[1]:
            raise ValueError("must be [least, greatest]")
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
