"""A database that is locked or down, and a disk that is full."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress
from itertools import islice

import pytest

from tests.support import daq
from tests.system.faults.rig import (
    alarm,
    daq_with,
    flowing,
    latest,
    outbox_numbers,
    outcome,
    settled,
    start_run,
    stored_runs,
    until,
    view,
)
from tests.system.faults.wires import Counter

# For tests that would only wait for the usual time limits.
IMPATIENT = daq_with(
    {
        "daq.store.database._WAIT_S": 2,
        "daq.store.watchdog.CALL_LIMIT_S": 2,
        "daq.bus.publisher._DRAIN_PATIENCE_S": 1,
    }
)


class SmallDisk:
    """A real file system of 32 MB, where mounting is allowed."""

    def __init__(self, folder):
        self._filler = folder / "filler"

    def fill(self, _process):
        with suppress(OSError), self._filler.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(2**20))

    def free(self, _process):
        self._filler.unlink()


class SizeLimit:
    """Elsewhere, a limit on the process's files, which leaves room only for its log."""

    def fill(self, process):
        self._limit(process, 16 * 1024)

    def free(self, process):
        self._limit(process, -1)

    def _limit(self, process, size_bytes):
        resource = pytest.importorskip("resource")
        if not hasattr(resource, "prlimit"):
            pytest.skip("only Linux can limit another process")
        resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (size_bytes, -1))


@pytest.fixture
def disk(rig):
    """Holds the data folder of `rig.serve`."""
    folder = rig.folder / "office"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    may_mount = shutil.which("mount") and os.geteuid() == 0
    if not may_mount or subprocess.run(mount, capture_output=True, check=False).returncode:
        return SizeLimit()
    rig.callback(subprocess.run, ["umount", folder], check=True)
    return SmallDisk(folder)


def fill_until(code, disk, server):
    until(lambda: disk.fill(server) or alarm(server) == code)


def test_a_locked_sqlite_raises_an_alarm_and_loses_nothing(rig):
    counter = rig.counter()
    server = rig.serve(counter.instrument(), command=IMPATIENT)
    flowing(server, counter)
    with closing(sqlite3.connect(server.data / "daq.sqlite", timeout=60)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        until(lambda: alarm(server) == "service.database_down")
        counts = view(server)
        assert "locked" in counts["alarm"]["en"]
        assert counts["state"] == "live"
        assert counts["waiting"] > 0 == counts["missing"]
    assert settled(server, counter)["alarm"] is None
    assert len(stored_runs(server.data, "office")) == 1


def test_a_postgresql_that_is_down_raises_an_alarm_and_loses_nothing(rig, postgresql):
    counter, url = rig.counter(), postgresql.new_url()
    server = rig.serve(counter.instrument(), database_url=url)
    flowing(server, counter)
    postgresql.kill()
    try:
        until(lambda: alarm(server) == "service.database_down")
        assert view(server)["stored"] > 0
        refusal = server.http.get("/sessions")
        assert refusal.status_code == 503
    finally:
        postgresql.start()
    assert settled(server, counter)["alarm"] is None
    assert len(stored_runs(server.data, "office", url)) == 1
    assert postgresql.PASSWORD not in server.output + refusal.text


def test_a_frozen_postgresql_holds_up_no_request_feed_stop_or_start(rig, postgresql):
    counter, url = rig.counter(), postgresql.new_url()
    server = rig.serve(counter.instrument(), database_url=url, command=IMPATIENT)
    flowing(server, counter)
    session, _ = start_run(server)
    with postgresql.frozen():  # whatever waited for it would wait for ever
        assert server.http.put(f"{session}/forms/machine", json={"model": "A"}).status_code == 503
        with server.http.stream("GET", "/live") as feed:
            events = (line for line in feed.iter_lines() if line == "event: instruments")
            assert len(list(islice(events, 2))) == 2
        assert server.interrupt() == 0
        server.start()
        mark = counter.sent
        until(lambda: mark in outbox_numbers(server.data))
        until(lambda: alarm(server) == "service.database_down")
    settled(server, counter)
    assert len(stored_runs(server.data, "office", url)) == 2
    assert "Traceback" not in server.output


def test_a_full_disk_stops_no_capture_backup_or_start_from_working(rig, disk):
    counter = rig.counter()
    server = rig.serve(counter.instrument())
    flowing(server, counter)
    _, capture = start_run(server)
    fill_until("service.outbox_holding", disk, server)
    server.http.post(f"{capture}/stop")
    read = view(server)["read"]
    until(lambda: view(server)["read"] > read + 200)
    disk.free(server)
    assert outcome(server, capture)["last_seq"] < read

    fill_until("service.outbox_holding", disk, server)
    server.interrupt()
    if isinstance(disk, SmallDisk):
        disk.fill(server)
    made = daq("backup", rig.folder / "copy", "--data", server.data)
    assert made.returncode == 0, made.stderr
    server.start()
    assert server.get(capture)["state"] == "done"


def test_damage_is_repaired_by_command_and_a_capture_says_what_it_lost(rig):
    counter = rig.counter()
    server = rig.serve(counter.instrument())
    flowing(server, counter)
    _, capture = start_run(server, duration_s=0.5)
    first_seq = outcome(server, capture)["first_seq"]
    assert server.interrupt() == 0
    sound = daq("repair", "--data", server.data)
    assert (sound.returncode, "Nothing was changed" in sound.stdout) == (0, True)
    with closing(sqlite3.connect(server.data / "daq.sqlite")) as other, other:
        for table in ("loose", "blocks"):
            other.execute(f"UPDATE {table} SET payload = x'00' WHERE end_seq > ?", [first_seq])
    repaired = daq("repair", "--data", server.data)
    assert repaired.returncode == 0, repaired.stderr
    assert "samples of office/meter are lost" in repaired.stdout
    server.start()
    assert view(server)["missing"] > 0
    assert server.get(capture)["outcome"]["warnings"][-1]["code"] == "repair.capture_lost"


def test_a_full_disk_loses_nothing_if_space_returns_in_time(rig, disk):
    counter = rig.counter(1000)
    server = rig.serve(counter.instrument())
    flowing(server, counter)
    fill_until("service.outbox_holding", disk, server)
    mark = view(server)["read"]
    until(lambda: view(server)["read"] > mark + 1000)
    disk.free(server)
    settled(server, counter)
    assert alarm(server) in (None, "service.disk_low")
    assert len(stored_runs(server.data, "office")) == 1

    counter.per_s = 1000
    fill_until("service.outbox_holding", disk, server)
    assert server.interrupt() == 1
    assert "could not be written to the disk" in server.output


def test_what_a_full_disk_cost_is_counted_and_spoils_the_capture(rig, disk):
    counter = rig.counter(1000)
    little_memory = daq_with({"daq.bus.publisher.HELD_BYTES": 50_000})
    server = rig.serve(counter.instrument(), command=little_memory)
    flowing(server, counter)
    _, capture = start_run(server)
    fill_until("service.outbox_losing", disk, server)
    disk.free(server)
    flowing(server, counter)
    server.call("POST", f"{capture}/stop")
    assert "capture.lost" in outcome(server, capture)["problems"]

    last = counter.pause()
    until(lambda: latest(server) == last and not view(server)["waiting"])
    samples, counts = server.samples("meter"), view(server)
    (first,) = {Counter.number(each["values"]) - each["seq"] for each in samples}
    assert counts["read"] == last + 1 - first
    assert counts["stored"] == len(samples)
    assert counts["missing"] == counts["read"] - len(samples) > 0
