"""The cover and the sections."""

import io
from collections.abc import Sequence

from docx.document import Document
from docx.oxml.ns import qn
from docx.shared import Twips

from daq.base.text import Language
from daq.reports import drawing
from daq.reports.model import (
    ABOVE,
    COLOURS,
    LABEL_FILL,
    Block,
    Cover,
    Heading,
    Paragraph,
    Picture,
    Section,
    Signatures,
    Statement,
    Table,
    TableCell,
    make_printable,
)
from daq.reports.word import styles
from daq.reports.word.markup import TWIPS_PER_MM, Element, make_borders, make_paragraph, make_run, w

_ROWS_KEPT_TOGETHER = 6
_LONGEST_UNSPLIT_CELL = 600  # Word cuts off a row that may not split and is taller than a page


class BodyWriter:
    """Writes in place of the paragraph `slot`, or else at the end. Lengths are in twips."""

    def __init__(self, document: Document, language: Language, slot: Element | None) -> None:
        self._document, self._language, self._slot = document, language, slot
        self._style = styles.find_ids(document)
        self._end = document.element.body.get_or_add_sectPr() if slot is None else slot
        page = self._end.xpath("descendant-or-self::w:sectPr | following::w:sectPr")[:1]
        sizes = [getattr(p, n) for p in page for n in ("page_width", "left_margin", "right_margin")]
        is_stated = sizes and None not in sizes
        room = sizes[0].twips - sizes[1].twips - sizes[2].twips if is_stated else 0
        self.width: int = room if room > 50 * TWIPS_PER_MM else round(160 * TWIPS_PER_MM)

    def cover(self, title: str, cover: Cover) -> None:
        self._add(make_paragraph(self._style["Subtitle"], make_run(cover.kind), before_mm=28))
        self._add(make_paragraph(self._style["Title"], make_run(title)))
        self._add(make_paragraph(self._style["Gap"], before_mm=26))
        widths = [round(self.width * share) for share in (0.25, 0.6)]
        label_align = "distribute" if self._language == "zh" else "left"
        rows = [
            w(
                "tr",
                _cell(
                    widths[0],
                    make_paragraph(self._style["Cover"], make_run(label), align=label_align),
                ),
                _cell(
                    widths[1],
                    make_paragraph(self._style["Cover"], make_run(value), align="center"),
                    look=make_borders("tcBorders", "bottom", 6),
                ),
            )
            for label, value in cover.lines
        ]
        self._add(_table(widths, rows, None, padding=140))
        self._add(make_paragraph(self._style["Issuer"], make_run(cover.issuer), before_mm=32))
        self._add(make_paragraph(self._style["Cover"], make_run(cover.date), align="center"))

    def section(self, section: Section, new_page: bool) -> None:
        self._add(
            make_paragraph(self._style["Heading 1"], make_run(section.title), new_page=new_page)
        )
        for index, block in enumerate(section.blocks):
            self._block(block, leads_in=not index and len(section.blocks) > 1)

    def finish(self) -> None:
        self._add(make_paragraph(self._style["Gap"]))  # a document may not end with a table
        if self._slot is not None and not self._slot.xpath("w:pPr/w:sectPr"):
            self._slot.getparent().remove(self._slot)

    def _add(self, element: Element) -> None:
        last = self._end.getprevious()
        if last is not None and last.tag == element.tag == qn("w:tbl"):  # Word would join the two
            self._end.addprevious(make_paragraph(self._style["Gap"], before_mm=2.5))
        self._end.addprevious(element)

    def _block(self, block: Block, leads_in: bool) -> None:
        match block:
            case Heading(text):
                self._add(make_paragraph(self._style["Heading 2"], make_run(text)))
            case Paragraph(text, style, tone):
                name = "Note" if style == "note" else "Text"
                self._add(
                    make_paragraph(
                        self._style[name], make_run(text, COLOURS.get(tone)), keep_next=leads_in
                    )
                )
            case Statement():
                self._statement(block)
            case Table():
                self._table(block)
            case Picture():
                self._picture(block)
            case Signatures():
                self._signatures(block)

    def _statement(self, statement: Statement) -> None:
        headline = make_run(statement.headline, COLOURS.get(statement.tone))
        inside = [make_paragraph(self._style["Conclusion"], headline)]
        inside += [make_paragraph(self._style["Text"], make_run(line)) for line in statement.lines]
        box = make_borders("tblBorders", "top left bottom right", 12)
        self._add(_table([self.width], [w("tr", _cell(self.width, *inside))], box, padding=200))

    def _table(self, table: Table) -> None:
        if table.caption:
            self._add(
                make_paragraph(self._style["Caption"], make_run(table.caption), keep_next=True)
            )
        widths = [round(self.width * share) for share in table.shares]
        rows = [self._row(table, table.head, widths, True, is_head=True)] if table.head else []
        count = len(table.rows)
        for index, row in enumerate(table.rows):
            keep_next = index < count - 1 and (
                count <= _ROWS_KEPT_TOGETHER or index in (0, count - 2)
            )
            goes_on = index < count - 1 and table.rows[index + 1][0] is ABOVE
            rows.append(self._row(table, row, widths, keep_next or goes_on))
            if goes_on or row[0] is ABOVE:
                rows[-1].tc_lst[0].vMerge = "continue" if row[0] is ABOVE else "restart"
        borders = make_borders("tblBorders", "top left bottom right", 8)
        borders.extend(list(make_borders("tblBorders", "insideH insideV", 4)))
        self._add(_table(widths, rows, borders, padding=130 if table.is_roomy else 70))

    def _row(
        self,
        table: Table,
        row: Sequence[TableCell],
        widths: list[int],
        keep_next: bool,
        is_head: bool = False,
    ) -> Element:
        is_short = all(len(c.text) + 30 * c.text.count("\n") < _LONGEST_UNSPLIT_CELL for c in row)
        layout = w(
            "trPr", w("cantSplit") if is_short else None, w("tblHeader") if is_head else None
        )
        element = w("tr", layout)
        for first, align, cell in table.placed(row):
            text = make_run(cell.text, COLOURS.get(cell.tone), bold=is_head or cell.tone == "bad")
            parts = [("Table", text)] if cell.text or not cell.note else []
            parts += [("Table Note", make_run(cell.note))] if cell.note else []
            inside = [
                make_paragraph(
                    self._style[name], part, keep_next=keep_next and is_short, align=align
                )
                for name, part in parts
            ]
            fill = w("shd", val="clear", color="auto", fill=LABEL_FILL)
            width = sum(widths[first : first + cell.span])
            look = fill if cell.tone == "label" else None
            element.append(_cell(width, *inside, span=cell.span, look=look))
        return element

    def _picture(self, picture: Picture) -> None:
        png = io.BytesIO(drawing.draw_plot(picture.plot, self._language, "png"))
        width = Twips(min(self.width, round(drawing.WIDTH_MM * TWIPS_PER_MM)))
        inline = self._document.part.new_pic_inline(png, width, None)
        inline.docPr.set("descr", make_printable(picture.caption))
        self._add(make_paragraph(self._style["Picture"], w("r", w("drawing", inline))))
        self._add(make_paragraph(self._style["Caption"], make_run(picture.caption), before_mm=0.5))

    def _signatures(self, signatures: Signatures) -> None:
        def line(text: str, before_mm: float = 0, align: str | None = None) -> Element:
            style = self._style["Text"]
            return make_paragraph(
                style, make_run(text), keep_next=True, before_mm=before_mm, align=align
            )

        widths = [self.width // len(signatures.lines)] * len(signatures.lines)
        cells = [
            _cell(width, line(role, 14), line(name), line(signatures.date, 3), at="top")
            for width, (role, name) in zip(widths, signatures.lines, strict=True)
        ]
        seal = make_paragraph(
            self._style["Text"], make_run(signatures.seal), before_mm=14, align="right"
        )
        rows = [cells, [_cell(sum(widths), seal, span=len(widths))]]
        self._add(_table(widths, [w("tr", w("trPr", w("cantSplit")), *r) for r in rows], None))


def _cell(
    width: int, *inside: Element, span: int = 1, look: Element = None, at: str = "center"
) -> Element:
    spanned = w("gridSpan", val=span) if span > 1 else None
    layout = w("tcPr", w("tcW", w=width, type="dxa"), spanned, look, w("vAlign", val=at))
    return w("tc", layout, *inside)


def _table(widths: list[int], rows: list[Element], borders: Element, padding: int = 70) -> Element:
    room = {"top": padding * 2 // 3, "left": padding, "bottom": padding * 2 // 3, "right": padding}
    layout = w(
        "tblPr",
        w("tblW", w=sum(widths), type="dxa"),
        w("jc", val="center"),
        borders,
        w("tblLayout", type="fixed"),
        w("tblCellMar", *(w(side, w=twips, type="dxa") for side, twips in room.items())),
    )
    return w("tbl", layout, w("tblGrid", *(w("gridCol", w=each) for each in widths)), *rows)
