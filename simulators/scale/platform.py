"""The base of simulated scales: the load, and how the display shows it."""

from collections.abc import Mapping
from typing import Any, ClassVar

from drivers.numbers import KG_PER
from simulators.simulator import Simulator


class Scale(Simulator):
    """A simulated scale. It shows its settings' `unit` if that is in `units`, or else the first."""

    units: ClassVar[tuple[str, ...]] = ("kg", "g", "lb")
    usual_load_kg = 612.5
    #: How many digits the display has, and how many may follow the point.
    digits = 6
    most_decimals = 2

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self.values = {"mass_kg": self.usual_load_kg}
        self.unit = str(settings["unit"]) if settings.get("unit") in self.units else self.units[0]
        self._removed_kg = 0.0
        self._tared = False

    def zero(self, *, as_tare: bool) -> None:
        """Make the present load read as zero, as a tare or not."""
        self._removed_kg, self._tared = self.values.get("mass_kg", 0.0), as_tare

    @property
    def amount(self) -> float:
        """The load after zero or tare, in the displayed unit."""
        return (self.values.get("mass_kg", 0.0) - self._removed_kg) / float(KG_PER[self.unit])

    @property
    def sign(self) -> str:
        return "-" if self.amount < 0 else "+"

    @property
    def magnitude(self) -> str:
        """The displayed digits, with as many decimals as fit.

        All nines if the load is too large.
        """
        for decimals in range(self.most_decimals, -1, -1):
            text = f"{abs(self.amount):.{decimals}f}"
            if len(text.replace(".", "")) <= self.digits:
                return text
        return "9" * self.digits

    @property
    def is_over(self) -> bool:
        return "out-of-range" in self.flags or abs(self.amount) >= 10**self.digits - 1

    @property
    def is_moving(self) -> bool:
        return "unstable" in self.flags

    @property
    def is_net(self) -> bool:
        return self._tared or "net" in self.flags
