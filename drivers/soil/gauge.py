"""What force gauges share: units, the sign of a push, and the cone that makes it a pressure."""

import math
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.base.errors import InputError
from daq.base.samples import Reading
from daq.base.text import Message, say
from drivers.driver import Settings
from drivers.framing import UnusableFrameError
from drivers.numbers import N_PER, to_float

ForceUnit = Literal["N", "kN", "kgf", "tf", "lbf", "klbf"]
OVERLOAD = Reading("penetration", {}, ("out-of-range",))

_CONE_DIAMETERS_MM = {"asae-small": 12.83, "asae-large": 20.27}  # ASAE S313.3
_N_PER = {unit.lower(): factor for unit, factor in N_PER.items()}  # gauges write "lbF"
_PULLING_N = -20.0


class ConeSettings(Settings):
    """The cone's base, given in one way at most. The limits catch a figure in cm or cm²."""

    cone: Literal["asae-small", "asae-large"] | None = None
    cone_diameter_mm: Annotated[float, Field(ge=5, le=100)] | None = None
    cone_area_mm2: Annotated[float, Field(ge=20, le=8000)] | None = None

    @model_validator(mode="after")
    def _require_one_cone(self) -> Self:
        if sum(map(bool, (self.cone, self.cone_diameter_mm, self.cone_area_mm2))) > 1:
            raise InputError(say("gauge.two_cones"), "cone")
        return self

    def pressure_kpa(self, force_n: float) -> float | None:
        diameter_mm = _CONE_DIAMETERS_MM[self.cone] if self.cone else self.cone_diameter_mm
        area_mm2 = math.pi * diameter_mm**2 / 4 if diameter_mm else self.cone_area_mm2
        return force_n * 1000 / area_mm2 if area_mm2 else None


class GaugeSettings(ConeSettings):
    """The settings of any force gauge.

    `unit` is for replies that carry none: a unit in the reply always wins.
    """

    unit: ForceUnit | None = None
    invert: bool = False
    capacity_n: Annotated[float, Field(gt=0)] | None = None


def make_push_reading(
    settings: GaugeSettings, shown: Decimal, unit: str | None = None, *, held: bool = False
) -> tuple[Reading, Message | None]:
    """Make the reading and its notice.

    `shown` is positive in compression, unless `invert` is set.
    """
    unit = unit or settings.unit
    if not unit:
        raise UnusableFrameError(say("drivers.no_unit"))
    if not (n_per_unit := _N_PER.get(unit.lower())):
        raise UnusableFrameError(say("gauge.unknown_unit", unit=unit))
    force_n = to_float((-shown if settings.invert else shown) * n_per_unit)
    if settings.capacity_n and abs(force_n) > settings.capacity_n:
        return Reading("penetration", {}, ("out-of-range", "inferred")), None
    values = {"force_n": force_n}
    notice = None
    if (pressure_kpa := settings.pressure_kpa(force_n)) is None:
        notice = say("gauge.no_cone")
    else:
        values["pressure_kpa"] = pressure_kpa
        if held:
            notice = say("gauge.peak_mode")
        elif force_n < _PULLING_N:
            notice = say("gauge.pulling")
    return Reading("penetration", values, ("hold",) if held else ()), notice
