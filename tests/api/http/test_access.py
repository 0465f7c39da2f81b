"""A running service stands behind the guard. `test_guard.py` has the guard's rules."""

import os
import socket

import httpx
import pytest

from api.http.guard import MAX_BODY_BYTES
from tests.system.support import Server, station_file

FULL, READ = "full-0123456789abcdef", "read-0123456789abcdef"
SETUP = "setup-0123456789abcdef"
RIDGER = {"outline": "patting-ridger"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    secrets = os.environ | {"DAQ_TOKEN": FULL, "DAQ_READ_TOKEN": READ, "DAQ_SETUP_TOKEN": SETUP}
    with Server("serve", station_file(folder / "s.toml"), "--data", folder, env=secrets) as server:
        yield server
        assert FULL not in server.output
        assert READ not in server.output


def bearer(token):
    return {"authorization": f"Bearer {token}"}


@pytest.mark.parametrize("headers", [{"host": "elsewhere.example"}, {"origin": "null"}])
def test_other_pages_cannot_drive_a_service_on_loopback(central, headers):
    assert central.http.post("/sessions", json=RIDGER, headers=headers).status_code == 403
    assert central.http.get("/instruments", headers=headers).status_code == 403


def test_its_own_page_can(central):
    headers = {"origin": central.url, "sec-fetch-site": "same-origin", "sec-fetch-dest": "empty"}
    assert central.http.post("/sessions", json=RIDGER, headers=headers).status_code == 201
    assert central.http.get("/instruments", headers={"host": "localhost:80"}).status_code == 200


def test_only_health_is_open_without_a_token(guarded):
    assert guarded.http.get("/health").status_code == 200
    for url in ("/instruments", "/live", f"{guarded.url}/", f"{guarded.url}/metrics"):
        assert guarded.http.get(url).status_code == 401
        assert guarded.http.get(url, headers=bearer(FULL[:-1])).status_code == 401


def test_the_second_token_only_reads(guarded):
    assert guarded.http.get("/station", headers=bearer(READ)).json()["role"] == "read"
    assert guarded.http.post("/evaluate", json=RIDGER, headers=bearer(READ)).status_code == 200
    assert guarded.http.post("/sessions", json=RIDGER, headers=bearer(READ)).status_code == 403
    assert guarded.http.post("/sessions", json=RIDGER, headers=bearer(FULL)).status_code == 201


def test_the_set_up_token_alone_sets_up(guarded):
    for token, status in ((FULL, 403), (SETUP, 200)):
        assert guarded.http.get("/setup", headers=bearer(token)).status_code == status


def test_the_link_logs_a_browser_in_but_not_other_pages_in_it(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False) as browser:
        answer = browser.get("/", params={"token": FULL})
        assert (answer.status_code, answer.headers["location"]) == (303, "/")
        assert "httponly" in answer.headers["set-cookie"].lower()
        assert browser.post("/api/v1/sessions", json=RIDGER).status_code == 201
        foreign = {"origin": "http://elsewhere.example"}
        assert browser.post("/api/v1/sessions", json=RIDGER, headers=foreign).status_code == 403


def test_a_large_body_is_refused_before_it_is_sent(central):
    with socket.create_connection(("127.0.0.1", httpx.URL(central.url).port), 30) as connection:
        head = f"POST /api/v1/evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: {10**10}"
        connection.sendall(f"{head}\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_so_is_one_that_does_not_state_its_length(central):
    chunks = (b" " * 65536 for _ in range(MAX_BODY_BYTES // 65536 + 1))
    answer = central.http.post("/evaluate", content=chunks)
    assert (answer.status_code, answer.json()["message"]["code"]) == (413, "input.too_large")
