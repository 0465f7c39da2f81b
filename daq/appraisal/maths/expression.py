"""Formulas as an outline writes them: parsing, checking their units, and exact evaluation.

Python's parser only builds the tree. Nothing in a formula is ever run as code.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from daq.appraisal.maths.exact import mean, sample_sd
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.units import Unit
from daq.base.validation import describe_unknown

MAX_CHARACTERS = 400
MAX_PARTS = 100
MAX_BITS = 16_000  # of a fraction's two halves together

#: One number, or a list's readings by their number from 1.
Value = Fraction | Mapping[int, Fraction]

_PI = Fraction("3.14159265358979323846264338327950288")
_SPELLINGS = str.maketrans({"×": "*", "÷": "/", "−": "-", "^": "**", "\n": " "})
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OPERATORS: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "abs": abs,
}
_SUMMARIES: dict[str, Callable[[Sequence[Fraction]], Fraction]] = {
    "sum": lambda values: sum(values, Fraction(0)),
    "mean": mean,
    "sd": sample_sd,
    "min": min,
    "max": max,
    "count": lambda values: Fraction(len(values)),
}
_LEAST_READINGS = {"sum": 0, "count": 0, "sd": 2}


@dataclass(frozen=True)
class Expression:
    """A part of a formula, with its `text`: a `number`, an `operation` on `operands`, or a name."""

    text: str
    number: Fraction | None = None
    operation: str = ""
    operands: tuple["Expression", ...] = ()

    def walk(self) -> Iterator["Expression"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def list_names(self) -> list[str]:
        """List the names in it, each once, in the order of reading."""
        leaves = (each for each in self.walk() if not each.operation and each.number is None)
        return list(dict.fromkeys(each.text for each in leaves))


class ValueType(NamedTuple):
    """What is known of a value before there are readings."""

    unit: Unit
    is_list: bool = False


class MissingReadingError(Exception):
    """A list lacks the reading of this `number`, which the formula cannot do without."""

    def __init__(self, number: int) -> None:
        self.number = number


def parse_expression(formula: str) -> Expression:
    """Parse a formula, or raise an `InputError` that quotes the part at fault."""
    if len(formula) > MAX_CHARACTERS:
        raise InputError(say("formula.too_long", characters=MAX_CHARACTERS, parts=MAX_PARTS))
    text = formula.translate(_SPELLINGS).strip()
    if odd := re.search(r"[^a-z0-9_.+\-*/() ]|\b[0-9]+[a-z_]\w*", text):
        raise InputError(say("formula.not_allowed", part=odd[0]))
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(say("formula.syntax")) from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MAX_PARTS:
        raise InputError(say("formula.too_long", characters=MAX_CHARACTERS, parts=MAX_PARTS))
    return _convert(tree, text)


def _convert(node: ast.expr, formula: str) -> Expression:
    text = formula[node.col_offset : node.end_col_offset]

    def apply(operation: str, *operands: ast.expr) -> Expression:
        return Expression(text, None, operation, tuple(_convert(o, formula) for o in operands))

    match node:
        case ast.Constant() if re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", text):
            return Expression(text, Fraction(text))
        case ast.Name("pi"):
            return Expression(text, _PI)
        case ast.Name(name):
            return Expression(name)
        case ast.Attribute(ast.Name(owner), key):
            return Expression(f"{owner}.{key}")
        case ast.UnaryOp(ast.USub(), operand):
            operands = Expression("-1", Fraction(-1)), _convert(operand, formula)
            return Expression(text, None, "*", operands)
        case ast.BinOp(left, ast.Pow(), ast.Constant(2 | 3) as right) if "**" not in ast.unparse(
            left
        ):
            return apply("**", left, right)
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() as sign, right):
            return apply(_SIGNS[type(sign)], left, right)
        case ast.Call(ast.Name(name), [argument], []):
            if name not in (functions := [*_SUMMARIES, "abs"]):
                raise InputError(describe_unknown("outline.unknown_name", name, functions))
            return apply(name, argument)
    raise InputError(say("formula.not_allowed", part=text))


def infer_type(expression: Expression, types: Mapping[str, ValueType]) -> ValueType:
    """Work out the unit of a formula from those of its names. Refuses units that do not fit.

    The unit's size is the one that arithmetic on the bare readings would give.
    """
    operation = expression.operation
    if not operation:
        return types[expression.text] if expression.number is None else ValueType(Unit())
    first, *others = (infer_type(each, types) for each in expression.operands)
    if operation in _SUMMARIES:
        if not first.is_list:
            raise InputError(say("formula.needs_list", part=expression.text))
        return ValueType(Unit() if operation == "count" else first.unit)
    unit, other = first.unit, others[0] if others else first
    if operation == "**":
        unit **= int(expression.operands[1].number or 1)
    elif operation in ("*", "/"):
        unit *= other.unit ** (1 if operation == "*" else -1)
    elif unit.powers != other.unit.powers:
        raise InputError(say("formula.units_differ", part=expression.text, a=unit, b=other.unit))
    return ValueType(unit, first.is_list or other.is_list)


def compute(expression: Expression, values: Mapping[str, Value]) -> Value:
    """Work out a formula that `infer_type` accepts. Two lists are taken entry by entry.

    Raises `MissingReadingError`, `ZeroDivisionError`, or `OverflowError` past `MAX_BITS`.
    """
    operation = expression.operation
    if not operation:
        return values[expression.text] if expression.number is None else expression.number
    operands = [compute(each, values) for each in expression.operands]
    lists = [each for each in operands if isinstance(each, Mapping)]
    numbers = sorted({number for each in lists for number in each})
    if operation in _SUMMARIES:
        if operation == "sum":  # a blank among the readings is not a zero
            _require_readings(lists, range(1, len(numbers) + 1))
        if len(numbers) < _LEAST_READINGS.get(operation, 1):
            raise MissingReadingError(max(numbers, default=0) + 1)
        readings = list(lists[0].values())
        if sum(each.bit_length() for each in {r.denominator for r in readings}) > MAX_BITS:
            raise OverflowError
        return _limit_size(_SUMMARIES[operation](readings))
    if not lists:
        return _limit_size(_OPERATORS[operation](*operands))
    _require_readings(lists, numbers)
    rows = {n: [o[n] if isinstance(o, Mapping) else o for o in operands] for n in numbers}
    return {n: _limit_size(_OPERATORS[operation](*row)) for n, row in rows.items()}


def _require_readings(lists: Sequence[Mapping[int, Fraction]], numbers: Sequence[int]) -> None:
    for number in numbers:
        if any(number not in each for each in lists):
            raise MissingReadingError(number)


def _limit_size(value: Fraction) -> Fraction:
    if value.numerator.bit_length() + value.denominator.bit_length() > MAX_BITS:
        raise OverflowError
    return value
