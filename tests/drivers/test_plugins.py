"""The guide's example, built as a wheel and loaded through its entry point."""

import os
import re
import shlex
import subprocess
import sys
import zipfile

import pytest

import drivers
from tests.support import ROOT, daq

GUIDE = (ROOT / "docs/how-to/adding-a-driver.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", GUIDE, re.S))
MORE_ENTRY_POINTS = """
missing = "acme_absent:DRIVER"
no-driver = "acme_wind:FRAME"
twin = "drivers.scale.kern:DRIVER"
acme-flow = "acme_wind:FLOW"
slip = "acme_wind:SLIP"
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Options that run `daq` with the guide's plug-ins and four faulty entry points."""
    folder = tmp_path_factory.mktemp("acme")
    flow = BLOCKS["py"].replace("DRIVER", "FLOW") + 'SLIP = Driver("slip", "", "sond", None)'
    (folder / "acme_wind.py").write_text(BLOCKS["python"] + flow, encoding="utf-8")
    (folder / "pyproject.toml").write_text(BLOCKS["toml"] + MORE_ENTRY_POINTS, encoding="utf-8")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    site = tmp_path_factory.mktemp("site")
    with zipfile.ZipFile(next(folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    path = os.pathsep.join([str(site), str(ROOT)])
    return {"env": os.environ | {"PYTHONPATH": path}, "cwd": tmp_path_factory.mktemp("work")}


def test_the_guides_command_gives_the_guides_output(installed):
    (installed["cwd"] / "wind.bin").write_bytes(b"70><0370><----><03")
    command, output = BLOCKS["console"].split("\n", 1)
    done = daq(*shlex.split(command)[2:], **installed)
    assert (done.returncode, done.stdout) == (0, output)
    assert done.stderr.splitlines() == ["1 samples, 1 rejected frames", "Free the cups."]


def test_faulty_plugins_are_named_and_stop_nothing(installed):
    done = daq("drivers", **installed)
    assert done.returncode == 0
    assert re.search(r"^acme-wind +environment +4800 8N1", done.stdout, re.M)
    assert done.stdout.count("kern-ew") == 1
    for cause in ("No module named 'acme_absent'", "not a drivers.Driver", "named 'kern-ew'"):
        assert cause in done.stderr
    assert "did you mean 'sound'" in done.stderr


def test_a_plugin_may_frame_lines_and_have_a_kind_of_its_own(installed):
    done = daq("decode", "acme-flow", "-", input="2.6\r\nQ=12.6\r\nQ=1", **installed)
    said = '{"kind":"fuel","values":{"flow_l_h":12.6},"flags":[],"units":{"flow_l_h":"L/h"}}\n'
    assert done.stdout == said


def test_using_a_faulty_plugin_says_why(installed):
    done = daq("decode", "missing", "wind.bin", **installed)
    assert done.returncode == 2
    assert "acme_absent" in done.stderr


def test_the_guide_uses_only_public_names_and_lists_them_all():
    imported = ", ".join(re.findall(r"^from drivers import (.*)", GUIDE, re.M))
    assert set(imported.split(", ")) <= set(drivers.__all__)
    assert all(f"`{name}`" in GUIDE for name in drivers.__all__)
