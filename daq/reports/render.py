"""Write a report in a chosen format. A writer's libraries are imported only when it is used."""

from pathlib import Path

from daq.base.clock import now
from daq.base.text import Language
from daq.reports.source import ReportSource

_OFFICE = "application/vnd.openxmlformats-officedocument"
MEDIA_TYPES = {
    "docx": f"{_OFFICE}.wordprocessingml.document",
    "xlsx": f"{_OFFICE}.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
    "pdf": "application/pdf",
}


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
