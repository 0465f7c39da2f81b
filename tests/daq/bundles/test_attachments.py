"""Originals and printed pages, in a session, a bundle and a report."""

import base64
import json
from contextlib import closing
from dataclasses import replace

import pytest

from daq.base.errors import TooLargeError
from daq.bundles.bundle import build_bundle
from daq.bundles.file import read_bundle, write_bundle
from daq.bundles.verification import verify_bundle
from daq.printing.pages import Drawn, draw_pages
from daq.recovery.database import salvage_database
from daq.reports.render import render_report
from daq.reports.source import gather_from_session
from daq.sessions.editing.attachments import attach_file, describe_file
from daq.sessions.editing.entry import close_session
from daq.sessions.history.archive import SessionArchive
from daq.sessions.issuing.stages import amend
from daq.store.database import Database
from daq.store.reader import SampleReader
from drivers.redecode import redecode_stream
from tests.daq.bundles.support import Bench, files_in
from tests.daq.printing.test_pages import SQUARE, locked, marked, pdf, saved
from tests.daq.sessions.support import NOBODY

SCAN = saved(marked(), "tiff")


def attach(bench, content, **changes):
    described, files = describe_file(content, draw_pages(content, ""), "a.jpg", "certificate")
    attach_file(bench.archive, bench.id, described.model_copy(update=changes), files, NOBODY)
    return files


def export(bench, **options):
    return write_bundle(build_bundle(bench.state, SampleReader(bench.database), **options))


def faults(data):
    found = verify_bundle(read_bundle(data, "b"), redecode_stream)
    return [each.fault.kind for each in found.faults]


def report(bench, form):
    bundle = read_bundle(export(bench), "b")
    return render_report(gather_from_session(bundle.state, "", files=bundle.files), form, "zh")


def test_format_3_has_originals_and_pages_and_misses_neither_in_silence(database):
    original, page = attach(bench := Bench(database), SCAN)
    files = files_in(export(bench))
    assert json.loads(files["manifest.json"])["format"] == 3
    assert (original, faults(export(bench))) == (SCAN, [])
    whole = read_bundle(export(bench), "b")
    for lost in (original, page):
        left = {name: each for name, each in whole.files.items() if each != lost}
        assert faults(write_bundle(replace(whole, files=left))) == ["file_lost"]
    assert faults(light := export(bench, omits_originals=True)) == []
    assert list(read_bundle(light, "b").files.values()) == [page]
    assert page in files_in(report(bench, "docx")).values()


def test_a_document_of_release_1_1_0_is_printed_with_its_seal(database):
    sealed = pdf("/Annots[<</Subtype/Stamp/Rect[0 0 9 9]/AP<</N 5 0 R>>>>]", more=f"<<{SQUARE}")
    _, page = attach(bench := Bench(database), sealed, pages=())
    assert base64.b64encode(page) in report(bench, "html")
    assert list(read_bundle(export(bench, omits_originals=True), "b").files.values()) == [sealed]
    attach(bench, sealed)
    revision = bench.state.revision
    attach(bench, sealed)
    assert (len(bench.state.record.attachments[0].pages), bench.state.revision) == (1, revision)


@pytest.mark.parametrize("changes", [{}, {"pages": (), "notes": ()}], ids=["new", "1.1.0"])
def test_a_report_says_what_it_does_not_print(database, changes):
    commented = pdf("/Annots[<</Subtype/Text/Rect[0 0 9 9]/Contents(void)>>]")
    attach(bench := Bench(database), commented, **changes)
    assert "原件第 1 页有批注" in report(bench, "html").decode()


def test_a_report_says_why_it_cannot_print_a_document_of_release_1_1_0(database):
    bench, content = Bench(database), locked("secret")
    described, files = describe_file(content, Drawn("application/pdf", [], []), "a.pdf", "maker")
    attach_file(bench.archive, bench.id, described, files, NOBODY)
    assert "需要密码" in report(bench, "html").decode()


def test_a_repair_keeps_originals_and_pages(tmp_path):
    with closing(Database(tmp_path)) as database:
        files = attach(bench := Bench(database), SCAN)
    (folder := tmp_path / "repaired").mkdir()
    salvage_database(tmp_path / "daq.sqlite", [], folder)
    with closing(Database(folder)) as repaired:
        state = SessionArchive(repaired).load(bench.id)
        assert set(build_bundle(state, SampleReader(repaired)).files.values()) == set(files)


def test_an_amendment_keeps_originals_and_pages(database):
    files = attach(bench := Bench(database), SCAN)
    closed = bench.state.apply_events(close_session(bench.state, NOBODY))
    amended = amend(closed, "0" * 64, [], NOBODY.model_copy(update={"who": "A", "why": "B"}))
    assert set(build_bundle(amended, SampleReader(database)).files.values()) == set(files)


def test_a_second_mark_is_printed_too(database):
    bench, marks = Bench(database), (SCAN, saved(marked().rotate(180), "png"))
    pages = [attach(bench, each, subject="mark")[1] for each in marks]
    html = report(bench, "html")
    assert [html.count(base64.b64encode(each)) for each in pages] == [1, 1]


def test_a_test_takes_300_mb_of_originals(database):
    bench = Bench(database)
    for number in range(13):
        attach(bench, SCAN + bytes(number), size_bytes=22 * 2**20)
    with pytest.raises(TooLargeError, match="300 MB"):
        attach(bench, SCAN + bytes(13), size_bytes=22 * 2**20)
