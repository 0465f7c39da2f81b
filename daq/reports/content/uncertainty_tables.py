"""Present the results' uncertainties, and their budgets."""

from collections.abc import Iterator

from daq.appraisal.results import Results
from daq.reports.content.wording import NONE, Wording
from daq.reports.model import ABOVE, Block, TableCell


def compose_summary(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield the table of y ± U, if any result has an uncertainty."""
    rows = []
    for item in results.judged:
        if found := item.uncertainty:
            lacks = wording.join(found.lacks)
            said = [wording.say("near_limit")] if found.is_near_limit else []
            said += [wording.say("budget_lacks", names=lacks)] if lacks else []
            unit = wording.format_unit(item.unit) or NONE
            remark = TableCell(wording.join(said, "semicolon"), tone="open")
            rows.append((item.label, unit, found.printed, str(found.k), remark))
    if rows:
        layout = "<item 50, unit 16, with_uncertainty 38, coverage 18, <remarks 48"
        yield wording.make_table(layout, rows, wording.say("uncertainty"))
        yield wording.make_note("uncertainty_note")


def compose_budgets(wording: Wording, results: Results) -> Iterator[Block]:
    """Yield each source of each result's uncertainty."""
    rows = [
        (
            ABOVE if index else wording.make_cell(item.label, tone="label"),
            line.source,
            wording.say(line.distribution),
            f"{_format(line.standard)} {line.unit}",
            _format(line.sensitivity),
            f"{_format(line.contribution)} {item.unit}",
        )
        for item in results.judged
        if item.uncertainty
        for index, line in enumerate(item.uncertainty.budget)
    ]
    if rows:
        layout = (
            "<item 32, <budget_source 52, distribution 16, standard 26, sensitivity 20,"
            " contribution 24"
        )
        yield wording.make_table(layout, rows)
        yield wording.make_note("budget_note")


def _format(number: float) -> str:
    if 0 < number < 0.0001:
        return "< 0.0001"
    return f"{number:.3g}" if abs(number) < 1000 else f"{number:.0f}"
