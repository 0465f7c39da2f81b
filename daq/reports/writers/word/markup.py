"""Build WordprocessingML elements. python-docx's own tables take quadratic time to fill."""

from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement

from daq.reports.model import make_printable, measure_width

Element = Any  # lxml ships no types
TWIPS_PER_MM = 1440 / 25.4


def make_element(tag: str, *children: Element, **attributes: object) -> Element:
    """Make the element `w:tag`, leaving out children that are None.

    Word requires the children to be in the schema's order.
    """
    element = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    element.extend(child for child in children if child is not None)
    return element


def set_text(element: Element, text: str) -> Element:
    element.text = text
    element.set(qn("xml:space"), "preserve")
    return element


def make_run(text: str, colour: str | None = None, bold: bool = False) -> Element:
    """Make a run: text of one look. A new line in it becomes a line break."""
    # Without the hint, Word sets the quotation marks and dashes of Chinese text in the Latin font.
    is_chinese = measure_width(text) > len(text)
    look = make_element(
        "rPr",
        make_element("rFonts", hint="eastAsia") if is_chinese else None,
        make_element("b") if bold else None,
        make_element("color", val=colour) if colour else None,
    )
    element = make_element("r", look if len(look) else None)
    for index, line in enumerate(make_printable(text).split("\n")):
        if index:
            element.append(make_element("br"))
        element.append(set_text(make_element("t"), line))
    return element


def make_paragraph(
    style: str,
    *runs: Element,
    keep_next: bool = False,
    new_page: bool = False,
    tab_at: int = 0,
    before_mm: float = 0,
    align: str | None = None,
) -> Element:
    """Make a paragraph of runs, in the style whose id is `style`."""
    layout = make_element(
        "pPr",
        make_element("pStyle", val=style),
        make_element("keepNext") if keep_next else None,
        make_element("pageBreakBefore") if new_page else None,
        make_element("tabs", make_element("tab", val="right", pos=tab_at)) if tab_at else None,
        make_element("spacing", before=round(before_mm * TWIPS_PER_MM)) if before_mm else None,
        make_element("jc", val=align) if align else None,
    )
    return make_element("p", layout, *runs)


def make_borders(tag: str, sides: str, eighths_pt: int, colour: str = "000000") -> Element:
    """Make the borders element `tag`. `sides` are names with spaces between them."""
    edge = {"val": "single", "sz": eighths_pt, "space": 0, "color": colour}
    return make_element(tag, *(make_element(side, **edge) for side in sides.split()))
