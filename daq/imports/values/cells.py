"""Read a cell of a table or workbook as the value of a field. A blank cell is None, never zero."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.outline.forms import LACKING, FormField
from daq.appraisal.record.coordinates import parse_degrees
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.imports.values.words import (
    find_scale,
    find_unit,
    list_spellings,
    make_word_set,
    narrow_text,
    squeeze,
)

_STROKES = {"/", "\\", "n/a", "na", "不适用"}
_DASHES = {"-", "--", "—", "——", "–", "―"}
_NONE = make_word_set("无 没有 none nil")
_YES = make_word_set("yes y true 1 是 对 是yes")
_NO = make_word_set("no n false 0 否 否no")
_PRESENT, _ABSENT = make_word_set("有"), make_word_set("无 没有")
# These judge, where the others state a fact.
_CONFORMS = make_word_set("ok pass 符合 合格 符合要求 通过 一致 相符") | {"+"}
_FAILS = make_word_set("fail ng 不符合 不合格 不符合要求 不通过 不一致 不符")
_TICKS, _CROSSES = set("√✓✔☑"), set("×✗✘✕☒x")
_FIRST_YEAR = 1980  # a spreadsheet makes a day in 1905 of the number 2027.3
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

    `marks` are the decimal marks that the cell's file clearly uses. `meant` is what the user says
    that a heading means. A reading `is_numbered` if its row or column has a number.
    """

    value: Any
    place: str
    row: int = 0
    column: int = 0
    marks: str = ""
    is_percent: bool = False
    is_formula: bool = False
    covers: tuple[Area, ...] = ()  # the cells and ranges on its own sheet that its formula takes
    fault: Message | None = None
    meant: str = ""
    is_numbered: bool = False

    @property
    def text(self) -> str:
        return "" if self.value is None else str(self.value).replace("\0", "").strip()

    @property
    def name(self) -> str:
        """The text by which a heading is matched."""
        return self.meant or self.text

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


def get_first(row: Row) -> InputCell:
    return next(iter(row.values()))


def count_decimals(number: float) -> int:
    return len(format_number(number).partition(".")[2])


def find_decimal_marks(texts: Iterable[str]) -> str:
    """Find which of `.` and `,` some number uses where it cannot be a thousands mark."""
    marks = set()
    for text in map(narrow_text, texts):
        found = re.fullmatch(r"[-+]?[0-9]+([.,])[0-9]+", text)
        if found and not _EITHER_WAY.fullmatch(text):
            marks.add(found[1])
    return "".join(sorted(marks))


def is_answer(cell: InputCell) -> bool:
    """Say whether a cell looks like a reading or a yes or no, and not like a remark."""
    word = _get_word(cell)
    marks = _YES, _NO, _PRESENT, _ABSENT, _CONFORMS, _FAILS, _TICKS, _CROSSES, _DASHES
    found = _NUMBER.fullmatch(narrow_text(cell.text[:60]))
    is_reading = cell.is_number or bool(found and find_unit(found[2] or ""))
    return is_reading or isinstance(cell.value, date) or any(word in each for each in marks)


def read_value(cell: InputCell | None, field: FormField, unit: str = "", form: str = "") -> Any:
    """Convert a cell to the type and unit of `field`. A blank cell gives None.

    `unit` is the one that the heading gives. Ranges are left to the record's own checks. `form`
    names the field's form, unless the field is a column of a table.
    """
    if cell is None or cell.is_blank:
        return None
    if cell.fault:
        raise InputError(cell.fault, cell.place)
    word = _get_word(cell)
    if field.may_lack and word in _STROKES | _DASHES | _NONE:
        return LACKING
    if form == "consistency" and field.shape != "boolean" and word in _CONFORMS | _FAILS | _TICKS:
        raise cell.make_error("imports.judged_not_found")
    if field.shape == "text":
        is_day = isinstance(cell.value, datetime) and cell.value.time() == time()
        return cell.value.date().isoformat() if is_day else cell.text
    if field.shape == "boolean" and word not in _STROKES:
        return _read_boolean(cell, field, is_requirement=form not in ("", "design", "consistency"))
    if word in _STROKES | _DASHES:
        return None
    if field.shape == "choice":
        return _read_choice(cell, field)
    if field.shape in ("date", "datetime"):
        return _read_date_or_time(cell, field)
    if word in _NONE and field.whole and field.minimum == 0:
        return 0
    return _read_number(cell, field, unit)


def _get_word(cell: InputCell) -> str:
    typed = narrow_text(cell.text[:100]).casefold()
    return typed if cell.is_number or typed in _STROKES else squeeze(typed) or typed


def _read_boolean(cell: InputCell, field: FormField, is_requirement: bool) -> bool:
    """Read yes or no. A mark that could mean either here is refused."""
    word, label = _get_word(cell), field.label.zh
    # 无 beside "no part can crush" may agree with it or deny it.
    is_negative = re.search("[无不没未]", label) and not label.startswith("有")
    pairs = [(_YES, _NO), (_TICKS, _CROSSES)]
    pairs += [(_CONFORMS, _FAILS)] * is_requirement
    pairs += [(_PRESENT, _ABSENT)] * (not (is_requirement and is_negative))
    for yes, no in pairs:
        if word in yes or word in no:
            return word in yes
    is_known = word in _DASHES | _CONFORMS | _FAILS | _PRESENT | _ABSENT
    raise cell.make_error("imports.yes_or_no_unclear" if is_known else "imports.not_yes_or_no")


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
    if cell.is_number or (isinstance(cell.value, date) and cell.value.year < _FIRST_YEAR):
        if not re.fullmatch(r"\d{8}|\d+\.\d+\.\d+", narrow_text(cell.text)):
            raise cell.make_error("imports.not_a_date")
    elif isinstance(cell.value, date):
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
    elif field.unit == "°" and (degrees := _parse_angle(cell)) is not None:
        return degrees
    else:
        number, own_unit = _parse_number_text(cell)
        unit = own_unit or unit
    times = find_scale(unit, field.unit)
    if times is None:
        raise cell.make_error("imports.other_unit", unit=unit, wanted=field.unit or "1")
    number *= times
    return int(number) if number.denominator == 1 else float(number)


def _parse_angle(cell: InputCell) -> float | None:
    """Read degrees, minutes and seconds, or degrees with their side of the globe."""
    if cell.is_number:
        return None
    return next((d for axis in (0, 1) if (d := parse_degrees(cell.text, axis)) is not None), None)


def _parse_number_text(cell: InputCell) -> tuple[Fraction, str]:
    """Parse a number that was stored as text. Return it and the unit written after it."""
    text = re.sub("(?<=[0-9])[\u00a0\u202f'’](?=[0-9]{3})", "", narrow_text(cell.text[:100]))
    found = _NUMBER.fullmatch(text.replace("。", ".").lstrip("'±"))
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
