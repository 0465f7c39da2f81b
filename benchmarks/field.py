"""Latency, processor and memory at field load, with a browser's live stream open."""

import heapq
import json
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from random import Random
from statistics import quantiles

import typer

import config
from api.service.decoding import load_record
from benchmarks.loads import FIELD, FIELD_INSTRUMENTS
from benchmarks.rig import Rig, report, run_rig
from daq import load_outlines


class Traffic:
    """Sends the field load to the ports, and times its live events.

    `delays_ms` are from writing a frame's last byte to reading its live event.
    """

    def __init__(self, rig: Rig) -> None:
        self.delays_ms: list[float] = []
        self.stopping = threading.Event()
        self._rig = rig
        self._sent_s: dict[tuple[str, int], float] = {}

    def send(self) -> None:
        """Write each instrument's frames at its rate, until stopped."""
        frames, chance = {name: feed.make_frames() for name, feed in FIELD.items()}, Random(1)
        due = sorted((time.perf_counter() + chance.random(), name) for name in FIELD)
        while not self.stopping.is_set():
            due_s, name = due[0]
            steps, frame = next(frames[name])
            time.sleep(max(due_s - time.perf_counter(), 0))
            self._sent_s[name, steps] = time.perf_counter()
            self._rig.ports[name].write(frame)
            heapq.heapreplace(due, (due_s + 1 / FIELD[name].rate_hz, name))

    def watch(self) -> None:
        """Read the live events and record each one's delay, until stopped."""
        with self._rig.http.stream("GET", "/live") as answer:
            lines = answer.iter_lines()
            while not self.stopping.is_set():
                if next(lines) == "event: sample":
                    sample = json.loads(next(lines).removeprefix("data: "))
                    feed = FIELD[sample["instrument"]]
                    steps = round(sample["values"][feed.key] / feed.step)
                    sent_s = self._sent_s[sample["instrument"], steps]
                    self.delays_ms.append(1000 * (time.perf_counter() - sent_s))

    def summarise(self) -> dict[str, float]:
        """Return figures for the delays since the last call, and forget those delays."""
        delays_ms, self.delays_ms = self.delays_ms, []
        cuts = quantiles(delays_ms, n=100)
        figures = {"p50_ms": cuts[49], "p99_ms": cuts[98], "most_ms": max(delays_ms)}
        return {"samples": len(delays_ms)} | {key: round(ms) for key, ms in figures.items()}


@contextmanager
def run_traffic(rig: Rig) -> Iterator[Traffic]:
    """Send and watch the field load while the block lasts, after a warm-up."""
    flow = Traffic(rig)
    with ThreadPoolExecutor(2) as pool:
        running = [pool.submit(flow.send), pool.submit(flow.watch)]
        try:
            time.sleep(5)
            flow.delays_ms.clear()
            yield flow
        finally:
            flow.stopping.set()
    for each in running:
        each.result()


def main(minutes: int = 5) -> None:
    example = config.FOLDER / "examples" / "electric-rotary-tiller.toml"
    record = load_record(example, load_outlines())[1].model_dump(mode="json")
    with run_rig(FIELD_INSTRUMENTS) as rig:
        time.sleep(5)
        report("silent", cpu_percent=rig.measure_cpu_percent(lambda: time.sleep(30)))
        with run_traffic(rig) as flow:
            session = rig.http.post("/sessions", json=record).raise_for_status().json()["id"]
            rig.get(f"/sessions/{session}/results")
            memory_mb = []

            def wait() -> None:
                for _ in range(minutes):
                    time.sleep(60)
                    memory_mb.append(rig.measure_memory_mb())

            flow.delays_ms.clear()
            cpu_percent = rig.measure_cpu_percent(wait)
            report("field", cpu_percent=cpu_percent, memory_mb=memory_mb, **flow.summarise())
            for ending in ("docx", "xlsx", "html") * 3:
                rig.http.get(f"/sessions/{session}/report.{ending}").raise_for_status()
            report("field, writing reports", memory_mb=rig.measure_memory_mb(), **flow.summarise())


if __name__ == "__main__":
    typer.run(main)
