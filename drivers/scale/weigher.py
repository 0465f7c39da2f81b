"""What scales share: units, overload and stability."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from daq.base.samples import Reading
from daq.base.text import say
from drivers.framing import LineDecoder, UnusableFrameError
from drivers.numbers import KG_PER, parse_number, to_float
from drivers.stability import StabilityDetector, StabilitySettings

MassUnit = Literal["kg", "g", "mg", "t", "lb", "oz", "ozt", "ct"]


class ScaleSettings(StabilitySettings):
    """The settings of any scale.

    `unit` is for frames that carry none: a unit in the frame always wins. `infer_stability` passes
    over the scale's own flag, which some never raise.
    """

    unit: MassUnit | None = None
    capacity_kg: Annotated[float, Field(gt=0)] | None = None
    infer_stability: bool = False


class Weigher:
    def __init__(self, settings: ScaleSettings) -> None:
        self._settings = settings
        self._stability = StabilityDetector(settings)

    def out_of_range(self) -> Reading:
        self._stability.reset()
        return Reading("mass", {}, ("out-of-range",))

    def weigh(
        self,
        shown: Decimal,
        at_s: float,
        *,
        unit: str | None = None,
        stable: bool | None = None,
        basis: str | None = None,
    ) -> Reading:
        """Make a reading of a weight.

        `basis` is "gross" or "net". What the frame does not say is None.
        """
        unit = unit or self._settings.unit
        if not unit:
            raise UnusableFrameError(say("drivers.no_unit"))
        if not (kg_per_unit := KG_PER.get(unit.lower())):
            raise UnusableFrameError(say("scale.not_a_mass", unit=unit))
        mass_kg = to_float(shown * kg_per_unit)
        if self._settings.capacity_kg and abs(mass_kg) > self._settings.capacity_kg:
            self._stability.reset()
            return Reading("mass", {}, ("out-of-range", "inferred"))
        inferred = "inferred" if stable is None or self._settings.infer_stability else None
        if inferred:
            stable = self._stability.is_stable(shown, kg_per_unit, at_s)
        flags = ("stable" if stable else "unstable", basis, inferred)
        return Reading("mass", {"mass_kg": mass_kg}, tuple(filter(None, flags)))


class ScaleLines(LineDecoder):
    def __init__(self, settings: ScaleSettings) -> None:
        super().__init__()
        self.weigher = Weigher(settings)

    def weigh(
        self, value: str, unit: str | None, stable: bool | None = None, basis: str | None = None
    ) -> Reading:
        """Make a reading of the number in the line that has just arrived."""
        shown = parse_number(value)
        return self.weigher.weigh(shown, self.at_s, unit=unit, stable=stable, basis=basis)
