"""Add what every page shows: the report's number, the page number, the marks and the watermark."""

import re
from collections.abc import Iterator

from docx.document import Document
from docx.oxml.ns import nsdecls
from docx.oxml.parser import parse_xml

from daq.reports.model import COLOURS, Report, clip_line, make_printable, measure_width
from daq.reports.writers.word import styles
from daq.reports.writers.word.markup import (
    Element,
    make_borders,
    make_element,
    make_paragraph,
    make_run,
    set_text,
)

_FIELDS = {"{page}": "PAGE", "{pages}": "NUMPAGES"}
_WATERMARK_WIDTH_PT = 470
# Word knows shape type 136 as plain WordArt.
_WATERMARK = f"""
<w:r {nsdecls("w")} xmlns:v="urn:schemas-microsoft-com:vml"
     xmlns:o="urn:schemas-microsoft-com:office:office"><w:pict>
  <v:shapetype id="_x0000_t136" coordsize="21600,21600" o:spt="136" adj="10800"
               path="m0,0l21600,0m0,21600l21600,21600e">
    <v:path textpathok="t"/><v:textpath on="t" fitshape="t"/>
  </v:shapetype>
  <v:shape type="#_x0000_t136" o:allowincell="f" fillcolor="#{COLOURS["bad"]}" stroked="f">
    <v:fill opacity=".13"/><v:textpath style="font-family:&quot;SimHei&quot;;font-size:1pt"/>
  </v:shape>
</w:pict></w:r>"""


def list_stories(document: Document, kind: str) -> list[Element]:
    """List each `header` or `footer` that some page can show, once. Word calls them stories."""
    found = []
    for index, section in enumerate(document.sections):
        for name in (kind, f"first_page_{kind}", f"even_page_{kind}"):
            story = getattr(section, name)
            if not index and story.is_linked_to_previous:
                story.is_linked_to_previous = False
                del story.part.element[:]
            if not story.is_linked_to_previous and story.part.element not in found:
                found.append(story.part.element)
    return found


def add_margins(document: Document, report: Report, width: int, has_letterhead: bool) -> None:
    """Write the headers and footers.

    Under a letterhead, the report's number goes in the footer. Page numbers are added unless the
    template has its own.
    """
    style = styles.find_ids(document)

    def make_spread(left: str, *right: Element) -> Element:
        tab = make_element("r", make_element("tab"))
        return make_paragraph(style["Margin"], make_run(left), tab, *right, tab_at=width)

    headers, footers = list_stories(document, "header"), list_stories(document, "footer")
    for index, header in enumerate(headers):
        if not has_letterhead:
            line = make_spread(clip_line(report.cover.issuer, 40), make_run(report.number))
            line.pPr.insert(1, make_borders("pBdr", "bottom", 6))
            header.append(line)
        if report.marks:
            watermark = _make_watermark(report.watermark, index)
            header.append(make_paragraph(style["Mark"], make_run(report.marks), watermark))
        if not len(header):
            header.append(make_paragraph(style["Gap"]))
    is_paged = any(map(_has_page_number, headers))
    for footer in footers:
        paging = () if is_paged or _has_page_number(footer) else _make_page_number(report.paging)
        if has_letterhead:
            footer.append(make_spread(report.number, *paging))
        else:
            footer.append(make_paragraph(style["Margin"], *paging, align="center"))


def _has_page_number(story: Element) -> bool:
    codes = story.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any(re.search(r"\bPAGE\b", code) for code in codes)


def _make_page_number(pattern: str) -> Iterator[Element]:
    """Yield the runs of `pattern`, with Word's fields for `{page}` and `{pages}`."""
    for part in filter(None, re.split(r"(\{pages?\})", pattern)):
        if part not in _FIELDS:
            yield make_run(part)
            continue
        yield make_element("r", make_element("fldChar", fldCharType="begin"))
        yield make_element("r", set_text(make_element("instrText"), f" {_FIELDS[part]} "))
        yield make_element("r", make_element("fldChar", fldCharType="separate"))
        yield make_run("1")
        yield make_element("r", make_element("fldChar", fldCharType="end"))


def _make_watermark(text: str, index: int) -> Element:
    element = parse_xml(_WATERMARK)
    shape = element[0][1]
    ems = 0.56 * measure_width(text)
    height_pt = min(_WATERMARK_WIDTH_PT / ems, 130)
    shape.set("id", f"PowerPlusWaterMarkObject{index + 1}")  # the name that Word gives its own
    shape.set(
        "style",
        f"position:absolute;margin-left:0;margin-top:0;width:{height_pt * ems:.0f}pt;"
        f"height:{height_pt:.0f}pt;rotation:315;z-index:-251654144;"
        "mso-position-horizontal:center;mso-position-horizontal-relative:margin;"
        "mso-position-vertical:center;mso-position-vertical-relative:margin",
    )
    shape[1].set("string", make_printable(text))
    return element
