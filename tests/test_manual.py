"""The manual's links lead somewhere, and its commands and examples work."""

import re
import subprocess
import sys
import tomllib

import pytest
import typer

from api.cli import build_app
from daq import evaluate, load_outlines, parse_record
from daq.base.validation import check_data
from daq.station.station_file import Station, load_station
from drivers.ports import plan_channels
from tests.support import ROOT

DOCS = ROOT / "docs"
every_page = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda page: page.name
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@every_page
def test_relative_links_resolve(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/(?:[\w-]+/)?([\w-]+\.md)", prose(ROOT / "README.md")))
    assert linked == {page.name for page in DOCS.rglob("*.md")}


@every_page
def test_commands_and_their_flags_exist(page):
    commands = typer.main.get_command(build_app()).commands
    used = re.findall(r"(?:^|`|\$ )daq ([a-z]+)([^`#\n]*)", page.read_text("utf-8"), re.M)
    for name, rest in used:
        known = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", rest)) <= known, f"daq {name}{rest}"


def test_the_station_file_loads(tmp_path):
    (text,) = blocks(DOCS / "reference/station-file.md", "toml")
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    station = load_station(tmp_path / "station.toml")
    assert [each.driver.name for each in plan_channels(station, "")] == ["nmea", "yaohua-stx"]
    assert (station.instruments[1].calibration.range, station.tools[0].id) == ((0, 1000), "tape")


@pytest.mark.parametrize("name", ["deployment", "gnss", "instruments", "modbus", "mqtt", "ports"])
def test_parts_of_station_files_load(name, monkeypatch):
    parts = [
        each for each in blocks(next(DOCS.rglob(f"{name}.md")), "toml") if each.startswith("[")
    ]
    assert parts
    for text in parts:
        for variable in re.findall(r'"env:(\w+)"', text):
            monkeypatch.setenv(variable, "made-up")
        plan_channels(
            check_data(Station, {"station": {"id": "a"}} | tomllib.loads(text), name), name
        )


def test_the_python_example_prints_what_it_says():
    (code,) = blocks(DOCS / "compatibility.md", "python")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed == code.rpartition("# ")[2]


def test_the_record_is_judged():
    data = tomllib.loads("\n".join(blocks(DOCS / "reference/records.md", "toml")))
    outline = load_outlines()[data["outline"]]
    item = evaluate(outline, parse_record(data, outline, "")).items["ground_pressure"]
    assert item.value == pytest.approx(9.8 * 600 / (0.35 * 0.84) / 1000)
