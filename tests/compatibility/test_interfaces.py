"""A program that was written against a release keeps working."""

import copy

import pytest

import daq
import drivers
from api.http.app import create_app
from tests.compatibility.promises import breaks
from tests.compatibility.release import RELEASES, commands, stored


@pytest.fixture(scope="module")
def present():
    return create_app(None, None).openapi()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_http_api_has_no_breaking_change(release, present):
    assert breaks(stored(release, "openapi.json"), present) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_command_flag_or_public_name_is_gone(release):
    names, now = stored(release, "names.json"), commands()
    for command, flags in names["commands"].items():
        assert set(flags) <= set(now[command]), command
    for package in (daq, drivers):
        assert set(names[package.__name__]) <= set(package.__all__)
        assert all(hasattr(package, name) for name in package.__all__)


def model(description, name):
    return description["components"]["schemas"][name]


def limit(description):
    parameters = description["paths"]["/api/v1/sessions"]["get"]["parameters"]
    return next(each for each in parameters if each["name"] == "limit")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda d: d["paths"].pop("/api/v1/health"), "is gone"),
        (lambda d: model(d, "Sample")["properties"].pop("seq"), "seq is gone"),
        (lambda d: model(d, "Sample")["required"].remove("seq"), "seq may be absent"),
        (lambda d: model(d, "Sample")["properties"]["seq"].update(type="string"), "another type"),
        (lambda d: model(d, "Capture")["properties"]["mode"]["enum"].pop(), "lost a choice"),
        (lambda d: model(d, "CaptureRequest")["required"].append("path"), "path is now required"),
        (lambda d: limit(d).update(required=True), "limit is now required"),
        (lambda d: limit(d)["schema"].update(maximum=10), "limit takes less"),
    ],
)
def test_each_kind_of_break_would_be_noticed(present, change, said):
    changed = copy.deepcopy(present)
    change(changed)
    assert any(said in each for each in breaks(present, changed))


def test_an_addition_is_no_break(present):
    changed = copy.deepcopy(present)
    model(changed, "Sample")["properties"]["more"] = {"type": "string"}
    limit(changed)["schema"]["maximum"] *= 2
    assert breaks(present, changed) == []
