"""Results as tables, notes and plots. An item, a site condition and a requirement look alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from daq.appraisal.methods.inspection import Consistency
from daq.appraisal.outline.check import Check
from daq.appraisal.results import CoveredModel, ItemResult, Results, Row
from daq.reports.model import (
    ABOVE,
    Block,
    Column,
    Heading,
    Paragraph,
    Picture,
    Section,
    Table,
    TableCell,
    Tone,
)
from daq.reports.wording import BLANK, NONE, Wording, make_number_cell

_FIGURES_ACROSS = 3


def compose_findings(
    say: Wording,
    title: str,
    items: Mapping[str, ItemResult],
    checks: Mapping[str, Check],
    kind: str = "item",
) -> Iterator[Block]:
    """The table of verdicts, and then what stands behind them. `kind` picks the verdicts' words."""
    if not items:
        return
    columns = say.columns(
        ("no", 11), ("<item", 48), ("unit", 16), ("limit", 45), ("result", 28), ("verdict", 22)
    )
    rows = [
        [
            TableCell(str(number)),
            TableCell(say.of(item.label), note=say("clause_n", clause=item.clause)),
            TableCell(say.unit(item.unit) or NONE),
            TableCell(say.of(item.limit.text)),
            replace(_result(say, item), note=_entered(say, item)),
            say.verdict(item.verdict, kind),
        ]
        for number, item in enumerate(items.values(), 1)
    ]
    yield Table(columns, rows, say("results_of", title=title) if kind == "item" else title)
    yield from _notes(say, items.values())
    if rows := [row for item in items.values() for row in _working(say, item)]:
        pair = say.columns(("<figure", 25), ("value", 21))
        columns = [*say.columns(("<item", 32)), *pair * _FIGURES_ACROSS]
        yield Table(columns, rows, say("working_of", title=title))
    for key, item in items.items():
        caption = say("rows_of", title=item.label)
        if item.rows and isinstance(checks.get(key), Consistency):
            yield _comparison(say, item.rows, caption)
        elif item.rows:
            yield _checklist(say, item.rows, caption, kind)
    yield from _pictures(say, items.values())


def _pictures(say: Wording, items: Iterable[ItemResult]) -> Iterator[Picture]:
    drawn = []
    for item in items:
        for plot in item.plots:
            if plot not in drawn:
                drawn.append(plot)
                names = (say.of(item.label), say.of(plot.title))
                yield Picture(
                    plot,
                    names[0]
                    if names[1].lower() in names[0].lower()
                    else say.listed(names, "colon"),
                )


def _result(say: Wording, item: ItemResult) -> TableCell:
    if item.verdict == "not-applicable":
        return TableCell(NONE, tone="quiet")
    if not item.printed:
        return TableCell(BLANK, tone="quiet")
    if item.verdict in ("missing", "invalid"):
        return TableCell(say("provisional", value=item.printed), tone="quiet")
    return make_number_cell(item.printed)


def _entered(say: Wording, item: ItemResult) -> str:
    return say.listed(map(say, item.entered)) if item.verdict != "not-applicable" else ""


def _notes(say: Wording, items: Iterable[ItemResult]) -> Iterator[Paragraph]:
    """Reasons, and then warnings. What is said of several items is said once."""
    reasons: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    warnings: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    for item in items:
        if item.reasons and item.verdict != "not-applicable":
            text = say.listed(map(say.of, item.reasons), "sentences")
            reasons[text, say.verdict(item.verdict).tone].append(say.of(item.label))
        for warning in item.warnings:
            warnings[say.of(warning), "plain"].append(say.of(item.label))
    for number, ((text, tone), labels) in enumerate((*reasons.items(), *warnings.items()), 1):
        yield Paragraph(say("note", n=number, about=say.listed(labels), text=text), "note", tone)


def _working(say: Wording, item: ItemResult) -> Iterator[list[TableCell]]:
    """Grouped by run where a run has several figures, and else by figure."""
    groups: defaultdict[str, list[TableCell]] = defaultdict(list)
    parts = Counter(each.part for each in item.figures)
    for each in item.figures:
        names = say.of(each.part), say.of(each.label)
        group, name = names if not each.part or parts[each.part] > 1 else names[::-1]
        groups[group] += [
            TableCell(name),
            TableCell(f"{each.printed} {say.unit(each.unit)}".strip()),
        ]
    label, room = say.of(item.label), 2 * _FIGURES_ACROSS
    for group, cells in groups.items():
        for first in range(0, len(cells), room):
            some = cells[first : first + room]
            head = (
                ABOVE if first else TableCell(label, "" if group == label else group, tone="label")
            )
            yield [head, *some, *([TableCell(span=room - len(some))] if len(some) < room else [])]


def _cells(say: Wording, row: Row) -> dict[str, TableCell]:
    absent = TableCell(NONE if row.verdict == "not-applicable" else BLANK, tone="quiet")
    return {
        "clause": TableCell(row.clause),
        "label": TableCell(say.of(row.label)),
        "unit": TableCell(say.unit(row.unit) or NONE),
        "requirement": TableCell(say.of(row.requirement)),
        "design": make_number_cell(say.of(row.design)) if row.design else absent,
        "found": make_number_cell(say.of(row.found)) if row.found else absent,
        "deviation": TableCell(row.deviation),
    }


def _comparison(say: Wording, rows: Sequence[Row], caption: str) -> Table:
    columns = say.columns(
        ("no", 11), ("<item", 43), ("unit", 13), ("design", 29), ("tolerance", 25), ("found", 29)
    )
    keys = ("clause", "label", "unit", "design", "requirement")
    lines = []
    for row in rows:
        cells = _cells(say, row)
        found = replace(cells["found"], note=row.deviation)
        lines.append([*(cells[key] for key in keys), found, say.verdict(row.verdict)])
    return Table([*columns, *say.columns(("verdict", 20))], lines, caption)


def _checklist(say: Wording, rows: Sequence[Row], caption: str, kind: str) -> Table:
    columns = say.columns(("clause", 20), ("<checked", 100), ("result", 28), ("verdict", 22))
    lines = [
        [
            TableCell(row.clause),
            TableCell(say.with_unit(say.of(row.label), row.unit)),
            _cells(say, row)["found"],
            say.verdict(row.verdict, kind),
        ]
        for row in rows
    ]
    return Table(columns, lines, caption)


def compose_covered_models(say: Wording, models: Sequence[CoveredModel]) -> Iterator[Block]:
    for model in models:
        verdict = say.verdict(model.verdict, "covered")
        yield Heading(model.model or BLANK)
        words = (verdict.text, say.listed(map(say.of, model.reasons), "sentences"))
        yield Paragraph(say.listed(words, "colon"), tone=verdict.tone)
        yield _comparison(say, model.rows, say("rows_of", title=model.model))


def compose_result_sheets(say: Wording, results: Results) -> list[Section]:
    """Flat tables that can be sorted and filtered, with each value also unrounded."""
    groups = [
        (say.of(indicator.label), "item", [results.items[key] for key in indicator.items])
        for indicator in results.indicators.values()
    ]
    groups += [
        (say(name), "condition", list(getattr(results, name).values()))
        for name in ("conditions", "requirements")
    ]
    verdicts, checked, working = [], [], []
    for group, kind, items in groups:
        for number, item in enumerate(items, 1):
            name, said = TableCell(say.of(item.label)), (*item.reasons, *item.warnings)
            verdicts.append(
                [
                    *(
                        TableCell(group),
                        make_number_cell(str(number)),
                        name,
                        TableCell(say.unit(item.unit) or NONE),
                    ),
                    *(TableCell(say.of(item.limit.text)), _result(say, item)),
                    *(
                        say.verdict(item.verdict, kind),
                        TableCell(number=item.value),
                        TableCell(item.clause),
                    ),
                    *(TableCell(_entered(say, item)), TableCell("\n".join(map(say.of, said)))),
                ]
            )
            checked += [
                [name, *_cells(say, row).values(), say.verdict(row.verdict, kind)]
                for row in item.rows
            ]
            working += [
                [
                    *(name, TableCell(say.of(each.part)), TableCell(say.of(each.label))),
                    *(
                        make_number_cell(each.printed),
                        TableCell(say.unit(each.unit)),
                        TableCell(number=each.value),
                    ),
                ]
                for each in item.figures
            ]
    verdict_columns = say.columns(
        *(("<indicator", 28), ("no", 11), ("<item", 52), ("unit", 16), ("limit", 48)),
        *(("result", 26), ("verdict", 24), ("unrounded", 26), ("clause", 20), ("source", 26)),
        ("<remarks", 100),
    )
    checked_columns = say.columns(
        *(("<item", 40), ("clause", 20), ("<checked", 110), ("unit", 14), ("limit", 30)),
        *(("design", 40), ("result", 40), ("deviation", 22), ("verdict", 26)),
    )
    working_columns = say.columns(
        ("<item", 54),
        ("<part", 44),
        ("<figure", 50),
        ("value", 24),
        ("unit", 18),
        ("unrounded", 26),
    )
    tables = {
        "results": Table(verdict_columns, verdicts),
        "checklists": Table(checked_columns, checked),
        "figures": Table(working_columns, working),
    }
    sheets = [Section(say(key), [table]) for key, table in tables.items() if table.rows]
    pictures = _pictures(say, results.items.values())
    return [*sheets, Section(say("points"), [t for each in pictures for t in _points(say, each)])]


def _points(say: Wording, picture: Picture) -> Iterator[Table]:
    """The points that a plot marks, such as the 50 offsets. Its lines may have been thinned."""
    plot = picture.plot
    rows = [
        [
            TableCell(say.of(series.label)),
            TableCell(number=n),
            TableCell(number=x),
            TableCell(number=y),
        ]
        for series in plot.series
        if series.style == "points"
        for n, (x, y) in enumerate(zip(series.x, series.y, strict=True), 1)
    ]
    axes = [Column(say.of(label), 52) for label in (plot.x_label, plot.y_label)]
    if rows:
        yield Table([*say.columns(("<figure", 44), ("no", 14)), *axes], rows, picture.caption)
