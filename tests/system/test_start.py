"""`daq start`, and setting a station up through its routes."""

import io
import json
import os
import re
import socket
import tomllib
import zipfile
from contextlib import ExitStack, suppress

import httpx
import pytest

import config
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.support import ROOT, daq, free_port, until
from tests.system.support import Server, station_file

CALIBRATION = {"unit": "kg", "accuracy": 0.1, "serial_number": "7", "certificate": "C-1"}
CALIBRATION |= {"expires": "2999-01-01"}


@pytest.fixture
def station(tmp_path):
    with Server("start", "--no-browser", "--data", tmp_path / "数据") as server:
        yield server


@pytest.fixture
def plug_in():
    with ExitStack() as stack:

        def plugged(mass_kg):
            scale = find_simulator("yaohua-stx", {"unit": "kg"})
            scale.values = {"mass_kg": mass_kg}
            port = stack.enter_context(simulate(scale)).url
            return {"driver": "yaohua-stx", "port": port, "settings": {"unit": "kg"}}

        yield plugged


def add(station, settings):
    (name,) = station.call("POST", "/setup/instruments", settings)
    return name


def await_reading(station, name, mass_kg):
    until(lambda: (station.instrument(name)["latest"] or {}).get("values") == {"mass_kg": mass_kg})


def check(station, name, shown):
    def ask():
        body = {"value": "mass_kg", "shown": shown, "unit": "kg"}
        answer = station.http.post(f"/equipment/{name}/checks", json=body, params={"who": "王工"})
        return answer.status_code != 409 and answer.json()

    return until(ask)


def test_changing_one_instrument_leaves_the_others_running(station, plug_in, tmp_path):
    steady, other = add(station, plug_in(20.5)), plug_in(31.5)
    await_reading(station, steady, 20.5)
    name = add(station, other)
    await_reading(station, name, 31.5)
    station.call("PUT", f"/setup/instruments/{name}", other | {"settings": {"unit": "g"}})
    await_reading(station, name, 0.0315)
    refused = station.http.post("/setup/instruments", json=other)  # its port is taken
    assert refused.status_code == 422
    assert station.http.post("/setup/identify", json={"port": other["port"]}).status_code == 409
    station.call("DELETE", f"/setup/instruments/{name}")
    until(lambda: station.instrument(name)["is_removed"])
    gone = until(lambda: (v := station.instrument(name))["read"] == v["stored"] and v)
    assert gone["missing"] == 0
    samples = station.samples(steady)
    assert len({each["stream"] for each in samples}) == 1
    assert [each["seq"] for each in samples] == list(range(len(samples)))
    assert station.get("/station")["alarms"] == []
    kept = tomllib.loads((tmp_path / "数据" / "station.toml").read_text("utf-8"))
    assert [each["id"] for each in kept["instrument"]] == [steady]


def test_a_check_that_differs_voids_what_was_weighed_with_those_settings(station, plug_in):
    scale = plug_in(20.5)
    name = add(station, scale | {"settings": {"unit": "t"}})
    station.call("PUT", f"/equipment/{name}", CALIBRATION)
    await_reading(station, name, 20500)
    path = "/sessions/" + station.call("POST", "/sessions", {"outline": "pit-digger"})["id"]
    weighing = {"measurement": "clods", "path": ["samples", 0, "fine_kg"]}
    station.call("POST", f"{path}/captures", weighing)
    until(lambda: not station.get(path)["open_captures"])

    assert check(station, name, "20.5")["advice"]["code"] == "setup.cause_point"
    reasons = station.get(f"{path}/results")["items"]["clods"]["reasons"]
    assert "calibration.display_differs" in [each["code"] for each in reasons]
    until(lambda: station.instrument(name)["state"] == "live")
    refused = station.http.post(f"{path}/captures", json=weighing)
    assert refused.json()["message"]["code"] == "setup.check_failed"

    station.call("PUT", f"/setup/instruments/{name}", scale)
    assert station.instrument(name)["display_check"] == "none"  # it lapses with the settings
    assert check(station, name, "20.5")["check"]["agrees"]
    until(lambda: station.instrument(name)["state"] == "live")
    station.call("POST", f"{path}/captures", weighing)
    until(lambda: not station.get(path)["open_captures"])
    reasons = station.get(f"{path}/results")["items"]["clods"]["reasons"]
    assert "calibration.display_differs" not in [each["code"] for each in reasons]


def test_a_second_start_only_opens_the_page_and_the_page_stops_the_first(station, tmp_path):
    browser = tmp_path / "browser.sh"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o755)
    second = daq("start", "--data", tmp_path / "数据", env=os.environ | {"BROWSER": str(browser)})
    assert second.returncode == 0
    assert (tmp_path / "opened").read_text() == f"{station.url}/\n"
    station.call("POST", "/setup/stop")
    assert station.popen.wait(60) == 0
    assert "has stopped" in (tmp_path / "数据" / "logs" / "daq.log").read_text("utf-8")


def test_a_phone_gets_in_by_its_code_but_cannot_set_up(tmp_path):
    port = free_port()
    station_file(tmp_path / "station.toml", more=f"[phones]\nport = {port}\n")
    phone = httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", trust_env=False)
    with Server("start", "--no-browser", "--data", tmp_path) as station, phone:
        with pytest.raises(httpx.TransportError):
            phone.get("/health")
        links = station.call("PUT", "/setup/phones", {"enabled": True})["links"]
        token = json.loads((tmp_path / "tokens.json").read_text())["full"]
        assert all(each["url"].endswith(f":{port}/?token={token}") for each in links["full"])
        assert phone.get("/station").status_code == 401
        phone.headers["authorization"] = f"Bearer {token}"
        assert phone.get("/station").json()["may_set_up"] is False
        assert phone.post("/equipment", json={"name": "卷尺"}).status_code == 201
        assert phone.get("/setup/ports").status_code == phone.post("/setup/stop").status_code == 403
        assert station.get("/setup/phones")["connected"] == []  # its own calls prove nothing
        with socket.create_connection(("127.0.0.1", port), source_address=("127.0.0.2", 0)):
            until(lambda: station.get("/setup/phones")["connected"] == ["127.0.0.2"])
        proxied = station.http.get("/setup", headers={"x-forwarded-for": "192.168.1.9"})
        assert proxied.status_code == 403
        assert station.call("PUT", "/setup/phones", {"enabled": False})["links"] == {}
        with pytest.raises(httpx.TransportError):
            phone.get("/health")


def list_tests(station):
    with suppress(httpx.TransportError):
        return [each["id"] for each in station.get("/sessions")]


def test_a_restore_can_be_undone_and_moves_a_station_to_a_new_laptop(station, tmp_path):
    station.call("POST", "/equipment", {"name": "卷尺", "quantity": "length"})
    first = station.call("POST", "/sessions", {"outline": "pit-digger"})["id"]
    backup = station.call("POST", "/setup/backups")["backups"][0]["id"]
    file = station.http.get("/setup/backups/file", params={"backup": backup}).content
    second = station.call("POST", "/sessions", {"outline": "pit-digger"})["id"]
    for damaged in (b"", file[: len(file) // 2]):
        assert station.http.post("/setup/backups/restore", content=damaged).status_code == 422

    station.call("POST", "/setup/backups/restore", backup=backup)
    until(lambda: list_tests(station) == [first], 60)
    (replaced,) = (b for b in station.get("/setup/backups")["backups"] if b["reason"] == "replaced")
    station.call("POST", "/setup/backups/restore", backup=replaced["id"])
    until(lambda: list_tests(station) == [second, first], 60)
    assert station.get("/station")["alarms"] == []

    with Server("start", "--no-browser", "--data", tmp_path / "new") as new:
        assert new.http.post("/setup/backups/restore", content=file).status_code == 202
        until(lambda: list_tests(new) == [first], 60)
        assert [each["equipment"]["name"] for each in new.get("/equipment")] == ["卷尺"]


def test_the_support_file_has_the_log_and_no_secret(station, tmp_path):
    caster = {"ntrip.host": "127.0.0.1", "ntrip.port": str(free_port()), "ntrip.mountpoint": "M"}
    settings = caster | {"ntrip.password": "hunter2-secret", "ntrip.username": "u"}
    add(station, {"driver": "nmea", "port": str(tmp_path / "none"), "settings": settings})
    with zipfile.ZipFile(io.BytesIO(station.http.get("/setup/support.zip").content)) as packed:
        text = b"".join(map(packed.read, packed.namelist())).decode()
    assert "The station is running" in text
    assert '"mountpoint": "M"' in text
    assert "hunter2" not in text + station.http.get("/setup/instruments").text


def test_a_failure_to_start_is_said_in_the_language_asked_for(tmp_path):
    (tmp_path / "station.toml").write_text("[station]\n")
    done = daq("start", "--no-browser", "--data", tmp_path, "--lang", "zh")
    assert done.returncode == 2
    assert re.search("station.id: .*[\u4e00-\u9fff]", done.stderr)
    assert "station.id" in (tmp_path / "logs" / "daq.log").read_text("utf-8")


def test_the_console_follows_the_system_and_json_stays_utf8():
    chinese = {"env": os.environ | {"LC_ALL": "zh_CN.GBK", "PYTHONIOENCODING": "gbk"}}
    chinese |= {"errors": "surrogateescape"}
    printed = daq("outlines", **chinese).stdout.encode(errors="surrogateescape")
    assert "拍打式起垄机" in printed.decode("gbk")
    assert "拍打式起垄机" in daq("outlines", "--json", **chinese).stdout
    assert "Patting ridger" in daq("--lang", "en", "outlines", **chinese).stdout
    assert "运行测站" in daq("--help", "--lang=zh").stdout


def test_no_message_for_the_page_names_a_command():
    for_terminal = {"console", "replay", "titles", "input", "report"}
    files = [f for f in (config.FOLDER / "text").iterdir() if f.stem not in for_terminal]
    text = "".join(f.read_text("utf-8") for f in (*files, *(ROOT / "api/web/words").iterdir()))
    assert set(re.findall(r"\bdaq (?!service)[a-z]+", text)) == {"daq acquire"}
