import zipfile

import docx
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Pt

from daq.base.errors import InputError, TooLargeError
from daq.reports.render import render_report
from daq.reports.writers.word_template import MAX_UNPACKED_BYTES
from tests.daq.reports.support import W, source_of, text_of, word_pages, word_parts, word_text

RECORD = {
    "outline": "pit-digger",
    "report": {"number": "R-7"},
    "machine": {"model": "{{report.number}} <b>", "maker": "Works\nA"},
}


@pytest.fixture
def written(tmp_path):
    def write(document):
        document.save(tmp_path / "template.docx")
        return render_report(source_of(RECORD), "docx", "en", tmp_path / "template.docx")

    return write


def template_of(*paragraphs):
    """`|` is where one run ends and the next begins."""
    document = docx.Document()
    for text in paragraphs:
        paragraph = document.add_paragraph()
        for part in text.split("|"):
            paragraph.add_run(part)
    return document


def test_a_letterhead_is_kept_and_the_cover_follows(written):
    document = template_of()
    document.sections[0].header.paragraphs[0].text = "Station A, report {{report.number}}"
    data = written(document)
    assert any("Station A, report R-7" in word_text(each) for each in word_parts(data, "header"))
    assert text_of(data, "docx").startswith("Agricultural machinery appraisal\nTest Report")


def test_a_template_has_its_own_cover_and_its_fields_are_filled_once(written):
    cover = "Model {|{machine|.model}|} by ｛｛ machine.maker ｝｝: {{conclusion}}!"
    text = text_of(written(template_of(cover, "{{re|port}}", "Last words")), "docx")
    assert text.startswith("Model {{report.number}} <b> by WorksA: INCOMPLETE!\n1  Conclusion")
    assert text.endswith("Last words")


def test_no_page_of_a_template_escapes_the_marks(written, tmp_path):
    document = template_of("Cover")
    document.settings.odd_and_even_pages_header_footer = True
    document.sections[0].different_first_page_header_footer = True
    second = document.add_section()
    second.header.is_linked_to_previous = False
    document.add_paragraph("{{report}}")
    pages = word_pages(written(document), tmp_path)
    assert len(pages) > 3
    assert all("DRAFT: the" in page and "R-7" in page and "Page " in page for page in pages)


def test_a_template_can_restyle_the_report(written):
    document = template_of()
    style = document.styles.add_style("Report Heading 1", WD_STYLE_TYPE.PARAGRAPH)
    style.style_id, style.font.size = "a5", Pt(30)
    (body,) = word_parts(written(document), "document")
    headings = [
        word_text(p) for p in body.iter(f"{W}p") if p.find(f".//*[@{W}val='a5']") is not None
    ]
    assert headings[0] == "1  Conclusion"


def test_a_dotx_gives_a_document(tmp_path):
    template_of("From a dotx").save(tmp_path / "plain.docx")
    path = tmp_path / "template.dotx"
    with zipfile.ZipFile(tmp_path / "plain.docx") as plain, zipfile.ZipFile(path, "w") as dotx:
        for name in plain.namelist():
            dotx.writestr(name, plain.read(name).replace(b"document.main+", b"template.main+"))
    (tmp_path / "out.docx").write_bytes(render_report(source_of(RECORD), "docx", "en", path))
    assert docx.Document(tmp_path / "out.docx").paragraphs[0].text == "From a dotx"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{{machine.modle}}", "did you mean 'machine.model'"), ("See {{report}}", "of its own")],
)
def test_a_mistake_in_a_template_is_named(written, text, cause):
    with pytest.raises(InputError, match=cause):
        written(template_of(text))


def test_what_is_no_template_is_refused(tmp_path):
    path = tmp_path / "template.docx"
    path.write_bytes(b"\xd0\xcf\x11\xe0 an old .doc")
    with pytest.raises(InputError, match=r"template\.docx: is not a Word file"):
        render_report(source_of(RECORD), "docx", "en", path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("word/document.xml", bytes(MAX_UNPACKED_BYTES + 1))
    with pytest.raises(TooLargeError):
        render_report(source_of(RECORD), "docx", "en", path)
