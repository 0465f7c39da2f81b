import io
from dataclasses import replace

import openpyxl
import pytest
from playwright.sync_api import sync_playwright

from daq.base.clock import now
from daq.reports.content.compose import compose_report
from daq.reports.render import MEDIA_TYPES, render_report
from daq.reports.writers import word
from tests.daq.reports.support import (
    NOISE,
    Page,
    example,
    pdf_pages,
    sheets,
    source_of,
    text_of,
    word_pages,
    word_parts,
    word_text,
)
from tests.web.support import launch_browser

TYPED = [
    "=1+1",
    "<script>alert(1)</script>",
    "{{7*7}}",
    "$x$ &P",
    '"}</style><b>',
    "#N/A",
    "{page}",
]
DRAFT = {"outline": "pit-digger", "made_up": True, "report": {"number": 'R"1</style>'}}


@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_typed_text_stays_text(form):
    machine = {f"note{n}": text for n, text in enumerate(TYPED)} | {
        "model": "a\0b\x1b\u202ec\uffff"
    }
    report = {"number": " ".join(TYPED), "station": TYPED[1], "tested_by": TYPED[0]}
    data = render_report(source_of(NOISE | {"machine": machine, "report": report}), form, "zh")
    text = text_of(data, form)
    assert [each for each in TYPED if each not in text] == []
    assert "a\ufffdb\ufffd\ufffdc\ufffd" in text
    if form == "html":
        assert not {"script", "b"} & {tag for tag, _ in Page(data).tags}
    if form == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(data))
        cells = (cell for sheet in book for row in sheet for cell in row)
        formulas = [cell.value for cell in cells if cell.data_type not in "sn"]
        assert all("__" in each for each in formulas)  # ours, which name their cells


@pytest.mark.slow
@pytest.mark.parametrize("form", MEDIA_TYPES)
def test_every_format_has_the_result_and_the_readings(form):
    data = example("patting-ridger")
    data["measurements"]["noise"]["runs_db"][0] = 87.654
    text = text_of(render_report(source_of(data), form, "zh"), form)
    for part in ("鉴定结论：通过", "DG/T 238—2021", "垄侧面坚实度", "87.654", "GB/T 8170", "批准"):
        assert part in text


def test_a_workbook_has_numbers_both_printed_and_unrounded():
    runs = [88.25, {"levels_db": [80.5, 81], "times_s": [0, 3.5]}, 87]
    found = sheets(
        render_report(
            source_of(NOISE | {"measurements": {"noise": {"runs_db": runs}}}), "xlsx", "en"
        )
    )
    (row,) = (row for row in found["Results"] if row[2] == "Noise at the operator's ear")
    assert row[5:8] == (88.2, "Pass", 88.25)
    assert [row[:3] for row in found["Noise at the operator's ear"][-2:]] == [
        (1, 0, 80.5),
        (2, 3.5, 81),
    ]


def test_word_shows_a_mark_that_has_no_watermark():
    """A finished test to a station's own outline is marked so."""
    report = replace(compose_report(source_of(NOISE), "en", now()), marks="Own", watermark="")
    headers = word_parts(word.write(report), "header")
    assert {word_text(each).splitlines()[-1] for each in headers} == {"Own"}


def assert_marked_and_numbered(pages):
    assert len(pages) > 3
    for number, page in enumerate(pages, 1):
        for part in ("DRAFT: the", "MADE-UP DATA", 'R"1</style>', f"Page {number} of {len(pages)}"):
            assert part in page, number


def test_every_page_in_word_is_marked_and_numbered(tmp_path):
    assert_marked_and_numbered(word_pages(render_report(source_of(DRAFT), "docx", "en"), tmp_path))


def test_the_page_needs_no_other_file_and_prints_marked_and_numbered(tmp_path):
    path = tmp_path / "report.html"
    runs = {"noise": {"runs_db": [[88, 89, 90]]}}
    path.write_bytes(render_report(source_of(DRAFT | {"measurements": runs}), "html", "en"))
    with sync_playwright() as playwright:
        page = launch_browser(playwright).new_page()
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True]
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    assert_marked_and_numbered(pdf_pages(tmp_path / "report.pdf"))
