"""A check as an outline describes it: an item, a site condition or an entry requirement."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from daq.appraisal.outline.forms import Form, LabelledModel, When, wrap_in_list
from daq.appraisal.outline.limits import LimitRule
from daq.base.text import Text

NUMBERS = "list of number"
SINGLE_VALUE = "number|text|choice|boolean"


class Check(LabelledModel):
    """One thing that an outline judges. A subclass adds the settings of one method.

    `of` names a field (`depth.depths_cm`) or a whole measurement. The first `limit` whose `when`
    holds is the one that counts. `requirement` replaces its wording.
    """

    #: The shapes that the method reads, by key within `of`, or under "" if `of` is the field.
    #: `a|b` is either shape, and `rows/cell` is a table's column.
    reads: ClassVar[dict[str, str]] = {}
    #: The unit of the value, or None if it is that of the field.
    yields: ClassVar[str | None] = None
    #: Whether an item with this method is judged by its `limit`, and so must have one.
    takes_limit: ClassVar[bool] = True

    method: str
    of: str
    clause: str
    indicator: str | None = None
    when: When = ()
    unit: str | None = None
    decimals: Annotated[int, Field(ge=0, le=6)] = 1
    limit: Annotated[tuple[LimitRule, ...], BeforeValidator(wrap_in_list)] = ()
    requirement: Text | None = None
    voids: tuple[str, ...] = ()  # for a condition; if empty, the measurements that are `in_field`
    unclear: tuple[str, ...] = ()
    is_scope: bool = False  # for a requirement: a machine that does not meet it is not eligible

    def at(self, key: str) -> str:
        """Give the full name of a field within `of`."""
        return f"{self.of}.{key}" if key else self.of

    def list_needs(self) -> dict[str, str]:
        """List every field that the check reads, with its shape, to be verified on loading."""
        return {self.at(key): shape for key, shape in self.reads.items()}

    def list_named(self) -> list[str]:
        """List the fields that the outline itself names, not those that the method implies."""
        implied = {self.at(key) for key in self.reads if key}
        return [self.of, *(name for name in self.list_needs() if name not in implied)]

    def find_unit(self, forms: Mapping[str, Form]) -> str:
        """Give the unit in which the method works out its value."""
        if self.yields is not None:
            return self.yields
        form, key = self.of.split(".")
        return forms[form].fields[key].leaf.unit

    def verify(self, forms: Mapping[str, Form]) -> None:
        """Raise `InputError` for a fault that only this method can see. Called on loading."""
