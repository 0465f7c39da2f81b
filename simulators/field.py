"""Made-up events in a field for simulators to sense: a load, a push, a pass of a machine."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from random import Random

from pyproj import Geod

from simulators.simulator import Simulator

Position = tuple[float, float]
#: From seconds since it began, to what an instrument senses, and whether it is in motion.
Act = Callable[[float], tuple[dict[str, float], bool]]

#: Brisker than a person should push, to keep the demo short, but too slow to be doubted.
PUSH_SPEED_CM_S = 7.5
DRIVE_M = 44.0
DRIVE_SPEED_M_S = 0.5
#: The receiver's clock runs this much faster, so that a run of 88 s takes 18.
TIME_LAPSE = 5
DRIVE_S = DRIVE_M / DRIVE_SPEED_M_S / TIME_LAPSE

_SETTLING_S = 1.0
_DOWN_SHARE = 0.8  # of a push's time
_EARTH = Geod(ellps="WGS84")
_chance = Random(1)


class Actor:
    """Makes a simulator sense one act after another. Pass its `tick` to `simulate`."""

    def __init__(self, simulator: Simulator, at_rest: Act) -> None:
        self.simulator = simulator
        self._at_rest = self._act = self._playing = at_rest
        self._began_s = self._last_s = self._stalled_s = 0.0
        now = datetime.now(UTC)
        self._first_s = now.hour * 3600 + now.minute * 60 + now.second

    def perform(self, act: Act | None) -> None:
        """Start an act at the next tick. None returns the simulator to rest."""
        self._act = act or self._at_rest

    def tick(self, elapsed_s: float) -> None:
        """Set the simulator's values and flags for this moment of the act.

        An act waits while the computer stalls, or a drive would have a gap in it.
        """
        if interval_s := self.simulator.interval_s:
            self._stalled_s += max(elapsed_s - self._last_s - 2 * interval_s, 0)
        self._last_s, elapsed_s = elapsed_s, elapsed_s - self._stalled_s
        if self._playing is not self._act:
            self._playing, self._began_s = self._act, elapsed_s
        values, is_moving = self._playing(elapsed_s - self._began_s)
        if "lat" in values:
            values["time_of_day_s"] = (self._first_s + TIME_LAPSE * elapsed_s) % 86400
        self.simulator.values = values
        self.simulator.flags = frozenset({"unstable"} if is_moving else ())


def waver(**middles_and_swings: tuple[float, float]) -> Act:
    """Make an act in which each named value swings about its middle."""

    def act(at_s: float) -> tuple[dict[str, float], bool]:
        wave = 0.6 * math.sin(0.9 * at_s) + 0.3 * math.sin(2.3 * at_s) + _chance.gauss(0, 0.05)
        return {k: mid + swing * wave for k, (mid, swing) in middles_and_swings.items()}, False

    return act


def hold_load(mass_kg: float) -> Act:
    """Make an act in which a load is put on a scale, swings and settles."""

    def act(at_s: float) -> tuple[dict[str, float], bool]:
        swing = max(1 - at_s / _SETTLING_S, 0) * math.cos(9 * at_s)
        return {"mass_kg": mass_kg * (1 - swing)}, bool(mass_kg) and at_s < _SETTLING_S

    return act


def compute_push_s(depth_cm: float) -> float:
    """Compute how long one push takes, with its pause and its way out."""
    return depth_cm / PUSH_SPEED_CM_S / _DOWN_SHARE


def push_cone(depth_cm: float, firmness_kpa: float, pushes: int = 1) -> Act:
    """Make an act of pushes, each a pause, down to `depth_cm` and out again. Then it rests."""

    def act(at_s: float) -> tuple[dict[str, float], bool]:
        number, phase = divmod(min(at_s / compute_push_s(depth_cm or 1), pushes), 1)
        share = max(min((phase - 0.08) / _DOWN_SHARE, (1 - phase) / 0.12), 0)
        local_kpa = firmness_kpa * (1 + 0.08 * math.sin(2.4 * number)) * _chance.gauss(1, 0.03)
        pressure_kpa = local_kpa * (1 - math.exp(-5 * share)) if phase <= 0.88 else 0
        return {"depth_cm": round(share * depth_cm, 1), "pressure_kpa": round(pressure_kpa)}, False

    return act


def stand_at(place: Position) -> Act:
    """Make an act in which the antenna stands still."""
    return lambda _: (_compute_position(place, 0, 0, 0), False)


def drive(a: Position, b: Position) -> Act:
    """Make an act that drives `DRIVE_M` from A towards B, weaving a few centimetres, and stops."""
    bearing, _, _ = _EARTH.inv(a[1], a[0], b[1], b[0])
    phase = _chance.uniform(0, math.tau)

    def act(at_s: float) -> tuple[dict[str, float], bool]:
        along_m = DRIVE_M * min(at_s / DRIVE_S, 1)
        offset_m = 0.025 * math.sin(along_m / 2.2 + phase) + 0.01 * math.sin(along_m / 0.7)
        return _compute_position(a, bearing, along_m, offset_m), False

    return act


def _compute_position(
    origin: Position, bearing: float, along_m: float, offset_m: float
) -> dict[str, float]:
    """Compute a position along and beside a line from `origin`, with a receiver's noise."""
    along_m, offset_m = (each + _chance.gauss(0, 0.004) for each in (along_m, offset_m))
    turn = math.degrees(math.atan2(offset_m, along_m))
    lon, lat, _ = _EARTH.fwd(origin[1], origin[0], bearing + turn, math.hypot(along_m, offset_m))
    return {"lat": lat, "lon": lon}
