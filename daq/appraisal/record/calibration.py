"""Check that the instruments behind a field's readings were fit to take them."""

import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import inf

from daq.appraisal import editions
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.outline.model import AccuracyRow, Outline
from daq.appraisal.record.leaves import Leaf
from daq.appraisal.record.model import Record, Source
from daq.base.text import Message, say
from daq.base.units import QUANTITIES, find_factor, find_quantity, find_unit
from daq.station.equipment import Equipment
from daq.station.station_file import fold_name

_DRIFT = "s/d"
_DRIFT_NAMES = (_DRIFT, "s/day", "sec/day", "s/24h", "s/天", "s/日", "秒/天", "秒/日", "秒每天")
# At 1 kHz, as the data sheets of sound-level meters give them for each class.
_CLASS_ERRORS_DB: dict[int | None, Fraction] = {1: Fraction("1.1"), 2: Fraction("1.4")}
_Group = tuple[str | None, str, str]  # the instrument if it is known, the quantity and the unit


@dataclass
class Fitness:
    """The ids of the instruments behind some readings, and what speaks against them.

    `gaps` are the `warnings` that say that a calibration is not on record.
    """

    instruments: list[str] = field(default_factory=list)
    invalid: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    gaps: list[Message] = field(default_factory=list)


@dataclass
class _Finding:
    instrument: str
    expired: list[Message] = field(default_factory=list)
    unfit: list[Message] = field(default_factory=list)
    unknown: list[Message] = field(default_factory=list)


def check_calibration(
    outline: Outline, record: Record, form: str, leaves: Iterable[Leaf], sources: Sequence[Source]
) -> Fitness:
    """Find the instruments behind some readings, and check each against the outline.

    A value's instrument is its source's, or one named for the form, or one of its quantity.
    """
    fitness = Fitness()
    groups: dict[_Group, list[float]] = defaultdict(list)
    read_by = [source for source in sources if source.instrument]
    for leaf in leaves:
        ids = {
            source.instrument
            for source in read_by
            if source.path[: len(leaf.path)] == leaf.path[: len(source.path)]
        }
        for name in ids or ({None} if leaf.field.quantity else ()):
            groups[name, leaf.field.quantity, leaf.field.unit] += leaf.numbers
    record = _respell_instruments(outline, record) if groups else record
    for (name, quantity, unit), numbers, largest in _split_by_row(outline.accuracy, groups):
        candidates, named = _list_candidates(record, form, name, quantity)
        if not candidates:
            fitness.warnings.append(say("calibration.none", quantity=say(f"quantity.{quantity}")))
            continue
        if not named:
            candidates = _put_finest_first(outline, candidates, unit, largest)
        findings = [
            _examine(outline, record, each, quantity, unit, numbers, largest) for each in candidates
        ]
        best = min(findings, key=lambda f: (bool(f.unfit), bool(f.expired), len(f.unknown)))
        fitness.instruments.append(best.instrument)
        fitness.invalid += best.expired + best.unfit
        fitness.warnings += best.unknown
        others = [message for each in findings if each is not best for message in each.expired]
        (fitness.invalid if named else fitness.warnings).extend(others)
        if named:
            fitness.warnings += _list_unknown_of_all(outline, findings)
    fitness.gaps += _list_gaps(outline, fitness.warnings)
    return fitness


@editions.INSTRUMENT_UNITS.corrects
def _respell_instruments(_outline: Outline, record: Record) -> Record:
    return record.model_copy(update={"instruments": tuple(map(_respell, record.instruments))})


@editions.FINEST_INSTRUMENT.corrects
def _put_finest_first(
    _outline: Outline, candidates: list[Equipment], unit: str, reading: Fraction
) -> list[Equipment]:
    """Of the instruments that fit, a person takes the finest."""
    return sorted(candidates, key=lambda each: find_greatest_error(each, unit, reading) or inf)


@editions.EVERY_NAMED_INSTRUMENT.finds
def _list_unknown_of_all(_outline: Outline, findings: Sequence[_Finding]) -> list[Message]:
    """Each of the instruments that a record names took some of the readings."""
    return [message for each in findings for message in each.unknown]


@editions.CALIBRATION_GAPS.finds
def _list_gaps(_outline: Outline, warnings: Sequence[Message]) -> list[Message]:
    return [each for each in warnings if each.kind == "calibration_gap"]


def find_greatest_error(instrument: Equipment, unit: str, reading: Fraction) -> Fraction | None:
    """Give the error that an instrument may have at `reading`, in `unit`, if it states one."""
    stated = _respell(instrument)
    if stated.accuracy is None:
        return _CLASS_ERRORS_DB.get(stated.accuracy_class) if unit.startswith("dB") else None
    if stated.accuracy_unit == _DRIFT:
        return abs(reading) * to_fraction(stated.accuracy) / 86_400
    return _compute_error(stated, unit, reading)


def _respell(instrument: Equipment) -> Equipment:
    """Write an instrument's units as the table of units does, where it knows them."""
    units = {key: getattr(instrument, key) for key in ("unit", "accuracy_unit")}
    known = {key: _find_spelling(text, instrument.quantity) for key, text in units.items()}
    return instrument if known == units else instrument.model_copy(update=known)


@lru_cache(maxsize=256)
def _find_spelling(text: str, quantity: str) -> str:
    usual = next(iter(QUANTITIES[quantity].sizes), "") if quantity else ""
    plain = "".join(unicodedata.normalize("NFKC", text).split()).casefold()
    return _DRIFT if plain in _DRIFT_NAMES else find_unit(text, usual) or text


def _split_by_row(
    table: Sequence[AccuracyRow], groups: Mapping[_Group, list[float]]
) -> Iterator[tuple[_Group, list[float], Fraction]]:
    """Split each group's readings by the rows of the table, and give its largest too."""
    for group, numbers in groups.items():
        _, quantity, unit = group
        rows = [row for row in table if row.quantity == quantity]
        borders = [float(_convert_border(row, unit)) for row in rows[:-1] if row.up_to is not None]
        largest = max(numbers, default=0)
        bands: dict[int, list[float]] = defaultdict(list)
        for number in numbers:  # nothing is weighed for a zero
            bands[bisect_right(borders, number or largest)].append(number)
        for band in bands.values() or [[]]:
            yield group, band, to_fraction(largest)


def _list_candidates(
    record: Record, form: str, name: str | None, quantity: str
) -> tuple[list[Equipment], bool]:
    """List the instruments that may have served, and whether the record says they did."""
    listed = record.instruments
    if name:
        return [each for each in listed if each.id == name] or [Equipment(id=name[:100])], True
    used = record.instruments_used.get(form, ())
    named = [each for each in listed if each.id in used and _get_quantity(each) in (quantity, "")]
    return named or [each for each in listed if _get_quantity(each) == quantity], bool(named)


def _get_quantity(instrument: Equipment) -> str:
    return instrument.quantity or find_quantity(instrument.unit)


def _examine(
    outline: Outline,
    record: Record,
    instrument: Equipment,
    quantity: str,
    unit: str,
    numbers: Sequence[float],
    largest_of_all: Fraction,
) -> _Finding:
    name = _prefer_name(outline, instrument.id, instrument)
    finding = _Finding(instrument.id)
    day = record.last_test_day
    if instrument.display_check == "differs":
        finding.unfit.append(say("calibration.display_differs", name=name))
    if instrument.expires is None:
        finding.unknown.append(say("calibration.unknown", name=name))
    elif day is None:
        finding.unknown.append(say("calibration.no_date"))
    elif instrument.expires < day:
        finding.expired.append(
            say("calibration.expired", name=name, on=instrument.expires, day=day)
        )
    instrument = _clear_blanks(outline, instrument)
    if instrument.expires and not (instrument.serial_number and instrument.certificate):
        untraced = say("calibration.untraced", name=name)
        finding.unknown.append(_tell_serial_number_apart(outline, untraced, instrument, name))

    least, largest = to_fraction(min(numbers, default=0)), to_fraction(max(numbers, default=0))
    same_quantity = _get_quantity(instrument) in (quantity, "")
    scale = find_factor(unit, instrument.unit) if same_quantity else None
    if instrument.range and scale:
        low, high = map(to_fraction, instrument.range)
        for reading in (least, largest):
            if reading and not low <= reading * scale <= high:
                span = f"{format_number(low)}–{format_number(high)} {instrument.unit}"
                given = f"{format_number(reading)} {unit}"
                finding.unfit.append(say("calibration.range", name=name, span=span, given=given))

    required = _find_required(outline.accuracy, quantity, unit, largest)
    if same_quantity:
        finding.unfit += _find_foreign_units(outline, instrument, unit, name)
    if not required:
        finding.unknown += _find_unstated_accuracy(outline, instrument, name)
    else:
        is_enough = _is_accurate(instrument, required, unit, largest) if same_quantity else None
        if is_enough is None:
            needed = _word_accuracy(required)
            finding.unknown.append(say("calibration.accuracy_unknown", name=name, needed=needed))
        elif not is_enough:
            has = _word_accuracy(instrument, as_class=required.accuracy_class is not None)
            details = {"name": name, "has": has, "needed": _word_accuracy(required)}
            given = f"{format_number(largest)} {unit}"
            main = _find_required(outline.accuracy, quantity, unit, largest_of_all) or required
            if required.up_to is not None and largest > _convert_border(required, unit):
                finding.unknown.append(say("calibration.past_table", given=given, **details))
            elif main is not required and _is_accurate(instrument, main, unit, largest_of_all):
                finding.unknown.append(say("calibration.coarse_for_small", given=given, **details))
            else:
                finding.unfit.append(say("calibration.coarse", **details))
    return finding


@editions.INSTRUMENT_NAMES.corrects
def _prefer_name(_outline: Outline, own_id: str, instrument: Equipment) -> str:
    return instrument.name or own_id


@editions.BLANK_NUMBERS.corrects
def _clear_blanks(_outline: Outline, instrument: Equipment) -> Equipment:
    """Spaces, or characters that do not show, are no serial number and no certificate."""
    blank = [
        key for key in ("serial_number", "certificate") if not fold_name(getattr(instrument, key))
    ]
    return instrument.model_copy(update=dict.fromkeys(blank, ""))


@editions.SERIAL_NUMBER.corrects
def _tell_serial_number_apart(
    _outline: Outline, untraced: Message, instrument: Equipment, name: str
) -> Message:
    """With a certificate, a calibration is on record, and only the serial number is lacking."""
    return say("calibration.no_serial_number", name=name) if instrument.certificate else untraced


@editions.STATED_ACCURACY.finds
def _find_unstated_accuracy(_outline: Outline, instrument: Equipment, name: str) -> list[Message]:
    is_stated = instrument.accuracy is not None or instrument.accuracy_class is not None
    return [] if is_stated else [say("calibration.no_accuracy", name=name)]


@editions.INSTRUMENT_UNITS.finds
def _find_foreign_units(
    _outline: Outline, instrument: Equipment, unit: str, name: str
) -> list[Message]:
    """Refuse a range or an accuracy whose unit cannot be compared with readings in `unit`."""
    stated = [instrument.unit] if instrument.range else []
    if instrument.accuracy is not None and instrument.accuracy_unit not in ("%", _DRIFT):
        stated.append(instrument.accuracy_unit or instrument.unit)
    return [
        say("calibration.foreign_unit", name=name, given=each, wanted=unit)
        for each in dict.fromkeys(stated)
        if each and unit and find_factor(unit, each) is None
    ]


def _find_required(
    table: Sequence[AccuracyRow], quantity: str, unit: str, largest: Fraction
) -> AccuracyRow | None:
    """Find the row of the largest reading: on a border the later, past them all the last."""
    rows = [row for row in table if row.quantity == quantity]
    reaching = (row for row in rows if row.up_to is None or largest < _convert_border(row, unit))
    return next(reaching, rows[-1] if rows else None)


def _convert_border(row: AccuracyRow, unit: str) -> Fraction:
    return to_fraction(row.up_to or 0) * (find_factor(row.unit, unit) or 1)


def _is_accurate(
    instrument: Equipment, required: AccuracyRow, unit: str, largest: Fraction
) -> bool | None:
    if required.accuracy_class is not None:
        grade = instrument.accuracy_class
        return None if grade is None else grade <= required.accuracy_class
    wanted = _DRIFT if required.accuracy_unit == _DRIFT else unit
    has, needed = (_compute_error(each, wanted, largest) for each in (instrument, required))
    return None if has is None or needed is None else has <= needed


def _compute_error(
    stated: Equipment | AccuracyRow, unit: str, reading: Fraction
) -> Fraction | None:
    """Give the stated accuracy at `reading`, in `unit`."""
    if stated.accuracy is None:
        return None
    own = stated.accuracy_unit or stated.unit
    scale = find_factor(own, unit)
    if scale is None and own == "%" and unit != _DRIFT:
        scale = abs(reading) / 100
    return None if scale is None else to_fraction(stated.accuracy) * scale


def _word_accuracy(stated: Equipment | AccuracyRow, as_class: bool = False) -> object:
    if as_class or stated.accuracy is None:
        return say("calibration.class", grade=stated.accuracy_class)
    return f"{format_number(stated.accuracy)} {stated.accuracy_unit or stated.unit}"
