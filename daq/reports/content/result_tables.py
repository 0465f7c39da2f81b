"""Present results as tables, notes and plots, alike for items, conditions and requirements."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log10

from daq.appraisal.maths.exact import format_rounded, to_fraction
from daq.appraisal.methods.inspection import Consistency
from daq.appraisal.outline.check import Check
from daq.appraisal.results import CoveredModel, Figure, ItemResult, Results, Row
from daq.base.text import Text
from daq.base.units import find_factor
from daq.reports.content.outline_formulas import compose_formulas, is_input
from daq.reports.content.wording import (
    BLANK,
    NONE,
    Content,
    Wording,
    Words,
    make_number_cell,
    make_result_cell,
)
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
    yield wording.make_numbered_table(
        "<item 44, unit 15, limit 42, result 38, verdict 20",
        (_compose_verdict_row(wording, item, kind) for item in items.values()),
        wording.say("results_of", title=title) if kind == "item" else title,
    )
    yield from _compose_notes(wording, items.values())
    yield from compose_formulas(wording, items.values(), wording.say("formulas_of", title=title))
    # Readings in cm whose result is in mm are shown in mm under every item that uses them.
    units = {checks[k].of: each.unit for k, each in items.items() if k in checks and checks[k].unit}
    rows: list[list[Content]] = []
    for key, item in items.items():
        unit = units.get(checks[key].of, "") if key in checks else ""
        rows += _compose_figure_rows(wording, item, unit)
    if rows:
        layout = "<item 32" + ", <figure 25, value 21" * _FIGURES_ACROSS
        yield wording.make_table(layout, rows, wording.say("working_of", title=title))
    for key, item in items.items():
        caption = wording.say("rows_of", title=item.label)
        if item.rows and isinstance(checks.get(key), Consistency):
            yield _compose_comparison(wording, item.rows, caption)
        elif item.rows:
            yield _compose_checklist(wording, item.rows, caption, kind)
    yield from _compose_pictures(wording, items.values())


def _compose_verdict_row(wording: Wording, item: ItemResult, kind: str) -> list[Content]:
    near = wording.say("near") if item.uncertainty and item.uncertainty.is_near_limit else ""
    return [
        wording.make_cell(item.label, wording.say("clause_n", clause=item.clause)),
        wording.format_unit(item.unit) or NONE,
        wording.format_limit(item),
        replace(make_result_cell(wording, item), note=_describe_sources(wording, item)),
        replace(wording.make_verdict_cell(item.verdict, kind), note=near),
    ]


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
    how = wording.join(map(wording.say, item.entered))
    names = wording.join(map(wording.name_instrument, item.instruments))
    return wording.join((how, names), "semicolon")


def _compose_notes(wording: Wording, items: Iterable[ItemResult]) -> Iterator[Paragraph]:
    """Yield the reasons, and then the warnings. A note shared by several items is given once."""
    reasons: defaultdict[tuple[str, Tone], list[Text]] = defaultdict(list)
    warnings: defaultdict[tuple[str, Tone], list[Text]] = defaultdict(list)
    for item in items:
        if item.reasons and item.verdict != "not-applicable":
            tone = wording.make_verdict_cell(item.verdict).tone
            reasons[wording.join(item.reasons, "sentences"), tone].append(item.label)
        if theirs := item.external:
            text = wording.say("external_note", body=theirs.body, number=theirs.report_number)
            reasons[text, "plain"].append(item.label)
        for warning in item.warnings:
            warnings[wording.translate(warning), "plain"].append(item.label)
    for number, ((text, tone), labels) in enumerate((*reasons.items(), *warnings.items()), 1):
        note = wording.say("note", n=number, about=wording.join(labels), text=text)
        yield Paragraph(note, "note", tone)


def _compose_figure_rows(wording: Wording, item: ItemResult, unit: str) -> Iterator[list[Content]]:
    """Yield an item's figures, grouped by run if a run has several, and else by figure.

    Those of entries, such as points, stand apart from the others, such as layers.
    """
    groups: defaultdict[tuple[str, bool], list[str]] = defaultdict(list)
    figures = [each for each in item.figures if not is_input(each)]
    parts = Counter(each.part for each in figures)
    for each in figures:
        names = wording.translate(each.part), wording.translate(each.label)
        group, name = names if not each.part or parts[each.part] > 1 else names[::-1]
        groups[group, bool(each.part and each.about)] += [name, _format_figure(wording, each, unit)]
    label, room = wording.translate(item.label), 2 * _FIGURES_ACROSS
    for (group, _), cells in groups.items():
        head = TableCell(label, "" if group.lower() in label.lower() else group, tone="label")
        for first in range(0, len(cells), room):
            some = cells[first : first + room]
            filler = [TableCell(span=room - len(some))] if len(some) < room else []
            yield [ABOVE if first else head, *some, *filler]


def _format_figure(wording: Wording, figure: Figure, unit: str) -> str:
    """Print a figure in `unit` if it can be, with as many digits as it had."""
    scale = find_factor(figure.unit, unit) if unit else None
    if not scale or scale == 1:
        return f"{figure.printed} {wording.format_unit(figure.unit)}".strip()
    decimals = max(len(figure.printed.partition(".")[2]) - round(log10(scale)), 0)
    return f"{format_rounded(to_fraction(figure.value) * scale, decimals)} {unit}"


def _make_stated_cell(wording: Wording, row: Row, value: Text | None) -> TableCell:
    """Make the cell of a row's design value, or of what was found."""
    if value:
        return make_number_cell(wording.translate(value))
    return TableCell(NONE if row.verdict == "not-applicable" else BLANK, tone="quiet")


def _compose_comparison(wording: Wording, rows: Sequence[Row], caption: str) -> Table:
    """Build a table that compares what was found with the design values."""
    lines = (
        (
            row.clause,
            row.label,
            wording.format_unit(row.unit) or NONE,
            _make_stated_cell(wording, row, row.design),
            row.requirement,
            replace(_make_stated_cell(wording, row, row.found), note=row.deviation),
            wording.make_verdict_cell(row.verdict),
        )
        for row in rows
    )
    layout = "no 11, <item 43, unit 13, design 29, tolerance 25, found 29, verdict 20"
    return wording.make_table(layout, lines, caption)


def _compose_checklist(wording: Wording, rows: Sequence[Row], caption: str, kind: str) -> Table:
    lines = (
        (
            row.clause,
            wording.add_unit(row.label, row.unit),
            _make_stated_cell(wording, row, row.found),
            wording.make_verdict_cell(row.verdict, kind),
        )
        for row in rows
    )
    return wording.make_table("clause 20, <checked 100, result 28, verdict 22", lines, caption)


def compose_covered_models(wording: Wording, models: Sequence[CoveredModel]) -> Iterator[Block]:
    """Yield each covered model's verdict and its comparison table."""
    for model in models:
        verdict = wording.make_verdict_cell(model.verdict, "covered")
        yield Heading(model.model or BLANK)
        words = (verdict.text, wording.join(model.reasons, "sentences"))
        yield Paragraph(wording.join(words, "colon"), tone=verdict.tone)
        yield _compose_comparison(wording, model.rows, wording.say("rows_of", title=model.model))


def compose_result_sheets(wording: Wording, results: Results) -> list[Section]:
    """Build a workbook's sheets of results: flat tables with each value also unrounded."""
    groups: list[tuple[Words, str, list[ItemResult]]] = [
        (indicator.label, "item", [results.items[key] for key in indicator.items])
        for indicator in results.indicators.values()
    ]
    for name in ("conditions", "requirements"):
        groups.append((wording.say(name), "condition", list(getattr(results, name).values())))
    judged = [(item, kind) for _, kind, items in groups for item in items]
    verdicts = (
        (
            group,
            make_number_cell(str(number)),
            item.label,
            wording.format_unit(item.unit) or NONE,
            wording.format_limit(item),
            make_result_cell(wording, item),
            wording.make_verdict_cell(item.verdict, kind),
            TableCell(number=item.value),
            item.clause,
            _describe_sources(wording, item),
            "\n".join(map(wording.translate, (*item.reasons, *item.warnings))),
        )
        for group, kind, items in groups
        for number, item in enumerate(items, 1)
    )
    checked = (
        (
            item.label,
            row.clause,
            row.label,
            wording.format_unit(row.unit) or NONE,
            row.requirement,
            _make_stated_cell(wording, row, row.design),
            _make_stated_cell(wording, row, row.found),
            row.deviation,
            wording.make_verdict_cell(row.verdict, kind),
        )
        for item, kind in judged
        for row in item.rows
    )
    figures = (
        (
            item.label,
            each.part,
            each.label,
            make_number_cell(each.printed),
            wording.format_unit(each.unit),
            TableCell(number=each.value),
        )
        for item, _ in judged
        for each in item.figures
        if not is_input(each)
    )
    tables = {
        "results": wording.make_table(
            "<indicator 24, no 11, <item 40, unit 14, limit 38, result 20, verdict 19,"
            " unrounded 22, clause 19, source 26, <remarks 44",
            verdicts,
        ),
        "checklists": wording.make_table(
            "<item 32, clause 20, <checked 80, unit 14, limit 24, design 32, result 32,"
            " deviation 20, verdict 20",
            checked,
        ),
        "figures": wording.make_table(
            "<item 54, <part 44, <figure 50, value 24, unit 18, unrounded 26", figures
        ),
    }
    pictures = _compose_pictures(wording, results.items.values())
    points = (_tabulate_points(wording, each) for each in pictures)
    return [
        *(Section(wording.say(key), [table]) for key, table in tables.items() if table.rows),
        Section(wording.say("formulas"), [*compose_formulas(wording, (e for e, _ in judged))]),
        Section(wording.say("points"), [table for table in points if table.rows]),
    ]


def _tabulate_points(wording: Wording, picture: Picture) -> Table:
    """Tabulate the points that a plot marks, but not its lines, which may have been thinned."""
    plot = picture.plot
    name = name_cells("plotted", *plot.about) if plot.about else ""
    rows = [
        (series.label, TableCell(number=n), TableCell(number=x), TableCell(number=y, name=name))
        for series in plot.series
        if series.style == "points"
        for n, (x, y) in enumerate(zip(series.x, series.y, strict=True), 1)
    ]
    axes = [Column(wording.translate(label), 52) for label in (plot.x_label, plot.y_label)]
    columns = [*wording.make_columns("<figure 44, no 14"), *axes]
    return wording.make_table(columns, rows, picture.caption)
