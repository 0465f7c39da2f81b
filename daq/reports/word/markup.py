"""WordprocessingML elements. python-docx's own table objects take quadratic time to fill."""

from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement

from daq.reports.model import make_printable, measure_width

Element = Any  # lxml ships no types
TWIPS_PER_MM = 1440 / 25.4


def w(tag: str, *children: Element, **attributes: object) -> Element:
    """A child that is None is left out. Word insists on the schema's order of children."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    element.extend(child for child in children if child is not None)
    return element


def set_text(element: Element, text: str) -> Element:
    element.text = text
    element.set(qn("xml:space"), "preserve")
    return element


def make_run(text: str, colour: str | None = None, bold: bool = False) -> Element:
    # Without the hint, Word sets the quotation marks and dashes of Chinese text in the Latin font.
    is_chinese = measure_width(text) > len(text)
    look = w(
        "rPr",
        w("rFonts", hint="eastAsia") if is_chinese else None,
        w("b") if bold else None,
        w("color", val=colour) if colour else None,
    )
    element = w("r", look if len(look) else None)
    for index, line in enumerate(make_printable(text).split("\n")):
        if index:
            element.append(w("br"))
        element.append(set_text(w("t"), line))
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
    layout = w(
        "pPr",
        w("pStyle", val=style),
        w("keepNext") if keep_next else None,
        w("pageBreakBefore") if new_page else None,
        w("tabs", w("tab", val="right", pos=tab_at)) if tab_at else None,
        w("spacing", before=round(before_mm * TWIPS_PER_MM)) if before_mm else None,
        w("jc", val=align) if align else None,
    )
    return w("p", layout, *runs)


def make_borders(tag: str, sides: str, eighths_pt: int, colour: str = "000000") -> Element:
    edge = {"val": "single", "sz": eighths_pt, "space": 0, "color": colour}
    return w(tag, *(w(side, **edge) for side in sides.split()))
