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
INDEX = DOCS / "README.md"
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md"), *ROOT.glob("config/guide/*.md")])
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

SOURCE = ("api", "benchmarks", "config", "daq", "deploy", "drivers", "packaging", "simulators")
FOLDERS = "|".join([*SOURCE, "docs", "tests"])
# A path starts at a top folder, and ends in a file's ending or a slash. Routes and topics do not.
PATH = re.compile(rf"(?<![\w/$.~-])(?:{FOLDERS})/(?:[\w.-]+/)*(?:[\w.-]+\.[a-z]+\b|(?=[`\s]))")
MODULE = re.compile(r"-m ((?:benchmarks|tests)(?:\.[a-z_]+)+)")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link and picture that stays within the project."""
    found = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


@every_page
def test_links_anchors_and_pictures_resolve(page):
    for target, anchor in links(page):
        assert target.is_file()
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


def test_the_readme_leads_to_the_index_and_the_index_to_every_page():
    assert (INDEX, "") in links(ROOT / "README.md")
    assert set(DOCS.rglob("*.md")) - {target for target, _ in links(INDEX)} == {INDEX}


def test_every_picture_is_shown():
    shown = {target for page in PAGES for target, _ in links(page)}
    assert set(DOCS.glob("images/*")) <= shown


def test_paths_named_in_the_manual_the_source_and_the_messages_exist():
    source = [each for name in SOURCE for each in (ROOT / name).rglob("*") if each.is_file()]
    tests = [*ROOT.glob("tests/**/*.py")]
    named = set()
    for file in [*PAGES, *source, *tests, ROOT / "run.py", ROOT / "pyproject.toml"]:
        if file.suffix in (".pyc", ".png", ".ico"):
            continue
        text = file.read_text("utf-8", errors="replace")
        paths = PATH.findall(text) + [f"{m.replace('.', '/')}.py" for m in MODULE.findall(text)]
        # Tests make up files of their own, so only their mentions of the manual count.
        named |= {(file, each) for each in paths if file not in tests or each.startswith("docs/")}
    assert (ROOT / "run.py", "docs/how-to/installing.md") in named
    assert [(file, path) for file, path in named if not (ROOT / path).exists()] == []


def test_the_layout_shows_real_folders_and_every_package():
    layout = (DOCS / "architecture.md").read_text("utf-8").partition("## Layout")[2].split("```")[1]
    shown, parents = set(), [ROOT]
    for indent, names in re.findall(r"^( *)((?:\w+/ *)+)", layout, re.M):
        depth = len(indent) // 2
        folders = [parents[depth] / name for name in names.split()]
        parents[depth + 1 :] = folders[-1:]
        shown.update(folders)
    assert [each for each in shown if not each.is_dir()] == []
    packages = {each.parent for top in ("api", "daq") for each in ROOT.glob(f"{top}/*/__init__.py")}
    assert packages <= shown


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


@pytest.mark.parametrize(
    "name", ["deployment", "first-recording", "gnss", "instruments", "modbus", "mqtt", "ports"]
)
def test_parts_of_station_files_load(name, monkeypatch):
    (page,) = DOCS.rglob(f"{name}.md")
    parts = [each for each in blocks(page, "toml") if each.startswith("[")]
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
