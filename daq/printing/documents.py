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
from daq.base.text import say
from daq.printing.pictures import MAX_PIXELS, SIDE_PIXELS, is_long

_LONG_PAGE_WIDTH_PIXELS = 1400
_OTHER_CJK = (
    raw.FXFONT_CHINESEBIG5_CHARSET,
    raw.FXFONT_SHIFTJIS_CHARSET,
    raw.FXFONT_HANGEUL_CHARSET,
)
_SERIF, _SANS = 1, 2  # handles of our fonts; the system's are addresses
_PATHS = {_SERIF: serif_path, _SANS: sans_path}
_SANS_NAME = re.compile(rb"hei|sans|gothic|dengxian|\xba\xda|\xe9\xbb\x91")  # 黑, in GBK and UTF-8
_CHINESE_NAME = re.compile(
    rb"sim(sun|hei|kai|fang)|song|kaiti|heiti|yahei|dengxian|cjk|[\x80-\xff]"
)


class _FontSupply(pdfium.PdfSysfontBase):  # type: ignore[misc]
    """Gives our Chinese fonts for those that a PDF does not embed. The system gives the others."""

    #: Whether ours stands in for a font that was known for Chinese by its name alone.
    has_guessed = False

    def MapFont(self, _: Any, weight: int, italic: int, charset: int, *rest: Any) -> Any:
        is_chinese = charset == raw.FXFONT_GB2312_CHARSET
        found = None if is_chinese else super().MapFont(_, weight, italic, charset, *rest)
        name = ctypes.string_at(rest[1]).lower()
        is_cjk = is_chinese or charset in _OTHER_CJK
        if found or not (is_cjk or _CHINESE_NAME.search(name)):
            return found
        self.has_guessed |= not is_cjk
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


def draw_document(content: bytes, place: str) -> Iterator[Image.Image]:
    """Yield each page. Refuse a PDF that needs a password, or of which pages could be missing."""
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
        for page in document:
            width, height = page.get_size()
            if _supply.has_guessed and _has_unknown_text(page):
                raise InputError(say("issuing.file_lacks_font"), place)
            _keep_loose_widgets(page, forms)
            scale = (SIDE_PIXELS - 0.5) / max(width, height)  # pdfium rounds up
            if is_long(width, height):
                most = (MAX_PIXELS / width / height) ** 0.5
                scale = min(_LONG_PAGE_WIDTH_PIXELS / min(width, height), most)
            yield page.render(scale).to_pil().convert("RGB")
            page.close()


def _keep_loose_widgets(page: pdfium.PdfPage, forms: Any) -> None:
    """Turn each widget that belongs to no field into a stamp, or pdfium would leave it out."""
    stamp = (raw.FPDF_WCHAR * 6)(*b"Stamp")
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        note = raw.FPDFPage_GetAnnot(page, index)
        is_widget = raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_WIDGET
        if is_widget and raw.FPDFAnnot_GetFormFieldType(forms, note) < 0:
            raw.FPDFAnnot_SetStringValue(note, b"Subtype", stamp)
        raw.FPDFPage_CloseAnnot(note)


def _has_unknown_text(page: pdfium.PdfPage) -> bool:
    """Tell whether some text is only glyph numbers, in a font that is not embedded."""
    text = page.get_textpage()
    unknown = (n for n in range(text.count_chars()) if raw.FPDFText_HasUnicodeMapError(text, n) > 0)
    fonts = (raw.FPDFTextObj_GetFont(raw.FPDFText_GetTextObject(text, n)) for n in unknown)
    return any(raw.FPDFFont_GetIsEmbedded(each) == 0 for each in fonts)
