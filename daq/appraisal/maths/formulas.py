"""The outlines' formulas. Rates are in percent. Callers rule out a zero divisor."""

from collections.abc import Sequence
from fractions import Fraction
from math import fsum, log10

from daq.appraisal.maths.exact import mean, sample_sd, to_fraction

GRAVITY_M_S2 = Fraction("9.8")  # the outline's figure, not the standard one


def to_percent(part: Fraction | int, whole: Fraction | int) -> Fraction:
    return 100 * Fraction(part) / whole


def compute_variation_percent(values: Sequence[Fraction]) -> Fraction:
    return to_percent(sample_sd(values), mean(values))


def compute_cover_percent(before: Sequence[Fraction], after: Sequence[Fraction]) -> Fraction:
    return to_percent(mean(before) - mean(after), mean(before))


def compute_disturbance_percent(
    strip_widths: Sequence[Fraction], strips_in_both_passes: Fraction, working_width: Fraction
) -> Fraction:
    return to_percent(strips_in_both_passes * mean(strip_widths), 2 * working_width)


def compute_moisture_percent(wet: Fraction, dry: Fraction, tin: Fraction) -> Fraction:
    """Compute the water as a share of the dry mass. `wet` and `dry` include the tin."""
    return to_percent(wet - dry, dry - tin)


def compute_ground_pressure_kpa(mass_kg: Fraction, area_m2: Fraction) -> Fraction:
    return GRAVITY_M_S2 * mass_kg / area_m2 / 1000


def compute_speed_km_h(length_m: Fraction, time_s: Fraction) -> Fraction:
    return Fraction("3.6") * length_m / time_s


def weighted_mean(values: Sequence[Fraction], weights: Sequence[Fraction]) -> Fraction:
    return mean([v * w for v, w in zip(values, weights, strict=True)]) / mean(weights)


def energy_mean_db(levels_db: Sequence[float]) -> Fraction:
    """Average sound levels by their energy. A steady level is its own mean exactly."""
    loudest = max(levels_db)
    share = fsum(10 ** ((level - loudest) / 10) for level in levels_db) / len(levels_db)
    return to_fraction(loudest) + to_fraction(10 * log10(share))
