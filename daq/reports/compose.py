"""Build the report model from an outline, a record and its results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from itertools import count

from daq.appraisal.library import parse_outline
from daq.appraisal.maths.exact import format_number
from daq.appraisal.results import ItemResult
from daq.base.text import Language
from daq.reports import answer_tables, history_tables, original_readings, result_tables
from daq.reports.model import (
    Block,
    CoverPage,
    Heading,
    Paragraph,
    Picture,
    Report,
    Section,
    Signatures,
    Statement,
    Table,
    TableCell,
    clip_line,
)
from daq.reports.particulars import (
    MAX_NUMBER_LENGTH,
    SIGNERS,
    Particulars,
    format_entry,
    list_entries,
)
from daq.reports.source import ReportSource
from daq.reports.wording import BLANK, NONE, Wording, format_moment, format_zone
from daq.station.equipment import Equipment


def compose_report(source: ReportSource, language: Language, written: datetime) -> Report:
    """Build a report in one language. `written` is the time that it gives as its own."""
    return _ReportComposer(source, Wording(language), written).compose()


class _ReportComposer:
    """Builds the sections of one report."""

    def __init__(self, source: ReportSource, wording: Wording, written: datetime) -> None:
        self.outline = parse_outline(source.outline_text, "outline")
        self.record, self.results, self.history = source.record, source.results, source.history
        self.wording, self.written = wording, written
        self.marks: list[str] = [*self.results.marks]
        # Only closing a session says that a test was broken off for good after a failure.
        is_closed = self.history and self.history.closed
        has_gaps = any(each.verdict in ("missing", "invalid") for each in self._list_judged())
        has_questions = self.results.open_doubts or self.results.awaits_ruling
        if self.results.verdict == "incomplete" or has_questions or (has_gaps and not is_closed):
            self.marks.append("draft")
        self.particulars = Particulars(wording, self.outline, source)
        self.fields = self.particulars.texts

    def compose(self) -> Report:
        """Put the sections in order, for paper and for a workbook."""
        wording, outline, record, results = self.wording, self.outline, self.record, self.results
        summary, particulars = [*self._compose_conclusion()], self.particulars.compose_table()
        instruments = Section(wording.say("instruments"), [*self._compose_instruments()])
        covered = Section(
            wording.say("covered"),
            [*result_tables.compose_covered_models(wording, results.covered_models)],
        )
        design = Section(
            wording.translate(outline.forms["design"].label),
            [*self._compose_design()],
            is_annex=True,
        )
        closing = [
            Section(wording.say("rules"), [*self._compose_rules()]),
            Section(wording.say("doubts"), [*answer_tables.compose_doubts(wording, results)]),
            Section(wording.say("corrections"), [*self._compose_corrections()]),
            Section(wording.say("tracing"), [*self._compose_traceability()]),
        ]
        sections = [
            Section(wording.say("conclusion"), [*summary, particulars, self._compose_signatures()]),
            Section(wording.say("conditions"), [*self._compose_conditions()], new_page=True),
            instruments,
            Section(wording.say("results"), [*self._compose_results()]),
            covered,
            *closing,
            design,
            Section(wording.say("readings"), [*self._compose_readings()], is_annex=True),
        ]
        sheets = [
            sections[0],
            *result_tables.compose_result_sheets(wording, results),
            *(instruments, covered, *closing, design),
            *original_readings.compose_sheets(wording, outline, record, results),
        ]
        return Report(
            language=wording.language,
            title=wording.say("title"),
            number=wording.say(
                "number", number=clip_line(self.fields["report.number"], MAX_NUMBER_LENGTH) or BLANK
            ),
            marks=wording.join((wording.say(f"mark_{each}") for each in self.marks), "bar"),
            watermark=" · ".join(wording.say(f"watermark_{each}") for each in self.marks),
            paging=wording.say("paging", page="{page}", pages="{pages}"),
            cover=self._compose_cover(),
            sections=_number_sections(wording, (each for each in sections if each.blocks)),
            sheets=[each for each in sheets if each.blocks],
            fields=self.fields,
        )

    def _compose_cover(self) -> CoverPage:
        lines = [(label, clip_line(text, 80)) for label, text in self.particulars.list_for_cover()]
        issuer = clip_line(self.fields["report.station"], 80)
        return CoverPage(
            self.wording.say("kind"),
            lines,
            issuer,
            self.wording.format_day(self.record.last_test_day),
        )

    def _compose_conclusion(self) -> Iterator[Block]:
        """Yield the verdict with its reasons, and a table of the first-level indicators."""
        wording, results = self.wording, self.results
        verdict = wording.make_verdict_cell(results.verdict, "conclusion")
        lines = [wording.say(f"finding_{results.verdict}", outline=self.fields["outline"])]
        lines += map(wording.translate, results.reasons)
        if models := [each.model for each in results.covered_models if each.verdict == "pass"]:
            lines.append(wording.say("covers", models=wording.join(models)))
        lines += [wording.say(f"caution_{mark}") for mark in results.marks]
        if self.history and not self.history.closed:
            lines.append(wording.say("still_open"))
        yield Statement(wording.say("headline", conclusion=verdict.text), verdict.tone, lines)

        rows = []
        for number, indicator in enumerate(results.indicators.values(), 1):
            verdicts = [results.items[key].verdict for key in indicator.items]
            judged = len(verdicts) - verdicts.count("not-applicable")
            counted = wording.say("passed_of", passed=verdicts.count("pass"), judged=judged)
            cells = (
                TableCell(str(number)),
                TableCell(wording.translate(indicator.label)),
                TableCell(counted),
            )
            rows.append([*cells, wording.make_verdict_cell(indicator.verdict, "condition")])
        columns = wording.make_columns(
            ("no", 35), ("indicator", 50), ("passed", 42), ("judged", 43)
        )
        yield Table(columns, rows, is_roomy=True)

    def _compose_signatures(self) -> Signatures:
        wording = self.wording
        lines = [(wording.say(key), self.fields[f"report.{key}"]) for key in SIGNERS]
        return Signatures(lines, wording.say("signed_on"), wording.say("seal"))

    def _compose_conditions(self) -> Iterator[Block]:
        """Yield the results for the site conditions and the entry requirements."""
        for name, title in (("conditions", "site"), ("requirements", "requirements")):
            items, checks = getattr(self.results, name), getattr(self.outline, name)
            if items:
                yield Heading(self.wording.say(title))
            yield from result_tables.compose_results(
                self.wording, self.wording.say(title), items, checks, "condition"
            )

    def _compose_results(self) -> Iterator[Block]:
        """Yield the results of each indicator, and then the warnings that belong to no item."""
        wording, results = self.wording, self.results
        yield Paragraph(wording.say("legend"), "note")
        for indicator in results.indicators.values():
            items = {key: results.items[key] for key in indicator.items}
            yield Heading(wording.translate(indicator.label))
            yield from result_tables.compose_results(
                wording, wording.translate(indicator.label), items, self.outline.items
            )
        said = {warning for each in self._list_judged() for warning in each.warnings}
        yield from (
            Paragraph(wording.translate(w), "note") for w in results.warnings if w not in said
        )

    def _list_judged(self) -> list[ItemResult]:
        groups = (self.results.items, self.results.conditions, self.results.requirements)
        return [each for group in groups for each in group.values()]

    def _compose_instruments(self) -> Iterator[Block]:
        wording = self.wording
        if not self.record.instruments:
            yield Paragraph(wording.say("no_instruments"), tone="open")
            return
        columns = wording.make_columns(
            *(("no", 11), ("<instrument_name", 33), ("instrument_model", 29), ("range", 26)),
            *(("accuracy", 21), ("certificate", 28), ("expires", 22)),
        )
        rows = [
            [TableCell(str(number)), *self._compose_instrument_row(each)]
            for number, each in enumerate(self.record.instruments, 1)
        ]
        yield Table(columns, rows, wording.say("calibration"))

    def _compose_instrument_row(self, each: Equipment) -> list[TableCell]:
        """Describe one instrument. Mark it if its calibration expired before the test ended."""
        wording, day = self.wording, self.record.last_test_day
        span = wording.say("dash").join(map(format_number, each.range or ()))
        grade = (
            "" if each.accuracy_class is None else wording.say("class", grade=each.accuracy_class)
        )
        error = (
            each.accuracy and f"{format_number(each.accuracy)} {each.accuracy_unit or each.unit}"
        )
        expiry = TableCell(str(each.expires or BLANK))
        if each.expires and day and each.expires < day:
            expiry = TableCell(expiry.text, wording.say("expired"), tone="bad")
        return [
            TableCell(each.name or each.id, each.id if each.name else ""),
            TableCell(each.model or BLANK, each.serial_number),
            TableCell(f"{span} {each.unit}" if span else BLANK),
            TableCell(wording.join((error or "", grade)) or BLANK),
            TableCell(each.certificate or BLANK),
            expiry,
        ]

    def _compose_rules(self) -> Iterator[Block]:
        """Yield the decision rule, and how the unclear clauses were read."""
        wording = self.wording
        yield Paragraph(wording.translate(self.results.rule))
        rows = [
            [
                TableCell(each.clause or NONE),
                TableCell(wording.translate(each.text)),
                TableCell(wording.translate(each.reading)),
            ]
            for each in self.results.unclear.values()
        ]
        columns = wording.make_columns(("clause", 24), ("<unclear", 73), ("<reading", 73))
        yield Table(columns, rows, wording.say("readings_relied_on"))
        yield from answer_tables.compose_rulings(wording, self.results)

    def _compose_corrections(self) -> Iterable[Block]:
        if self.history:
            return history_tables.compose_corrections(self.wording, self.outline, self.history)
        return [Paragraph(self.wording.say("no_history"))]

    def _compose_traceability(self) -> Iterator[Block]:
        """Yield when and by what program the report was written, and a session's captures."""
        wording, session = self.wording, self.history
        pairs = [
            ("written", f"{format_moment(self.written)} {format_zone(self.written)}"),
            ("program", f"tillage-daq {version('tillage-daq')}"),
        ]
        if session:
            closed = (
                session.closed and f"{format_moment(session.closed)} {format_zone(session.closed)}"
            )
            pairs += [
                ("session", wording.say("revision", id=session.id, revision=session.revision))
            ]
            pairs += [("closed", closed or wording.say("not_closed"))]
            pairs += [("digest", session.digest)] if session.digest else []
        yield wording.make_pairs_table([(wording.say(key), value) for key, value in pairs])
        if session:
            yield from [Paragraph(wording.say("digest_note"), "note")] if session.digest else []
            yield from history_tables.compose_captures(wording, self.outline, session)

    def _compose_design(self) -> Iterator[Block]:
        wording = self.wording
        pairs = [
            (
                wording.add_unit(wording.translate(field.label), field.unit),
                format_entry(wording, field, value),
            )
            for _, field, value in list_entries(self.outline, self.record, "design")
            if value is not None
        ]
        if pairs:
            yield wording.make_pairs_table(pairs, label_mm=52)

    def _compose_readings(self) -> Iterator[Block]:
        blocks = [
            *original_readings.compose_for_paper(
                self.wording, self.outline, self.record, self.results
            )
        ]
        yield from [Paragraph(self.wording.say("readings_note"), "note"), *blocks] if blocks else []


def _number_sections(wording: Wording, sections: Iterable[Section]) -> Sequence[Section]:
    """Number the sections, headings, tables and pictures, and add the closing line."""
    chapters, annexes, tables, pictures = count(1), iter("ABCDEF"), count(1), count(1)
    numbered = []
    for section in sections:
        label = next(annexes) if section.is_annex else str(next(chapters))
        blocks, headings = [], count(1)
        for block in section.blocks:
            if isinstance(block, Heading):
                block = Heading(f"{label}.{next(headings)}  {block.text}")
            elif isinstance(block, Table) and block.caption:
                block = replace(
                    block, caption=wording.say("table_n", n=next(tables), title=block.caption)
                )
            elif isinstance(block, Picture):
                caption = wording.say("picture_n", n=next(pictures), title=block.caption)
                block = replace(block, caption=caption)
            blocks.append(block)
        title = (
            f"{wording.say('annex', letter=label) if section.is_annex else label}  {section.title}"
        )
        numbered.append(Section(title, blocks, new_page=section.new_page))
    numbered[-1] = replace(numbered[-1], blocks=[*blocks, Paragraph(wording.say("end"))])
    return numbered
