"""Doubts about values that break one of the outline's agreements."""

import re
from collections.abc import Callable, Iterator, Mapping
from statistics import median
from typing import Any

from daq.appraisal.doubts.ratios import find_wrong_ratios
from daq.appraisal.doubts.writer import DoubtWriter
from daq.appraisal.outline.agreements import Distinct, DuringTest, Implication, Ratio, SameModel
from daq.appraisal.outline.forms import Path, applies
from daq.appraisal.outline.specification import fold_text
from daq.appraisal.questions import Doubt, Fix, Replacement
from daq.appraisal.record.place_names import describe_place
from daq.appraisal.record.values import format_value
from daq.base.text import Text

#: Fewer different numbers than this may repeat by chance.
_LEAST_FOR_A_COPY = 6
_DESIGNATION = re.compile(r"[a-z0-9.]*[0-9][a-z0-9.]*")


def find_contradictions(writer: DoubtWriter) -> Iterator[list[Doubt]]:
    """Yield the doubts of each agreement that applies, in the outline's order."""
    for key, rule in writer.outline.agreements.items():
        if applies(rule.when, writer.record.design):
            doubts = _FINDERS[type(rule)](writer, key, rule)
            yield [each for each in doubts if writer.applies_to(each.about)]


def _find_other_model(writer: DoubtWriter, key: str, rule: SameModel) -> Iterator[Doubt]:
    place, other = (rule.of, rule.key), tuple(rule.same_as.split("."))
    own, theirs = map(writer.record.get_value, (place, other))
    if own and theirs and _find_designation(own) != _find_designation(theirs):
        fix = Fix(label=Text(theirs, theirs), replacements=[Replacement(place=place, value=theirs)])
        yield _write(writer, key, rule.label, place, other, fix)


def _find_designation(text: str) -> str:
    """Give a model's letters and digits, without any name of the product beside them."""
    words = (fold_text(word) for word in re.split(r"(?<=\w)\s+(?=[A-Za-z]{4})", text))
    codes = (_DESIGNATION.search(word.replace("-", "")) for word in words)
    return next((code[0] for code in codes if code), fold_text(text))


def _find_unmet(writer: DoubtWriter, key: str, rule: Implication) -> Iterator[Doubt]:
    for start, row in _list_rows(writer, rule.of, rule.table):
        met = next((each for each in rule.given if applies((each,), row)), None)
        if met and applies(rule.expect, row) is False:
            given, expected = next(iter(met)), next(iter(rule.expect[0]))
            if row.get(given) is not None:
                yield _write(writer, key, rule.label, (*start, given), (*start, expected))


def _find_other_days(writer: DoubtWriter, key: str, rule: DuringTest) -> Iterator[Doubt]:
    first, last = writer.record.report.get("started_on"), writer.record.last_test_day
    if last is None:
        return
    for start, row in _list_rows(writer, rule.of, rule.table):
        for column in (each for each in rule.moments if row.get(each)):
            day = row[column][: len("2026-06-15")]
            if not (first or day) <= day <= last.isoformat():
                days = [("report", "started_on"), ("report", "finished_on")]
                details: dict[str, Any] = {"first": first or last, "last": last, "others": days}
                place = (*start, column)
                yield writer.write(
                    key, place, row[column], "other_day", advice=rule.label, **details
                )
                return  # one wrong test day would otherwise be asked about in every row


def _find_repeats(writer: DoubtWriter, key: str, rule: Distinct) -> Iterator[Doubt]:
    table = (rule.of, rule.distinct)
    seen: dict[object, int] = {}
    for index, entry in enumerate(writer.record.get_value(table) or ()):
        marks = _list_marks(rule, entry) if entry else []
        for mark, cell, value in marks:
            if (first := seen.setdefault(mark, index)) != index:
                place, code = (*table, index, *cell), "repeated" if cell else "copied"
                details: dict[str, Any] = {"others": [(*table, first)], "n": first + 1}
                yield writer.write(key, place, value, code, advice=rule.label, **details)
                break


def _list_marks(rule: Distinct, entry: Any) -> list[tuple[object, Path, Any]]:
    """List what identifies an entry, each with the cell and the value to ask about."""
    if rule.by:
        return [
            ((group, *(fold_text(entry.get(k) or "") for k in group)), group[:1], entry[group[0]])
            for group in rule.by
            if re.search(r"[^\W_无]", entry.get(group[0]) or "")  # not a mark for "none"
        ]
    if isinstance(entry, dict) and "times_s" in entry and entry.keys() & {"levels_db", "profile"}:
        entry = entry | {"times_s": None}
    numbers = tuple(_flatten(entry))
    return [(numbers, (), median(numbers))] if len(set(numbers)) >= _LEAST_FOR_A_COPY else []


def _flatten(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _flatten(each)
    elif isinstance(value, int | float):
        yield value


def _list_rows(writer: DoubtWriter, form: str, table: str) -> list[tuple[Path, Mapping[str, Any]]]:
    """List a table's rows with their places. With no table, the form is the one row."""
    values = writer.record.values(form)
    if not table:
        return [((form,), values)]
    return [((form, table, at), row) for at, row in enumerate(values.get(table) or ()) if row]


def _write(
    writer: DoubtWriter, key: str, advice: Text, place: Path, other: Path, fix: Fix | None = None
) -> Doubt:
    label, field = describe_place(writer.outline, other)
    theirs = format_value(field, writer.record.get_value(other))
    details: dict[str, Any] = {"other": label, "theirs": theirs, "advice": advice}
    value = writer.record.get_value(place)
    return writer.write(key, place, value, "contradicts", fix=fix, others=[other], **details)


_FINDERS: dict[type, Callable[..., Iterator[Doubt]]] = {
    Ratio: find_wrong_ratios,
    SameModel: _find_other_model,
    Implication: _find_unmet,
    DuringTest: _find_other_days,
    Distinct: _find_repeats,
}
