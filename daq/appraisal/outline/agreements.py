"""Agreements: an outline's rules on how the values of one record must fit each other.

The label of each says what is probably wrong when it does not hold.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from daq.appraisal.maths.expression import Expression, infer_type, parse_expression
from daq.appraisal.outline.forms import Form, LabelledModel, When
from daq.appraisal.outline.names import require_field, require_known, verify_when
from daq.appraisal.outline.operands import Calculation, UnitText
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.units import parse_unit
from daq.base.validation import check_data


class Agreement(LabelledModel):
    """A rule about the form `of`, for the designs that fit `when`."""

    of: str
    when: When = ()

    def verify(self, forms: Mapping[str, Form]) -> None:
        """Raise `InputError` if a name or a unit does not fit these forms."""
        require_known(self.of, forms, "of")
        verify_when(self.when, forms["design"].fields, "")

    def fits(self, forms: Mapping[str, Form]) -> bool:
        """Say whether these forms have all that the rule speaks of."""
        try:
            self.verify(forms)
        except InputError:
            return False
        return True


class Ratio(Calculation, Agreement):
    """The formula `value` is from `least` to `most` times the formula `against`.

    If either gives a list, each entry is compared. Both are shown in `unit`, which is by default
    that of the first field in `value`.
    """

    value: str
    against: str
    least: Annotated[float, Field(gt=0)] | None = None
    most: Annotated[float, Field(gt=0)] | None = None
    unit: UnitText | None = None

    @cached_property
    def sides(self) -> tuple[Expression, Expression]:
        return parse_expression(self.value), parse_expression(self.against)

    @cached_property
    def names(self) -> list[str]:
        """The names of the fields in both formulas. The first is the one that is asked about."""
        names = (name for side in self.sides for name in side.list_names())
        return [name for name in dict.fromkeys(names) if name not in self.constants]

    def find_unit(self, forms: Mapping[str, Form]) -> str:
        first = self.locate(self.names[0], forms).get_field(forms)
        return first.leaf.unit if self.unit is None else self.unit

    def verify(self, forms: Mapping[str, Form]) -> None:
        super().verify(forms)
        if not self.names or not (self.least or self.most):
            raise InputError(say("outline.empty_agreement"))
        for side in self.sides:
            types = {name: self.find_type(name, forms) for name in side.list_names()}
            found = infer_type(side, types).unit
            if found.powers != parse_unit(wanted := self.find_unit(forms)).powers:
                raise InputError(say("formula.wrong_unit", given=found, wanted=wanted or "1"))


class SameModel(Agreement):
    """The text `key` names the same model as the field `same_as`. A product's name may follow."""

    key: str
    same_as: str

    def verify(self, forms: Mapping[str, Form]) -> None:
        super().verify(forms)
        for name in (f"{self.of}.{self.key}", self.same_as):
            require_field(name, "text", forms, "")


class Implication(Agreement):
    """Where `given` holds, so does `expect`: in the form, or in each row of its `table`."""

    table: str = ""
    given: Annotated[When, Field(min_length=1)]
    expect: Annotated[When, Field(min_length=1)]

    def verify(self, forms: Mapping[str, Form]) -> None:
        super().verify(forms)
        fields = forms[self.of].fields
        if self.table:
            require_known(self.table, fields, "table")
            fields = fields[self.table].columns
        if not all((*self.given, *self.expect)):
            raise InputError(say("outline.empty_agreement"))
        verify_when((*self.given, *self.expect), fields, "")


class DuringTest(Agreement):
    """The `moments` of each row of `table` lie within the days of the test."""

    table: str
    moments: tuple[str, ...]

    def verify(self, forms: Mapping[str, Form]) -> None:
        super().verify(forms)
        for key in self.moments:
            require_field(f"{self.of}.{self.table}/{key}", "date|datetime", forms, "")


class Distinct(Agreement):
    """No entry of the list or table `distinct` is there twice.

    Two rows are the same if they agree in any of the groups of columns `by`, and the first column
    of that group is filled in. With no groups, only whole series of readings are compared.
    """

    distinct: str
    by: tuple[Annotated[tuple[str, ...], Field(min_length=1)], ...] = ()

    def verify(self, forms: Mapping[str, Form]) -> None:
        super().verify(forms)
        lists = {k: f for k, f in forms[self.of].fields.items() if f.entry or f.columns}
        require_known(self.distinct, lists, "distinct")
        for key in (key for group in self.by for key in group):
            require_field(f"{self.of}.{self.distinct}/{key}", "text", forms, "by")


_KINDS: dict[str, type[Agreement]] = {
    "against": Ratio,
    "same_as": SameModel,
    "expect": Implication,
    "moments": DuringTest,
    "distinct": Distinct,
}


def read_agreement(data: dict[str, Any], place: str) -> Agreement:
    """Make an agreement, whose keys tell its kind. It is still to be verified."""
    return check_data(next((k for key, k in _KINDS.items() if key in data), Ratio), data, place)
