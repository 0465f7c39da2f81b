"""The Windows package is built, and lives its whole life under Wine."""

import io
import json
import sys
import zipfile
from contextlib import closing, suppress

import httpx
import pytest
from PIL import Image

from daq.reports.render import MEDIA_TYPES
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.daq.printing.test_pages import SONG, find_ink, pdf
from tests.servers import run
from tests.support import ROOT, free_port, program, until
from tests.web.support import example
from tests.windows.wine import Wine, fetch_interpreter

pytestmark = [pytest.mark.release, pytest.mark.process]

FOLDER = "农机 鉴定 (2026)"
SIGNS = {"docx": b"PK", "xlsx": b"PK", "html": b"<!doctype html>", "pdf": b"%PDF-"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    program("makensis")
    work = tmp_path_factory.mktemp("package")
    flags = "--python", fetch_interpreter(work), "--for-tests", "--output", work / "dist"
    run(sys.executable, ROOT / "packaging" / "build.py", *flags)
    return work / "dist"


def test_the_portable_zip_is_marked_and_has_the_licences(built):
    (file,) = built.glob("tillage-daq-*-FOR-TESTS-ONLY-portable.zip")
    with zipfile.ZipFile(file) as portable:
        names = portable.namelist()
        notices = portable.read("tillage-daq/THIRD-PARTY-NOTICES.txt").decode()
    assert {"tillage-daq/tillage-daq.exe", "tillage-daq/FOR-TESTS-ONLY.txt"} <= set(names)
    for words in ("PYTHON SOFTWARE FOUNDATION LICENSE", "\npyserial 3.5", "NumPy Developers"):
        assert words in notices
    assert not [name for name in names if "site-packages/pytest" in name]


def check_printing(http, path):
    """pdfium takes our font, libheif finds its libraries, and Typst searches the system's fonts."""
    font, text = SONG.format("STSong-Light", "UniGB-UCS2-H"), "BT /F 80 Tf 9 20 Td <4E00> Tj ET"
    heic = (ROOT / "tests/daq/printing/turned.heic").read_bytes()
    for content in (heic, pdf("/Resources<</Font<</F 5 0 R>>>>", text, font)):
        added = http.post(f"{path}/attachments", content=content, params={"caption": "ё\U0003ff00"})
        assert added.is_success, added.text
    page = http.get(f"{path}/attachments/{added.json()['sha256']}/pages/1").content
    left, top, right, bottom = find_ink(Image.open(io.BytesIO(page)))
    assert right - left > 4 * (bottom - top)  # 一 is one flat stroke
    named = http.get(f"{path}/issuing").json()["obstacles"][-1]["en"]
    assert ("U+3FF00" in named, "U+0451" in named) == (True, False)


@pytest.mark.timeout(1500)
def test_it_installs_reads_a_port_reports_stops_and_leaves_the_data(built, tmp_path):
    (installer,) = built.glob("*-FOR-TESTS-ONLY-setup.exe")
    port = free_port()
    http = httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", timeout=300, trust_env=False)
    scale = find_simulator("yaohua-stx", {"unit": "kg"})
    scale.values = {"mass_kg": 123.4}

    def install():
        # NSIS takes the folder only without quotes, so each of its words is an argument.
        return wine.run(installer, "/S", *f"/D=C:\\{FOLDER}".split())[0]

    def is_ready():
        assert station.poll() is None
        with suppress(httpx.TransportError):
            return http.get("/health").is_success

    with closing(Wine(tmp_path)) as wine, http, simulate(scale) as cable:
        home = wine.drive / FOLDER
        assert install() == 0
        assert list(wine.drive.glob("users/*/Desktop/农机鉴定测站 tillage-daq.lnk"))
        wine.mend_serial_timeouts(home / "runtime")
        wine.plug_in("COM20", cable.url)
        icon = (home / "tillage-daq.exe", "--no-browser", "--port", port)
        with wine.start(*icon) as station:
            try:
                until(is_ready, 300)
                assert wine.run(*icon)[0] == 0  # a second double-click
                added = {"driver": "yaohua-stx", "port": "COM20", "settings": {"unit": "kg"}}
                assert http.post("/setup/instruments", json=added).is_success
                latest = until(lambda: http.get("/instruments/mass").json()["latest"], 60)
                assert latest["values"] == {"mass_kg": 123.4}
                record = json.loads(json.dumps(example("patting-ridger"), default=str))
                session = http.post("/sessions", json=record).json()["id"]
                check_printing(http, f"/sessions/{session}")
                for form in MEDIA_TYPES:
                    report = http.get(f"/sessions/{session}/report.{form}")
                    assert report.content.lstrip().startswith(SIGNS[form]), report.text[:500]
                assert install() != 0  # not while it runs
                assert http.post("/setup/stop").is_success
                assert station.wait(120) == 0
            finally:
                station.kill()

        (data,) = wine.drive.glob("users/*/AppData/Local/tillage-daq")
        assert "测站已停止" in (data / "logs" / "daq.log").read_text("utf-8")
        python = (home / "runtime" / "python.exe", "-m", "api")
        assert "起垄机" in wine.run(*python, "outlines")[1].decode("gbk")
        outlines = wine.run(*python, "outlines", "--json")[1].decode("utf-8").splitlines()
        assert any("起垄机" in json.loads(line)["label"]["zh"] for line in outlines)

        before = {path: path.read_bytes() for path in data.rglob("*") if path.is_file()}
        assert install() == 0  # an upgrade
        assert not (home / "runtime" / "sitecustomize.py").exists()
        wine.run(home / "uninstall.exe", "/S")
        until(lambda: not home.exists(), 200)
        assert before == {path: path.read_bytes() for path in data.rglob("*") if path.is_file()}
