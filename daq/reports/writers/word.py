"""Write the report as a Word file, on blank A4 or on a station's own template.

config/report/word.xml has the markup. python-docx's own tables take quadratic time to fill.
"""

import io
import re
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from docx.document import Document
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.shared import Twips

from daq.base.clock import now
from daq.base.text import Language
from daq.reports.model import Photograph, Picture, Report, TableCell, make_printable
from daq.reports.writers import plots, word_template
from daq.reports.writers.layouts import fill_layout
from daq.reports.writers.word_template import Element, list_stories

_LONGEST_UNSPLIT_CELL = 600  # Word cuts off a row that may not split and is taller than a page


def write(report: Report, template: Path | None = None) -> bytes:
    """Return the bytes of the report's docx file.

    It stands in place of the template's `{{report}}`, or else at the end and with its own cover.
    """
    document = word_template.load(template) if template else word_template.make_blank()
    slot = word_template.fill(document, report.fields, str(template)) if template else None
    end = document.element.body.get_or_add_sectPr() if slot is None else slot
    width = _measure_room(end)
    layout = fill_layout(
        "word.xml",
        report=report,
        styles=_add_styles(document, report.language),
        width=width,
        share_width=lambda shares: [round(width * each) for each in shares],
        to_twips=_to_twips,
        fits_a_page=_fits_a_page,
    )
    body = _parse(layout.body(has_cover=slot is None))
    for element in body:
        last = end.getprevious()
        if last is not None and last.tag == element.tag == qn("w:tbl"):  # Word would join the two
            end.addprevious(*_parse(layout.paragraph("Gap", before_mm=2.5)))
        end.addprevious(element)
    if slot is not None and not slot.xpath("w:pPr/w:sectPr"):
        slot.getparent().remove(slot)

    blocks: list[object] = [report.cover.mark if slot is None else None]
    blocks += (block for section in report.sections for block in section.blocks)
    pictures = (each for each in blocks if isinstance(each, Picture | Photograph))
    drawings = [each for element in body for each in element.iter(qn("w:drawing"))]
    for drawing, picture in zip(drawings, pictures, strict=True):
        drawing.append(_add_picture(document, picture, report.language, width))
    _add_margins(document, layout, has_letterhead=template is not None)

    properties = document.core_properties
    properties.title = make_printable(f"{report.title} {report.number}")
    properties.author = properties.last_modified_by = make_printable(report.cover.issuer)
    properties.comments = report.marks
    properties.created = properties.modified = now()
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _parse(markup: object) -> list[Element]:
    """Parse elements. Each is copied, or lxml takes quadratic time to move it to the document."""
    return [deepcopy(each) for each in parse_xml(f"<w:body {nsdecls('w')}>{markup}</w:body>")]


def _to_twips(length_mm: float) -> int:
    return round(length_mm * 1440 / 25.4)


def _fits_a_page(row: Sequence[TableCell]) -> bool:
    return all(len(c.text) + 30 * c.text.count("\n") < _LONGEST_UNSPLIT_CELL for c in row)


def _measure_room(place: Element) -> int:
    """Measure in twips between the margins of the page at `place`, if it states usable ones."""
    page = place.xpath("descendant-or-self::w:sectPr | following::w:sectPr")[:1]
    sizes = [getattr(p, n) for p in page for n in ("page_width", "left_margin", "right_margin")]
    is_stated = sizes and None not in sizes
    room = sizes[0].twips - sizes[1].twips - sizes[2].twips if is_stated else 0
    return room if room >= _to_twips(50) else _to_twips(160)


def _add_styles(document: Document, language: Language) -> dict[str, str]:
    """Add the styles that the document lacks, and return all their ids by name, without "Report".

    Chinese Word gives ids such as `a5`.
    """
    styles, ids = document.styles.element, {}
    for style in _parse(fill_layout("word_styles.xml", language=language)):
        if styles.get_by_name(style.name_val) is None:
            styles.append(style)
        ids[style.name_val.removeprefix("Report ")] = styles.get_by_name(style.name_val).styleId
    return ids


def _add_picture(
    document: Document, picture: Picture | Photograph, language: Language, most_twips: int
) -> Element:
    """Put a picture's file into the document, and return the element that shows it."""
    if isinstance(picture, Picture):
        content, width_mm = plots.draw_plot(picture.plot, language, "png"), float(plots.WIDTH_MM)
    else:
        content, width_mm = picture.jpeg, picture.width_mm
    width = Twips(min(most_twips, _to_twips(width_mm)))
    inline = document.part.new_pic_inline(io.BytesIO(content), width, None)
    inline.docPr.set("descr", make_printable(picture.caption))
    return inline


def _add_margins(document: Document, layout: Any, has_letterhead: bool) -> None:
    """Write the headers and footers. Page numbers are added unless the template has its own."""
    headers = list_stories(document, "header")
    for number, header in enumerate(headers, 1):
        header.extend(_parse(layout.header(number, has_letterhead)))
        if not len(header):
            header.extend(_parse(layout.paragraph("Gap")))
    for footer in list_stories(document, "footer"):
        is_paged = any(map(_has_page_number, (*headers, footer)))
        footer.extend(_parse(layout.footer(has_letterhead, is_paged)))


def _has_page_number(story: Element) -> bool:
    codes = story.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any(re.search(r"\bPAGE\b", code) for code in codes)
