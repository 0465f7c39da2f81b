"""The formats. Importing this is light: a writer's libraries are loaded only to write."""

from pathlib import Path

from daq.base.clock import now
from daq.base.text import Language
from daq.reports.source import ReportSource

_OFFICE = "application/vnd.openxmlformats-officedocument"
MEDIA_TYPES = {
    "docx": f"{_OFFICE}.wordprocessingml.document",
    "xlsx": f"{_OFFICE}.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
}


def render_report(
    source: ReportSource, form: str, language: Language, template: Path | None = None
) -> bytes:
    """`form` is a key of `MEDIA_TYPES`. Only a Word file uses the `template`."""
    from daq.reports.compose import compose_report

    report = compose_report(source, language, now())
    if form == "docx":
        from daq.reports import word

        return word.write(report, template)
    if form == "xlsx":
        from daq.reports import workbook

        return workbook.write(report)
    from daq.reports import html_page

    return html_page.write(report)
