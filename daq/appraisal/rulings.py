"""Judge by the ruled reading of each unclear clause, and find where another would differ."""

from collections.abc import Callable, Mapping

from daq.appraisal.outline.check import Check
from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import ClauseQuestion, ItemOutcome, ReadingOutcome
from daq.appraisal.record.model import Record
from daq.appraisal.results import ItemResult

Judge = Callable[[Mapping[str, Check]], dict[str, ItemResult]]


def choose_items(outline: Outline, record: Record) -> dict[str, Check]:
    """Give the outline's items as the record's rulings, or else our defaults, read them."""
    items = dict(outline.items)
    for key, clause in outline.open_clauses.items():
        reading = _find_ruled(outline, record, key) or next(iter(clause.readings))
        items |= clause.readings[reading].items
    return items


def list_questions(
    outline: Outline, record: Record, results: Mapping[str, ItemResult], judge: Judge
) -> dict[str, ClauseQuestion]:
    """List the clauses whose readings give different verdicts, or that were ruled another way."""
    questions = {}
    for key, clause in outline.open_clauses.items():
        ruled, default = _find_ruled(outline, record, key), next(iter(clause.readings))
        applied, outcomes, verdicts = ruled or default, {}, set()
        if all(
            results[each].verdict not in ("pass", "fail") for each in clause.readings[applied].items
        ):
            continue  # no reading gives a verdict yet
        for name, reading in clause.readings.items():
            found = (
                {k: results[k] for k in reading.items} if name == applied else judge(reading.items)
            )
            items = {key: _summarise(each) for key, each in found.items()}
            outcomes[name] = ReadingOutcome(label=reading.label, items=items)
            verdicts.add(tuple(each.verdict for each in found.values()))
        if len(verdicts) > 1 or applied != default:
            ruling = record.rulings.get(key)
            questions[key] = ClauseQuestion(
                clause=outline.unclear[key].clause,
                text=outline.unclear[key].text,
                readings=outcomes,
                applied=applied,
                is_ruled=ruled is not None,
                ruling=ruling if ruling and ruling.reading == applied else None,
            )
    return questions


def _find_ruled(outline: Outline, record: Record, key: str) -> str | None:
    """Give the reading that was chosen. A choice for this test goes before the station's."""
    ruling, field = record.rulings.get(key), outline.open_clauses[key].field
    chosen: str | None = record.get_value(tuple(field.split("."))) if field else None
    return ruling.reading if ruling and (ruling.scope == "test" or not chosen) else chosen


def _summarise(item: ItemResult) -> ItemOutcome:
    return ItemOutcome(label=item.label, printed=item.printed, unit=item.unit, verdict=item.verdict)
