"""Combine uncertainties to first order, for sources that are independent of each other."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import floor, hypot, log10, sqrt
from statistics import stdev

COVERAGE_FACTOR = 2


def combine_standard(sources: Iterable[tuple[float, float]]) -> float:
    """Combine pairs of a standard uncertainty and its sensitivity coefficient."""
    return hypot(*(standard * sensitivity for standard, sensitivity in sources))


def standardise_limit(half_width: float) -> float:
    """Give the standard uncertainty of an error that may lie anywhere within ± a limit."""
    return half_width / sqrt(3)


def standardise_mean(readings: Sequence[Fraction | float]) -> float:
    """Give the standard uncertainty of the mean of two or more readings."""
    return stdev(map(float, readings)) / sqrt(len(readings))


def standardise_sd(sd: float, count: int) -> float:
    """Give the standard uncertainty of an SD that was found from `count` normal readings."""
    return sd / sqrt(2 * (count - 1))


def count_decimals(expanded: float) -> int:
    """Count the decimals that show two significant digits of a positive number. Tens give -1."""
    return 1 - floor(log10(float(f"{expanded:.1e}")))
