"""Infer that a weight is stable, for instruments that do not say. Time counts, not frames."""

import math
from collections import deque
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from drivers.driver import Settings

# Nothing is known of a load that went unreported for longer.
_LONGEST_GAP_S = 2.0
# A busy computer stamps a frame late, so the time between two proves nothing by itself.
_FEWEST_FRAMES = 3


class StabilitySettings(Settings):
    """The band is by default one unit of the last digit sent."""

    stable_after_s: Annotated[float, Field(ge=0.5, le=10)] = 1.5
    stable_band_kg: Annotated[float, Field(ge=0)] | None = None


class StabilityDetector:
    def __init__(self, settings: StabilitySettings) -> None:
        self._after_s = settings.stable_after_s
        band_kg = settings.stable_band_kg
        self._band_kg = None if band_kg is None else Decimal(str(band_kg))
        self._changes: deque[tuple[float, Decimal]] = deque(maxlen=2000)
        self._latest_kg: deque[Decimal] = deque(maxlen=_FEWEST_FRAMES)
        self._latest_s = -math.inf

    def reset(self) -> None:
        self._changes.clear()
        self._latest_kg.clear()

    def is_stable(self, shown: Decimal, kg_per_unit: Decimal, at_s: float) -> bool:
        """Takes the next weight. True if all have been within the band for `stable_after_s`."""
        if at_s - self._latest_s > _LONGEST_GAP_S:
            self.reset()
        self._latest_s = at_s
        changes, mass_kg = self._changes, shown * kg_per_unit
        self._latest_kg.append(mass_kg)
        if not changes or changes[-1][1] != mass_kg:
            changes.append((at_s, mass_kg))
        start_s = at_s - self._after_s
        while len(changes) > 1 and changes[1][0] <= start_s:
            changes.popleft()
        if changes[0][0] > start_s or len(self._latest_kg) < _FEWEST_FRAMES:
            return False
        last_digit_kg = kg_per_unit.scaleb(int(shown.as_tuple().exponent))
        masses_kg = [*self._latest_kg, *(each for _, each in changes)]
        band_kg = last_digit_kg if self._band_kg is None else self._band_kg
        return max(masses_kg) - min(masses_kg) <= band_kg
