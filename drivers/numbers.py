"""Exact factors from an instrument's units to those of a sample, and numbers as they are sent."""

from decimal import Decimal

from daq.base.units import QUANTITIES

#: A decimal with no sign, in a pattern. The limits keep every result finite.
DIGITS = r"(?:[0-9]{1,12}(?:\.[0-9]{0,12})?|\.[0-9]{1,12})"
#: The sign may stand apart from the digits.
NUMBER = rf"[+-]? *{DIGITS}"


def list_factors(quantity: str, wanted: str) -> dict[str, Decimal]:
    """Give, for each unit of a quantity, what to multiply by to get the unit `wanted`."""
    sizes = QUANTITIES[quantity].sizes
    ratios = {unit: size / sizes[wanted] for unit, size in sizes.items()}
    return {unit: Decimal(each.numerator) / each.denominator for unit, each in ratios.items()}


KG_PER = list_factors("mass", "kg")
N_PER = list_factors("force", "N")
KPA_PER = list_factors("pressure", "kPa")
CM_PER = list_factors("length", "cm")


def parse_number(text: str) -> Decimal:
    """Text that fits `NUMBER`. A `Decimal`, so that 26.9 g is 0.0269 kg to the last digit."""
    return Decimal(text.replace(" ", ""))


def to_float(amount: Decimal) -> float:
    """As a sample holds it: a float that is never -0.0."""
    return float(amount) + 0.0
