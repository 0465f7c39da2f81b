"""Find the values of a record that a person must correct or confirm before they count."""

import unicodedata
from collections.abc import Iterable

from daq.appraisal import editions
from daq.appraisal.doubts.contradictions import find_contradictions
from daq.appraisal.doubts.readings import find_odd_readings
from daq.appraisal.doubts.series import find_odd_series
from daq.appraisal.doubts.waivers import find_waivers
from daq.appraisal.doubts.writer import DoubtWriter
from daq.appraisal.outline.forms import Path, wrap_in_list
from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import Confirmation, Doubt, Scalar
from daq.appraisal.record.model import Record
from daq.base.text import Text, say
from daq.base.validation import parse_place

#: The rule of the doubt about a whole test, part of which was lost to damage.
REPAIRED = "repaired"


@editions.DOUBTS.finds
def find_doubts(outline: Outline, record: Record) -> list[Doubt]:
    """List a record's doubts, each with the confirmation that answers it, if there is one.

    A value that is odd by itself is not also held against others until it has been answered.
    """
    by_place: dict[Path, list[Confirmation]] = {}
    for each in record.confirmations:
        form, path = parse_place(each.place)
        by_place.setdefault((form, *path), []).append(each)

    def answer(doubt: Doubt) -> Doubt:
        places = (doubt.about[:size] for size in range(len(doubt.about), 0, -1))
        given = (each for place in places for each in by_place.get(place, ()))
        return doubt.model_copy(update={"confirmation": _find_answer(doubt, given)})

    writer = DoubtWriter(outline, record)
    doubts = [*map(answer, find_odd_readings(writer)), *map(answer, find_waivers(writer))]
    for agreement_doubts in find_contradictions(writer):
        in_question = {each.about[:2] for each in doubts if not each.confirmation}
        doubts += (
            answer(each)
            for each in agreement_doubts
            if in_question.isdisjoint(place[:2] for place in (each.about, *each.others))
        )
    doubts += map(answer, find_odd_series(writer))
    return [answer(_doubt_repair(record.repaired_at)), *doubts] if record.repaired_at else doubts


def _doubt_repair(moment: str) -> Doubt:
    finding = say("repair.doubt", moment=moment)
    return Doubt(
        rule=REPAIRED,
        about=("report", "repaired_at"),
        value=moment,
        label=say("repair.doubt_label"),
        printed=Text(en=moment, zh=moment),
        finding=finding,
        reason=finding,
    )


def _find_answer(doubt: Doubt, confirmations: Iterable[Confirmation]) -> Confirmation | None:
    for each in confirmations:
        is_current = each.against in (None, doubt.against) or not doubt.against
        if is_current and any(_is_same(given, doubt) for given in wrap_in_list(each.value)):
            return each
    return None


def _is_same(given: Scalar, doubt: Doubt) -> bool:
    """Say whether this is the doubted value. A field sheet gives it as text."""
    if not isinstance(given, str) or given == doubt.value:
        return given == doubt.value and isinstance(given, bool) == isinstance(doubt.value, bool)
    text = unicodedata.normalize("NFKC", given).strip()
    try:
        return float(text) == doubt.value and not isinstance(doubt.value, bool)
    except ValueError:
        return text in (doubt.printed.en, doubt.printed.zh)
