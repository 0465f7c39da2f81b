"""Results as tables, notes and plots. An item, a site condition and a requirement look alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from daq.appraisal.checks.check import Check
from daq.appraisal.checks.inspection import Consistency
from daq.appraisal.results import CoveredModel, Figure, ItemResult, Results, Row
from daq.reports.model import Block, Cell, Heading, Paragraph, Picture, Section, Table, Tone
from daq.reports.wording import BLANK, NONE, Wording, figure


def findings(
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
            Cell(str(number)),
            Cell(say.of(item.label), note=say("clause_n", clause=item.clause)),
            Cell(say.unit(item.unit) or NONE),
            Cell(say.of(item.limit.text)),
            replace(_result(say, item), note=_entered(say, item)),
            say.verdict(item.verdict, kind),
        ]
        for number, item in enumerate(items.values(), 1)
    ]
    yield Table(columns, rows, title)
    yield from _notes(say, items.values())
    if working := [item for item in items.values() if item.figures]:
        rows = [[Cell(say.of(each.label)), Cell(_working(say, each.figures))] for each in working]
        columns = say.columns(("<item", 38), ("<figures", 132))
        yield Table(columns, rows, say("working_of", title=title))
    for key, item in items.items():
        caption = say("rows_of", title=item.label)
        if item.rows and isinstance(checks.get(key), Consistency):
            yield _comparison(say, item.rows, caption)
        elif item.rows:
            yield _checklist(say, item.rows, caption, kind)
    drawn = []
    for item in items.values():
        for plot in item.plots:
            if plot not in drawn:
                drawn.append(plot)
                names = (say.of(item.label), say.of(plot.title))
                yield Picture(
                    plot, names[0] if names[1] in names[0] else say.listed(names, "colon")
                )


def _result(say: Wording, item: ItemResult) -> Cell:
    if item.verdict == "not-applicable":
        return Cell(NONE, tone="quiet")
    if not item.printed:
        return Cell(BLANK, tone="quiet")
    if item.verdict in ("missing", "invalid"):
        return Cell(say("provisional", value=item.printed), tone="quiet")
    return figure(item.printed)


def _entered(say: Wording, item: ItemResult) -> str:
    return say.listed(map(say, item.entered)) if item.verdict != "not-applicable" else ""


def _notes(say: Wording, items: Iterable[ItemResult]) -> Iterator[Paragraph]:
    """Reasons, and then warnings. What is said of several items is said once."""
    reasons: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    warnings: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    for item in items:
        if item.reasons and item.verdict != "not-applicable":
            text = say.listed(map(say.of, item.reasons), "semicolon")
            reasons[text, say.verdict(item.verdict).tone].append(say.of(item.label))
        for warning in item.warnings:
            warnings[say.of(warning), "plain"].append(say.of(item.label))
    for number, ((text, tone), labels) in enumerate((*reasons.items(), *warnings.items()), 1):
        yield Paragraph(say("note", n=number, about=say.listed(labels), text=text), "note", tone)


def _working(say: Wording, figures: Sequence[Figure]) -> str:
    """A line for each run that has several figures, or else for each figure of several points."""

    def amount(name: str, each: Figure) -> str:
        return f"{name} {each.printed}\u00a0{say.unit(each.unit)}".strip()

    lines: defaultdict[str, list[str]] = defaultdict(list)
    parts = [each.part for each in figures]
    for each in figures:
        part, label = say.of(each.part), say.of(each.label)
        by_part = not part or parts.count(each.part) > 1
        lines[part if by_part else label].append(amount(label if by_part else part, each))
    return "\n".join(
        say.listed((head, say("semicolon").join(amounts)), "colon")
        for head, amounts in lines.items()
    )


def _cells(say: Wording, row: Row) -> dict[str, Cell]:
    absent = Cell(NONE if row.verdict == "not-applicable" else BLANK, tone="quiet")
    return {
        "clause": Cell(row.clause),
        "label": Cell(say.of(row.label)),
        "unit": Cell(say.unit(row.unit) or NONE),
        "requirement": Cell(say.of(row.requirement)),
        "design": figure(say.of(row.design)) if row.design else absent,
        "found": figure(say.of(row.found)) if row.found else absent,
        "deviation": Cell(row.deviation),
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
            Cell(row.clause),
            Cell(say.with_unit(say.of(row.label), row.unit)),
            _cells(say, row)["found"],
            say.verdict(row.verdict, kind),
        ]
        for row in rows
    ]
    return Table(columns, lines, caption)


def covered(say: Wording, models: Sequence[CoveredModel]) -> Iterator[Block]:
    for model in models:
        verdict = say.verdict(model.verdict, "covered")
        yield Heading(model.model or BLANK)
        words = (verdict.text, say.listed(map(say.of, model.reasons), "semicolon"))
        yield Paragraph(say.listed(words, "colon"), tone=verdict.tone)
        yield _comparison(say, model.rows, say("rows_of", title=model.model))


def result_sheets(say: Wording, results: Results) -> list[Section]:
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
            name, said = Cell(say.of(item.label)), (*item.reasons, *item.warnings)
            verdicts.append(
                [
                    *(Cell(group), figure(str(number)), name, Cell(say.unit(item.unit) or NONE)),
                    *(Cell(say.of(item.limit.text)), _result(say, item)),
                    *(say.verdict(item.verdict, kind), Cell(number=item.value), Cell(item.clause)),
                    *(Cell(_entered(say, item)), Cell("\n".join(map(say.of, said)))),
                ]
            )
            checked += [
                [name, *_cells(say, row).values(), say.verdict(row.verdict, kind)]
                for row in item.rows
            ]
            working += [
                [
                    *(name, Cell(say.of(each.part)), Cell(say.of(each.label))),
                    *(Cell(each.printed, number=each.value), Cell(say.unit(each.unit))),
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
        ("<item", 54), ("<part", 44), ("<figure", 50), ("value", 24), ("unit", 18)
    )
    tables = {
        "results": Table(verdict_columns, verdicts),
        "checklists": Table(checked_columns, checked),
        "figures": Table(working_columns, working),
    }
    return [Section(say(key), [table]) for key, table in tables.items() if table.rows]
