"""One service's life: Ctrl-C, a crash, a rival, a stepped clock, a backup."""

import os
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

import pytest

from daq.base.text import say
from tests.servers import run
from tests.support import daq, free_port
from tests.system.faults.rig import (
    daq_after,
    daq_with,
    flowing,
    in_outbox,
    outbox_numbers,
    outcome,
    settled,
    start_run,
    stored_runs,
    until,
    view,
)
from tests.system.faults.wires import Counter

BREAK = """
import os, {module} as module
sound = module.{function}
def faulty(*arguments):
    if os.path.exists({trigger!r}):
        raise ZeroDivisionError("a planted fault")
    return sound(*arguments)
module.{function} = faulty
"""


def test_ctrl_c_stores_all_that_the_instrument_sent(rig):
    counter = rig.counter(2000)
    patient = daq_with({"daq.bus.publisher._DRAIN_PATIENCE_S": 20})
    server = rig.serve(counter.instrument(), command=patient)
    flowing(server, counter)
    last = counter.pause()
    assert server.interrupt() == 0
    (stored,) = stored_runs(server.data, "office")
    assert stored[-1] == last
    assert not in_outbox(server.data)
    assert say("ports.shut").en not in server.output
    assert "Traceback" not in server.output


def test_ctrl_c_with_no_broker_leaves_it_all_in_the_outbox_for_the_next_start(rig):
    counter = rig.counter()
    reader = rig.acquire(counter.instrument(), name="office")
    until(lambda: outbox_numbers(reader.data))
    last = counter.pause()
    assert reader.interrupt() == 0
    kept = in_outbox(reader.data)
    assert max(kept) == last
    assert f"{len(kept)} samples wait in the outbox" in reader.output
    server = rig.serve()  # the instrument has even left the station file
    settled(server, counter)
    assert stored_runs(server.data, "office") == [range(min(kept), last + 1)]


@pytest.mark.parametrize(
    ("module", "function", "part"),
    [
        ("daq.store.writer", "SampleWriter.add", "collector"),
        ("daq.bus.broker_client", "BrokerClient.has_hung", "broker"),
    ],
)
def test_a_part_that_fails_is_restarted_while_the_ports_are_read(rig, module, function, part):
    counter, trigger = rig.counter(), rig.folder / "trigger"
    code = BREAK.format(module=module, function=function, trigger=str(trigger))
    server = rig.serve(counter.instrument(), command=daq_after(code))
    flowing(server, counter)
    trigger.touch()
    until(lambda: any(f": {part} (" in each["en"] for each in server.get("/station")["alarms"]))
    mark = counter.sent
    until(lambda: mark in outbox_numbers(server.data))
    assert "a planted fault" in server.output
    trigger.unlink()
    flowing(server, counter)
    settled(server, counter)
    assert len(stored_runs(server.data, "office")) == 1
    assert server.interrupt() == 0


def test_a_second_service_is_refused_while_a_backup_is_not_and_the_backup_restores(rig):
    counter, copy = rig.counter(2000), rig.folder / "备份 1"
    server = rig.serve(counter.instrument())
    flowing(server, counter)
    second = daq("serve", server.file, "--data", server.data, "--port", free_port(), timeout=60)
    assert second.returncode == 1
    assert "another daq service is using this data folder" in second.stderr

    session, capture = start_run(server, duration_s=0.2)
    captured = outcome(server, capture)
    on_disk = max(until(lambda: outbox_numbers(server.data)))
    made = daq("backup", copy, "--data", server.data)
    assert made.returncode == 0, made.stderr
    assert sorted(path.name for path in copy.iterdir()) == ["daq.sqlite", "outbox.sqlite"]
    settled(server, counter)
    (whole,) = stored_runs(server.data, "office")
    record = server.get(f"{session}/record")
    server.kill()

    restored = rig.serve(data=copy)
    until(lambda: not outbox_numbers(copy))
    numbers = [Counter.number(sample["values"]) for sample in restored.samples("meter")]
    assert numbers[: on_disk + 1 - whole.start] == list(range(whole.start, on_disk + 1))
    assert outcome(restored, capture) == captured
    assert restored.get(f"{session}/record") == record


def test_an_outbox_backup_and_pg_dump_restore_a_service_on_postgresql(rig, postgresql):
    counter, copy, dump = rig.counter(), rig.folder / "copy", rig.folder / "daq.dump"
    url, new_url = postgresql.new_url(), postgresql.new_url()
    server = rig.serve(counter.instrument(), database_url=url)
    flowing(server, counter)
    on_disk = max(until(lambda: outbox_numbers(server.data)))
    made = daq("backup", copy, "--data", server.data, "--config", server.file)
    assert "pg_dump" in made.stdout
    run(postgresql.program("pg_dump"), "--format=custom", f"--file={dump}", url)
    first = Counter.number(server.samples("meter")[0]["values"])
    server.kill()

    run(postgresql.program("pg_restore"), f"--dbname={new_url}", dump)
    restored = rig.serve(data=copy, database_url=new_url)
    until(lambda: not outbox_numbers(copy))
    numbers = [Counter.number(sample["values"]) for sample in restored.samples("meter")]
    assert numbers[: on_disk + 1 - first] == list(range(first, on_disk + 1))


def test_a_stepped_wall_clock_changes_neither_order_nor_a_capture(rig):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if not library:
        pytest.skip("libfaketime is not installed")
    counter, offset = rig.counter(), rig.folder / "offset"

    def step(hours):
        (rig.folder / "draft").write_text(f"{hours:+}h\n")
        (rig.folder / "draft").replace(offset)

    def shows(hours):
        moment = datetime.fromisoformat(view(server)["latest"]["time"])
        return round((moment - datetime.now(moment.tzinfo)).total_seconds() / 3600) == hours

    step(0)
    faked = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }
    # libfaketime 0.9.10 breaks the call that Python sleeps with.
    command = daq_after("import select, time; time.sleep = lambda s: select.select([], [], [], s)")
    server = rig.serve(counter.instrument(), env=os.environ | faked, command=command)
    flowing(server, counter)
    _, capture = start_run(server)
    for hours in (30, -30):
        step(hours)
        until(lambda hours=hours: shows(hours))
    assert server.get(capture)["state"] == "running"
    server.call("POST", f"{capture}/stop")
    found = outcome(server, capture)
    assert found["samples"] == found["last_seq"] - found["first_seq"] + 1
    samples = server.samples("meter")[found["first_seq"] : found["last_seq"] + 1]
    assert len({sample["time"][:10] for sample in samples}) >= 2
    assert all(0 <= b["elapsed_us"] - a["elapsed_us"] < 60e6 for a, b in pairwise(samples))

    step(400 * 24)
    until(lambda: shows(400 * 24))
    session, capture = start_run(server)
    step(0)
    until(lambda: shows(0))
    server.call("DELETE", capture)
    assert server.get(f"{session}/record")["report"]["finished_on"] <= date.today().isoformat()  # noqa: DTZ011

    assert server.interrupt() == 0
    step(-60)
    server.start()
    flowing(server, counter)  # so `latest` is of the new stream, though its time is the earliest
    settled(server, counter)
    assert len(stored_runs(server.data, "office")) == 2
    assert server.interrupt() == 0  # killed, libfaketime would leave its shared memory behind
