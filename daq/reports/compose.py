"""From an outline, a record and its results to the report model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from itertools import count

from daq.appraisal.library import parse_outline
from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import OWN_FORMS
from daq.appraisal.results import ItemResult
from daq.base.text import Language
from daq.reports import findings, history, original_readings
from daq.reports.model import (
    Block,
    Cover,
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
from daq.reports.source import ReportSource
from daq.reports.wording import BLANK, NONE, Wording, format_moment, format_zone
from daq.station.equipment import Equipment

_SIGNERS = ("tested_by", "reviewed_by", "approved_by")
_TEXT = FormField(shape="text")


def compose_report(source: ReportSource, language: Language, written: datetime) -> Report:
    return _Composer(source, Wording(language), written).report()


class _Composer:
    def __init__(self, source: ReportSource, say: Wording, written: datetime) -> None:
        self.outline = parse_outline(source.outline_text, "outline")
        self.record, self.results, self.history = source.record, source.results, source.history
        self.say, self.written = say, written
        self.marks: list[str] = [*self.results.marks]
        # Only closing a session says that a test was broken off for good after a failure.
        is_closed = self.history and self.history.closed
        has_gaps = any(each.verdict in ("missing", "invalid") for each in self._judged())
        if self.results.verdict == "incomplete" or (has_gaps and not is_closed):
            self.marks.append("draft")
        days = [self.record.report.get(key) or "" for key in ("started_on", "finished_on")]
        self.fields = {
            f"{name}.{key}": say.value(field, value).text if value is not None else ""
            for name in OWN_FORMS[:2]
            for key, field, value in self._entries(name)
        } | {
            "report.station": self.record.report.get("station") or source.station,
            "outline": say("outline_title", label=self.outline.label, number=self.outline.number),
            "dates": say.listed(days, "until"),
            "conclusion": say(f"conclusion_{self.results.verdict}"),
            "digest": self.history.digest if self.history else "",
        }
        self.fields["outline"] = self.fields["outline"].strip()

    def report(self) -> Report:
        say, outline, record, results = self.say, self.outline, self.record, self.results
        summary, particulars = [*self._conclusion()], [*self._particulars()]
        instruments = Section(say("instruments"), [*self._instruments()])
        covered = Section(
            say("covered"), [*findings.compose_covered_models(say, results.covered_models)]
        )
        design = Section(say.of(outline.forms["design"].label), [*self._design()], is_annex=True)
        closing = [
            Section(say("rules"), [*self._rules()]),
            Section(say("corrections"), [*self._corrections()]),
            Section(say("tracing"), [*self._tracing()]),
        ]
        sections = [
            Section(say("conclusion"), [*summary, *particulars, self._signatures()]),
            Section(say("conditions"), [*self._conditions()], new_page=True),
            instruments,
            Section(say("results"), [*self._results()]),
            covered,
            *closing,
            design,
            Section(say("readings"), [*self._readings()], is_annex=True),
        ]
        sheets = [
            sections[0],
            *findings.compose_result_sheets(say, results),
            *(instruments, covered, *closing, design),
            *original_readings.compose_sheets(say, outline, record, results),
        ]
        return Report(
            language=say.language,
            title=say("title"),
            number=say("number", number=clip_line(self.fields["report.number"], 60) or BLANK),
            marks=say.listed((say(f"mark_{each}") for each in self.marks), "bar"),
            watermark=" · ".join(say(f"watermark_{each}") for each in self.marks),
            paging=say("paging", page="{page}", pages="{pages}"),
            cover=self._cover(),
            sections=_numbered(say, (each for each in sections if each.blocks)),
            sheets=[each for each in sheets if each.blocks],
            fields=self.fields,
        )

    def _entries(self, name: str) -> list[tuple[str, FormField, object]]:
        """A form's fields, and then any of the user's own."""
        fields, values = self.outline.forms[name].fields, self.record.values(name)
        return [(key, fields.get(key, _TEXT), values.get(key)) for key in fields | values]

    def _label(self, name: str) -> str:
        form, _, key = name.partition(".")
        if not key:
            return self.say(name)
        field = self.outline.forms[form].fields.get(key)
        return self.say.of(field.label) if field else key

    def _cover(self) -> Cover:
        names = ("machine.name", "machine.model", "machine.maker", "report.applicant", "outline")
        lines = [(self._label(name), clip_line(self.fields[name], 80)) for name in names]
        issuer = clip_line(self.fields["report.station"], 80)
        return Cover(self.say("kind"), lines, issuer, self.say.day(self.record.last_test_day))

    def _conclusion(self) -> Iterator[Block]:
        say, results = self.say, self.results
        verdict = say.verdict(results.verdict, "conclusion")
        lines = [say(f"finding_{results.verdict}", outline=self.fields["outline"])]
        lines += map(say.of, results.reasons)
        if models := [each.model for each in results.covered_models if each.verdict == "pass"]:
            lines.append(say("covers", models=say.listed(models)))
        lines += [say(f"caution_{mark}") for mark in results.marks]
        if self.history and not self.history.closed:
            lines.append(say("still_open"))
        yield Statement(say("headline", conclusion=verdict.text), verdict.tone, lines)

        rows = []
        for number, indicator in enumerate(results.indicators.values(), 1):
            verdicts = [results.items[key].verdict for key in indicator.items]
            judged = len(verdicts) - verdicts.count("not-applicable")
            counted = say("passed_of", passed=verdicts.count("pass"), judged=judged)
            cells = (TableCell(str(number)), TableCell(say.of(indicator.label)), TableCell(counted))
            rows.append([*cells, say.verdict(indicator.verdict, "condition")])
        columns = say.columns(("no", 35), ("indicator", 50), ("passed", 42), ("judged", 43))
        yield Table(columns, rows, is_roomy=True)

    def _particulars(self) -> Iterator[Block]:
        names = [name for name in self.fields if name.startswith("machine.")]
        names += ["report.applicant", "report.station", "report.place", "dates", "outline"]
        names += [name for name in ("report.remarks", "digest") if self.fields[name]]
        table = self.say.pairs([(self._label(name), self.fields[name]) for name in names])
        yield replace(table, is_roomy=True)

    def _signatures(self) -> Signatures:
        say = self.say
        lines = [(say(key), self.fields[f"report.{key}"]) for key in _SIGNERS]
        return Signatures(lines, say("signed_on"), say("seal"))

    def _conditions(self) -> Iterator[Block]:
        for name, title in (("conditions", "site"), ("requirements", "requirements")):
            items, checks = getattr(self.results, name), getattr(self.outline, name)
            if items:
                yield Heading(self.say(title))
            yield from findings.compose_findings(
                self.say, self.say(title), items, checks, "condition"
            )

    def _results(self) -> Iterator[Block]:
        say, results = self.say, self.results
        yield Paragraph(say("legend"), "note")
        for indicator in results.indicators.values():
            items = {key: results.items[key] for key in indicator.items}
            yield Heading(say.of(indicator.label))
            yield from findings.compose_findings(
                say, say.of(indicator.label), items, self.outline.items
            )
        said = {warning for each in self._judged() for warning in each.warnings}
        yield from (Paragraph(say.of(w), "note") for w in results.warnings if w not in said)

    def _judged(self) -> list[ItemResult]:
        groups = (self.results.items, self.results.conditions, self.results.requirements)
        return [each for group in groups for each in group.values()]

    def _instruments(self) -> Iterator[Block]:
        say = self.say
        if not self.record.instruments:
            yield Paragraph(say("no_instruments"), tone="open")
            return
        columns = say.columns(
            *(("no", 11), ("<instrument_name", 33), ("instrument_model", 29), ("range", 26)),
            *(("accuracy", 21), ("certificate", 28), ("expires", 22)),
        )
        rows = [
            [TableCell(str(number)), *self._instrument(each)]
            for number, each in enumerate(self.record.instruments, 1)
        ]
        yield Table(columns, rows, say("calibration"))

    def _instrument(self, each: Equipment) -> list[TableCell]:
        say, day = self.say, self.record.last_test_day
        span = say("dash").join(map(format_number, each.range or ()))
        grade = "" if each.accuracy_class is None else say("class", grade=each.accuracy_class)
        error = (
            each.accuracy and f"{format_number(each.accuracy)} {each.accuracy_unit or each.unit}"
        )
        expiry = TableCell(str(each.expires or BLANK))
        if each.expires and day and each.expires < day:
            expiry = TableCell(expiry.text, say("expired"), tone="bad")
        return [
            TableCell(each.name or each.id, each.id if each.name else ""),
            TableCell(each.model or BLANK, each.serial_number),
            TableCell(f"{span} {each.unit}" if span else BLANK),
            TableCell(say.listed((error or "", grade)) or BLANK),
            TableCell(each.certificate or BLANK),
            expiry,
        ]

    def _rules(self) -> Iterator[Block]:
        say = self.say
        yield Paragraph(say.of(self.results.rule))
        rows = [
            [
                TableCell(each.clause or NONE),
                TableCell(say.of(each.text)),
                TableCell(say.of(each.reading)),
            ]
            for each in self.results.unclear.values()
        ]
        columns = say.columns(("clause", 24), ("<unclear", 73), ("<reading", 73))
        yield Table(columns, rows, say("readings_relied_on"))

    def _corrections(self) -> Iterable[Block]:
        if self.history:
            return history.compose_corrections(self.say, self.outline, self.history)
        return [Paragraph(self.say("no_history"))]

    def _tracing(self) -> Iterator[Block]:
        say, session = self.say, self.history
        pairs = [
            ("written", f"{format_moment(self.written)} {format_zone(self.written)}"),
            ("program", f"tillage-daq {version('tillage-daq')}"),
        ]
        if session:
            closed = (
                session.closed and f"{format_moment(session.closed)} {format_zone(session.closed)}"
            )
            pairs += [("session", say("revision", id=session.id, revision=session.revision))]
            pairs += [("closed", closed or say("not_closed"))]
            pairs += [("digest", session.digest)] if session.digest else []
        yield say.pairs([(say(key), value) for key, value in pairs])
        if session:
            yield from [Paragraph(say("digest_note"), "note")] if session.digest else []
            yield from history.compose_captures(say, self.outline, session)

    def _design(self) -> Iterator[Block]:
        say = self.say
        pairs = [
            (say.with_unit(say.of(field.label), field.unit), say.value(field, value))
            for _, field, value in self._entries("design")
            if value is not None
        ]
        if pairs:
            yield say.pairs(pairs, label_mm=52)

    def _readings(self) -> Iterator[Block]:
        blocks = [
            *original_readings.compose_for_paper(self.say, self.outline, self.record, self.results)
        ]
        yield from [Paragraph(self.say("readings_note"), "note"), *blocks] if blocks else []


def _numbered(say: Wording, sections: Iterable[Section]) -> Sequence[Section]:
    chapters, annexes, tables, pictures = count(1), iter("ABCDEF"), count(1), count(1)
    numbered = []
    for section in sections:
        label = next(annexes) if section.is_annex else str(next(chapters))
        blocks, headings = [], count(1)
        for block in section.blocks:
            if isinstance(block, Heading):
                block = Heading(f"{label}.{next(headings)}  {block.text}")
            elif isinstance(block, Table) and block.caption:
                block = replace(block, caption=say("table_n", n=next(tables), title=block.caption))
            elif isinstance(block, Picture):
                caption = say("picture_n", n=next(pictures), title=block.caption)
                block = replace(block, caption=caption)
            blocks.append(block)
        title = f"{say('annex', letter=label) if section.is_annex else label}  {section.title}"
        numbered.append(Section(title, blocks, new_page=section.new_page))
    numbered[-1] = replace(numbered[-1], blocks=[*blocks, Paragraph(say("end"))])
    return numbered
