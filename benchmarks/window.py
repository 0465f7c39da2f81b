"""How long a reading is in memory only: from its write to a port until its commit has returned.

Run as `python -m benchmarks.window`. It is a whole service with four instruments.
"""

import asyncio
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import msgspec

from api.service.process import run
from api.service.startup import run_service
from daq.base.listening import LOOPBACK, find_free_port
from daq.base.validation import check_data
from daq.bus import wire
from daq.bus.outbox import Outbox, OutboxBatch
from daq.station.station_file import Station
from drivers.ports import plan_channels
from simulators.ports import VirtualPort

PORTS = 4
PER_S = 100
DURATION_S = 30
METER = {"driver": "line", "kind": "mass", "columns": ["mass_kg"], "flags": ["stable"]}


def play(ports: Sequence[VirtualPort]) -> None:
    """Send readings to every port. Each reading's value is the time at which it was sent."""
    for _ in range(PER_S * DURATION_S):
        for port in ports:
            port.play(b"%.6f\n" % time.perf_counter())
        time.sleep(1 / PER_S)


async def measure_windows_ms(_stop: asyncio.Event) -> list[float]:
    """Run a service, and return each reading's time from the port to the outbox's commit."""
    commits: list[tuple[float, Sequence[OutboxBatch]]] = []
    write = Outbox.write

    def write_and_time(
        outbox: Outbox, batches: Sequence[OutboxBatch], freed_ids: Sequence[int]
    ) -> None:
        write(outbox, batches, freed_ids)
        commits.append((time.perf_counter(), batches))

    with ExitStack() as stack:
        stack.enter_context(patch.object(Outbox, "write", write_and_time))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=".")))  # a real disk
        ports = [stack.enter_context(VirtualPort()) for _ in range(PORTS)]
        broker = {"listen": f"{LOOPBACK}:{find_free_port()}"}
        instruments = [{"id": f"i{n}", "port": p.url, **METER} for n, p in enumerate(ports)]
        given = {"station": {"id": "s"}, "instrument": instruments, "broker": broker}
        station = check_data(Station, given, "")
        async with run_service(station, plan_channels(station, ""), folder):
            await asyncio.to_thread(play, ports)
    return [
        1000 * (committed_s - sample.values["mass_kg"])
        for committed_s, batches in commits
        for batch in batches
        for entry in msgspec.json.decode(batch.payload, type=wire.Batch).entries
        for sample in entry.samples
    ]


def main() -> None:
    found = run(measure_windows_ms)
    median, high = (statistics.quantiles(found, n=100)[each - 1] for each in (50, 99))
    print(f"{len(found)} readings from port to disk, on {os.cpu_count()} cores:")
    print(f"median {median:.0f} ms, 99th percentile {high:.0f} ms, longest {max(found):.0f} ms")


if __name__ == "__main__":
    main()
