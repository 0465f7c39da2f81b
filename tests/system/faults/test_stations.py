"""The shipped Mosquitto configuration, with PostgreSQL, several stations and collectors."""

import json
import os
import subprocess

from tests.support import program
from tests.system.faults.rig import (
    daq_with,
    flowing,
    outbox_numbers,
    outcome,
    settled,
    start_run,
    stored_runs,
    until,
    view,
)
from tests.system.faults.wires import Counter
from tests.system.support import Process

STATIONS = ("field-1", "field-2", "field-3")


def client(name, broker, user, *arguments):
    login = ["-u", user, "-P", broker.password(user), "--cafile", str(broker.ca_file)]
    return [program(name), "-h", "127.0.0.1", "-p", str(broker.port), *login, *arguments]


def receipts(observer):
    lines = observer.output.split("\n")[:-1]
    return [json.loads(line) for line in lines]


def test_three_stations_and_two_collectors_of_which_one_is_killed(rig, mosquitto, postgresql):
    url, counters = postgresql.new_url(), {name: rig.counter() for name in STATIONS}
    watch = client("mosquitto_sub", mosquitto, "observer", "-t", "daq/+/+/receipts")
    observer = rig.enter_context(Process(command=watch))
    central = mosquitto.settings("collector")
    collectors = [rig.collect(central, name, database_url=url) for name in ("c1", "c2")]
    readers = [
        rig.acquire(counter.instrument(), name=name, broker=mosquitto.settings(name))
        for name, counter in counters.items()
    ]
    server = rig.serve(
        broker=central | {"password": "env:BROKER_PASSWORD"},
        database_url="env:DATABASE_URL",
        env=os.environ | {"BROKER_PASSWORD": central["password"], "DATABASE_URL": url},
    )
    until(lambda: len({each["collector"] for each in receipts(observer)}) == 3)
    for name, counter in counters.items():
        flowing(server, counter, name)
        until(lambda name=name: view(server, name)["state"] == "live")
    _, capture = start_run(server, instrument="meter", station="field-2")

    # The server stores only its share, so an unbroken run on its feed holds the others' too.
    seen = {name: set() for name in STATIONS}
    with server.http.stream("GET", "/live") as feed:
        marks = {name: counter.sent + 200 for name, counter in counters.items()}
        wanted = {name: set(range(mark, mark + 200)) for name, mark in marks.items()}
        lines = feed.iter_lines()
        while any(wanted[name] - seen[name] for name in STATIONS):
            if next(lines) == "event: sample":
                sample = json.loads(next(lines).removeprefix("data: "))
                seen[sample["station"]].add(Counter.number(sample["values"]))

    collectors[0].kill()
    for name, counter in counters.items():
        flowing(server, counter, name)
    server.call("POST", f"{capture}/stop")
    found = outcome(server, capture)
    assert found["samples"] == found["last_seq"] - found["first_seq"] + 1 > 200
    for name, counter in counters.items():
        counts = settled(server, counter, name)
        (run,) = stored_runs(server.data, name, url)
        assert counts["stored"] == len(run)
        figure = f'daq_samples_stored_total{{instrument="meter",station="{name}"}} {len(run)}.0'
        assert figure in server.http.get(f"{server.url}/metrics").text

    assert readers[0].interrupt() == 0
    until(lambda: view(server, "field-1")["state"] == "disconnected")
    assert view(server, "field-1")["hint"]["code"] == "service.reader_stopped"
    readers[1].kill()
    until(lambda: view(server, "field-2")["state"] == "disconnected")
    assert view(server, "field-2")["hint"]["code"] == "service.reader_gone"
    shown = [server.http.get(path).text for path in ("/station", "/instruments")]
    for text in (*shown, *(each.output for each in (server, *collectors, *readers))):
        assert "secret-of" not in text


def test_a_station_that_the_broker_does_not_admit_says_so_and_keeps_its_samples(rig, mosquitto):
    own = mosquitto.settings("field-1")
    impatient = daq_with({"daq.bus.sender.RECEIPT_ALARM_S": 1})
    mistakes = {
        "field-1": (own | {"password": "secret-of-nobody"}, "Check 'username' and 'password'"),
        "field-2": (own, "no collector confirms"),  # logged in as another station
        "field-3": (mosquitto.settings("field-3") | {"ca_file": None}, "certificate verify failed"),
    }
    readers = {
        name: rig.acquire(rig.counter().instrument(), name=name, broker=broker, command=impatient)
        for name, (broker, _) in mistakes.items()
    }
    server = rig.serve(broker=mosquitto.settings("collector"))
    for name, (_, words) in mistakes.items():
        until(lambda name=name, words=words: words in readers[name].output)
        until(lambda name=name: outbox_numbers(readers[name].data))
        assert "secret-of" not in readers[name].output
    assert server.get("/instruments") == []


def test_the_access_rules_keep_each_user_to_its_own_topics(rig, mosquitto):
    def publish(user, topic):
        command = client("mosquitto_pub", mosquitto, user, "-q", "1", "-r", "-t", topic, "-m", user)
        subprocess.run(command, check=True, timeout=60)

    def heard_by(user):
        command = client("mosquitto_sub", mosquitto, user, "-t", "daq/#", "-v", "--retained-only")
        listener = rig.enter_context(Process(command=command))
        end = client(
            "mosquitto_pub", mosquitto, "collector", "-t", "daq/field-1/end/receipts", "-n"
        )
        until(lambda: subprocess.run(end, check=True) and listener.popen.poll() is not None)
        return set(listener.output.splitlines())

    for user in ("collector", "field-1", "observer"):  # a later one that is allowed overwrites
        for name in ("field-1", "field-2", user):
            for leaf in ("samples", "receipts", "status"):
                publish(user, f"daq/{name}/meter/{leaf}")
    assert heard_by("observer") == {
        "daq/field-1/meter/samples field-1",
        "daq/field-1/meter/status field-1",
        "daq/field-1/meter/receipts collector",
        "daq/field-2/meter/receipts collector",
    }
    assert heard_by("field-1") == {"daq/field-1/meter/receipts collector"}
    anonymous = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(mosquitto.port)]
    anonymous += ["--cafile", str(mosquitto.ca_file), "-t", "daq/field-1/meter/samples", "-n"]
    refused = subprocess.run(anonymous, capture_output=True, text=True, check=False, timeout=60)
    assert "not authorised" in refused.stderr
