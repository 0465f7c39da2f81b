"""Many stations at field load on one Mosquitto and PostgreSQL, with a central `daq serve`.

One process stands in for the stations: it sends the messages that their readers would, over TLS.
"""

import asyncio
import json
import secrets
import threading
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from statistics import quantiles
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import psutil
import typer

from benchmarks.loads import FIELD
from benchmarks.rig import report
from daq.base.samples import Reading
from daq.base.tasks import run_in_background
from daq.bus import wire
from daq.bus.link import BrokerLink, Endpoint
from daq.bus.publisher import FLUSH_INTERVAL_S
from daq.station.station_file import Broker
from tests.servers import Mosquitto, private_postgresql
from tests.system.faults.rig import Rig


async def send_load(endpoint: Endpoint, seconds: float, sent: list[int]) -> None:
    """Send one station's batches, and add their samples to `sent[0]`."""
    station, started = str(endpoint.username), datetime.now(UTC)
    receipts = [wire.make_topic(station, "+", "receipts")]
    link = BrokerLink(endpoint, secrets.token_hex(8), receipts, lambda *_: None)
    streams = {name: (secrets.token_hex(8), [0, 0]) for name in FIELD}  # batches and samples so far
    async with run_in_background(link.run()):
        await link.tried.wait()
        await asyncio.sleep(Random(station).random())
        began_s = time.monotonic()
        while (elapsed_s := time.monotonic() - began_s) < seconds:
            for name, (stream, counts) in streams.items():
                feed = FIELD[name]
                if due := int(elapsed_s * feed.rate_hz) - counts[1]:
                    reading = Reading("mass", {feed.key: feed.middle + elapsed_s}, ())
                    entry = wire.Entry(
                        datetime.now(UTC), int(elapsed_s * 1e6), bytes(30), [reading]
                    )
                    batch = wire.Batch(1, stream, started, counts[0], counts[1], [entry] * due)
                    payload = wire.join_batches([wire.encode_batch(batch)])
                    link.publish(wire.make_topic(station, name, "samples"), payload)
                    counts[:] = counts[0] + 1, counts[1] + due
                    sent[0] += due
            await asyncio.sleep(FLUSH_INTERVAL_S)


def watch_delays(server: Any, delays_ms: list[float], stop: threading.Event) -> None:
    """Time the first station's samples from their publication to their live event."""
    with server.http.stream("GET", "/live") as feed:
        for line in feed.iter_lines():
            if line.startswith('data: {"station":"s0","instrument":"rtk","stream"'):
                sent = datetime.fromisoformat(json.loads(line[6:])["time"])
                delays_ms.append(1000 * (datetime.now(UTC) - sent).total_seconds())
            if stop.is_set():
                return


def measure(count: int, seconds: float) -> None:
    names = [f"s{number}" for number in range(count)]
    with ExitStack() as stack:
        rig = stack.enter_context(Rig(Path(stack.enter_context(TemporaryDirectory()))))
        broker = rig.enter_context(Mosquitto(rig.folder / "mosquitto", users=["collector", *names]))
        postgresql = rig.enter_context(private_postgresql())
        server = rig.serve(broker=broker.settings("collector"), database_url=postgresql.new_url())
        sent, stop = [0], threading.Event()
        delays_ms: list[float] = []
        threading.Thread(target=watch_delays, args=(server, delays_ms, stop), daemon=True).start()
        parts = {"serve": server, "mosquitto": broker, "postgresql": postgresql}

        def read_cpu_s() -> dict[str, float]:
            tops = {name: psutil.Process(each.popen.pid) for name, each in parts.items()}
            return {
                name: sum(sum(each.cpu_times()[:2]) for each in (top, *top.children()))
                for name, top in tops.items()
            }

        async def send_all() -> None:
            endpoints = [Endpoint.of(Broker(**broker.settings(name))) for name in names]
            await asyncio.gather(*(send_load(each, seconds, sent) for each in endpoints))

        before_s, began_s = read_cpu_s(), time.monotonic()
        asyncio.run(send_all())
        took_s = time.monotonic() - began_s
        cpu = {name: round(100 * (s - before_s[name]) / took_s) for name, s in read_cpu_s().items()}
        backlog = sent[0] - sum(each["stored"] for each in server.get("/instruments"))
        stop.set()
        cuts = quantiles(delays_ms, n=100)
        report(
            f"{count} stations",
            samples=sent[0],
            backlog_s=round(backlog / sent[0] * seconds, 2),
            p50_ms=round(cuts[49]),
            p99_ms=round(cuts[98]),
            cpu_percent=cpu,
            serve_mb=round(psutil.Process(server.popen.pid).memory_info().rss / 1e6),
        )
        server.interrupt()


def main(
    stations: Annotated[list[int] | None, typer.Option(help="[default: 5 and 50]")] = None,
    seconds: float = 60,
) -> None:
    for count in stations or (5, 50):
        measure(count, seconds)


if __name__ == "__main__":
    typer.run(main)
