"""Who may change what, at a station that lists its people."""

from contextlib import asynccontextmanager

import httpx
import pytest

from api.http.app import create_app
from api.service.startup import run_service
from daq.station.station_file import load_station
from tests.support import free_port
from tests.system.support import station_file

PINS = {"tester": "1111", "reviewer": "2222", "approver": "3333"}  # each is named as their role
DIGGER = {"outline": "pit-digger"}


@asynccontextmanager
async def serving(folder, pins):
    tables = [f'[broker]\nlisten = "127.0.0.1:{free_port()}"']
    tables += [f'[[person]]\nname = "{n}"\nrole = "{n}"\npin = "{pin}"' for n, pin in pins.items()]
    file = station_file(folder / "station.toml", more="\n".join(tables))
    async with run_service(load_station(file), [], folder, file) as service:
        transport = httpx.ASGITransport(create_app(service, None))
        async with httpx.AsyncClient(transport=transport, base_url=address(81)) as client:
            yield client


@pytest.fixture
async def http(tmp_path):
    async with serving(tmp_path, PINS) as client:
        yield client


def address(port):
    return f"http://localhost:{port}/api/v1"


async def sign_in(http, name):
    answer = await http.post("/sign-in", json={"name": name, "pin": PINS[name]})
    return answer.json()["token"]


async def person(http, port=81, **more):
    return (await http.get(f"{address(port)}/station", **more)).json()["person"]


def code(answer):
    return answer.json().get("message", {}).get("code")


async def test_nobody_may_read_and_stop_but_change_nothing(http):
    assert (await http.get("/sessions")).status_code == 200
    assert (await http.head("/sessions")).status_code != 401
    for method, path in (
        ("POST", "/sessions"),
        ("PUT", "/sessions/any/forms/machine"),
        ("PATCH", "/sessions/any/forms/machine"),
        ("DELETE", "/sessions/any/captures/1"),
        ("POST", "/setup/backups"),
    ):
        answer = await http.request(method, path, json=DIGGER)
        assert (answer.status_code, code(answer)) == (401, "issuing.sign_in")
    for path in ("/evaluate", "/changes", "/verifications", "/setup/stop", "/setup/demo"):
        assert (await http.post(path, json=DIGGER)).status_code not in (401, 404)


async def test_a_sign_in_counts_by_cookie_on_its_own_port_or_by_header_until_it_is_ended(http):
    approver = {"x-daq-person": await sign_in(http, "approver")}
    await sign_in(http, "tester")
    assert (await person(http), await person(http, port=82)) == ("tester", None)
    assert await person(http, headers=approver) == "approver"
    assert await person(http, headers={"x-daq-person": "made-up"}) is None
    assert (await http.post("/sessions", json=DIGGER)).status_code == 201
    await http.delete("/sign-in")
    assert (await person(http), await person(http, headers=approver)) == (None, "approver")
    assert (await http.post("/sessions", json=DIGGER)).status_code == 401


async def test_each_act_needs_its_role_or_a_higher_one(http):
    await sign_in(http, "tester")
    session = "/sessions/" + (await http.post("/sessions", json=DIGGER)).json()["id"]
    acts = {
        "review": (f"{session}/review", {}),
        "return": (f"{session}/return", {}),
        "approve": (f"{session}/approve", {}),
        "take the key": ("/setup/key/backup", {"json": {"password": ""}}),
        "change the key": ("/setup/key", {"content": b"no key"}),
        "restore": ("/setup/backups/restore", {"content": b"no backup"}),
    }
    refused = {}
    for name in PINS:
        await sign_in(http, name)
        answers = {act: await http.post(path, **body) for act, (path, body) in acts.items()}
        refused[name] = [act for act, each in answers.items() if code(each) == "issuing.role"]
        assert all(answers[act].status_code == 403 for act in refused[name])
    assert refused == {"tester": list(acts), "reviewer": list(acts)[2:], "approver": []}


async def test_with_no_list_anyone_may_change_and_there_are_no_roles(tmp_path):
    async with serving(tmp_path, {}) as http:
        session = "/sessions/" + (await http.post("/sessions", json=DIGGER)).json()["id"]
        answer = await http.post(f"{session}/approve", params={"who": "anyone"})
        assert code(answer) == "issuing.wrong_stage"
