"""What makes an instrument traceable, be it on a serial port or a steel tape."""

from datetime import date
from typing import Annotated

from pydantic import Field

from daq.validation import Model

Label = Annotated[str, Field(max_length=200)]


class Calibration(Model):
    """`range` and `accuracy` are in `unit`. Whatever is left out is unknown."""

    name: Label = ""
    quantity: Label = ""
    model: Label = ""
    serial_number: Label = ""
    unit: Label = ""
    range: tuple[float, float] | None = None
    accuracy: Annotated[float, Field(gt=0)] | None = None
    accuracy_class: Annotated[int, Field(ge=0)] | None = None
    certificate: Label = ""
    expires: date | None = None


class Equipment(Calibration):
    id: Annotated[str, Field(min_length=1, max_length=100)]
