"""Present the results' uncertainties, and their budgets."""

from collections.abc import Iterator

from daq.appraisal.results import Results
from daq.reports.content.wording import NONE, Wording
from daq.reports.model import ABOVE, Block, Paragraph, Table, TableCell


def compose_summary(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield the table of y ± U, if any result has an uncertainty."""
    rows = []
    for item in results.judged:
        if found := item.uncertainty:
            lacks = wording.join(map(wording.translate, found.lacks))
            said = [wording.say("near_limit")] if found.is_near_limit else []
            said += [wording.say("budget_lacks", names=lacks)] if lacks else []
            cells = (wording.translate(item.label), wording.format_unit(item.unit) or NONE)
            remark = TableCell(wording.join(said, "semicolon"), tone="open")
            rows.append([*map(TableCell, (*cells, found.printed, str(found.k))), remark])
    if rows:
        columns = wording.make_columns(
            ("<item", 50),
            ("unit", 16),
            ("with_uncertainty", 38),
            ("coverage", 18),
            ("<remarks", 48),
        )
        yield Table(columns, rows, wording.say("uncertainty"))
        yield Paragraph(wording.say("uncertainty_note"), "note")


def compose_budgets(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield each source of each result's uncertainty."""
    rows = [
        [
            ABOVE if index else TableCell(wording.translate(item.label), tone="label"),
            TableCell(wording.translate(line.source)),
            TableCell(wording.say(line.distribution)),
            TableCell(f"{_format(line.standard)} {line.unit}"),
            TableCell(_format(line.sensitivity)),
            TableCell(f"{_format(line.contribution)} {item.unit}"),
        ]
        for item in results.judged
        if item.uncertainty
        for index, line in enumerate(item.uncertainty.budget)
    ]
    if rows:
        columns = wording.make_columns(
            *(("<item", 32), ("<budget_source", 52), ("distribution", 16), ("standard", 26)),
            *(("sensitivity", 20), ("contribution", 24)),
        )
        yield Table(columns, rows)
        yield Paragraph(wording.say("budget_note"), "note")


def _format(number: float) -> str:
    if 0 < number < 0.0001:
        return "< 0.0001"
    return f"{number:.3g}" if abs(number) < 1000 else f"{number:.0f}"
