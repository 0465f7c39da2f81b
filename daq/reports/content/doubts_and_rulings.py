"""Present the doubted values and the rulings of a test as tables."""

from collections.abc import Iterator

from daq.appraisal.questions import ClauseQuestion
from daq.appraisal.results import Results
from daq.reports.content.wording import Content, Wording
from daq.reports.model import Block, Paragraph, TableCell


def compose_doubts(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield the table of doubted values: who confirmed each and why, or that nobody has."""
    rows = []
    for doubt in results.doubts:
        answer: list[Content] = [TableCell(wording.say("unconfirmed"), tone="open"), ""]
        if doubt.confirmation:
            answer = [doubt.confirmation.who, doubt.confirmation.why]
        value = f"{wording.translate(doubt.printed)} {doubt.unit}".strip()
        rows.append([value, doubt.finding, *answer])
    if rows:
        layout = "doubted_value 24, <doubt 75, confirmed_by 22, <why 38"
        yield wording.make_numbered_table(layout, rows, wording.say("doubts"))


def compose_rulings(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield, for each clause whose reading matters here, the results under every reading."""
    for question in results.rulings.values():
        applied = {question.applied: wording.say("applied")}
        rows = [
            (
                wording.make_cell(reading.label, applied.get(name, "")),
                item.label,
                f"{item.printed} {item.unit}".strip(),
                wording.make_verdict_cell(item.verdict),
            )
            for name, reading in question.readings.items()
            for item in reading.items.values()
        ]
        layout = "<reading 75, ruled_item 40, ruled_value 27, judged 28"
        yield wording.make_table(layout, rows, wording.say("two_readings", clause=question.clause))
        text = f"{wording.translate(question.text)} {_word_ruling(wording, question)}"
        yield Paragraph(text, "note") if question.is_ruled else Paragraph(text, tone="open")


def _word_ruling(wording: Wording, question: ClauseQuestion) -> str:
    if not (ruling := question.ruling):
        return wording.say("ruled_in_record" if question.is_ruled else "not_ruled")
    return f"{wording.say(f'ruled_for_{ruling.scope}', who=ruling.who)} {ruling.why}".strip()
