"""Units of readings and instruments, and exact conversion between them."""

from fractions import Fraction

# Each quantity's units, as multiples of a common base.
UNITS: dict[str, dict[str, Fraction]] = {
    "length": {"mm": Fraction(1, 1000), "cm": Fraction(1, 100), "m": Fraction(1)},
    "mass": {"mg": Fraction(1, 1000), "g": Fraction(1), "kg": Fraction(1000), "t": Fraction(10**6)},
    "time": {"s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)},
    "pressure": {"Pa": Fraction(1, 1000), "kPa": Fraction(1), "MPa": Fraction(1000)},
    "sound": {"dB": Fraction(1), "dB(A)": Fraction(1)},
    "temperature": {"°C": Fraction(1), "℃": Fraction(1)},
    "humidity": {"%RH": Fraction(1), "%": Fraction(1)},
    "moisture": {"%": Fraction(1)},
    "wind": {"m/s": Fraction(1)},
    "angle": {"°": Fraction(1)},
    "rotation": {"r/min": Fraction(1), "1/min": Fraction(1)},
    "position": {},
}


def quantity_of(unit: str) -> str:
    """The quantity that `unit` stands for, or "" if it could be several or none."""
    return "" if unit == "%" else next((name for name in UNITS if unit in UNITS[name]), "")


def factor(given: str, wanted: str) -> Fraction | None:
    """What to multiply by to turn `given` into `wanted`. None if they measure different things."""
    if given == wanted:
        return Fraction(1)
    for sizes in UNITS.values():
        if given in sizes and wanted in sizes:
            return sizes[given] / sizes[wanted]
    return None
