"""The wheel holds all of the product, and runs away from the checkout."""

import os
import subprocess
import sys
import zipfile

from tests.support import ROOT
from tests.system.support import Server

PACKAGES = ("api", "simulators", "drivers", "daq", "config")


def test_the_demo_runs_from_a_wheel(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.*")):
        assert path.suffix == ".pyc" or (site / path.relative_to(ROOT)).exists(), path

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import config; print(config.FOLDER)"]
    assert subprocess.check_output(where, text=True, **away).startswith(str(site))
    with Server("demo", **away) as demo:
        assert "pass" in [each["verdict"] for each in demo.get("/sessions")]
        assert demo.interrupt() == 0
