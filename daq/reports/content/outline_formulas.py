"""Present the formulas that an outline wrote itself, each with its inputs and its result."""

from collections.abc import Iterable, Iterator

from daq.appraisal.results import Figure, ItemResult
from daq.reports.content.wording import Content, Wording, make_number_cell, make_result_cell
from daq.reports.model import ABOVE, Block, TableCell


def is_input(figure: Figure) -> bool:
    """Tell whether a figure is an input of a formula."""
    return figure.key == "input"


def compose_formulas(
    wording: Wording, items: Iterable[ItemResult], caption: str = ""
) -> Iterator[Block]:
    """Yield a table of the items' formulas and a note on units, if they have any formula."""
    if rows := [row for item in items if item.formula for row in _compose_rows(wording, item)]:
        yield wording.make_table("<item 36, <figure 66, value 50, unit 18", rows, caption)
        yield wording.make_note("formula_note")


def _compose_rows(wording: Wording, item: ItemResult) -> Iterator[list[Content]]:
    formula = TableCell(wording.say("formula", formula=item.formula), span=3)
    yield [wording.make_cell(item.label, tone="label"), formula]
    for each in filter(is_input, item.figures):
        yield [ABOVE, each.label, make_number_cell(each.printed), wording.format_unit(each.unit)]
    result = make_result_cell(wording, item)
    yield [ABOVE, wording.say("result"), result, wording.format_unit(item.unit)]
