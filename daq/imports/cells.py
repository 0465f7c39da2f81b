"""Read a cell of a table or workbook as the value of a field. A blank cell is None, never zero."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from daq.appraisal.maths.exact import to_fraction
from daq.appraisal.outline.forms import LACKING, FormField
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.imports.words import find_scale, list_spellings, make_word_set, narrow_text, squeeze

_DASHES = {"/", "-", "--", "—", "——", "–", "\\", "n/a", "na"}
_YES = make_word_set("yes y true 1 ok pass 是 有 符合 合格 对 是yes") | set("√✓✔☑")
_NO = make_word_set("no n false 0 fail 否 无 不符合 不合格 否no") | set("×✗✘☒")
_NUMBER = re.compile(r"([-+]?[0-9.,]{1,40}(?:[eE][-+]?[0-9]{1,2})?)\s*([^-+0-9.,\s].{0,9})?")
_GROUPED = r"[-+]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]*)?"
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MOMENT = re.compile(
    r"([0-9]{1,4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,4}) ?日?"
    r"(?:[ T]*(?<![0-9])([0-9]{1,2})[:时]([0-9]{2})分?(?::?([0-9]{2})秒?)?)?"
)

Area = tuple[int, int, int, int]  # left, top, right, bottom, from 1


@dataclass(slots=True)
class InputCell:
    """One cell of an imported file, with its place for error messages.

    `marks` are the decimal marks that the cell's file clearly uses.
    """

    value: Any
    place: str
    row: int = 0
    column: int = 0
    marks: str = ""
    is_percent: bool = False
    is_formula: bool = False
    covers: tuple[Area, ...] = ()  # the ranges on its own sheet that its formula takes
    fault: Message | None = None

    @property
    def text(self) -> str:
        return "" if self.value is None else str(self.value).replace("\0", "").strip()

    @property
    def is_blank(self) -> bool:
        return not self.fault and not self.text

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(r"[-+]?[.,]?[0-9][0-9.,eE+]*", narrow_text(self.text[:60])))

    def make_error(self, code: str, **details: object) -> InputError:
        """Build the error with the message `code`, quoting this cell and naming its place."""
        return InputError(say(code, given=repr(self.text[:60]), **details), self.place)


Row = dict[int, InputCell]  # the cells that are not blank, by column from 1


@dataclass
class Tab:
    """One tab of a workbook, or a whole CSV file.

    `rows` are those that are not blank, by number from 1.
    """

    name: str
    rows: dict[int, Row]
    is_hidden: bool = False


def find_decimal_marks(texts: Iterable[str]) -> str:
    """Find which of `.` and `,` some number uses where it cannot be a thousands mark."""
    marks = set()
    for text in map(narrow_text, texts):
        found = re.fullmatch(r"[-+]?[0-9]+([.,])[0-9]+", text)
        if found and not _EITHER_WAY.fullmatch(text):
            marks.add(found[1])
    return "".join(sorted(marks))


def refuse_summaries(cells: Sequence[InputCell | None]) -> None:
    """Raise an error if a cell is a formula over the others, such as their mean or total."""
    present = [cell for cell in cells if cell]
    for cell in present:
        for left, top, right, bottom in cell.covers:
            if any(left <= c.column <= right and top <= c.row <= bottom for c in present):
                raise cell.make_error("imports.summary")


def read_value(cell: InputCell | None, field: FormField, unit: str = "") -> Any:
    """Convert a cell to the type and unit of `field`. A blank cell gives None.

    `unit` is the one that the heading gives. Ranges are left to the record's own checks.
    """
    if cell is None or cell.is_blank:
        return None
    if cell.fault:
        raise InputError(cell.fault, cell.place)
    typed = narrow_text(cell.text).casefold()
    if field.may_lack and typed in _DASHES:
        return LACKING
    if field.shape == "text":
        is_day = isinstance(cell.value, datetime) and cell.value.time() == time()
        return cell.value.date().isoformat() if is_day else cell.text
    if typed in _DASHES:
        return None
    if field.shape == "boolean":
        return _read_boolean(cell)
    if field.shape == "choice":
        return _read_choice(cell, field)
    if field.shape in ("date", "datetime"):
        return _read_date_or_time(cell, field)
    return _read_number(cell, field, unit)


def _read_boolean(cell: InputCell) -> bool:
    word = cell.text if cell.is_number else squeeze(cell.text) or cell.text
    if narrow_text(word) not in _YES | _NO:
        raise cell.make_error("imports.not_yes_or_no")
    return narrow_text(word) in _YES


def _read_choice(cell: InputCell, field: FormField) -> str:
    """Return the key of the choice that the cell names, by its key or by either label."""
    word = squeeze(cell.text)
    for key, label in field.choices.items():
        if cell.text == key:
            return key
        if not cell.is_number and word in list_spellings(label) | {squeeze(key)}:
            return key
    offered = ", ".join(f"{label.zh} {label.en}" for label in field.choices.values())
    raise cell.make_error("imports.not_a_choice", choices=offered)


def _read_date_or_time(cell: InputCell, field: FormField) -> str:
    """Return a date or a time in ISO 8601. Refuse one whose day and month could be swapped."""
    if isinstance(cell.value, date):
        return cell.value.isoformat()
    text = narrow_text(cell.text)
    found = _MOMENT.fullmatch(text)
    if not found or (len(found[1]) < 4 and len(found[3]) < 4):
        return text  # ISO 8601, or refused with the rest of the record
    year, month, day = map(int, found.groups()[:3])
    if len(found[1]) < 4:
        if year != month and max(year, month) <= 12:
            raise cell.make_error("imports.day_or_month")
        year, month, day = day, min(year, month), max(year, month)
    clock = "T{:0>2}:{}:{}".format(*found.groups("00")[3:]) if found[4] else ""
    return f"{year:04}-{month:02}-{day:02}{clock}"


def _read_number(cell: InputCell, field: FormField, unit: str) -> int | float:
    """Return the cell's number in the field's unit. A unit in the cell overrides `unit`."""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        if not abs(cell.value) < 1e100:
            raise cell.make_error("validation.float_type")
        number = to_fraction(cell.value)
        if cell.is_percent:
            number, unit = number * 100, "%"
    else:
        number, own_unit = _parse_number_text(cell)
        unit = own_unit or unit
    times = find_scale(unit, field.unit)
    if times is None:
        raise cell.make_error("imports.other_unit", unit=unit, wanted=field.unit or "1")
    number *= times
    return int(number) if number.denominator == 1 else float(number)


def _parse_number_text(cell: InputCell) -> tuple[Fraction, str]:
    """Parse a number that was stored as text. Return it and the unit written after it."""
    text = re.sub("(?<=[0-9])[\u00a0\u202f'’](?=[0-9]{3})", "", narrow_text(cell.text[:100]))
    found = _NUMBER.fullmatch(text.replace("。", ".").removeprefix("'"))
    if not found or not isinstance(cell.value, str):
        raise cell.make_error("validation.float_type")
    digits = found[1]
    if _EITHER_WAY.fullmatch(digits):
        mark = digits[-4]
        if cell.marks == "," and mark == ",":
            digits = digits.replace(",", ".")
        elif cell.marks == "." and mark == ",":
            digits = digits.replace(",", "")
        elif mark == "," or cell.marks == ",":
            raise cell.make_error("imports.decimal_or_thousands")
    elif re.fullmatch(_GROUPED.format(",", "."), digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(_GROUPED.format(".", ","), digits):
        digits = digits.replace(".", "")
    try:
        return Fraction(Decimal(digits.replace(",", "."))), found[2] or ""
    except ArithmeticError:
        raise cell.make_error("validation.float_type") from None
