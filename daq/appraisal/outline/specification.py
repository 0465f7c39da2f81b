"""Compare two values of a specification: design and found, or old and new."""

import re
import unicodedata
from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field

from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.outline.forms import LACKING, FormField
from daq.appraisal.outline.limits import format_fairly
from daq.base.text import Text, say
from daq.base.units import find_quantity
from daq.base.validation import Model

_NUMBER = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)")
Positive = Annotated[float, Field(gt=0)]


class Tolerance(Model):
    """How far the design value `key` may differ. With neither figure, it may not at all."""

    row: int
    key: str
    percent: Positive | None = None
    within: Positive | None = None  # in the value's own unit

    @property
    def is_loose(self) -> bool:
        return bool(self.percent or self.within)

    def word_requirement(self, field: FormField) -> Text:
        if not self.is_loose:
            return say("limit.same")
        unit = "%" if self.percent else field.unit
        text = f"± {format_number(self.percent or self.within or 0)} {unit}"
        return Text(en=text, zh=text)

    def compare(self, first: Any, second: Any) -> tuple[bool, str]:
        """Say whether two values agree, and the deviation. In "80×400" each number counts."""
        if LACKING in (first, second) or isinstance(first, bool):
            return to_count(first) == to_count(second), ""
        if isinstance(first, str):
            one, other = fold_text(first), fold_text(second)
            if _NUMBER.fullmatch(one) and _NUMBER.fullmatch(other):
                return self.compare(Fraction(one), Fraction(other))
            if not self.is_loose or _NUMBER.sub("0", one) != _NUMBER.sub("0", other):
                return one == other, ""
            pairs = zip(_NUMBER.findall(one), _NUMBER.findall(other), strict=True)
            results = [self.compare(Fraction(a), Fraction(b)) for a, b in pairs]
            return all(fits for fits, _ in results), ", ".join(text for _, text in results)
        base, value = (x if isinstance(x, Fraction) else to_fraction(x) for x in (first, second))
        if not self.is_loose or (self.percent and not base):
            return base == value, ""
        most = to_fraction(self.percent or self.within or 0)
        deviation = 100 * (value - base) / base if self.percent else value - base
        text = format_fairly(deviation, 1, lambda each: abs(each) <= most)
        return abs(deviation) <= most, "+" * (Fraction(text) > 0) + text + " %" * bool(self.percent)


def to_count(value: Any) -> Any:
    """Read the mark of a lacking part as a count of 0."""
    return 0 if value == LACKING else value


def fold_text(text: str) -> str:
    """Remove the differences of width, case, spaces, and the kind of dash or times sign."""
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"(?<=\d)[x*](?=\d)", "×", re.sub("[‐-―−~〜]", "-", text))


class ConsistencyRow(Tolerance):
    """A row of the consistency table.

    The found value is the measurement's own field `key`, unless it comes from elsewhere. `of` is a
    field that is measured for another item: a number, or a list that is added up. `mean_of` times
    the design value `times` derives it; where that is 1, `single` stands for it.
    """

    of: str = ""
    mean_of: str = ""
    times: str = ""
    single: str = ""
    more_is_better: bool = False
    is_lower_bound: bool = False  # the tester chose the found value; the machine may do better
    measured: bool = False  # with an instrument, though it has no tolerance
    hint: Text | None = None


class ChangeRow(Tolerance):
    """A row of the table of product changes."""

    free: bool = False
    may_grow: bool = False


def make_found_field(row: ConsistencyRow, design: FormField) -> FormField:
    """Make the field for a row's found value. A row with a tolerance needs an instrument."""
    quantity = find_quantity(design.unit) if row.is_loose or row.measured else ""
    update = {"quantity": quantity, "hint": row.hint or design.hint, "not_above": ""}
    return design.model_copy(update=update)
