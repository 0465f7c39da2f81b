"""No character is printed as an empty box."""

import io

import pytest
import typst
from pypdf import PdfReader

from daq.printing import fonts
from daq.reports.render import render_report
from tests.daq.reports.support import NOISE, Words, source_of


def test_our_own_fonts_have_the_common_characters():
    listed = "".join(fonts.COMMON.findall("".join(map(chr, range(0xA0, 0x10000)))))
    some = [each for each in listed if not "\u4e00" < each < "\u9fa5" or ord(each) % 16 == 0]
    assert typst.Compiler(font_paths=fonts.load_fonts(with_system=False)).compile(
        b"#sys.inputs.text", sys_inputs={"text": " ".join(some)}, pdf_standards="a-2b", timestamp=0
    )


def test_a_character_is_missing_if_no_font_has_it_or_it_is_for_private_use():
    assert fonts.find_missing("王𠮷祥䶮 ё\u200b\ue000", with_system=False) == "\ue000𠮷"
    assert fonts.find_missing("王\U0003ff00") == "\U0003ff00"  # Unicode has not assigned it


def test_a_name_is_printed_from_the_systems_fonts_or_else_as_its_code():
    if not any("CJK" in each for each in fonts.load_fonts(with_system=True).families()):
        pytest.skip("no Noto CJK font is installed")
    source = source_of(NOISE | {"report": {"tested_by": "王𠮷祥、李\U0003ff00"}})
    document = render_report(source, "pdf", "zh")
    assert "王𠮷祥、李[U+3FF00]" in Words(document, "pdf")
    used = (
        f
        for page in PdfReader(io.BytesIO(document)).pages
        for f in page["/Resources"]["/Font"].values()
    )
    assert any("CJK" in each["/BaseFont"] for each in used)
