"""What all commands share: the help, the version and the meaning of a flag."""

import tomllib
from collections import defaultdict

import pytest
import typer

from api.cli import build_app
from api.cli.help_groups import GROUPS
from tests.support import ROOT, daq

COMMANDS = typer.main.get_command(build_app()).commands


@pytest.mark.process
def test_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    done = daq("--version")
    assert (done.returncode, done.stdout) == (0, f"tillage-daq {project['version']}\n")


@pytest.mark.process
def test_the_help_has_every_command_in_its_group_with_its_whole_sentence():
    names = [name for group in GROUPS.values() for name in group]
    assert sorted(names) == sorted(COMMANDS)
    text = " ".join(daq("--help").stdout.split())
    lines = [f"{name} {COMMANDS[name].help.splitlines()[0]}" for name in names]
    places = [text.index(line) for line in lines]
    assert places == sorted(places)
    assert text.index("Run a station: start") < places[0]


def test_a_flag_takes_the_same_kind_of_value_in_every_command():
    kinds = defaultdict(set)
    for command in COMMANDS.values():
        for option in (each for each in command.params if each.opts[0].startswith("-")):
            assert option.help, (command.name, option.opts)
            kinds[option.opts[0]].add((tuple(option.opts), option.metavar, option.is_flag))
    assert {flag: found for flag, found in kinds.items() if len(found) > 1} == {}


@pytest.mark.process
def test_a_bare_table_is_reported_as_it_is_evaluated(tmp_path):
    table, output = tmp_path / "depth.csv", tmp_path / "report.html"
    table.write_text("depth (mm)\n120\n127\n", encoding="utf-8")
    flags = "--outline", "pit-digger", "--measurement", "depth"
    assert daq("report", table, "-o", output, "--lang", "en", *flags).returncode == 0
    assert "Depth: 2 of the 22 required." in output.read_text("utf-8")
    refused = daq("report", "--session", "any", "-o", output, *flags)
    assert (refused.returncode, refused.stderr.startswith("daq: --outline: ")) == (2, True)


@pytest.mark.process
def test_a_field_sheet_replaces_a_file_only_by_force(tmp_path):
    path = tmp_path / "sheet.xlsx"
    path.write_bytes(b"filled in")
    assert daq("template", "pit-digger", "-o", path).returncode == 2
    assert path.read_bytes() == b"filled in"
    assert daq("template", "pit-digger", "-o", path, "--force").returncode == 0
    assert path.read_bytes().startswith(b"PK")
