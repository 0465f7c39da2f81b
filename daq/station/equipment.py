"""Models of measuring equipment and its calibration, from serial instruments to steel tapes."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, field_validator

from daq.base.dates import respell_date
from daq.base.validation import Model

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


class Calibration(Model):
    """An instrument's identity, range, accuracy and certificate.

    `range` is in `unit`, and so is `accuracy` unless `accuracy_unit` is given.

    `accuracy_unit` may be another unit of the quantity, `%` of the reading, or a clock's `s/d`.
    Whatever is left out is unknown.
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


class Equipment(Calibration):
    """An instrument or tool, with its id and its calibration."""

    id: Annotated[str, Field(min_length=1, max_length=100)]
