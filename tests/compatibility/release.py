"""Write this version's folder under `releases/`, with real processes and made-up readings."""

import io
import json
import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
from PIL import Image

import config
import daq
import drivers
from api.cli import build_app
from api.http.app import create_app
from api.service.decoding import load_record
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests import support
from tests.support import free_port, until
from tests.system.support import Process, Server, station_file

FOLDER = Path(__file__).with_name("releases")
RELEASES = sorted(FOLDER.glob("*"))
RECORD = config.FOLDER / "examples" / "patting-ridger.toml"


def stored(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def commands():
    found = typer.main.get_command(build_app()).commands
    return {
        name: sorted(flag for p in each.params for flag in p.opts + p.secondary_opts if "-" in flag)
        for name, each in found.items()
    }


def run_sessions(server):
    """An issued session with captures and corrections, and an open one."""
    record = load_record(RECORD, daq.load_outlines())[1].model_dump(mode="json")
    closed, left_open = (
        f"/sessions/{server.call('POST', '/sessions', each)['id']}"
        for each in (record, record | {"report": {"number": "EXAMPLE-002"}})
    )
    for session, run in ((closed, 0), (closed, 0), (left_open, 0)):
        request = {"measurement": "noise", "path": ["runs_db", run], "duration_s": 4}
        capture = server.call("POST", f"{session}/captures", request, who="Tester A", why="again")
        until(lambda url=f"{session}/captures/{capture['id']}": server.get(url)["state"] == "done")
    listed = server.get(f"{closed}/record")["instruments"]
    renewed = [each | {"certificate": "C-2", "expires": "2999-12-31"} for each in listed]
    server.call("PUT", f"{closed}/instruments", {"instruments": renewed})
    server.call("POST", f"{closed}/corrections/own", who="Tester A")
    Image.new("RGB", (8, 6), "green").save(photograph := io.BytesIO(), "PNG")
    server.http.post(f"{closed}/attachments", content=photograph.getvalue()).raise_for_status()
    results = server.get(f"{closed}/results")
    assert results["verdict"] == "pass", (results["reasons"], results["doubts"])
    for step, who in (("close", "Tester A"), ("review", "Reviewer B"), ("approve", "Approver C")):
        server.call("POST", f"{closed}/{step}", who=who)
    return closed, left_open


def write_data(release, scratch):
    data = scratch / "data"
    simulator = find_simulator("cem-dt-8852", {})
    simulator.values = {"level_db": 88.8}
    with simulate(simulator, socket=True) as port:
        meter = {"id": "meter", "driver": "cem-dt-8852", "port": port.url, "simulated": True}
        meter["calibration"] = {"accuracy_class": 2, "certificate": "C-1", "expires": "2999-01-31"}
        with Server("serve", station_file(scratch / "s.toml", meter), "--data", data) as server:
            until(lambda: server.instrument("meter")["stored"])
            closed, left_open = run_sessions(server)
            answers = [f"{closed}/results"] + [
                session + part
                for session in (closed, left_open)
                for part in ("", "/record", "/corrections")
            ]
            expected = {"answers": {url: server.get(url) for url in answers}}
            (release / "bundle.zip").write_bytes(server.http.get(f"{closed}/bundle").content)
            assert server.interrupt() == 0
        with Server("serve", station_file(scratch / "s.toml"), "--data", data) as server:
            expected["samples"] = server.samples("meter")
            assert server.interrupt() == 0

        # With its broker away, a reader leaves its samples in the outbox.
        away = f'[broker]\nurl = "mqtt://127.0.0.1:{free_port()}"'
        file = station_file(scratch / "s.toml", meter, more=away)
        with Process("acquire", file, "--data", data) as reader:
            until(lambda: "meter is live" in reader.output)
            assert reader.interrupt() == 0
            expected["waiting"] = int(re.search(r"(\d+) samples wait", reader.output)[1])
    assert support.daq("backup", release / "data", "--data", data).returncode == 0
    verified = support.daq("verify", release / "bundle.zip")
    return expected | {"digest": re.search("[0-9a-f]{64}", verified.stdout)[0]}


def main():
    release = FOLDER / version("tillage-daq")
    if release.exists():
        sys.exit(f"{release} is there already.")
    release.mkdir(parents=True)
    shutil.copy(RECORD, release / "record.toml")
    with TemporaryDirectory() as scratch:
        files = {
            "expected.json": write_data(release, Path(scratch)),
            "openapi.json": create_app(None, None).openapi(),
            "names.json": {"commands": commands(), "daq": daq.__all__, "drivers": drivers.__all__},
        }
    for name, content in files.items():
        (release / name).write_text(json.dumps(content, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
