"""The manual's sixth outline and its flow meter, from the port and the page to a report."""

import csv
import re
import tomllib

import docx
import pytest
from playwright.sync_api import expect

from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.support import ROOT, daq
from tests.system.support import Server
from tests.web.support import Session

GUIDE = (ROOT / "docs/how-to/adding-an-outline.md").read_text(encoding="utf-8")
OUTLINE, STATION = re.findall(r"```toml\n(.*?)```", GUIDE, re.S)[:2]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("harrow")
    (folder / "outlines").mkdir()
    (folder / "outlines" / "power-harrow.toml").write_text(OUTLINE, encoding="utf-8")
    meter = find_simulator("line", tomllib.loads(STATION)["instrument"][0])
    meter.values = {"flow_l_h": 12.6}
    file = folder / "station.toml"
    with simulate(meter, socket=True) as port:
        file.write_text(STATION.replace("COM7", port.url), encoding="utf-8")
        with Server("serve", file, "--data", folder / "data") as running:
            yield running


def test_a_flow_is_shown_charted_and_exported(server, visit):
    tab = visit(f"{server.url}/#/instruments/field-1/flow-meter")
    expect(tab.page.locator(".tile")).to_contain_text("12.6L/h")
    tab.sees("flow_l_h (L/h)")  # the chart's axis
    exported = server.http.get("/instruments/flow-meter/samples.csv").text
    row = next(csv.DictReader(exported.splitlines()))
    assert (row["flow_l_h"], row["kind"], row["units"]) == ("12.6", "fuel", "flow_l_h=L/h")


def test_the_forms_lead_to_a_report_and_a_verified_bundle(server, visit, tmp_path):
    session = Session(server, "power-harrow")
    tab = visit(session.url("step", "design"))
    tab.type("design.working_width_cm", 200)
    tab.go("report")
    tab.type("report.fuel_grade", "0# diesel")
    tab.go("fuel")
    tab.type("fuel.length_m", 50)
    tab.paste("fuel.times_s.0", [[54], [60]])
    for number in (0, 1):
        tab.take(f"fuel.flows_l_h.{number}")
        tab.judges(f"fuel.flows_l_h.{number}", "valid")
    tab.go("wheel_slip")
    tab.type("wheel_slip.free_turns", 12)
    tab.paste("wheel_slip.working_turns.0", [[15], [12.5]])
    tab.go("results")
    expect(tab.item("fuel_per_hectare")).to_contain_text("19.95")
    expect(tab.item("wheel_slip")).to_contain_text("12.0")

    report = tab.download("Word report")
    text = " ".join(docx.Document(report.path()).element.xpath("//w:t/text()"))
    for expected in ("19.95", "mean((working_turns - free_turns)", "0# diesel", "EXAMPLE-1"):
        assert expected in text
    bundle = tmp_path / "bundle.zip"
    bundle.write_bytes(server.http.get(f"/sessions/{session.id}/bundle").content)
    done = daq("verify", bundle)
    assert done.returncode == 0, done.stdout + done.stderr
