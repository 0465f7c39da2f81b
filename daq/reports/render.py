"""Write a report in a chosen format. A writer's libraries are imported only when it is used."""

import json
from dataclasses import asdict, replace
from pathlib import Path

from daq.base.clock import now
from daq.base.text import Language
from daq.reports.model import make_printable
from daq.reports.source import ReportSource

_OFFICE = "application/vnd.openxmlformats-officedocument"
MEDIA_TYPES = {
    "docx": f"{_OFFICE}.wordprocessingml.document",
    "xlsx": f"{_OFFICE}.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
    "pdf": "application/pdf",
}


def join_printed_text(source: ReportSource, *languages: Language) -> str:
    """Give, as JSON, the words that a report prints. A source holds others too."""
    from daq.reports.content.compose import compose_report

    bare = source.model_copy(update={"files": {}})
    reports = (compose_report(bare, each, now()) for each in languages)
    printed = [asdict(replace(each, sheets=[], fields={})) for each in reports]
    return make_printable(json.dumps(printed, ensure_ascii=False, default=str))


def render_report(
    source: ReportSource, form: str, language: Language, template: Path | None = None
) -> bytes:
    """Compose a report, and return the bytes of its file.

    `form` is a key of `MEDIA_TYPES`. Only a Word file uses the `template`.
    """
    from daq.reports.content.compose import compose_report

    report = compose_report(source, language, now())
    if form == "docx":
        from daq.reports.writers import word

        return word.write(report, template)
    if form == "xlsx":
        from daq.reports.writers import excel

        return excel.write(report)
    if form == "pdf":
        from daq.reports.writers import pdf

        return pdf.write(report)
    from daq.reports.writers import html_page

    return html_page.write(report)
