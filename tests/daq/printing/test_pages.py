"""A file is drawn as a viewer shows it. `turned.heic` is `marked()`, to be turned clockwise."""

import io
import struct
import zlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms
from pypdf import PdfWriter

from daq.base.errors import InputError
from daq.printing import pages
from daq.printing.pages import draw_in_child, draw_pages

WHITE, RED, BLACK = (255, 255, 255), (255, 0, 0), (0, 0, 0)
SQUARE = "/Subtype/Form/BBox[0 0 1 1]/Length 21>>stream\n1 0 0 rg 0 0 1 1 re f\nendstream"
SONG = (
    "<</Type/Font/Subtype/Type0/BaseFont/{0}/Encoding/{1}/DescendantFonts[<</Type/Font"
    "/Subtype/CIDFontType0/BaseFont/{0}/CIDSystemInfo<</Registry(Adobe)/Ordering(GB1)"
    "/Supplement 2>>/FontDescriptor<</Type/FontDescriptor/FontName/{0}/Flags 6>>>>]>>"
)


def saved(picture, form, **options):
    picture.save(file := io.BytesIO(), form, **options)
    return file.getvalue()


def marked():
    """White, with its top left quarter red."""
    (picture := Image.new("RGB", (128, 64), "white")).paste("red", (0, 0, 64, 32))
    return picture


def pdf(page="", text="", more="null", catalogue="", size="200 100"):
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalogue}>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size}]/Contents 4 0 R{page}>>",
        f"<</Length {len(text)}>>stream\n{text}\nendstream",
        more,
    ]
    body, table = "%PDF-1.7\n", "xref\n0 6\n0000000000 65535 f \n"
    for number, each in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{each}\nendobj\n"
    return f"{body}{table}trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF".encode()


def locked(password):
    writer = PdfWriter(io.BytesIO(pdf(text="1 0 0 rg 0 50 100 50 re f")))
    writer.encrypt(password, "owner", algorithm="AES-256")
    writer.write(file := io.BytesIO())
    return file.getvalue()


def drawn(content):
    return [Image.open(io.BytesIO(each)) for each in draw_pages(content, "f").pages]


def quarters(page):
    """The colours at the top left, top right, bottom left and bottom right."""
    spots = [(page.width * x // 4, page.height * y // 4) for y in (1, 3) for x in (1, 3)]
    return pytest.approx(np.array([page.getpixel(each) for each in spots]), abs=6)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        draw_pages(content, "f", **options)
    return caught.value.message.code.removeprefix("issuing.")


@pytest.mark.parametrize("form", ["jpeg", "png", "webp", "tiff", "bmp", "gif", "avif"])
def test_a_pictures_kind_is_told_from_its_bytes(form):
    assert draw_pages(content := saved(marked(), form), "f").media_type == f"image/{form}"
    assert quarters(*drawn(content)) == [RED, WHITE, WHITE, WHITE]


@pytest.mark.parametrize(
    ("orientation", "corner"), [(2, 1), (3, 3), (4, 2), (5, 0), (6, 1), (7, 3), (8, 2)]
)
@pytest.mark.parametrize("form", ["jpeg", "tiff"])
def test_a_picture_is_turned_once_as_its_exif_says(form, orientation, corner):
    (exif := Image.Exif())[0x0112] = orientation
    (page,) = drawn(saved(marked(), form, exif=exif))
    assert page.size == ((64, 128) if orientation > 4 else (128, 64))
    assert quarters(page) == [RED if each == corner else WHITE for each in range(4)]


def test_an_iphones_photograph_is_upright():
    (page,) = drawn(Path(__file__).with_name("turned.heic").read_bytes())
    assert (page.size, quarters(page)) == ((64, 128), [WHITE, RED, WHITE, WHITE])


@pytest.mark.parametrize(
    ("mode", "level", "form", "options", "colour"),
    [
        ("I;16", 0x4000, "png", {}, (64, 64, 64)),
        ("I;16", 0x4000, "png", {"transparency": 0x4000}, WHITE),
        ("I;16B", 0x4040, "tiff", {}, (64, 64, 64)),
        ("F", 0.25, "tiff", {}, (64, 64, 64)),
        ("1", 0, "tiff", {"compression": "group4"}, BLACK),
        ("RGBA", (0, 0, 0, 0), "png", {}, WHITE),
        ("LA", (0, 128), "png", {}, (127, 127, 127)),
        ("P", 0, "gif", {"transparency": 0}, WHITE),
        ("CMYK", (0, 255, 255, 0), "jpeg", {}, RED),
        ("LAB", (0, 128, 128), "tiff", {}, BLACK),
        ("RGB", RED, "jpeg", {"icc_profile": b"no profile"}, RED),
    ],
)
def test_depth_colour_and_transparency(mode, level, form, options, colour):
    content = saved(Image.new(mode, (16, 16), level), form, **options)
    assert quarters(*drawn(content)) == [colour] * 4


def test_a_colour_profile_is_applied():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"swap").replace(b"bXYZ", b"rXYZ").replace(b"swap", b"bXYZ")
    content = saved(Image.new("RGB", (16, 16), "blue"), "png", icc_profile=swapped)
    assert quarters(*drawn(content)) == [RED] * 4


def test_each_page_of_a_scan_is_printed_and_a_faxs_pixels_are_made_square():
    more = [Image.new("L", (20, 30), 0)]
    first, second = drawn(saved(marked(), "tiff", save_all=True, append_images=more))
    assert (quarters(first), quarters(second)) == ([RED, WHITE, WHITE, WHITE], [BLACK] * 4)
    assert drawn(saved(marked(), "tiff", dpi=(200, 100)))[0].size == (128, 128)


def test_a_long_screenshot_keeps_its_width_and_every_row():
    rows = np.arange(12000) // 50  # each band of 50 rows has a grey of its own
    column = Image.fromarray(rows.astype(np.uint8).reshape(-1, 1))
    found = drawn(saved(column.resize((1080, 12000), Image.Resampling.NEAREST), "bmp"))
    assert {page.size for page in found} == {(1080, 1426)}
    ends = [[page.getpixel((5, y))[0] for y in (0, 1425)] for page in found]
    assert (ends[0][0], ends[-1][1]) == (0, 239)
    assert all(above[1] > below[0] for above, below in pairwise(ends))


def test_a_large_photograph_is_reduced_and_a_wide_mark_stays_whole():
    assert [p.size for p in drawn(saved(Image.new("L", (2400, 1200)), "jpeg"))] == [(2000, 1000)]
    wide = saved(Image.new("L", (2500, 100)), "png")
    assert (len(drawn(wide)), len(draw_pages(wide, "f", is_mark=True).pages)) == (3, 1)


@pytest.mark.parametrize("kind", ["/Stamp", "/Widget/FT/Sig/T(seal)", "/Widget"])
def test_a_seal_is_printed_on_a_turned_page(kind):
    page = f"/Rotate 90/Annots[<</Subtype{kind}/F 4/Rect[0 50 100 100]/AP<</N 5 0 R>>>>]"
    (found,) = drawn(pdf(page, more=f"<<{SQUARE}"))
    assert (found.size, quarters(found)) == ((1000, 2000), [WHITE, RED, WHITE, WHITE])


@pytest.mark.parametrize("value", ["(II)", "<FEFF4E00>"])
def test_a_form_value_is_printed_though_it_has_no_appearance(value):
    field = f"<</Subtype/Widget/FT/Tx/T(a)/V{value}/F 4/Rect[0 0 100 100]/DA(/F 60 Tf 0 g)>>"
    font = "/DR<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    form = f"/AcroForm<</Fields[5 0 R]/NeedAppearances true{font}>>"
    (page,) = drawn(pdf("/Annots[5 0 R]", more=field, catalogue=form))
    left, top, right, bottom = find_ink(page)
    assert right < 1000
    assert (right - left > 4 * (bottom - top)) == (value != "(II)")  # 一 is one flat stroke
    assert page.getpixel((900, 50)) == WHITE  # a reader's tint on a field is not printed


def find_ink(page):
    return page.convert("L").point(lambda level: 255 * (level < 128)).getbbox()


@pytest.mark.parametrize(
    ("font", "text", "is_flat"),
    [
        (SONG.format("STSong-Light", "UniGB-UCS2-H"), "4E00", True),
        (SONG.format("STSong-Light", "UniGB-UCS2-H"), "0031", False),
        (SONG.format("SimHei", "GBK-EUC-H"), "D2BB", True),
    ],
    ids=["一", "1", "一 in GBK"],
)
def test_a_font_that_is_not_embedded_is_supplied(font, text, is_flat):
    content = pdf("/Resources<</Font<</F 5 0 R>>>>", f"BT /F 80 Tf 9 20 Td <{text}> Tj ET", font)
    left, top, right, bottom = find_ink(*drawn(content))
    assert right - left > 4 * (bottom - top) if is_flat else bottom - top > 1.5 * (right - left)


def test_glyph_numbers_of_a_missing_font_are_printed_only_if_the_pdf_says_what_they_mean():
    font = SONG.format("NoSuchSong", "Identity-H").replace("GB1", "Identity")
    resources, text = f"/Resources<</Font<</F {font}>>>>", "BT /F 80 Tf 9 20 Td <0500> Tj ET"
    assert refusal(pdf(resources, text)) == "file_lacks_font"
    meaning = "<</Length 37>>stream\n1 beginbfchar <0500> <4E00> endbfchar\nendstream"
    content = pdf(resources.replace("/Encoding", "/ToUnicode 5 0 R/Encoding"), text, meaning)
    left, top, right, bottom = find_ink(*drawn(content))
    assert right - left > 4 * (bottom - top)


@pytest.mark.parametrize("name", ["FZXBSJW--GB1-0", "NoSuchLatin"])
def test_glyph_numbers_of_any_missing_font_are_refused(name, monkeypatch):
    monkeypatch.setattr("daq.printing.documents._supply.has_guessed", False)
    font = SONG.format(name, "Identity-H").replace("(GB1)", "(Identity)")
    content = pdf(f"/Resources<</Font<</F {font}>>>>", "BT /F 80 Tf 9 20 Td <0024> Tj ET")
    assert refusal(content) == "file_lacks_font"


def test_a_font_that_the_pdf_draws_itself_needs_no_meanings(monkeypatch):
    monkeypatch.setattr("daq.printing.documents._supply.has_guessed", True)
    font = (
        "<</Subtype/Type3/FontBBox[0 0 1 1]/FontMatrix[1 0 0 1 0 0]/CharProcs<</g 5 0 R>>"
        "/Encoding<</Differences[1/g]>>/FirstChar 1/LastChar 1/Widths[1]>>"
    )
    glyph = "<</Length 19>>stream\n1 0 d0 0 0 1 1 re f\nendstream"
    content = pdf(f"/Resources<</Font<</F {font}>>>>", "BT /F 50 Tf <01> Tj ET", glyph)
    assert (find_ink(*drawn(content)), noted(content)) == ((0, 500, 500, 1000), [])


@pytest.mark.parametrize(("name", "text"), [("Calibri", "6109620D0A"), ("Helvetica", "61B0")])
def test_a_stray_code_that_no_reader_shows_is_no_fault(name, text):
    font = f"/Resources<</Font<</F<</Subtype/Type1/BaseFont/{name}>>>>>>"
    assert noted(pdf(font, f"BT /F 9 Tf <{text}> Tj ET")) == []


def noted(content):
    return [each.code.removeprefix("issuing.unprinted_") for each in draw_pages(content, "f").notes]


@pytest.mark.parametrize(
    ("mark", "notes"),
    [
        ("/Text/Contents(void)", ["comments"]),
        ("/FileAttachment/AP<</N 5 0 R>>", ["comments"]),
        ("/Stamp/Name/Approved", ["comments"]),
        ("/Stamp/F 36/AP<</N 5 0 R>>", ["comments"]),  # for paper only
        ("/Stamp/AP<</N 5 0 R>>", []),
        ("/Square/C[1 0 0]", []),
        ("/Link", []),
    ],
)
def test_a_mark_that_is_not_printed_is_named(mark, notes):
    assert noted(pdf(f"/Annots[<</Subtype{mark}/Rect[0 0 9 9]>>]", more=f"<<{SQUARE}")) == notes


def test_embedded_files_later_frames_and_rare_characters_are_named(monkeypatch):
    monkeypatch.setattr("daq.printing.documents._supply.has_guessed", False)
    assert noted(pdf(catalogue="/Names<</EmbeddedFiles<</Names[(a)<</F(a)>>]>>>>")) == ["files"]
    for form in ("gif", "png", "webp", "tiff", "mpo"):
        two = saved(marked(), form, save_all=True, append_images=[marked().rotate(180)])
        assert noted(two) == ([] if form in ("tiff", "mpo") else ["frames"])
    font = SONG.format("STSong-Light", "UniGB-UTF16-H")
    for text, notes in (("738B", []), ("738BD842DFB7", ["characters"])):  # 王, 王𠮷
        content = pdf("/Resources<</Font<</F 5 0 R>>>>", f"BT /F 9 Tf <{text}> Tj ET", font)
        assert noted(content) == notes


def test_a_pdf_that_opens_without_a_password_is_printed():
    assert quarters(*drawn(locked(""))) == [RED, WHITE, WHITE, WHITE]


def test_what_cannot_be_printed_whole_is_refused(monkeypatch):
    assert refusal(b"<svg/>") == refusal(b"") == refusal(pdf(), is_mark=True) == "file_kind"
    assert refusal(locked("secret")) == "file_locked"
    assert refusal(pdf(catalogue="/NeedsRendering true/AcroForm<</XFA[]>>")) == "file_is_program"
    for cut in (saved(marked(), "jpeg")[:-30], pdf()[:-22], b"%PDF-1.7 and no more"):
        assert refusal(cut) == "file_not_as_named"
    for side in (9000, 90000):
        head = b"IHDR" + struct.pack(">II5B", side, side, 8, 2, 0, 0, 0)
        png = saved(marked(), "png")
        huge = png[:12] + head + struct.pack(">I", zlib.crc32(head)) + png[33:]
        assert refusal(huge) == "too_many_pixels"
    monkeypatch.setattr(pages, "MAX_PAGES", 1)
    two = saved(marked(), "tiff", save_all=True, append_images=[marked()])
    assert refusal(two) == "file_too_long"


@pytest.mark.process
async def test_a_file_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(pages, "MAX_SECONDS", 0.01)
    with pytest.raises(InputError, match="too much time"):
        await draw_in_child(pdf(), "f")
