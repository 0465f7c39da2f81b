"""Draw a PDF as a reader shows it: with its seals, notes and form values. Not thread-safe."""

import ctypes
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
_SANS_NAMES = (b"hei", b"sans", b"gothic", b"dengxian", "黑".encode("gbk"), "黑".encode())


class _FontSupply(pdfium.PdfSysfontBase):  # type: ignore[misc]
    """Gives our Chinese fonts for those that a PDF does not embed. The system gives the others."""

    def MapFont(self, _: Any, weight: int, italic: int, charset: int, *rest: Any) -> Any:
        is_chinese = charset == raw.FXFONT_GB2312_CHARSET
        found = None if is_chinese else super().MapFont(_, weight, italic, charset, *rest)
        if found or not (is_chinese or charset in _OTHER_CJK):
            return found
        name = ctypes.string_at(rest[1]).lower()
        return _SANS if any(each in name for each in _SANS_NAMES) else _SERIF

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


_FontSupply().setup()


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
        if document.init_forms():
            raw.FPDF_SetFormFieldHighlightAlpha(document.formenv, 0)
        for page in document:
            width, height = page.get_size()
            scale = (SIDE_PIXELS - 0.5) / max(width, height)  # pdfium rounds up
            if is_long(width, height):
                most = (MAX_PIXELS / width / height) ** 0.5
                scale = min(_LONG_PAGE_WIDTH_PIXELS / min(width, height), most)
            yield page.render(scale).to_pil().convert("RGB")
            page.close()
