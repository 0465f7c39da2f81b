"""The ingest job in Node-RED: serial GGA, then MQTT at QoS 1, then SQLite with full syncing.

Samples travel and commit in lists of up to 500, or 20 ms. One at a time is much slower.
"""

import json
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.rig import time_ingest
from daq.base.listening import find_free_port
from simulators.ports import VirtualPort

_DECODE = """
const [body, checksum] = msg.payload.trim().slice(1).split("*");
let sum = 0;
for (let at = 0; at < body.length; at++) sum ^= body.charCodeAt(at);
if (sum !== parseInt(checksum, 16)) return null;
const parts = body.split(",");
const degrees = (at) =>
  (Math.floor(parts[at] / 100) + (parts[at] % 100) / 60) * ("NE".includes(parts[at + 1]) ? 1 : -1);
const waiting = context.get("waiting") ?? [];
context.set("waiting", waiting);
const send = () => waiting.length && node.send({ payload: JSON.stringify(waiting.splice(0)) });
const count = waiting.push([node.id, Date.now(), degrees(2), degrees(4), +parts[6], msg.payload]);
if (count === 1) setTimeout(send, 20);
if (count === 500) send();
"""
_SETTINGS = """
const database = require("better-sqlite3")(__dirname + "/samples.sqlite");
database.exec(`pragma journal_mode = wal; pragma synchronous = full;
  create table samples(port, time, lat, lon, quality, sentence)`);
const insert = database.prepare("insert into samples values (?, ?, ?, ?, ?, ?)");
const store = database.transaction((rows) => rows.forEach((row) => insert.run(row)));
module.exports = { httpAdminRoot: false, httpNodeRoot: false, flowFile: "flows.json",
  telemetry: { enabled: false }, functionGlobalContext: { store } };
"""


def draw_flow(devices: list[str], broker_port: int) -> list[dict[str, object]]:
    def place(name: str, kind: str, to: str = "", **keys: object) -> dict[str, object]:
        return {"id": name, "type": kind, "z": "flow", "wires": [[to]] if to else [], **keys}

    flow: list[dict[str, object]] = [
        {"id": "flow", "type": "tab"},
        {"id": "broker", "type": "mqtt-broker", "broker": "127.0.0.1", "port": broker_port},
        place("publish", "mqtt out", broker="broker", topic="gga", qos="1"),
        place(
            "collect", "mqtt in", "store", broker="broker", topic="gga", qos="1", datatype="json"
        ),
        place("store", "function", func="global.get('store')(msg.payload);", outputs=0),
    ]
    line = {"serialbaud": "115200", "newline": "\\n", "out": "char", "bin": "false", "waitfor": ""}
    for n, device in enumerate(devices):
        flow += [
            {"id": f"port{n}", "type": "serial-port", "serialport": device, **line},
            place(f"read{n}", "serial in", f"decode{n}", serial=f"port{n}"),
            place(f"decode{n}", "function", "publish", func=_DECODE, outputs=1),
        ]
    return [each | {"x": 0, "y": 0} if "z" in each else each for each in flow]


def measure_node_red(installed: Path, sent: bytes, port_count: int) -> tuple[int, float]:
    """Send the bytes to each port. Return the samples stored a second, and the peak memory."""
    with ExitStack() as stack:
        ports = [stack.enter_context(VirtualPort()) for _ in range(port_count)]
        home = Path(stack.enter_context(TemporaryDirectory()))
        process = _start(stack, home, installed, [each.url for each in ports])
        database = stack.enter_context(closing(sqlite3.connect(home / "samples.sqlite")))
        query = "select coalesce(max(rowid), 0) from samples"
        return time_ingest(ports, sent, lambda: database.execute(query).fetchone()[0], process)


def _start(stack: ExitStack, home: Path, installed: Path, devices: list[str]) -> psutil.Process:
    port = find_free_port()
    lines = ("allow_anonymous true", "set_tcp_nodelay true", "max_queued_messages 0")
    (home / "broker.conf").write_text("\n".join([f"listener {port} 127.0.0.1", *lines]))
    (home / "flows.json").write_text(json.dumps(draw_flow(devices, port)))
    (home / "settings.js").write_text(_SETTINGS)
    (home / "node_modules").symlink_to(installed.resolve() / "node_modules")
    log = stack.enter_context((home / "log").open("wb"))
    red = ["node", "node_modules/node-red/red.js", "--userDir", str(home)]
    for command in (["mosquitto", "-c", "broker.conf"], red):
        process = stack.enter_context(subprocess.Popen(command, cwd=home, stdout=log, stderr=log))
        stack.callback(process.kill)
    while "Connected to broker" not in (said := (home / "log").read_text()):
        if process.poll() is not None:
            sys.exit(said)
        time.sleep(0.1)
    time.sleep(1)
    return psutil.Process(process.pid)
