"""Build the report model from an outline, a record and its results."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from importlib.metadata import version
from itertools import count

from daq.appraisal.library import parse_outline
from daq.base.text import Language
from daq.reports.content import (
    annex_forms,
    attachment_pages,
    doubts_and_rulings,
    draft_marks,
    history_tables,
    original_readings,
    result_tables,
    uncertainty_tables,
)
from daq.reports.content.instrument_tables import compose_instruments
from daq.reports.content.particulars import MAX_NUMBER_LENGTH, SIGNERS, Particulars
from daq.reports.content.wording import BLANK, NONE, Wording, format_moment, format_zone
from daq.reports.content.workbook_formulas import compose_calculations
from daq.reports.model import (
    Block,
    CoverPage,
    Heading,
    Paragraph,
    Photograph,
    Picture,
    Report,
    Section,
    Signatures,
    Statement,
    Table,
    clip_line,
)
from daq.reports.source import ReportSource

_HEAD_ONLY = ("own", "unsigned")  # marks that are no reason to distrust a report


def compose_report(source: ReportSource, language: Language, written: datetime) -> Report:
    """Build a report in one language. `written` is the time that it gives as its own."""
    return _ReportComposer(source, Wording(language, source.record.instruments), written).compose()


class _ReportComposer:
    """Builds the sections of one report."""

    def __init__(self, source: ReportSource, wording: Wording, written: datetime) -> None:
        self.outline = parse_outline(source.outline_text, "outline")
        self.source = source = draft_marks.fill_report(self.outline, source)
        self.record, self.results, self.history = source.record, source.results, source.history
        self.wording, self.written = wording, written
        self.marks = draft_marks.list_marks(self.outline, source)
        self.particulars = Particulars(wording, self.outline, source)
        self.fields = self.particulars.texts

    def compose(self) -> Report:
        """Put the sections in order, for paper and for a workbook."""
        wording, outline, record, results = self.wording, self.outline, self.record, self.results

        def make_section(title: str, blocks: Iterable[Block], **layout: bool) -> Section:
            return Section(wording.say(title), list(blocks), **layout)

        def make_form(title: str, compose: Callable[..., Iterable[Block]]) -> Section:
            return make_section(
                title, compose(wording, outline, record), is_annex=True, new_page=True
            )

        history = self.history
        amendment = history_tables.compose_amendment(wording, outline, history) if history else ()
        opening = [
            make_section("conclusion", self._compose_conclusion()),
            make_section("amendment", amendment),
        ]
        instruments = make_section("instruments", compose_instruments(wording, record, results))
        closing = [
            make_section("uncertainty", uncertainty_tables.compose_summary(wording, results)),
            make_section(
                "covered", result_tables.compose_covered_models(wording, results.covered_models)
            ),
            make_section("rules", self._compose_rules()),
            make_section("doubts", doubts_and_rulings.compose_doubts(wording, results)),
            make_section("corrections", self._compose_corrections()),
            make_section("tracing", self._compose_traceability()),
        ]
        design = make_form("specification", annex_forms.compose_specification)
        budgets = make_section(
            "budgets", uncertainty_tables.compose_budgets(wording, results), is_annex=True
        )
        readings = list(original_readings.compose_for_paper(wording, outline, record, results))
        if readings:
            readings.insert(0, wording.make_note("readings_note"))
        attached = list(attachment_pages.compose_list(wording, self.source))
        pages = attachment_pages.compose_pages(wording, self.source)
        sections = [
            *opening,
            make_section("conditions", self._compose_conditions(), new_page=True),
            instruments,
            make_section("results", self._compose_results()),
            *closing,
            design,
            make_form("user_list", annex_forms.compose_user_list),
            make_form("surveys", annex_forms.compose_surveys),
            make_section("readings", readings, is_annex=True, new_page=True),
            budgets,
            make_section("attachments", [*attached, *pages], is_annex=True, new_page=True),
        ]
        sheets = [
            *opening,
            *result_tables.compose_result_sheets(wording, results),
            *(instruments, *closing, budgets, design, make_section("attachments", attached)),
            *original_readings.compose_sheets(wording, outline, record, results),
        ]
        tables = (each for sheet in sheets for each in sheet.blocks if isinstance(each, Table))
        names = {cell.name for table in tables for row in table.rows for cell in row}
        formulas = compose_calculations(wording, outline, record, results, names)
        sheets.insert(len(opening) + 1, make_section("calculations", formulas))
        return Report(
            language=wording.language,
            title=wording.say("title"),
            number=wording.say(
                "number", number=clip_line(self.fields["report.number"], MAX_NUMBER_LENGTH) or BLANK
            ),
            marks=wording.join((wording.say(f"mark_{each}") for each in self.marks), "bar"),
            watermark=" · ".join(
                wording.say(f"watermark_{each}") for each in self.marks if each not in _HEAD_ONLY
            ),
            paging=wording.say("paging", page="{page}", pages="{pages}"),
            cover=self._compose_cover(),
            sections=_number_sections(wording, (each for each in sections if each.blocks)),
            sheets=[each for each in sheets if each.blocks],
            fields=self.fields,
        )

    def _compose_cover(self) -> CoverPage:
        lines = [(label, clip_line(text, 80)) for label, text in self.particulars.list_for_cover()]
        issuer = clip_line(self.fields["report.station"], 80)
        issued = self.fields["report.issued_on"]
        return CoverPage(
            self.wording.say("kind"),
            lines,
            issuer,
            self.wording.format_day(date.fromisoformat(issued) if issued else None),
            attachment_pages.find_mark(self.source),
        )

    def _compose_conclusion(self) -> Iterator[Block]:
        """Yield the verdict with its reasons, the indicators, particulars and signatures."""
        wording, results = self.wording, self.results
        verdict = wording.make_verdict_cell(results.verdict, "conclusion")
        lines = [wording.say(f"finding_{results.verdict}", outline=self.fields["outline"])]
        lines += map(wording.translate, results.reasons)
        if models := [each.model for each in results.covered_models if each.verdict == "pass"]:
            lines.append(wording.say("covers", models=wording.join(models)))
        lines += [wording.say(f"caution_{mark}") for mark in results.marks]
        if self.history and not self.history.closed:
            lines.append(wording.say("still_open"))
        if theirs := [each.label for each in results.items.values() if each.external]:
            lines.append(wording.say("has_external", names=wording.join(theirs)))
        for act in self.history.acts[-1:] if self.history and "withdrawn" in self.marks else ():
            lines.append(wording.say("withdrawn", who=act.who, why=act.why))
        yield Statement(wording.say("headline", conclusion=verdict.text), verdict.tone, lines)

        if lacking := draft_marks.list_lacking(self.outline, self.source):
            what = wording.join(lacking, "sentences")
            yield Paragraph(wording.say("is_lacking", what=what), tone="bad")
        rows = []
        for number, indicator in enumerate(results.indicators.values(), 1):
            verdicts = [results.items[key].verdict for key in indicator.items]
            judged = len(verdicts) - verdicts.count("not-applicable")
            counted = wording.say("passed_of", passed=verdicts.count("pass"), judged=judged)
            cell = wording.make_verdict_cell(indicator.verdict, "condition")
            rows.append((str(number), indicator.label, counted, cell))
        yield wording.make_table("no 35, indicator 50, passed 42, judged 43", rows)
        yield self.particulars.compose_table()
        yield wording.make_note("statements")
        signers = [(wording.say(key), self.fields[f"report.{key}"]) for key in SIGNERS]
        yield Signatures(signers, wording.say("signed_on"), wording.say("seal"))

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
        yield wording.make_note("legend")
        for indicator in results.indicators.values():
            items = {key: results.items[key] for key in indicator.items}
            title = wording.translate(indicator.label)
            yield Heading(title)
            yield from result_tables.compose_results(wording, title, items, self.outline.items)
        said = {warning for each in results.judged for warning in each.warnings}
        yield from (
            Paragraph(wording.translate(w), "note") for w in results.warnings if w not in said
        )

    def _compose_rules(self) -> Iterator[Block]:
        """Yield the decision rule, and how the unclear clauses were read."""
        wording = self.wording
        yield Paragraph(wording.translate(self.results.rule))
        yield Paragraph(wording.say("acceptance"))
        rows = ((e.clause or NONE, e.text, e.reading) for e in self.results.unclear.values())
        layout = "clause 24, <unclear 73, <reading 73"
        yield wording.make_table(layout, rows, wording.say("readings_relied_on"))
        yield from doubts_and_rulings.compose_rulings(wording, self.results)

    def _compose_corrections(self) -> Iterable[Block]:
        wording, history = self.wording, self.history
        if not history:
            return [Paragraph(wording.say("no_history"))]
        title = wording.say("corrections")
        return history_tables.compose_corrections(wording, self.outline, history.corrections, title)

    def _compose_traceability(self) -> Iterator[Block]:
        """Yield when and by what program the report was written, and a session's captures."""
        wording, session = self.wording, self.history
        pairs = [
            ("written", _format_with_zone(self.written)),
            ("program", f"tillage-daq {version('tillage-daq')}"),
        ]
        if session:
            closed = (
                _format_with_zone(session.closed) if session.closed else wording.say("not_closed")
            )
            revision = wording.say("revision", id=session.id, revision=session.revision)
            pairs += [("session", revision), ("closed", closed)]
            for act in session.acts:
                if act.type in ("returned", "reviewed", "approved"):
                    about = act.who, format_moment(act.time), act.why
                    pairs.append((f"act_{act.type}", wording.join(about, "semicolon")))
            pairs += [("digest", session.digest), ("signer", session.signer)]
        yield wording.make_pairs_table([(wording.say(key), text) for key, text in pairs if text])
        if session:
            yield from [wording.make_note("digest_note")] if session.digest else []
            yield from history_tables.compose_captures(wording, self.outline, session)


def _format_with_zone(time: datetime) -> str:
    return f"{format_moment(time)} {format_zone(time)}"


def _number_sections(wording: Wording, sections: Iterable[Section]) -> Sequence[Section]:
    """Number the sections, headings, tables and pictures, and add the closing line."""
    chapters, annexes, tables, pictures = count(1), iter("ABCDEFGH"), count(1), count(1)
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
            elif isinstance(block, Picture | Photograph):
                caption = wording.say("picture_n", n=next(pictures), title=block.caption)
                block = replace(block, caption=caption)
            blocks.append(block)
        title = (
            f"{wording.say('annex', letter=label) if section.is_annex else label}  {section.title}"
        )
        numbered.append(Section(title, blocks, new_page=section.new_page))
    numbered[-1] = replace(numbered[-1], blocks=[*blocks, Paragraph(wording.say("end"))])
    return numbered
