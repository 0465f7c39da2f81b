"""The method that works out an outline's own formula."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths.exact import format_number, mean, to_fraction
from daq.appraisal.maths.expression import (
    Expression,
    MissingReadingError,
    Value,
    ValueType,
    compute,
    infer_type,
    parse_expression,
)
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.forms import Form, FormField
from daq.appraisal.outline.operands import LARGEST_RESULT, Calculation, UnitText
from daq.appraisal.results import Figure
from daq.base.errors import InputError
from daq.base.text import Text, say
from daq.base.units import parse_unit

_MOST_READINGS_SHOWN = 30


class Formula(Calculation, Method):
    """The value of `formula` in `unit`. Units are converted, so it holds no conversion factor."""

    formula: str
    unit: UnitText

    @cached_property
    def expression(self) -> Expression:
        return parse_expression(self.formula)

    def list_needs(self) -> dict[str, str]:
        return {self.of: "measurement"}

    def find_unit(self, forms: Mapping[str, Form]) -> str:
        return self.unit

    def verify(self, forms: Mapping[str, Form]) -> None:
        try:
            self._verify_units({n: self.find_type(n, forms) for n in self.expression.list_names()})
        except InputError as error:
            raise InputError(error.message, "formula") from error

    def measure(self, context: CheckContext) -> Fraction | None:
        context.working.formula = " ".join(self.formula.split())
        inputs = {name: self._read_input(name, context) for name in self.expression.list_names()}
        # Two columns of one table would count its rows twice.
        context.fields.progress = list(dict.fromkeys(context.fields.progress))
        values = {name: value for name, value in inputs.items() if value is not None}
        if len(values) < len(inputs):
            return None
        try:
            value = compute(self.expression, values)
            if isinstance(value, Mapping) or abs(value) > LARGEST_RESULT:
                raise OverflowError
            return value / parse_unit(self.unit).size
        except MissingReadingError as error:
            context.findings.missing.say("formula.lacks_reading", n=error.number)
        except ZeroDivisionError:
            context.findings.invalid.say("formula.zero_divisor")
        except OverflowError:
            context.findings.invalid.say("formula.too_large")
        return None

    def _verify_units(self, types: Mapping[str, ValueType]) -> None:
        found, is_list = infer_type(self.expression, types)
        wanted = parse_unit(self.unit)
        if is_list:
            raise InputError(say("formula.gives_list"))
        if found.powers != wanted.powers:
            raise InputError(say("formula.wrong_unit", given=found, wanted=self.unit or "1"))
        # A printed formula often holds such a factor. Here it would be applied twice.
        factors = {found.size / wanted.size, wanted.size / found.size} - {Fraction(1)}
        if parse_unit("%") in (wanted, *(each.unit for each in types.values())):
            factors.add(Fraction(100))
        for part in self.expression.walk():
            if part.number in factors:
                raise InputError(say("formula.has_factor", number=part.text))

    def _read_input(self, name: str, context: CheckContext) -> Value | None:
        """Read a name's value in SI units, and show it among the figures as it was entered."""
        value: Value | None
        if constant := self.constants.get(name):
            label, unit, value = Text(name, name), constant.unit, to_fraction(constant.value)
        else:
            operand = self.locate(name, context.outline.forms)
            field, value = _read_field(operand.name, operand.column, context)
            label, unit = say("formula.input", label=field.label, name=name), field.leaf.unit
        if value is None:
            return None
        context.working.figures.append(_make_input_figure(label, unit, value))
        size = parse_unit(unit).size
        if isinstance(value, Mapping):
            return {number: each * size for number, each in value.items()}
        return value * size


def _read_field(name: str, column: str, context: CheckContext) -> tuple[FormField, Value | None]:
    fields, field = context.fields, context.fields.get_field(name)
    if field.shape == "number":
        return field, fields.read_number(name)
    if column:
        entries = {number: row[0] for number, row in fields.read_whole_rows(name, column).items()}
    else:
        entries = fields.read_entries(name)
    fields.check_count(name, len(entries))
    if not isinstance(fields.read(name), list):  # "none" must be said: it is an empty list
        fields.note_missing(name)
        return field, None
    return field.columns.get(column, field), {n: to_fraction(each) for n, each in entries.items()}


def _make_input_figure(label: Text, unit: str, value: Value) -> Figure:
    """Make the figure of an input. For a list it prints the readings, and holds their mean."""
    numbers = list(value.values()) if isinstance(value, Mapping) else [value]
    printed = ", ".join(map(format_number, numbers[:_MOST_READINGS_SHOWN]))
    printed += f", … ({len(numbers)})" if len(numbers) > _MOST_READINGS_SHOWN else ""
    middle = float(mean(numbers)) if numbers else 0.0
    return Figure(
        key="input", label=Text(label.en, label.zh), value=middle, printed=printed or "0", unit=unit
    )
