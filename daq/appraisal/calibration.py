"""Whether the instruments behind a field's readings were fit to take them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from daq.appraisal.readings import Leaf
from daq.equipment import Equipment, Quantity
from daq.methods.exact import exact, plain
from daq.methods.units import factor, quantity_of
from daq.text import Message, say
from daq.validation import Model

if TYPE_CHECKING:
    from daq.appraisal.inquiry import Inquiry
    from daq.appraisal.record import Source

_DRIFT = "s/d"
_Group = tuple[str | None, str, str]  # the instrument if it is known, the quantity and the unit


class Accuracy(Model):
    """A row of an outline's accuracy table, for readings `up_to` so many `unit`."""

    quantity: Quantity
    unit: str
    up_to: float | None = None
    accuracy: float | None = None
    accuracy_unit: str = ""
    accuracy_class: int | None = None


@dataclass
class _Finding:
    instrument: str
    expired: list[Message] = field(default_factory=list)
    unfit: list[Message] = field(default_factory=list)
    unknown: list[Message] = field(default_factory=list)


def trace(
    inquiry: "Inquiry", form: str, leaves: Iterable[Leaf], sources: Sequence["Source"]
) -> None:
    """A value's instrument is its source's, or one named for the form, or one of its quantity."""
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
    for (name, quantity, unit), numbers, largest in _by_row(inquiry.outline.accuracy, groups):
        candidates, named = _candidates(inquiry, form, name, quantity)
        if not candidates:
            inquiry.warnings.append(say("calibration.none", quantity=say(f"quantity.{quantity}")))
            continue
        findings = [
            _examine(inquiry, each, quantity, unit, numbers, largest) for each in candidates
        ]
        best = min(findings, key=lambda f: (bool(f.unfit), bool(f.expired), len(f.unknown)))
        inquiry.instruments.append(best.instrument)
        inquiry.invalid += best.expired + best.unfit
        inquiry.warnings += best.unknown
        others = [message for each in findings if each is not best for message in each.expired]
        (inquiry.invalid if named else inquiry.warnings).extend(others)


def _by_row(
    table: Sequence[Accuracy], groups: Mapping[_Group, list[float]]
) -> Iterator[tuple[_Group, list[float], Fraction]]:
    """A group's readings in each row of the table, with the largest of the whole group."""
    for group, numbers in groups.items():
        _, quantity, unit = group
        rows = [row for row in table if row.quantity == quantity]
        borders = [float(_border(row, unit)) for row in rows[:-1] if row.up_to is not None]
        largest = max(numbers, default=0)
        bands: dict[int, list[float]] = defaultdict(list)
        for number in numbers:  # nothing is weighed for a zero
            bands[bisect_right(borders, number or largest)].append(number)
        for band in bands.values() or [[]]:
            yield group, band, exact(largest)


def _candidates(
    inquiry: "Inquiry", form: str, name: str | None, quantity: str
) -> tuple[list[Equipment], bool]:
    """The instruments that may have served, and whether the record says that they did."""
    listed = inquiry.record.instruments
    if name:
        return [each for each in listed if each.id == name] or [Equipment(id=name[:100])], True
    used = inquiry.record.instruments_used.get(form, ())
    named = [each for each in listed if each.id in used and _quantity(each) in (quantity, "")]
    return named or [each for each in listed if _quantity(each) == quantity], bool(named)


def _quantity(instrument: Equipment) -> str:
    return instrument.quantity or quantity_of(instrument.unit)


def _examine(
    inquiry: "Inquiry",
    instrument: Equipment,
    quantity: str,
    unit: str,
    numbers: Sequence[float],
    largest_of_all: Fraction,
) -> _Finding:
    name = instrument.id
    finding = _Finding(name)
    day = inquiry.record.last_test_day
    if instrument.expires is None:
        finding.unknown.append(say("calibration.unknown", name=name))
    elif day is None:
        finding.unknown.append(say("calibration.no_date"))
    elif instrument.expires < day:
        finding.expired.append(
            say("calibration.expired", name=name, on=instrument.expires, day=day)
        )
    if instrument.expires and not (instrument.serial_number and instrument.certificate):
        finding.unknown.append(say("calibration.untraced", name=name))

    least, largest = exact(min(numbers, default=0)), exact(max(numbers, default=0))
    same_quantity = _quantity(instrument) in (quantity, "")
    scale = factor(unit, instrument.unit) if same_quantity else None
    if instrument.range and scale:
        low, high = map(exact, instrument.range)
        for reading in (least, largest):
            if reading and not low <= reading * scale <= high:
                span = f"{plain(low)}–{plain(high)} {instrument.unit}"
                given = f"{plain(reading)} {unit}"
                finding.unfit.append(say("calibration.range", name=name, span=span, given=given))

    required = _required(inquiry.outline.accuracy, quantity, unit, largest)
    if required:
        is_enough = _is_accurate(instrument, required, unit, largest) if same_quantity else None
        if is_enough is None:
            needed = _stated(required)
            finding.unknown.append(say("calibration.accuracy_unknown", name=name, needed=needed))
        elif not is_enough:
            has = _stated(instrument, as_class=required.accuracy_class is not None)
            details = {"name": name, "has": has, "needed": _stated(required)}
            given = f"{plain(largest)} {unit}"
            main = _required(inquiry.outline.accuracy, quantity, unit, largest_of_all) or required
            if required.up_to is not None and largest > _border(required, unit):
                finding.unknown.append(say("calibration.past_table", given=given, **details))
            elif main is not required and _is_accurate(instrument, main, unit, largest_of_all):
                finding.unknown.append(say("calibration.coarse_for_small", given=given, **details))
            else:
                finding.unfit.append(say("calibration.coarse", **details))
    return finding


def _required(
    table: Sequence[Accuracy], quantity: str, unit: str, largest: Fraction
) -> Accuracy | None:
    """The row of the largest reading: on a border the later one, and past them all the last."""
    rows = [row for row in table if row.quantity == quantity]
    reaching = (row for row in rows if row.up_to is None or largest < _border(row, unit))
    return next(reaching, rows[-1] if rows else None)


def _border(row: Accuracy, unit: str) -> Fraction:
    return exact(row.up_to or 0) * (factor(row.unit, unit) or 1)


def _is_accurate(
    instrument: Equipment, required: Accuracy, unit: str, largest: Fraction
) -> bool | None:
    if required.accuracy_class is not None:
        grade = instrument.accuracy_class
        return None if grade is None else grade <= required.accuracy_class
    wanted = _DRIFT if required.accuracy_unit == _DRIFT else unit
    has, needed = (_error(each, wanted, largest) for each in (instrument, required))
    return None if has is None or needed is None else has <= needed


def _error(stated: Equipment | Accuracy, unit: str, reading: Fraction) -> Fraction | None:
    """The stated accuracy at `reading`, in `unit`."""
    if stated.accuracy is None:
        return None
    own = stated.accuracy_unit or stated.unit
    scale = factor(own, unit)
    if scale is None and own == "%" and unit != _DRIFT:
        scale = abs(reading) / 100
    return None if scale is None else exact(stated.accuracy) * scale


def _stated(stated: Equipment | Accuracy, as_class: bool = False) -> object:
    if as_class or stated.accuracy is None:
        return say("calibration.class", grade=stated.accuracy_class)
    return f"{plain(stated.accuracy)} {stated.accuracy_unit or stated.unit}"
