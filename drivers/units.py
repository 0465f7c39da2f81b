"""Exact factors from an instrument's units to those of a sample, and numbers as they are sent."""

from decimal import Decimal

#: A decimal with no sign, in a pattern. The limits keep every result finite.
DIGITS = r"(?:[0-9]{1,12}(?:\.[0-9]{0,12})?|\.[0-9]{1,12})"
#: The sign may stand apart from the digits.
NUMBER = rf"[+-]? *{DIGITS}"


def _exact(**factors: str) -> dict[str, Decimal]:
    return {unit: Decimal(factor) for unit, factor in factors.items()}


KG_PER = _exact(
    kg="1",
    g="0.001",
    mg="0.000001",
    t="1000",
    lb="0.45359237",
    oz="0.028349523125",
    ozt="0.0311034768",
    ct="0.0002",
)
N_PER = _exact(
    N="1", kN="1000", kgf="9.80665", tf="9806.65", lbf="4.4482216152605", klbf="4448.2216152605"
)
KPA_PER = _exact(kPa="1", Pa="0.001", MPa="1000", bar="100", psi="6.894757293168361") | {
    "kgf/cm2": Decimal("98.0665"),
    "N/cm2": Decimal(10),
}
CM_PER = _exact(cm="1", mm="0.1", m="100") | {"in": Decimal("2.54")}


def number(text: str) -> Decimal:
    """Text that fits `NUMBER`. A `Decimal`, so that 26.9 g is 0.0269 kg to the last digit."""
    return Decimal(text.replace(" ", ""))


def plain(amount: Decimal) -> float:
    """As a sample holds it: a float that is never -0.0."""
    return float(amount) + 0.0
