import ast
import re
import tomllib
from string import Formatter
from typing import get_args

import pytest

import config
from daq.base.text import Message, MessageKind, Text, load_catalogue, say
from tests.support import ROOT

AREAS = sorted(
    path.stem for path in (config.FOLDER / "text").glob("*.toml") if path.stem != "titles"
)


@pytest.mark.parametrize("area", AREAS)
def test_both_languages_take_the_same_details(area):
    for key, templates in load_catalogue(area).items():
        assert templates.keys() == {"en", "zh"}, key
        en, zh = ({name for _, name, _, _ in Formatter().parse(t)} for t in templates.values())
        assert en - {None} == zh - {None}, key


def test_every_code_in_the_source_has_its_words():
    for package in ("api", "simulators", "drivers", "daq"):
        for path in (ROOT / package).rglob("*.py"):
            source = path.read_text(encoding="utf-8")
            for area, key in re.findall(r'\b(?:say|unknown)\(\s*"(\w+)\.([\w.-]+)"', source):
                assert key in load_catalogue(area), f"{path}: {area}.{key}"


@pytest.mark.parametrize("area", ["drivers", "gauge", "gnss", "modbus", "ports", "scale", "sound"])
def test_chinese_advice_names_a_setting_as_its_form_does(area):
    keys = "|".join(key.rpartition("-")[2] for key in load_catalogue("setting"))
    for key, templates in load_catalogue(area).items():
        assert not re.search(f"“({keys})”|({keys}) =", templates["zh"]), key


def test_details_follow_the_language_and_stay_text():
    message = say("input.unknown_key", name="{advice}", advice=Text(en="go", zh="去"))
    assert message.en == "unknown key '{advice}'; go"
    assert message.zh.endswith("；去")


def test_each_kind_is_declared_for_messages_that_exist_and_have_no_other():
    declared = tomllib.loads((config.FOLDER / "message_kinds.toml").read_text("utf-8"))
    assert set(declared) == set(get_args(MessageKind))
    for kind, codes in declared.items():
        for area, key in (code.split(".") for code in codes):
            for each in load_catalogue(area) if key == "*" else [key]:
                assert each in load_catalogue(area)
                assert Message("as stored", "", f"{area}.{each}").kind == kind
    assert Message("of a later release", "", "no.such").kind is None


def test_the_page_asks_only_for_kinds_that_exist():
    page = "".join(path.read_text("utf-8") for path in (ROOT / "api" / "web").rglob("*.js"))
    calls = re.findall(r"(?:isOfKind|obstacleNotes)\(([^)]*)\)", page)
    asked = set(re.findall(r'"(\w+)"', "".join(calls)))
    assert asked
    assert asked <= set(get_args(MessageKind))


@pytest.mark.parametrize(
    ("names", "homes"),
    [
        # What readers of every release say only by a code.
        ({"code"}, {"daq/bus/wire.py"}),
        ({"rules", "edition", "first_edition"}, set()),  # editions.py declares steps instead
    ],
)
def test_no_code_branches_on_a_message_code_or_on_an_edition(names, homes):
    found = set()
    for path in (p for each in ("api", "drivers", "daq") for p in (ROOT / each).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if not re.search(rf"\.({'|'.join(names)})\b", source):
            continue
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Compare(left, _, others):
                    tested = [left, *others]
                case ast.Match(subject) | ast.Attribute(subject):  # such as `.code.startswith`
                    tested = [subject]
                case _:
                    continue
            if any(isinstance(each, ast.Attribute) and each.attr in names for each in tested):
                found.add(path.relative_to(ROOT).as_posix())
    assert found == homes
