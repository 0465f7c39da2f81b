"""Doubts about numbers that are out of proportion to each other."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from statistics import median

from daq.appraisal.doubts.writer import (
    FACTORS,
    DoubtWriter,
    find_centre,
    is_within,
    measure_distance,
    round_figure,
)
from daq.appraisal.maths.exact import format_number, to_fraction
from daq.appraisal.maths.expression import MissingReadingError, Value, compute
from daq.appraisal.outline.agreements import Ratio
from daq.appraisal.outline.forms import Path
from daq.appraisal.outline.operands import LARGEST_RESULT
from daq.appraisal.questions import Doubt, Fix
from daq.appraisal.record.place_names import describe_place
from daq.base.text import join_texts
from daq.base.units import parse_unit

#: The two sides of a rule, by the number of their entry, or under 0 if neither is a list.
_Pairs = dict[int, tuple[Fraction, Fraction]]


def find_wrong_ratios(writer: DoubtWriter, key: str, rule: Ratio) -> Iterator[Doubt]:
    """Yield a doubt where the rule does not hold. A rule that lacks a value says nothing."""
    comparison = _Comparison(writer, rule)
    for number, (value, against) in comparison.compute_pairs().items():
        if not comparison.holds(value, against):
            yield comparison.write_doubt(key, number, value, against)


class _Comparison:
    """One rule at work on one record. Numbers are in SI units."""

    def __init__(self, writer: DoubtWriter, rule: Ratio) -> None:
        self._writer, self._rule, forms = writer, rule, writer.outline.forms
        self._operands = {name: rule.locate(name, forms) for name in rule.names}
        self._fields = {name: each.get_field(forms).leaf for name, each in self._operands.items()}
        self._values: dict[str, Value] = {
            name: to_fraction(each.value) * parse_unit(each.unit).size
            for name, each in rule.constants.items()
        }
        for name in rule.names:
            if (value := self._read(name)) is not None:
                self._values[name] = value

    def holds(self, value: Fraction, against: Fraction) -> bool:
        least, most = (
            None if bound is None else Fraction(bound).limit_denominator(10**6) * against
            for bound in (self._rule.least, self._rule.most)
        )
        return (least is None or value >= least) and (most is None or value <= most)

    def compute_pairs(self, scaled: str = "", factor: Fraction = Fraction(1)) -> _Pairs:
        """Work out both sides, with the values of the name `scaled` multiplied by `factor`."""
        if not self._values.keys() >= self._operands.keys():
            return {}
        values = dict(self._values)
        if scaled:
            old = values[scaled]
            values[scaled] = (
                {n: v * factor for n, v in old.items()}
                if isinstance(old, Mapping)
                else old * factor
            )
        try:
            sides = [compute(side, values) for side in self._rule.sides]
        except (MissingReadingError, ZeroDivisionError, OverflowError):
            return {}
        lists = [side.keys() for side in sides if isinstance(side, Mapping)]
        pairs = {}
        for number in sorted(set(lists[0]).intersection(*lists)) if lists else [0]:
            value, against = (s[number] if isinstance(s, Mapping) else s for s in sides)
            if max(abs(value), abs(against)) < LARGEST_RESULT:
                pairs[number] = value, against
        return pairs

    def write_doubt(self, key: str, number: int, value: Fraction, against: Fraction) -> Doubt:
        writer, rule = self._writer, self._rule
        unit = rule.find_unit(writer.outline.forms)
        size = parse_unit(unit).size
        about, *others = (self._find_place(name, number) for name in rule.names)
        is_plain = not rule.sides[0].operation
        low, high = (
            "" if bound is None else format_number(round_figure(bound * against / size))
            for bound in (rule.least, rule.most)
        )
        expected = f"{low}–{high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
        sources = dict.fromkeys(
            describe_place(writer.outline, place)[0] for place in others or [about]
        )
        return writer.write(
            key,
            about,
            float(value / size) if is_plain else round_figure(value / size),
            "ratio" if is_plain else "derived_ratio",
            fix=self._find_fix(number) if rule.least and rule.most else None,
            others=others,
            unit=unit,
            expected=f"{expected} {unit}".strip(),
            other=join_texts(sources),
            advice=rule.label,
        )

    def _read(self, name: str) -> Value | None:
        operand, size = self._operands[name], parse_unit(self._fields[name].unit).size
        held = self._writer.record.get_value(operand[:2])
        if not self._writer.applies_to(operand[:2]):
            return None
        if not isinstance(held, list):
            return to_fraction(held) * size if isinstance(held, int | float) else None
        cells = ((row or {}).get(operand.column) if operand.column else row for row in held)
        numbered = enumerate(cells, 1)
        return {n: to_fraction(c) * size for n, c in numbered if isinstance(c, int | float)}

    def _find_place(self, name: str, number: int) -> Path:
        """Give the place of a name's entry `number`, or of all of it if it has no such entry."""
        (form, key, column), value = self._operands[name], self._values[name]
        if not isinstance(value, Mapping) or number not in value:
            return form, key
        return (form, key, number - 1, column) if column else (form, key, number - 1)

    def _find_fix(self, number: int) -> Fix | None:
        """Find the one field that a power of ten would both reconcile and make more usual."""
        offers = []
        for name, field in self._fields.items():
            value = self._values[name]
            numbers = (
                list(value) if isinstance(value, Mapping) and number not in value else [number]
            )
            places = [self._find_place(name, each) for each in numbers]
            held = [self._writer.record.get_value(place) for place in places]
            if not field.plausible or not held:
                continue
            centre, middle = find_centre(field.plausible), median(held)
            for factor in FACTORS:
                gain = measure_distance(middle, centre) - measure_distance(middle * factor, centre)
                if gain > 0 and all(is_within(field.plausible, each * factor) for each in held):
                    pair = self.compute_pairs(name, factor).get(number)
                    if pair and self.holds(*pair):
                        offers.append((gain, places, factor))
        if not offers:
            return None
        _, places, factor = max(offers, key=lambda offer: offer[0])
        fix = self._writer.offer_scaling(places, factor)
        return fix and self._writer.name_fix(fix, places[0] if len(places) == 1 else places[0][:2])
