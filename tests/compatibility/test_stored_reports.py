"""A bundle of each release gives every report, with the results that the release worked out."""

import pytest
from typer.testing import CliRunner

from api.cli import build_app
from daq.reports.render import MEDIA_TYPES
from tests.compatibility.release import RELEASES, stored
from tests.daq.reports.support import Words, word_parts, word_text

# Every release in every format. The languages take turns, and the release check takes the others.
CASES = [
    pytest.param(
        release,
        form,
        language,
        id=f"{release.name}-{form}-{language}",
        marks=pytest.mark.release if (i + j + k) % 2 else (),
    )
    for i, release in enumerate(RELEASES)
    for j, form in enumerate(MEDIA_TYPES)
    for k, language in enumerate(["zh", "en"])
]


@pytest.mark.slow
@pytest.mark.parametrize(("release", "form", "language"), CASES)
def test_its_bundle_gives_a_report(release, form, language, tmp_path):
    path = tmp_path / f"report.{form}"
    arguments = ["report", str(release / "bundle.zip"), "-o", str(path), "--lang", language]
    assert CliRunner().invoke(build_app(), arguments, catch_exceptions=False).exit_code == 0
    text = Words(path.read_bytes(), form)
    # In Word, the report's number is at the head of each page.
    heads = word_parts(path.read_bytes(), "header") if form == "docx" else []

    expected = stored(release, "expected.json")
    (url,) = (url for url in expected["answers"] if url.endswith("/results"))
    results = expected["answers"][url]
    record = expected["answers"][url.replace("/results", "/record")]
    wanted = [expected["digest"], record["report"]["number"], *record["machine"].values()]
    for item in results["items"].values():
        # A workbook holds 90.0 as the number 90.
        wanted += [item["label"][language], item["printed"].removesuffix(".0")]
    assert [
        each for each in wanted if each not in text and each not in "".join(map(word_text, heads))
    ] == []
