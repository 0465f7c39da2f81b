"""From a closed test to a signed report, its amendment, and the proof of both."""

import hashlib
import io
import itertools
import os
import subprocess

import pytest
from PIL import Image
from pypdf import PdfReader, PdfWriter

from tests.daq.bundles.support import files_in, resealed
from tests.daq.reports.support import text_of
from tests.support import daq, program
from tests.system.support import Server
from tests.web.support import finished_record

NUMBERS = (f"R-{n}" for n in itertools.count(1))


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("issuing")


@pytest.fixture(scope="module")
def station(data):
    with Server("start", "--no-browser", "--data", data) as server:
        yield server


def opened(station, record=None, **report):
    record = record or finished_record("patting-ridger")
    record["report"] |= {"number": next(NUMBERS), "tested_by": "王工"} | report
    return f"/sessions/{station.call('POST', '/sessions', record, who='王工')['id']}"


def closed(station, **report):
    station.call("POST", f"{(path := opened(station, **report))}/close", who="王工")
    return path


def issue(station, path):
    station.call("POST", f"{path}/review", who="李工")
    station.call("POST", f"{path}/approve", who="张站长")
    return station.http.get(f"{path}/report.pdf").raise_for_status().content


def refusal(station, path, method="POST", content=None, **query):
    answer = station.http.request(method, path, params=query, content=content)
    assert answer.is_client_error, answer.text
    return answer.json()["message"]["code"].removeprefix("issuing.")


def picture(size=(40, 30), form="JPEG", **options):
    Image.new("RGB", size, "green").save(file := io.BytesIO(), form, **options)
    return file.getvalue()


def document():
    (writer := PdfWriter()).add_blank_page(595, 842)
    writer.write(file := io.BytesIO())
    return file.getvalue()


def attach(station, path, content, filename, **query):
    query |= {"filename": filename, "who": "王工"}
    answer = station.http.post(f"{path}/attachments", content=content, params=query)
    assert answer.status_code == 201, answer.text
    return answer.json()["sha256"]


@pytest.fixture(scope="module")
def issued(station, data):
    path = opened(station, remarks='#panic("x") *b* $x$ <a>')
    attach(station, path, picture(), "铭牌.jpg", subject="nameplate")
    attach(station, path, document(), "证书.pdf", subject="certificate")
    station.call("POST", f"{path}/close", who="王工")
    (data / "issued.pdf").write_bytes(issue(station, path))
    return path, data / "issued.pdf"


def test_an_issued_pdf_is_signed_and_verifies(station, issued, tmp_path):
    _, pdf = issued
    text = text_of(pdf.read_bytes(), "pdf")
    assert all(words in text for words in ("李工", "张站长", '#panic("x") *b* $x$ <a>', "产品铭牌"))
    assert "草稿" not in text
    assert (
        "Signature is Valid"
        in subprocess.run(
            [program("pdfsig"), "-nocert", pdf], capture_output=True, text=True, check=False
        ).stdout
    )
    (tmp_path / "own.pem").write_bytes(station.http.get("/certificate.pem").content)
    verified = daq("verify", pdf, "--trust", tmp_path / "own.pem")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert station.get("/certificate")["fingerprint"] in verified.stdout


@pytest.mark.parametrize("change", ["a bit", "an addition"])
def test_a_changed_pdf_does_not_verify(issued, change, tmp_path):
    content = bytearray(issued[1].read_bytes())
    if change == "a bit":
        content[content.index(b"stream") + 20] ^= 1
    else:
        (writer := PdfWriter(issued[1], incremental=True)).pages[0].rotate(90)
        writer.write(file := io.BytesIO())
        content = file.getvalue()
    (tmp_path / "r.pdf").write_bytes(content)
    assert daq("verify", tmp_path / "r.pdf").returncode == 1


def test_a_key_of_ones_own_signs_and_is_backed_up(issued, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(os.environ, "DAQ_KEY_PASSWORD", "long enough")
    for command in (
        "req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=Other",
        "pkcs12 -export -inkey k.pem -in c.pem -out k.p12 -passout env:DAQ_KEY_PASSWORD",
    ):
        subprocess.run([program("openssl"), *command.split()], check=True, capture_output=True)
    keys = [("k.p12", "b.p12", "one"), ("b.p12", "c.p12", "two")]
    for given, backup, folder in keys:
        used = daq(
            "key",
            "--use",
            tmp_path / given,
            "--backup",
            tmp_path / backup,
            "--data",
            tmp_path / folder,
        )
        assert "Other" in used.stdout, used.stderr
    assert daq("verify", issued[1], "--trust", tmp_path / "c.pem").returncode == 1
    with Server("start", "--no-browser", "--data", tmp_path / "two") as other:
        (tmp_path / "r.pdf").write_bytes(issue(other, closed(other)))
    assert daq("verify", tmp_path / "r.pdf", "--trust", tmp_path / "c.pem").returncode == 0


def test_bundles_and_backups_have_the_attachments_and_never_the_key(
    station, issued, data, tmp_path
):
    bundle = station.http.get(f"{issued[0]}/bundle").content
    support = station.http.get("/setup/support.zip").content
    assert picture() in files_in(bundle).values()
    assert "signature.json" in files_in(bundle)
    assert daq("backup", tmp_path / "copy", "--data", data).returncode == 0
    copied = [each.read_bytes() for each in (tmp_path / "copy").rglob("*") if each.is_file()]
    secrets = [each.read_bytes()[100:160] for each in (data / "keys").iterdir()]
    everything = b"".join([*files_in(bundle).values(), *files_in(support).values(), *copied])
    assert secrets
    assert not any(each in everything for each in [b"PRIVATE KEY", *filter(None, secrets)])
    session = issued[0].rpartition("/")[2]
    assert (
        daq("export", session, "--data", tmp_path / "copy", "-o", tmp_path / "b.zip").returncode
        == 0
    )
    assert picture() in files_in((tmp_path / "b.zip").read_bytes()).values()


def test_an_amendment_names_the_old_version_which_stays_whole(station):
    issue(station, old := closed(station, number="A-1"))
    before = station.get(f"{old}/record")
    assert refusal(station, f"{old}/amend", who="王工") == "needs_reason"
    new = f"/sessions/{station.call('POST', f'{old}/amend', who='王工', why='编号抄错')['id']}"
    cell = {"path": ["serial_number"], "value": "EX-2026-007", "old": "EX-2026-001"}
    station.call("PATCH", f"{new}/forms/machine", [cell], who="王工", why="按铭牌")
    station.call("POST", f"{new}/close", who="王工")
    text = text_of(issue(station, new), "pdf")
    assert all(each in text for each in ("A-1-V2", "编号抄错", "EX-2026-001", "EX-2026-007"))
    assert station.get(f"{old}/record") == before
    assert refusal(station, f"{old}/amend", who="王工", why="again") == "replaced"


def test_review_and_approval_need_other_people_and_a_whole_report(station):
    path = closed(station, applicant_address=None)
    assert refusal(station, f"{path}/approve", who="张站长") == "wrong_stage"
    assert refusal(station, f"{path}/review", who="王 工") == "same_as_tester"
    assert refusal(station, f"{path}/review", who="李工") == "lacks_fields"
    assert station.get(f"{path}/results")["verdict"] == "pass"
    assert "草稿" in station.http.get(f"{path}/report.html").text

    station.call("POST", f"{path}/return", who="李工", why="缺地址")
    cells = [{"path": ["applicant_address"], "value": "某路 1 号", "old": None}]
    station.call("PATCH", f"{path}/forms/report", cells, who="王工")
    cells = [{"path": ["background_db"], "value": 53.1, "old": 52.6}]
    station.call("PATCH", f"{path}/forms/noise", cells)
    station.call("POST", f"{path}/close", who="王工")
    assert refusal(station, f"{path}/review", who="李工") == "lacks_names"
    station.call("POST", f"{path}/corrections/own", who="王工")
    station.call("POST", f"{path}/review", who="李工")
    assert refusal(station, f"{path}/approve", who="李工") == "same_as_reviewer"


def test_a_repeated_number_is_caught(station):
    closed(station, number="TW-1")
    twin = closed(station, number="ｔｗ-1")
    assert refusal(station, f"{twin}/review", who="李工") == "number_taken"


def test_the_original_is_kept_and_every_report_prints_the_page_that_is_shown(station, issued):
    path, pdf = issued
    photograph, certificate = station.get(f"{path}/attachments")
    for each, content in ((photograph, picture()), (certificate, document())):
        assert each["sha256"] == hashlib.sha256(content).hexdigest()
        assert station.http.get(f"{path}/attachments/{each['sha256']}").content == content
    pages = f"{path}/attachments/{certificate['sha256']}/pages"
    page = station.http.get(f"{pages}/1").raise_for_status().content
    assert refusal(station, f"{pages}/2", "GET") == "no_attachment"
    assert page in pdf.read_bytes()
    (embedded,) = PdfReader(pdf).attachments["bundle.zip"]
    assert page in files_in(embedded).values()
    assert document() not in files_in(embedded).values()


def test_a_file_that_cannot_be_printed_is_refused(station):
    path = f"{opened(station)}/attachments"
    assert refusal(station, path, content=b"<svg/>", filename="a.jpg") == "file_kind"
    assert station.get(path) == []


def test_the_stations_mark_is_kept_whole_for_each_new_test(station):
    mark = picture((2500, 100), "TIFF")
    station.http.post("/setup/mark", content=mark).raise_for_status()
    (attached,) = station.get(f"{opened(station)}/attachments")
    station.call("DELETE", "/setup/mark")
    assert (attached["sha256"], len(attached["pages"])) == (hashlib.sha256(mark).hexdigest(), 1)


def test_a_character_that_no_font_has_is_named_before_the_issue(station):
    path = closed(station, tested_by="王\ue000祥")
    (obstacle,) = station.get(f"{path}/issuing")["obstacles"]
    assert "\ue000[U+E000] (王\ue000祥)" in obstacle["zh"]
    assert refusal(station, f"{path}/review", who="李工") == "no_font"
    station.call("POST", f"{path}/review", who="李工", print_codes=True)
    assert refusal(station, f"{path}/approve", who="张站长") == "no_font"
    station.call("POST", f"{path}/approve", who="张站长", print_codes=True)
    assert station.get(f"{path}/issuing")["obstacles"] == []
    assert refusal(station, f"{closed(station)}/review", who="李\ue000") == "no_font"


def test_a_character_that_is_not_printed_is_no_obstacle(station):
    record = finished_record("patting-ridger")
    record["instruments"].append(
        record["instruments"][0] | {"id": "unused", "serial_number": "\ue000"}
    )
    station.call("POST", f"{(path := opened(station, record))}/close", who="王工")
    station.call("POST", f"{path}/review", who="李工")


def test_a_new_test_names_the_attachments_that_its_record_does_not_hold(station, issued):
    (note,) = station.call("POST", "/sessions", station.get(f"{issued[0]}/record"))["notes"]
    assert "铭牌.jpg, 证书.pdf" in note["en"]


def test_another_bodys_result_is_marked_as_theirs(station):
    record = finished_record("electric-rotary-tiller")
    del record["measurements"]["depth"]
    path = opened(station, record)
    digest = attach(station, path, document(), "他站.pdf", subject="external")
    served = station.http.get(f"{path}/attachments/{digest}")
    assert served.headers["content-disposition"].startswith("attachment")
    theirs = {"body": "某检测所", "report_number": "W-9", "attachment": digest, "conforms": True}
    for value, verdict in ((1.05, "invalid"), (10.5, "pass")):
        station.call("PUT", f"{path}/external/depth", theirs | {"value": value}, who="王工")
        assert station.get(f"{path}/results")["items"]["depth"]["verdict"] == verdict
    assert "某检测所" in station.http.get(f"{path}/report.html").text


def test_a_bundle_with_an_edited_verdict_gives_no_report_and_no_import(station, tmp_path):
    record = finished_record("patting-ridger")
    record["measurements"]["safety_guards"]["rotating_parts"] = False
    station.call("POST", f"{(path := opened(station, record))}/close", who="王工")
    files = files_in(station.http.get(f"{path}/bundle").content)
    del files["signature.json"]
    for name in ("history.jsonl", "results.json"):
        assert b'"fail"' in files[name]
        files[name] = files[name].replace(b'"fail"', b'"pass"')
    (tmp_path / "b.zip").write_bytes(resealed(files))
    for command in (("report", "-o", tmp_path / "r.html"), ("import", "--data", tmp_path / "d")):
        refused = daq(*command, tmp_path / "b.zip")
        assert refused.returncode != 0
        assert "cannot be trusted" in refused.stderr, refused.stderr
    assert not (tmp_path / "r.html").exists()


def test_with_a_list_of_people_each_change_is_by_one_of_them(tmp_path):
    people = [("张站长", "approver", "830417"), ("王工", "tester", "2759")]
    with Server("start", "--no-browser", "--data", tmp_path) as station:
        for name, role, pin in people:
            station.call("PUT", "/setup/people", {"name": name, "role": role, "pin": pin})
            station.call("DELETE", "/sign-in")
            assert station.http.post("/sessions", json={"outline": "pit-digger"}).status_code == 401
            station.call("POST", "/sign-in", {"name": name, "pin": pin})
        assert "830417" not in (tmp_path / "station.toml").read_text("utf-8")
        path = opened(station)
        station.call("POST", f"{path}/close", who="Someone Else")
        assert [each["who"] for each in station.get(f"{path}/issuing")["acts"]] == ["王工"]
        assert station.http.post(f"{path}/review").status_code == 403
        guess = {"name": "张站长", "pin": "0000"}
        assert 429 in [station.http.post("/sign-in", json=guess).status_code for _ in range(6)]


def test_the_archive_filters_sorts_withdraws_and_exports(tmp_path):
    with Server("start", "--no-browser", "--data", tmp_path) as station:
        paths = {}
        for maker, day in (("张氏", "2026-05-02"), ("=安氏", "2026-06-02"), ("李氏", "2026-07-02")):
            record = {"outline": "pit-digger", "machine": {"maker": maker}, "report": {}}
            paths[maker] = opened(station, record, started_on=day)
        assert refusal(station, f"{paths['李氏']}/withdraw", who="王工") == "needs_reason"
        station.call("POST", f"{paths['李氏']}/withdraw", who="王工", why="建错")

        def makers(**query):
            return [each["machine"]["maker"] for each in station.get("/sessions", **query)]

        assert makers(sort="maker", ascending=True) == ["=安氏", "李氏", "张氏"]
        assert makers(stage="withdrawn") == makers(maker="李") == ["李氏"]
        assert makers(tested_from="2026-06-02", tested_to="2026-06-30") == ["=安氏"]
        assert makers(verdict="pass") == makers(outline="strip-tiller") == []
        listed = text_of(
            station.http.get("/sessions.xlsx", params={"stage": "open"}).content, "xlsx"
        )
        assert ("=安氏" in listed, "李氏" in listed) == (True, False)


def test_a_copy_has_the_particulars_and_no_measurement(station, issued):
    copy = (
        f"/sessions/{station.call('POST', '/sessions', copy_of=issued[0].rpartition('/')[2])['id']}"
    )
    old, new = (station.get(f"{each}/record") for each in (issued[0], copy))
    assert (new["design"], new["instruments"]) == (old["design"], old["instruments"])
    assert new["machine"] | {"serial_number": "EX-2026-001"} == old["machine"]
    assert not any([new["machine"].get("serial_number"), new["report"].get("number")])
    assert not any([*new["measurements"].values(), station.get(f"{copy}/attachments")])
