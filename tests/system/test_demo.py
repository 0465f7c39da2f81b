"""`daq demo`, from the checkout and as it is installed."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.support import ROOT, daq, program, until
from tests.system.support import Server

CAPTURED = {
    "DEMO-1": ["noise", "ridge_side_compactness", "ridge_top_compactness"],
    "DEMO-2": ["ground_pressure", "straight_line"],
}


def test_all_four_results_come_from_the_simulators_bytes_and_a_finished_test_replays(tmp_path):
    with Server("demo") as server:
        assert f"{server.url}/" in server.output
        sessions = {each["number"]: each for each in server.get("/sessions")}
        assert [each["verdict"] for each in sessions.values() if each["closed"]] == ["pass"]
        until(lambda: "tests are over" in server.output, 240)
        for number, names in CAPTURED.items():
            results = server.get(f"/sessions/{sessions[number]['id']}/results")
            reasons = {name: results["items"][name]["reasons"] for name in names}
            assert results["verdict"] == "pass", reasons
            assert results["marks"] == ["made-up", "simulator"]
            assert all(results["items"][name]["captures"] for name in names)
            said = [each["code"] for name in names for each in results["items"][name]["warnings"]]
            assert not [code for code in said if code.startswith("calibration.")]
        noise = server.get(f"/sessions/{sessions['DEMO-1']['id']}/measurements/noise")
        assert min(level for run in noise["runs_db"] for level in run["levels_db"]) > 80
        assert max(noise["background_db"]["levels_db"]) < 70
        (finished,) = server.get("/sessions", stage="issued")
        bundle = server.http.get(f"/sessions/{finished['id']}/bundle").content
        assert server.interrupt() == 0
        assert "Traceback" not in server.output
    (tmp_path / "b.zip").write_bytes(bundle)
    replayed = daq("replay", tmp_path / "b.zip", "--run", "--speed", "inf")
    assert replayed.returncode == 0, replayed.stdout + replayed.stderr
    assert "reproduced" in replayed.stdout


def test_it_runs_as_installed_outside_the_checkout(tmp_path):
    """pip makes the wheel from git. The test environment has the dependencies, and no index."""

    def run(*command, **options):
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout

    git, copy, home = program("git"), tmp_path / "source", tmp_path / "installed"
    ignored = shutil.ignore_patterns(".*", "node_modules", "daq-data", "__pycache__")
    shutil.copytree(ROOT, copy, ignore=ignored)
    nobody = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*nobody, "commit", "-m", "Copy"]):
        run(git, *step, cwd=copy)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", home, f"git+{copy.as_uri()}")

    for package in ("api", "simulators", "drivers", "daq", "config"):
        assert all((home / path.relative_to(copy)).exists() for path in (copy / package).rglob("*"))

    # -S leaves out the link from this environment to the checkout.
    places = [str(home), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    script = next(Path(home, "bin").glob("daq*"))
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(places)}}
    with Server("demo", command=[sys.executable, "-S", script], **options) as server:
        until(lambda: all(each["stored"] for each in server.get("/instruments")))
        finished = next(each["id"] for each in server.get("/sessions") if each["closed"])
        for url in (f"{server.url}/", f"/sessions/{finished}/report.docx"):
            assert server.http.get(url).status_code == 200
        assert server.interrupt() == 0
