"""Present results as tables, notes and plots, alike for items, conditions and requirements."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log10

from daq.appraisal.maths.exact import format_rounded, to_fraction
from daq.appraisal.methods.inspection import Consistency
from daq.appraisal.outline.check import Check
from daq.appraisal.results import CoveredModel, Figure, ItemResult, Results, Row
from daq.base.units import find_factor
from daq.reports.content.formulas import compose_formulas, is_input
from daq.reports.content.wording import BLANK, NONE, Wording, make_number_cell, make_result_cell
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
    name_cells,
)

_FIGURES_ACROSS = 3


def compose_results(
    wording: Wording,
    title: str,
    items: Mapping[str, ItemResult],
    checks: Mapping[str, Check],
    kind: str = "item",
) -> Iterator[Block]:
    """Yield a table of verdicts, then its notes, formulas, figures, checklists and plots.

    `kind` selects the words for the verdicts: "item" or "condition".
    """
    if not items:
        return
    columns = wording.make_columns(
        ("no", 11), ("<item", 44), ("unit", 15), ("limit", 42), ("result", 38), ("verdict", 20)
    )
    rows = [
        [
            TableCell(str(number)),
            TableCell(
                wording.translate(item.label), note=wording.say("clause_n", clause=item.clause)
            ),
            TableCell(wording.format_unit(item.unit) or NONE),
            TableCell(wording.format_limit(item)),
            replace(make_result_cell(wording, item), note=_describe_sources(wording, item)),
            replace(
                wording.make_verdict_cell(item.verdict, kind),
                note=wording.say("near")
                if item.uncertainty and item.uncertainty.is_near_limit
                else "",
            ),
        ]
        for number, item in enumerate(items.values(), 1)
    ]
    yield Table(columns, rows, wording.say("results_of", title=title) if kind == "item" else title)
    yield from _compose_notes(wording, items.values())
    yield from compose_formulas(wording, items.values(), wording.say("formulas_of", title=title))
    # Readings in cm whose result is in mm are shown in mm under every item that uses them.
    units = {checks[k].of: each.unit for k, each in items.items() if k in checks and checks[k].unit}
    rows = [
        row
        for key, item in items.items()
        for row in _compose_figure_rows(
            wording, item, units.get(checks[key].of, "") if key in checks else ""
        )
    ]
    if rows:
        pair = wording.make_columns(("<figure", 25), ("value", 21))
        columns = [*wording.make_columns(("<item", 32)), *pair * _FIGURES_ACROSS]
        yield Table(columns, rows, wording.say("working_of", title=title))
    for key, item in items.items():
        caption = wording.say("rows_of", title=item.label)
        if item.rows and isinstance(checks.get(key), Consistency):
            yield _compose_comparison(wording, item.rows, caption)
        elif item.rows:
            yield _compose_checklist(wording, item.rows, caption, kind)
    yield from _compose_pictures(wording, items.values())


def _compose_pictures(wording: Wording, items: Iterable[ItemResult]) -> Iterator[Picture]:
    """Yield each plot once, with a caption."""
    drawn = []
    for item in items:
        for plot in item.plots:
            if plot not in drawn:
                drawn.append(plot)
                names = (wording.translate(item.label), wording.translate(plot.title))
                is_within = names[1].lower() in names[0].lower()
                yield Picture(plot, names[1] if is_within else wording.join(names, "colon"))


def _describe_sources(wording: Wording, item: ItemResult) -> str:
    """Say how the readings were entered and with which instruments, or whose result it is."""
    if item.external:
        return wording.say("external")
    if item.verdict == "not-applicable":
        return ""
    how, names = (
        wording.join(map(wording.say, item.entered)),
        map(wording.name_instrument, item.instruments),
    )
    return wording.join((how, wording.join(names)), "semicolon")


def _compose_notes(wording: Wording, items: Iterable[ItemResult]) -> Iterator[Paragraph]:
    """Yield the reasons, and then the warnings. A note shared by several items is given once."""
    reasons: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    warnings: defaultdict[tuple[str, Tone], list[str]] = defaultdict(list)
    for item in items:
        if item.reasons and item.verdict != "not-applicable":
            text = wording.join(map(wording.translate, item.reasons), "sentences")
            reasons[text, wording.make_verdict_cell(item.verdict).tone].append(
                wording.translate(item.label)
            )
        if theirs := item.external:
            text = wording.say("external_note", body=theirs.body, number=theirs.report_number)
            reasons[text, "plain"].append(wording.translate(item.label))
        for warning in item.warnings:
            warnings[wording.translate(warning), "plain"].append(wording.translate(item.label))
    for number, ((text, tone), labels) in enumerate((*reasons.items(), *warnings.items()), 1):
        yield Paragraph(
            wording.say("note", n=number, about=wording.join(labels), text=text), "note", tone
        )


def _compose_figure_rows(
    wording: Wording, item: ItemResult, unit: str
) -> Iterator[list[TableCell]]:
    """Yield an item's figures, grouped by run if a run has several, and else by figure.

    Those of entries, such as points, stand apart from the others, such as layers.
    """
    groups: defaultdict[tuple[str, bool], list[TableCell]] = defaultdict(list)
    figures = [each for each in item.figures if not is_input(each)]
    parts = Counter(each.part for each in figures)
    for each in figures:
        names = wording.translate(each.part), wording.translate(each.label)
        group, name = names if not each.part or parts[each.part] > 1 else names[::-1]
        groups[group, bool(each.part and each.about)] += [
            TableCell(name),
            TableCell(_format_figure(wording, each, unit)),
        ]
    label, room = wording.translate(item.label), 2 * _FIGURES_ACROSS
    for (group, _), cells in groups.items():
        for first in range(0, len(cells), room):
            some = cells[first : first + room]
            head = (
                ABOVE
                if first
                else TableCell(label, "" if group.lower() in label.lower() else group, tone="label")
            )
            yield [head, *some, *([TableCell(span=room - len(some))] if len(some) < room else [])]


def _format_figure(wording: Wording, figure: Figure, unit: str) -> str:
    """Print a figure in `unit` if it can be, with as many digits as it had."""
    scale = find_factor(figure.unit, unit) if unit else None
    if not scale or scale == 1:
        return f"{figure.printed} {wording.format_unit(figure.unit)}".strip()
    decimals = max(len(figure.printed.partition(".")[2]) - round(log10(scale)), 0)
    return f"{format_rounded(to_fraction(figure.value) * scale, decimals)} {unit}"


def _make_row_cells(wording: Wording, row: Row) -> dict[str, TableCell]:
    """Make the cells of a checklist's or a comparison's row, by column."""
    absent = TableCell(NONE if row.verdict == "not-applicable" else BLANK, tone="quiet")
    return {
        "clause": TableCell(row.clause),
        "label": TableCell(wording.translate(row.label)),
        "unit": TableCell(wording.format_unit(row.unit) or NONE),
        "requirement": TableCell(wording.translate(row.requirement)),
        "design": make_number_cell(wording.translate(row.design)) if row.design else absent,
        "found": make_number_cell(wording.translate(row.found)) if row.found else absent,
        "deviation": TableCell(row.deviation),
    }


def _compose_comparison(wording: Wording, rows: Sequence[Row], caption: str) -> Table:
    """Build a table that compares what was found with the design values."""
    columns = wording.make_columns(
        ("no", 11), ("<item", 43), ("unit", 13), ("design", 29), ("tolerance", 25), ("found", 29)
    )
    keys = ("clause", "label", "unit", "design", "requirement")
    lines = []
    for row in rows:
        cells = _make_row_cells(wording, row)
        found = replace(cells["found"], note=row.deviation)
        lines.append([*(cells[key] for key in keys), found, wording.make_verdict_cell(row.verdict)])
    return Table([*columns, *wording.make_columns(("verdict", 20))], lines, caption)


def _compose_checklist(wording: Wording, rows: Sequence[Row], caption: str, kind: str) -> Table:
    columns = wording.make_columns(
        ("clause", 20), ("<checked", 100), ("result", 28), ("verdict", 22)
    )
    lines = [
        [
            TableCell(row.clause),
            TableCell(wording.add_unit(wording.translate(row.label), row.unit)),
            _make_row_cells(wording, row)["found"],
            wording.make_verdict_cell(row.verdict, kind),
        ]
        for row in rows
    ]
    return Table(columns, lines, caption)


def compose_covered_models(wording: Wording, models: Sequence[CoveredModel]) -> Iterator[Block]:
    """Yield each covered model's verdict and its comparison table."""
    for model in models:
        verdict = wording.make_verdict_cell(model.verdict, "covered")
        yield Heading(model.model or BLANK)
        words = (verdict.text, wording.join(map(wording.translate, model.reasons), "sentences"))
        yield Paragraph(wording.join(words, "colon"), tone=verdict.tone)
        yield _compose_comparison(wording, model.rows, wording.say("rows_of", title=model.model))


def compose_result_sheets(wording: Wording, results: Results) -> list[Section]:
    """Build a workbook's sheets of results: flat tables with each value also unrounded."""
    groups = [
        (
            wording.translate(indicator.label),
            "item",
            [results.items[key] for key in indicator.items],
        )
        for indicator in results.indicators.values()
    ]
    groups += [
        (wording.say(name), "condition", list(getattr(results, name).values()))
        for name in ("conditions", "requirements")
    ]
    verdicts, checked, working = [], [], []
    for group, kind, items in groups:
        for number, item in enumerate(items, 1):
            name, said = TableCell(wording.translate(item.label)), (*item.reasons, *item.warnings)
            verdicts.append(
                [
                    *(
                        TableCell(group),
                        make_number_cell(str(number)),
                        name,
                        TableCell(wording.format_unit(item.unit) or NONE),
                    ),
                    *(
                        TableCell(wording.format_limit(item)),
                        make_result_cell(wording, item),
                    ),
                    *(
                        wording.make_verdict_cell(item.verdict, kind),
                        TableCell(number=item.value),
                        TableCell(item.clause),
                    ),
                    *(
                        TableCell(_describe_sources(wording, item)),
                        TableCell("\n".join(map(wording.translate, said))),
                    ),
                ]
            )
            checked += [
                [
                    name,
                    *_make_row_cells(wording, row).values(),
                    wording.make_verdict_cell(row.verdict, kind),
                ]
                for row in item.rows
            ]
            working += [
                [
                    *(
                        name,
                        TableCell(wording.translate(each.part)),
                        TableCell(wording.translate(each.label)),
                    ),
                    *(
                        make_number_cell(each.printed),
                        TableCell(wording.format_unit(each.unit)),
                        TableCell(number=each.value),
                    ),
                ]
                for each in item.figures
                if not is_input(each)
            ]
    verdict_columns = wording.make_columns(
        *(("<indicator", 24), ("no", 11), ("<item", 40), ("unit", 14), ("limit", 38)),
        *(("result", 20), ("verdict", 19), ("unrounded", 22), ("clause", 19), ("source", 26)),
        ("<remarks", 44),
    )
    checked_columns = wording.make_columns(
        *(("<item", 32), ("clause", 20), ("<checked", 80), ("unit", 14), ("limit", 24)),
        *(("design", 32), ("result", 32), ("deviation", 20), ("verdict", 20)),
    )
    working_columns = wording.make_columns(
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
    sheets = [Section(wording.say(key), [table]) for key, table in tables.items() if table.rows]
    judged = [item for _, _, items in groups for item in items]
    pictures = _compose_pictures(wording, results.items.values())
    return [
        *sheets,
        Section(wording.say("formulas"), [*compose_formulas(wording, judged)]),
        Section(
            wording.say("points"), [t for each in pictures for t in _compose_points(wording, each)]
        ),
    ]


def _compose_points(wording: Wording, picture: Picture) -> Iterator[Table]:
    """Tabulate the points that a plot marks, but not its lines, which may have been thinned."""
    plot = picture.plot
    rows = [
        [
            TableCell(wording.translate(series.label)),
            TableCell(number=n),
            TableCell(number=x),
            TableCell(number=y, name=name_cells("plotted", *plot.about) if plot.about else ""),
        ]
        for series in plot.series
        if series.style == "points"
        for n, (x, y) in enumerate(zip(series.x, series.y, strict=True), 1)
    ]
    axes = [Column(wording.translate(label), 52) for label in (plot.x_label, plot.y_label)]
    if rows:
        yield Table(
            [*wording.make_columns(("<figure", 44), ("no", 14)), *axes], rows, picture.caption
        )
