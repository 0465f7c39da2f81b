"""What others on the network can do to a station."""

import json
import socket
import subprocess
from urllib.parse import urlsplit

import psutil

from daq.base.listening import MAX_HTTP_CONNECTIONS, MAX_MQTT_CONNECTIONS
from tests.support import program
from tests.system.faults.pests import pestered
from tests.system.faults.rig import flowing, settled, stored_runs, until


def test_clients_that_come_go_stall_and_send_rubbish_fail_no_part(rig):
    counter = rig.counter()
    server = rig.serve(counter.instrument())
    with pestered(rig.broker_port, urlsplit(server.url).port) as made:
        until(lambda: len(made) > 300)
        flowing(server, counter, "office")
    settled(server, counter, "office")
    assert [each["code"] for each in server.get("/station")["alarms"]] == ["repair.set_aside"]
    assert len(stored_runs(server.data, "office")) == 1
    assert server.interrupt() == 0
    assert "Traceback" not in server.output


def test_idle_connections_are_capped_and_lock_no_one_out(rig):
    counter = rig.counter()
    server = rig.serve(counter.instrument())
    for port in (rig.broker_port, urlsplit(server.url).port):
        for _ in range(400):
            rig.enter_context(socket.create_connection(("127.0.0.1", port), timeout=60))
    server.call("GET", "/health")
    flowing(server, counter)
    held = len(psutil.Process(server.popen.pid).net_connections())
    assert held < MAX_HTTP_CONNECTIONS + MAX_MQTT_CONNECTIONS + 50 < 512
    assert server.interrupt() == 0


def test_two_readers_under_one_id_raise_an_alarm_and_give_no_capture(rig):
    server = rig.serve()
    rig.acquire(rig.counter().instrument())
    until(lambda: server.get("/instruments"))
    rig.acquire(rig.counter().instrument(), data=rig.folder / "another laptop")
    (alarm,) = until(lambda: server.get("/station")["alarms"])
    assert (alarm["code"], "'field-1'" in alarm["en"]) == ("service.two_readers", True)
    session = server.call("POST", "/sessions", {"outline": "pit-digger"})["id"]
    body = {"measurement": "noise", "path": ["runs_db"]}
    refusal = server.http.post(f"/sessions/{session}/captures", json=body)
    assert (refusal.status_code, refusal.json()["message"]["code"]) == (409, alarm["code"])


def test_a_subscriber_that_joins_gets_every_batch_from_then_on(rig):
    counter = rig.counter()
    server = rig.serve(counter.instrument())
    flowing(server, counter)
    command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(rig.broker_port), "-q", "1"]
    for _ in range(3):
        heard = subprocess.check_output([*command, "-t", "daq/+/+/samples", "-C", "10"], timeout=60)
        numbers = [each["number"] for line in heard.splitlines() for each in json.loads(line)]
        assert set(numbers) >= set(range(numbers[0], max(numbers)))
    settled(server, counter)
    assert len(stored_runs(server.data, "office")) == 1
