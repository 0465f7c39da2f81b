"""Stations on counting instruments, and what must be true of the samples they store."""

import json
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

from daq.station.station_file import Database as DatabaseSettings
from daq.store.database import Database
from daq.store.reader import SampleReader
from tests import support
from tests.support import DAQ, free_port
from tests.system.faults.wires import Counter
from tests.system.support import Process, Server, station_file

PATIENCE_S = 120
until = partial(support.until, timeout_s=PATIENCE_S)


class Rig(ExitStack):
    """Ends all that it starts. Each process has the `file` and `data` that it was given."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.broker_port = free_port()  # of the embedded one

    def counter(self, per_s=200):
        return self.enter_context(Counter(per_s))

    def serve(self, *instruments, name="office", broker=None, **more):
        broker = broker or {"listen": f"127.0.0.1:{self.broker_port}"}
        return self._start(Server, "serve", name, instruments, broker, **more)

    def acquire(self, *instruments, name="field-1", broker=None, port=None, **more):
        broker = broker or {"url": f"mqtt://127.0.0.1:{port or self.broker_port}"}
        return self._start(Process, "acquire", name, instruments, broker, **more)

    def collect(self, broker, name="collector", **more):
        return self._start(Process, "collect", name, (), broker, **more)

    def _start(self, kind, verb, name, instruments, broker, database_url=None, data=None, **more):
        tables = table("broker", broker) + table("database", {"url": database_url})
        file = station_file(self.folder / f"{name}.toml", *instruments, station=name, more=tables)
        data = data or self.folder / name
        process = self.enter_context(kind(verb, file, "--data", data, **more))
        process.file, process.data = file, data
        return process


def table(name, keys):
    return f"[{name}]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items() if v)


def daq_after(code):
    """The command `daq`, with some Python run first."""
    python, _, module = DAQ
    then = "import runpy, sys; runpy.run_module(sys.argv.pop(1), run_name='__main__')"
    return [python, "-c", f"{code}\n{then}", module]


def daq_with(constants):
    """The command `daq`, with other values for some constants, such as time limits."""
    patches = (f"patch({name!r}, {value!r}).start()" for name, value in constants.items())
    return daq_after("\n".join(["from unittest.mock import patch", *patches]))


def view(server, station_id=None):
    """The counting instrument as the API shows it, or {} until it is known."""
    views = server.get("/instruments")
    return next((each for each in views if station_id in (None, each["station"])), {})


def latest(server, station_id=None):
    sample = view(server, station_id).get("latest")
    return Counter.number(sample["values"]) if sample else -1


def flowing(server, counter, station_id=None):
    """Waits for a reading that has yet to be sent."""
    mark = counter.sent
    until(lambda: latest(server, station_id) >= mark)


def alarm(server, station_id=None):
    return (view(server, station_id).get("alarm") or {}).get("code")


def settled(server, counter, station_id=None):
    """Stops the counter, and gives the view once all is stored and confirmed."""
    last = counter.pause()

    def at_rest():
        now = view(server, station_id)
        is_last = now.get("latest") and Counter.number(now["latest"]["values"]) == last
        is_whole = is_last and now["read"] == now["stored"] + now["missing"]
        return is_whole and not now["waiting"] and not now["missing"] and now

    return until(at_rest)


def stored_runs(data, station_id, database_url=None):
    """The numbers of each stream, which must be consecutive, like their `seq`, and not recur."""
    with closing(Database(data, DatabaseSettings(url=database_url))) as database:
        samples = SampleReader(database).between(station_id, "meter", None, None)
        runs = []
        for _, group in groupby(samples, key=lambda sample: sample.stream):
            pairs = [(sample.seq, Counter.number(sample.values)) for sample in group]
            run = range(pairs[0][1], pairs[0][1] + len(pairs))
            assert pairs == list(enumerate(run)), f"{len(pairs)} of {pairs[0]} to {pairs[-1]}"
            runs.append(run)
    assert all(earlier.stop <= later.start for earlier, later in pairwise(runs))
    return runs


def in_outbox(data):
    """The numbers in an outbox, read from a copy so that recovery is left to the product."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("outbox.sqlite", "outbox.sqlite-wal"):
            if (data / name).exists():
                shutil.copy(data / name, folder)
        return outbox_numbers(Path(folder))


def outbox_numbers(data):
    """The same from the file itself, which may be in use."""
    if not (data / "outbox.sqlite").exists():
        return set()
    with closing(sqlite3.connect(data / "outbox.sqlite")) as outbox:
        if not outbox.execute("PRAGMA user_version").fetchone()[0]:
            return set()
        payloads = outbox.execute("SELECT payload FROM batches").fetchall()
    entries = (entry for (payload,) in payloads for entry in json.loads(payload)["entries"])
    return {Counter.number(s["values"]) for entry in entries for s in entry.get("samples", ())}


def start_run(server, **more):
    """Starts a noise run in a new session. Returns the paths of the session and the capture."""
    session = "/sessions/" + server.call("POST", "/sessions", {"outline": "patting-ridger"})["id"]
    body = {"measurement": "noise", "path": ["runs_db"], **more}
    server.call("POST", f"{session}/captures", body)
    return session, f"{session}/captures/1"


def outcome(server, capture):
    until(lambda: server.get(capture)["state"] == "done")
    found = server.get(capture)["outcome"]
    return found | {"problems": [problem["code"] for problem in found["problems"]]}
