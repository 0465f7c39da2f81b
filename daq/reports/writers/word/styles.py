"""The report's paragraph styles. A template that has a style of the same name keeps its own."""

from typing import NamedTuple

from docx.document import Document

from daq.base.text import Language
from daq.reports.model import COLOURS
from daq.reports.writers.word.markup import Element, make_element


class _Look(NamedTuple):
    """The font and spacing of one paragraph style."""

    size_pt: float
    before_pt: float = 0
    after_pt: float = 0
    align: str = "left"
    heavy: bool = False
    keep_next: bool = False
    level: int | None = None
    colour: str = "000000"
    fixed_lines: bool = True  # steady whatever font stands in, but Word clips a pasted picture


_LOOKS = {
    "Report Title": _Look(34, 8, 0, "center", heavy=True),
    "Report Subtitle": _Look(18, 0, 0, "center", heavy=True),
    "Report Cover": _Look(14, 9, 1),
    "Report Issuer": _Look(16, 0, 4, "center", heavy=True),
    "Report Heading 1": _Look(14, 14, 6, heavy=True, keep_next=True, level=0),
    "Report Heading 2": _Look(11.5, 10, 4, heavy=True, keep_next=True, level=1),
    "Report Text": _Look(10.5, 3, 3, fixed_lines=False),
    "Report Note": _Look(9, 2, 0),
    "Report Conclusion": _Look(16, 4, 4, "center", heavy=True),
    "Report Caption": _Look(9.5, 7, 3, "center", heavy=True),
    "Report Picture": _Look(9.5, 8, 0, "center", keep_next=True, fixed_lines=False),
    "Report Table": _Look(9.5),
    "Report Table Note": _Look(7.5, colour=COLOURS["quiet"]),
    "Report Gap": _Look(4),
    "Report Margin": _Look(9),
    "Report Mark": _Look(10, 1, 6, "center", heavy=True, colour=COLOURS["bad"]),
}


def add_missing(document: Document, language: Language) -> None:
    """Add each of the report's styles that the document does not have."""
    styles = document.styles.element
    for name, look in _LOOKS.items():
        if styles.get_by_name(name) is None:
            styles.append(_make_style(name, look, language))


def find_ids(document: Document) -> dict[str, str]:
    """Return the styles' ids by name, without "Report". Chinese Word gives ids such as `a5`."""
    styles = document.styles.element
    return {name.removeprefix("Report "): styles.get_by_name(name).styleId for name in _LOOKS}


def _make_style(name: str, look: _Look, language: Language) -> Element:
    latin = "Arial" if look.heavy else "Times New Roman"
    line = {"line": round(look.size_pt * 27), "lineRule": "exact"}
    layout = make_element(
        "pPr",
        make_element("keepNext") if look.keep_next else None,
        make_element("widowControl"),
        make_element("snapToGrid", val=0),
        make_element(
            "spacing",
            before=round(look.before_pt * 20),
            after=round(look.after_pt * 20),
            **(line if look.fixed_lines else {"line": 240, "lineRule": "auto"}),
        ),
        make_element("ind", left=0, firstLine=0),
        make_element("jc", val=look.align),
        None if look.level is None else make_element("outlineLvl", val=look.level),
    )
    font = make_element(
        "rPr",
        make_element(
            "rFonts", ascii=latin, hAnsi=latin, eastAsia="SimHei" if look.heavy else "SimSun"
        ),
        make_element("b") if look.heavy and language == "en" else None,
        make_element("color", val=look.colour),
        make_element("sz", val=round(look.size_pt * 2)),
        make_element("lang", val="en-GB", eastAsia="zh-CN"),
    )
    identity = {"type": "paragraph", "customStyle": 1, "styleId": name.replace(" ", "")}
    return make_element(
        "style", make_element("name", val=name), make_element("qFormat"), layout, font, **identity
    )
