"""Write the cover and the sections of a Word report."""

import io
from collections.abc import Sequence
from typing import Any

from docx.document import Document
from docx.oxml.ns import qn
from docx.shared import Twips

from daq.base.text import Language
from daq.reports.model import (
    ABOVE,
    COLOURS,
    LABEL_FILL,
    Block,
    CoverPage,
    Heading,
    Paragraph,
    Photograph,
    Picture,
    Section,
    Signatures,
    Statement,
    Table,
    TableCell,
    Tone,
    make_printable,
)
from daq.reports.writers import plots
from daq.reports.writers.word import styles
from daq.reports.writers.word.markup import (
    TWIPS_PER_MM,
    Element,
    make_borders,
    make_element,
    make_paragraph,
    make_run,
)

_LONGEST_UNSPLIT_CELL = 600  # Word cuts off a row that may not split and is taller than a page


class BodyWriter:
    """Writes a report's body in place of the paragraph `slot`, or else at the end.

    Lengths are in twips, of which an inch has 1440.
    """

    def __init__(self, document: Document, language: Language, slot: Element | None) -> None:
        self._document, self._language, self._slot = document, language, slot
        self._style = styles.find_ids(document)
        self._end = document.element.body.get_or_add_sectPr() if slot is None else slot
        page = self._end.xpath("descendant-or-self::w:sectPr | following::w:sectPr")[:1]
        sizes = [getattr(p, n) for p in page for n in ("page_width", "left_margin", "right_margin")]
        is_stated = sizes and None not in sizes
        room = sizes[0].twips - sizes[1].twips - sizes[2].twips if is_stated else 0
        self.width: int = room if room > 50 * TWIPS_PER_MM else round(160 * TWIPS_PER_MM)

    def write_cover(self, title: str, cover: CoverPage) -> None:
        if cover.mark:
            self._write_picture(cover.mark.jpeg, cover.mark.width_mm, "")
        top_mm = 2 if cover.mark else 24
        self._add(self._make_text("Subtitle", cover.kind, before_mm=top_mm))
        self._add(self._make_text("Title", title))
        self._add_gap(20)
        widths = [round(self.width * share) for share in (0.25, 0.6)]
        label_align = "distribute" if self._language == "zh" else "left"
        rows = []
        for label, value in cover.lines:
            left = self._make_text("Cover", label, align=label_align)
            right = self._make_text("Cover", value, align="center")
            line = make_borders("tcBorders", "bottom", 6)
            cells = _make_cell(widths[0], left), _make_cell(widths[1], right, look=line)
            rows.append(make_element("tr", *cells))
        self._add(_make_table(widths, rows, None, padding=140))
        self._add(self._make_text("Issuer", cover.issuer, before_mm=26))
        self._add(self._make_text("Cover", cover.date, align="center"))

    def write_section(self, section: Section, new_page: bool) -> None:
        self._add(self._make_text("Heading 1", section.title, new_page=new_page))
        for index, block in enumerate(section.blocks):
            self._write_block(block, leads_in=not index and len(section.blocks) > 1)

    def finish(self) -> None:
        """End the body, and remove the paragraph that marked its place."""
        self._add_gap()  # a document may not end with a table
        if self._slot is not None and not self._slot.xpath("w:pPr/w:sectPr"):
            self._slot.getparent().remove(self._slot)

    def _add(self, element: Element) -> None:
        last = self._end.getprevious()
        if last is not None and last.tag == element.tag == qn("w:tbl"):  # Word would join the two
            self._add_gap(2.5)
        self._end.addprevious(element)

    def _add_gap(self, before_mm: float = 0) -> None:
        self._add(make_paragraph(self._style["Gap"], before_mm=before_mm))

    def _make_text(
        self, style: str, text: str, tone: Tone = "plain", bold: bool = False, **layout: Any
    ) -> Element:
        """Make a paragraph of one run. `layout` is that of `make_paragraph`."""
        return make_paragraph(self._style[style], make_run(text, COLOURS.get(tone), bold), **layout)

    def _write_block(self, block: Block, leads_in: bool) -> None:
        """Write one block. A paragraph that `leads_in` stays on the page of the next block."""
        match block:
            case Heading(text):
                self._add(self._make_text("Heading 2", text))
            case Paragraph(text, style, tone):
                name = "Note" if style == "note" else "Text"
                self._add(self._make_text(name, text, tone, keep_next=leads_in))
            case Statement():
                self._write_statement(block)
            case Table():
                self._write_table(block)
            case Picture(plot, caption):
                png = plots.draw_plot(plot, self._language, "png")
                self._write_picture(png, plots.WIDTH_MM, caption)
            case Photograph(jpeg, width_mm, _, caption):
                self._write_picture(jpeg, width_mm, caption)
            case Signatures():
                self._write_signatures(block)

    def _write_statement(self, statement: Statement) -> None:
        inside = [self._make_text("Conclusion", statement.headline, statement.tone)]
        inside += [self._make_text("Text", line) for line in statement.lines]
        row = make_element("tr", _make_cell(self.width, *inside))
        box = make_borders("tblBorders", "top left bottom right", 12)
        self._add(_make_table([self.width], [row], box, padding=200))

    def _write_table(self, table: Table) -> None:
        """Write a table with its caption. A short table is kept on one page."""
        if table.caption:
            self._add(self._make_text("Caption", table.caption, keep_next=True))
        widths = [round(self.width * share) for share in table.shares]
        rows = [self._make_row(table, table.head, widths, True, is_head=True)] if table.head else []
        count = len(table.rows)
        for index, row in enumerate(table.rows):
            keep_next = index < count - 1 and (table.is_unbroken or index in (0, count - 2))
            goes_on = index < count - 1 and table.rows[index + 1][0] is ABOVE
            rows.append(self._make_row(table, row, widths, keep_next or goes_on))
            if goes_on or row[0] is ABOVE:
                rows[-1].tc_lst[0].vMerge = "continue" if row[0] is ABOVE else "restart"
        borders = make_borders("tblBorders", "top left bottom right", 8)
        borders.extend(list(make_borders("tblBorders", "insideH insideV", 4)))
        self._add(_make_table(widths, rows, borders))

    def _make_row(
        self,
        table: Table,
        row: Sequence[TableCell],
        widths: list[int],
        keep_next: bool,
        is_head: bool = False,
    ) -> Element:
        """Make a table's row. A heading row is repeated on each page."""
        is_short = all(len(c.text) + 30 * c.text.count("\n") < _LONGEST_UNSPLIT_CELL for c in row)
        layout = make_element(
            "trPr",
            make_element("cantSplit") if is_short else None,
            make_element("tblHeader") if is_head else None,
        )
        element = make_element("tr", layout)
        for first, align, cell in table.place_cells(row):
            flow: dict[str, Any] = {"keep_next": keep_next and is_short, "align": align}
            inside = []
            if cell.text or not cell.note:
                bold = is_head or cell.tone == "bad"
                inside.append(self._make_text("Table", cell.text, cell.tone, bold, **flow))
            if cell.note:
                inside.append(self._make_text("Table Note", cell.note, **flow))
            fill = make_element("shd", val="clear", color="auto", fill=LABEL_FILL)
            width = sum(widths[first : first + cell.span])
            look = fill if cell.tone == "label" else None
            element.append(_make_cell(width, *inside, span=cell.span, look=look))
        return element

    def _write_picture(self, content: bytes, width_mm: float, caption: str) -> None:
        width = Twips(min(self.width, round(width_mm * TWIPS_PER_MM)))
        inline = self._document.part.new_pic_inline(io.BytesIO(content), width, None)
        inline.docPr.set("descr", make_printable(caption))
        run = make_element("r", make_element("drawing", inline))
        self._add(make_paragraph(self._style["Picture"], run))
        self._add(self._make_text("Caption", caption, before_mm=0.5))

    def _write_signatures(self, signatures: Signatures) -> None:
        widths = [self.width // len(signatures.lines)] * len(signatures.lines)
        cells = []
        for role, name in signatures.lines:
            spaced = (role, 8), (name, 0), (signatures.date, 3)
            lines = (self._make_text("Text", t, keep_next=True, before_mm=mm) for t, mm in spaced)
            cells.append(_make_cell(widths[0], *lines, at="top"))
        seal = self._make_text("Text", signatures.seal, before_mm=8, align="right")
        rows = [
            make_element("tr", make_element("trPr", make_element("cantSplit")), *row)
            for row in (cells, [_make_cell(sum(widths), seal, span=len(widths))])
        ]
        self._add(_make_table(widths, rows, None))


def _make_cell(
    width: int, *inside: Element, span: int = 1, look: Element = None, at: str = "center"
) -> Element:
    spanned = make_element("gridSpan", val=span) if span > 1 else None
    size, upright = make_element("tcW", w=width, type="dxa"), make_element("vAlign", val=at)
    layout = make_element("tcPr", size, spanned, look, upright)
    return make_element("tc", layout, *inside)


def _make_table(
    widths: list[int], rows: list[Element], borders: Element, padding: int = 70
) -> Element:
    """Make a table of fixed column widths from its rows."""
    room = {"top": padding * 2 // 3, "left": padding, "bottom": padding * 2 // 3, "right": padding}
    layout = make_element(
        "tblPr",
        make_element("tblW", w=sum(widths), type="dxa"),
        make_element("jc", val="center"),
        borders,
        make_element("tblLayout", type="fixed"),
        make_element(
            "tblCellMar", *(make_element(side, w=twips, type="dxa") for side, twips in room.items())
        ),
    )
    grid = make_element("tblGrid", *(make_element("gridCol", w=each) for each in widths))
    return make_element("tbl", layout, grid, *rows)
