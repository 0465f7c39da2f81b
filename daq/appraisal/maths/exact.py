"""Arithmetic on readings as they were written, so that 64.1 − 54.1 is 10 and no less."""

import statistics
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import isqrt, lcm

_ROOT_DIGITS = 10**40


@lru_cache(maxsize=4096)
def to_fraction(number: float) -> Fraction:
    """Give the shortest decimal that makes this float: what was typed, or was displayed."""
    return Fraction(Decimal(repr(number)))


def mean(values: Sequence[Fraction]) -> Fraction:
    common = lcm(*(each.denominator for each in values))  # far quicker than adding fractions
    total = sum(each.numerator * (common // each.denominator) for each in values)
    return Fraction(total, common * len(values))


def sample_sd(values: Sequence[Fraction]) -> Fraction:
    """Compute the SD over n − 1. It is exact if it is rational, and else good to 40 decimals."""
    variance = statistics.variance(values)
    top, bottom = variance.as_integer_ratio()
    return Fraction(isqrt(top * bottom * _ROOT_DIGITS**2), bottom * _ROOT_DIGITS)


def format_rounded(value: Fraction, decimals: int) -> str:
    """Write a number rounded once, half to even, in decimal (GB/T 8170)."""
    scaled: int = round(value * 10**decimals)
    digits = str(abs(scaled)).zfill(decimals + 1)
    point = len(digits) - decimals
    return "-" * (scaled < 0) + f"{digits[:point]}.{digits[point:]}".rstrip(".")


def format_number(value: Fraction | float) -> str:
    """Write a number with no exponent and no trailing zeros."""
    if type(value) is int:
        return str(value)
    number = value if isinstance(value, Fraction) else to_fraction(value)
    return format_rounded(number, 10).rstrip("0").rstrip(".")
