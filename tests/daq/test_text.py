import re
from string import Formatter

import pytest

import config
from daq.base.text import Text, load_catalogue, say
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


def test_details_follow_the_language_and_stay_text():
    message = say("input.unknown_key", name="{advice}", advice=Text(en="go", zh="去"))
    assert message.en == "unknown key '{advice}'; go"
    assert message.zh.endswith("；去")
