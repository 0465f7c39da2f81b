"""Present the formulas that an outline wrote itself, each with its inputs and its result."""

from collections.abc import Iterable, Iterator

from daq.appraisal.results import Figure, ItemResult
from daq.reports.content.wording import Wording, make_number_cell, make_result_cell
from daq.reports.model import ABOVE, Block, Paragraph, Table, TableCell


def is_input(figure: Figure) -> bool:
    """Tell whether a figure is an input of a formula."""
    return figure.key == "input"


def compose_formulas(
    wording: Wording, items: Iterable[ItemResult], caption: str = ""
) -> Iterator[Block]:
    """Yield a table of the items' formulas and a note on units, if they have any formula."""
    if rows := [row for item in items if item.formula for row in _compose_rows(wording, item)]:
        columns = wording.make_columns(("<item", 36), ("<figure", 66), ("value", 50), ("unit", 18))
        yield Table(columns, rows, caption)
        yield Paragraph(wording.say("formula_note"), "note")


def _compose_rows(wording: Wording, item: ItemResult) -> Iterator[list[TableCell]]:
    def make_row(name: str, value: TableCell, unit: str) -> list[TableCell]:
        return [ABOVE, TableCell(name), value, TableCell(wording.format_unit(unit))]

    label = TableCell(wording.translate(item.label), tone="label")
    yield [label, TableCell(wording.say("formula", formula=item.formula), span=3)]
    for each in filter(is_input, item.figures):
        yield make_row(wording.translate(each.label), make_number_cell(each.printed), each.unit)
    yield make_row(wording.say("result"), make_result_cell(wording, item), item.unit)
