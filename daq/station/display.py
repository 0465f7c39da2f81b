"""Compare what a person reads on an instrument's display with what was read from its port."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from statistics import median_low

from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say

_STEADY_SHARE = Decimal("0.05")


def parse_shown(text: str, place: str = "shown") -> Decimal:
    """Read a displayed number as it was typed. Its last digit is the display's step."""
    plain = unicodedata.normalize("NFKC", text).replace("。", ".").replace("−", "-").strip()
    # A space between digits is a thousands mark, or else it may be a point that was mistyped.
    plain = re.sub(r"(?<!\d)\s+|\s+(?=\D|\d{3}(?!\d))", "", plain)
    if not re.fullmatch(r"[+-]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})", plain, re.ASCII):
        raise InputError(say("setup.not_a_number", given=text[:40]), place)
    return Decimal(plain)


def get_step(shown: Decimal) -> Decimal:
    return Decimal(1).scaleb(int(shown.as_tuple().exponent))


def is_among(shown: Decimal, readings: Sequence[Decimal]) -> bool:
    """Tell whether a display could have shown this while the port gave these readings.

    A display that wavers, as a sound level does, need not show the very numbers that are sent.
    """
    margin = get_step(shown) / 2
    if any(abs(each - shown) <= margin for each in readings):
        return True
    low, high = min(readings), max(readings)
    return low <= shown <= high and high - low <= _STEADY_SHARE * abs(shown)


def compare_display(shown: Decimal, readings: Sequence[Decimal]) -> tuple[Decimal, Message | None]:
    """Give the reading that stands against the display, and the likely cause if they differ.

    `readings` are the latest ones, in the display's unit. A check that could show nothing is
    refused.
    """
    if abs(shown) < 5 * get_step(shown):
        raise InputError(say("setup.check_near_zero"), "shown")
    if not readings:
        raise ConflictError(say("setup.check_no_readings"))
    if is_among(shown, readings):
        return min(readings, key=lambda each: abs(each - shown)), None
    if min(readings) < shown < max(readings):
        raise ConflictError(say("setup.check_unsteady"))
    read = median_low(readings)
    return read, say(f"setup.cause_{_guess_cause(shown, read)}")


def _guess_cause(shown: Decimal, read: Decimal) -> str:
    def list_digits(number: Decimal) -> str:
        return "".join(map(str, number.as_tuple().digits)).strip("0")

    def is_times(factor: Decimal) -> bool:
        return any(abs(read / shown / each - 1) < 0.002 for each in (factor, 1 / factor))

    if is_times(Decimal(-1)):
        return "sign"
    if any(is_times(Decimal(10) ** power) for power in range(1, 7)):
        return "point"
    if list_digits(shown)[::-1] == list_digits(read):
        return "order"
    others = ("0.45359237", "0.5", "9.80665", "4.4482216")  # lb, 斤, kgf and lbf
    return "unit" if any(is_times(Decimal(each)) for each in others) else "unknown"
