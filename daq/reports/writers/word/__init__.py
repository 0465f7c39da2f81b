"""Write the report as a Word file, on blank A4 or on a station's own template."""

import io
from pathlib import Path

from daq.base.clock import now
from daq.reports.model import Report, make_printable
from daq.reports.writers.word import margins, styles, template
from daq.reports.writers.word.body import BodyWriter


def write(report: Report, template_path: Path | None = None) -> bytes:
    """Return the bytes of the report's docx file."""
    document = template.load(template_path) if template_path else template.make_blank()
    slot = template.fill(document, report.fields, str(template_path)) if template_path else None
    styles.add_missing(document, report.language)
    body = BodyWriter(document, report.language, slot)
    if slot is None:
        body.write_cover(report.title, report.cover)
    for index, section in enumerate(report.sections):
        body.write_section(section, new_page=section.new_page if index else slot is None)
    body.finish()
    margins.add_margins(document, report, body.width, has_letterhead=template_path is not None)

    properties = document.core_properties
    properties.title = make_printable(f"{report.title} {report.number}")
    properties.author = properties.last_modified_by = make_printable(report.cover.issuer)
    properties.comments = report.marks
    properties.created = properties.modified = now()
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()
