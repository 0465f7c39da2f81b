"""Draw a PDF as a reader shows it: with its seals, notes and form values. Not thread-safe."""

import ctypes
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import pypdfium2 as pdfium
from PIL import Image
from pylopdf_fonts_zh_cn import sans_path, serif_path
from pypdfium2 import raw

from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.printing.fonts import find_missing
from daq.printing.pictures import MAX_PIXELS, SIDE_PIXELS, is_long

_LONG_PAGE_WIDTH_PIXELS = 1400
_OTHER_CJK = (
    raw.FXFONT_CHINESEBIG5_CHARSET,
    raw.FXFONT_SHIFTJIS_CHARSET,
    raw.FXFONT_HANGEUL_CHARSET,
)
_NO_MARKS = (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP, raw.FPDF_ANNOT_WIDGET)
_LINE_CODES = (9, 10, 13)  # some programs leave these in a PDF's text, where they print nothing
_SERIF, _SANS = 1, 2  # handles of our fonts; the system's are addresses
_PATHS = {_SERIF: serif_path, _SANS: sans_path}
_SANS_NAME = re.compile(rb"hei|sans|gothic|dengxian|\xba\xda|\xe9\xbb\x91")  # 黑, in GBK and UTF-8
_CHINESE_NAME = re.compile(
    rb"sim(sun|hei|kai|fang)|song|kaiti|heiti|yahei|dengxian|cjk|[\x80-\xff]"
)


class _FontSupply(pdfium.PdfSysfontBase):  # type: ignore[misc]
    """Gives our Chinese fonts for those that a PDF does not embed. The system gives the others."""

    #: Whether another font stands in for one whose glyph numbers follow no standard.
    has_guessed = False

    def MapFont(self, _: Any, weight: int, italic: int, charset: int, *rest: Any) -> Any:
        is_chinese = charset == raw.FXFONT_GB2312_CHARSET
        found = None if is_chinese else super().MapFont(_, weight, italic, charset, *rest)
        name = ctypes.string_at(rest[1]).lower()
        is_cjk = is_chinese or charset in _OTHER_CJK
        self.has_guessed |= not (found or is_cjk)
        if found or not (is_cjk or _CHINESE_NAME.search(name)):
            return found
        return _SANS if _SANS_NAME.search(name) else _SERIF

    def GetFontData(self, _: Any, font: int, table: int, buffer: Any, size: int) -> Any:
        if font not in _PATHS:
            return super().GetFontData(_, font, table, buffer, size)
        data = b"" if table else _read_font(font)
        if buffer and size >= len(data):
            ctypes.memmove(buffer, data, len(data))
        return len(data)

    def GetFaceName(self, _: Any, font: int, buffer: Any, size: int) -> Any:
        if font not in _PATHS:
            return super().GetFaceName(_, font, buffer, size)
        name = _PATHS[font]().stem.encode() + b"\0"  # pdfium keeps its fonts by this name
        if buffer and size >= len(name):
            ctypes.memmove(buffer, name, len(name))
        return len(name)

    def GetFontCharset(self, _: Any, font: int) -> Any:
        return raw.FXFONT_GB2312_CHARSET if font in _PATHS else super().GetFontCharset(_, font)

    def DeleteFont(self, _: Any, font: int) -> None:
        if font not in _PATHS:
            super().DeleteFont(_, font)


_supply = _FontSupply()
_supply.setup()


@cache
def _read_font(font: int) -> bytes:
    return _PATHS[font]().read_bytes()


def draw_document(content: bytes, place: str, notes: list[Message]) -> Iterator[Image.Image]:
    """Yield each page, and add to `notes` what they do not show.

    Refuse a PDF that needs a password, or whose pages could be missing or wrong.
    """
    try:
        document = pdfium.PdfDocument(content)
    except pdfium.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise InputError(say("issuing.file_locked"), place) from error
        raise
    with document:
        is_mended = not raw.FPDF_DocumentHasValidCrossReferenceTable(document)
        if is_mended and b"%%EOF" not in content.rstrip(b"\0 \r\n")[-1024:]:
            raise ValueError("it is cut short")
        if document.get_formtype() == raw.FORMTYPE_XFA_FULL:  # its pages say only "please wait"
            raise InputError(say("issuing.file_is_program"), place)
        # `init_forms` passes over a PDF that lists no form. A page that was taken out of a signed
        # PDF is such a one, and its seal would not be drawn.
        settings = raw.FPDF_FORMFILLINFO(version=2)
        forms = raw.FPDFDOC_InitFormFillEnvironment(document, settings)
        document.formenv = pdfium.PdfFormEnv(forms, settings)
        commented, gapped = list[int](), list[int]()
        for number, page in enumerate(document, 1):
            width, height = page.get_size()
            text = _read_text_without_font(page)
            if _supply.has_guessed and "\0" in text:
                raise InputError(say("issuing.file_lacks_font"), place)
            if "\0" in text or find_missing(text, with_system=False):
                gapped.append(number)
            _keep_loose_widgets(page, forms)
            scale = (SIDE_PIXELS - 0.5) / max(width, height)  # pdfium rounds up
            if is_long(width, height):
                most = (MAX_PIXELS / width / height) ** 0.5
                scale = min(_LONG_PAGE_WIDTH_PIXELS / min(width, height), most)
            yield page.render(scale).to_pil().convert("RGB")
            if _has_unprinted_comment(page):  # only now has pdfium made the appearances it can
                commented.append(number)
            page.close()
        if count := document.count_attachments():
            notes.append(say("issuing.unprinted_files", n=count))
        if commented:
            notes.append(say("issuing.unprinted_comments", pages=", ".join(map(str, commented))))
        if gapped:
            notes.append(say("issuing.unprinted_characters", pages=", ".join(map(str, gapped))))


def _keep_loose_widgets(page: pdfium.PdfPage, forms: Any) -> None:
    """Turn each widget that belongs to no field into a stamp, or pdfium would leave it out."""
    stamp = (raw.FPDF_WCHAR * 6)(*b"Stamp")
    for note in _list_annotations(page):
        is_widget = raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_WIDGET
        if is_widget and raw.FPDFAnnot_GetFormFieldType(forms, note) < 0:
            raw.FPDFAnnot_SetStringValue(note, b"Subtype", stamp)


def _has_unprinted_comment(page: pdfium.PdfPage) -> bool:
    """Tell whether a mark is not drawn, or is only an icon for a text or a file."""

    def is_unprinted(note: Any) -> bool:
        kind, flags = raw.FPDFAnnot_GetSubtype(note), raw.FPDFAnnot_GetFlags(note)
        if kind in _NO_MARKS or flags & raw.FPDF_ANNOT_FLAG_HIDDEN:
            return False
        is_icon = kind in (raw.FPDF_ANNOT_TEXT, raw.FPDF_ANNOT_FILEATTACHMENT)
        is_drawn = raw.FPDFAnnot_HasKey(note, b"AP") and not flags & raw.FPDF_ANNOT_FLAG_NOVIEW
        return is_icon or not is_drawn

    return sum(map(is_unprinted, _list_annotations(page))) > 0


def _list_annotations(page: pdfium.PdfPage) -> Iterator[Any]:
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        yield (note := raw.FPDFPage_GetAnnot(page, index))
        raw.FPDFPage_CloseAnnot(note)


def _is_standard(font: Any) -> bool:
    """Every reader has these fonts, so what they lack is missing in every reader."""
    raw.FPDFFont_GetBaseFontName(font, name := ctypes.create_string_buffer(128), len(name))
    return name.value.partition(b"-")[0] in (b"Helvetica", b"Times", b"Courier")


def _read_text_without_font(page: pdfium.PdfPage) -> str:
    """Give the text whose fonts are not embedded. A glyph number of no known meaning is NUL."""
    text, size, found = page.get_textpage(), ctypes.c_size_t(), []
    for n in range(text.count_chars()):
        font = raw.FPDFTextObj_GetFont(raw.FPDFText_GetTextObject(text, n))
        # A Type 3 font has no data: the PDF itself draws its glyphs.
        has_data = raw.FPDFFont_GetFontData(font, None, 0, size) and size.value
        if has_data and raw.FPDFFont_GetIsEmbedded(font) == 0 and not _is_standard(font):
            code = raw.FPDFText_GetUnicode(text, n)
            is_unknown = raw.FPDFText_HasUnicodeMapError(text, n) > 0 and code not in _LINE_CODES
            found.append("\0" if is_unknown else chr(code or 0x20))
    return "".join(found).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
