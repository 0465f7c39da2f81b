"""What the names in an outline's formulas stand for."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from pydantic import Field

from daq.appraisal.maths.expression import ValueType
from daq.appraisal.outline.forms import Form, FormField, Key
from daq.appraisal.outline.names import require_field, require_known
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.units import parse_unit
from daq.base.validation import Model

LARGEST_RESULT = 10**15
MAX_UNIT_CHARACTERS = 30
UnitText = Annotated[str, Field(max_length=MAX_UNIT_CHARACTERS)]


class Constant(Model):
    """A number with a unit, which a formula uses by its name."""

    value: Annotated[float, Field(ge=-LARGEST_RESULT, le=LARGEST_RESULT)]
    unit: UnitText = ""


class Operand(NamedTuple):
    """The field `key` of a form, or one `column` of it."""

    form: str
    key: str
    column: str = ""

    @property
    def name(self) -> str:
        return f"{self.form}.{self.key}"

    def get_field(self, forms: Mapping[str, Form]) -> FormField:
        field = forms[self.form].fields[self.key]
        return field.columns[self.column] if self.column else field


class Calculation(Model):
    """The settings of something that has formulas.

    In a formula, a bare name is a constant, or a field of the form `of`. `table.column` is a column
    of one of its tables, and `form.key` is a field of another form.
    """

    of: str
    constants: dict[Key, Constant] = Field(default_factory=dict)

    def locate(self, name: str, forms: Mapping[str, Form]) -> Operand:
        """Give the field that a name stands for."""
        first, _, second = name.partition(".")
        own = forms[self.of].fields.get(first)
        is_own = not second or (own and own.columns)
        return Operand(self.of, first, second) if is_own else Operand(first, second)

    def find_type(self, name: str, forms: Mapping[str, Form]) -> ValueType:
        """Give a name's unit, and whether it is a list. Raises `InputError` for a wrong name."""
        if "." not in name:
            require_known(name, [*self.constants, *forms[self.of].fields], "")
        if name in self.constants:
            if name in forms[self.of].fields:
                raise InputError(say("outline.reserved", name=name))
            return ValueType(parse_unit(self.constants[name].unit))
        operand = self.locate(name, forms)
        if operand.column:
            field = require_field(f"{operand.name}/{operand.column}", "number", forms, "")
        else:
            field = require_field(operand.name, "number|list of number", forms, "")
        if len(field.leaf.unit) > MAX_UNIT_CHARACTERS:
            raise InputError(say("validation.string_too_long", max_length=MAX_UNIT_CHARACTERS))
        return ValueType(parse_unit(field.leaf.unit), bool(operand.column or field.entry))
