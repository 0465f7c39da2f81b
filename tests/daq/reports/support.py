"""Records to report on, and the text that a reader of each format would see."""

import atexit
import io
import json
import re
import shutil
import subprocess
import tempfile
import tomllib
import zipfile
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
from lxml import etree
from pypdf import PdfReader

import config
from daq.appraisal.record.model import parse_record
from daq.reports.source import gather_from_record
from daq.station.station_file import Identity
from tests.daq.appraisal.support import OUTLINES
from tests.support import ROOT, program

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
STATION = Identity(id="a", name="Station A")
NOISE = {"outline": "pit-digger", "measurements": {"noise": {"runs_db": [88.25, 93.5, 90]}}}


def example(name):
    return tomllib.loads((config.FOLDER / "examples" / f"{name}.toml").read_text(encoding="utf-8"))


def calibrated(record):
    """The record with the example's instruments and days."""
    whole = json.loads(json.dumps(example(record["outline"]), default=str))
    return record | {key: whole[key] for key in ("instruments", "report")}


def parsed(data):
    outline = OUTLINES[data["outline"]]
    return outline, parse_record(data, outline, "record")


def source_of(data):
    return gather_from_record(*parsed(data))


def word_parts(data, prefix):
    with zipfile.ZipFile(io.BytesIO(data)) as file:
        names = [name for name in file.namelist() if name.startswith(f"word/{prefix}")]
        return [etree.fromstring(file.read(name)) for name in names]


def word_text(element):
    return "\n".join("".join(t.text or "" for t in p.iter(f"{W}t")) for p in element.iter(f"{W}p"))


def sheets(data):
    return {each.title: list(each.values) for each in openpyxl.load_workbook(io.BytesIO(data))}


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(data.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data if self.lasttag != "style" else ""


def text_of(data, form):
    if form == "docx":
        return word_text(*word_parts(data, "document"))
    if form == "html":
        return Page(data).text
    if form == "pdf":
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages)
    rows = (row for sheet in sheets(data).values() for row in sheet)
    return "\n".join(str(cell) for row in rows for cell in row if cell is not None)


class Words(str):
    """A report's text, in which a part is found whatever its spaces and line breaks."""

    def __new__(cls, data, form):
        return super().__new__(cls, "".join(text_of(data, form).split()))

    def __contains__(self, part):
        return super().__contains__("".join(part.split()))


def pdf_pages(path):
    text = subprocess.check_output([program("pdftotext"), path, "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


@cache
def _make_office_profile():
    """One for each process, because LibreOffice takes seconds to fill a new one."""
    folder = tempfile.mkdtemp(prefix="office-profile-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def convert_in_office(kind, *paths):
    """Have LibreOffice save the files as this kind. Gives the paths of the new ones."""
    folder = paths[0].parent / "converted"
    profile = f"-env:UserInstallation={_make_office_profile().as_uri()}"
    options = ["--headless", "--convert-to", kind, "--outdir", folder]
    subprocess.run([program("soffice"), profile, *options, *paths], check=True, capture_output=True)
    return [folder / f"{each.stem}.{kind}" for each in paths]


def word_pages(data, folder):
    """Each page's text, as LibreOffice lays it out."""
    (folder / "report.docx").write_bytes(data)
    return pdf_pages(*convert_in_office("pdf", folder / "report.docx"))


def read_how_to():
    """The outline and the station file of docs/how-to/adding-an-outline.md, as they stand there."""
    page = (ROOT / "docs/how-to/adding-an-outline.md").read_text(encoding="utf-8")
    outline, station = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    return outline, station
