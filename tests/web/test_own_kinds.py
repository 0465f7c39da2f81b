"""The manual's flow meter, from its port to the page, an export and a verified bundle."""

import csv
import re
import tomllib

from playwright.sync_api import expect

from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.support import ROOT, daq
from tests.system.support import Server
from tests.web.support import Session

GUIDE = (ROOT / "docs" / "adding-an-outline.md").read_text(encoding="utf-8")
OUTLINE, STATION = re.findall(r"```toml\n(.*?)```", GUIDE, re.S)[:2]


def test_a_flow_is_shown_charted_exported_captured_and_verified(tmp_path, visit):
    (tmp_path / "outlines").mkdir()
    (tmp_path / "outlines" / "power-harrow.toml").write_text(OUTLINE, encoding="utf-8")
    meter = find_simulator("line", tomllib.loads(STATION)["instrument"][0])
    meter.values = {"flow_l_h": 14.25}
    file = tmp_path / "station.toml"
    with simulate(meter, socket=True) as port:
        file.write_text(STATION.replace("COM7", port.url), encoding="utf-8")
        with Server("serve", file, "--data", tmp_path / "data") as server:
            tab = visit(f"{server.url}/#/instruments/field-1/flow-meter")
            expect(tab.page.locator(".tile")).to_contain_text("14.25L/h")
            tab.sees("flow_l_h (L/h)")  # the chart's axis
            tab.page.screenshot(path="/tmp/scratch/kinds/1.png")
            exported = server.http.get("/instruments/flow-meter/samples.csv").text
            row = next(csv.DictReader(exported.splitlines()))
            assert (row["flow_l_h"], row["kind"], row["units"]) == ("14.25", "fuel", "flow_l_h=L/h")

            session = Session(server, "power-harrow")
            tab = visit(session.url("fuel"))
            tab.take("fuel.flows_l_h.0")
            session.holds("fuel", {"flows_l_h": [14.25]})
            tab.page.screenshot(path="/tmp/scratch/kinds/2.png")
            assert session.get("record")["instruments"][0]["certificate"] == "EXAMPLE-1"
            bundle = server.http.get(f"/sessions/{session.id}/bundle.zip").content
    (tmp_path / "bundle.zip").write_bytes(bundle)
    done = daq("verify", tmp_path / "bundle.zip")
    assert done.returncode == 0, done.stdout + done.stderr
