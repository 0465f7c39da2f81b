"""A real `daq serve`, seen from outside: virtual ports in, HTTP out."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import psutil
import tomlkit

from daq.base.listening import find_free_port
from simulators.ports import VirtualPort

DAQ = [sys.executable, "-m", "api"]
STATION = "bench"

Instruments = Mapping[str, Mapping[str, Any]]


@dataclass
class Rig:
    """A running service: its virtual ports, process, HTTP client and start-up time."""

    ports: dict[str, VirtualPort]
    process: psutil.Process
    http: httpx.Client
    start_s: float

    def get(self, path: str, **query: Any) -> Any:
        return self.http.get(path, params=query).raise_for_status().json()

    def sum_count(self, count: str) -> int:
        """Add up one count, such as `stored`, over all instruments."""
        return sum(each[count] for each in self.get("/instruments"))

    def measure_memory_mb(self) -> float:
        return round(self.process.memory_info().rss / 1e6, 1)

    def measure_cpu_percent(self, work: Callable[[], object]) -> float:
        """Measure the service's share of one core while `work` runs."""
        self.process.cpu_percent()
        work()
        return self.process.cpu_percent()


@contextmanager
def run_rig(instruments: Instruments, data: Path | None = None) -> Iterator[Rig]:
    """Run `daq serve` with these instruments on virtual ports while the block lasts."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        ports = {name: stack.enter_context(VirtualPort()) for name in instruments}
        tables = [{"id": name, "port": ports[name].url, **instruments[name]} for name in ports]
        file = folder / "station.toml"
        file.write_text(tomlkit.dumps({"station": {"id": STATION}, "instrument": tables}))
        port = find_free_port()
        url = f"http://127.0.0.1:{port}/api/v1"
        http = stack.enter_context(httpx.Client(base_url=url, timeout=600, trust_env=False))
        log = stack.enter_context((folder / "log").open("wb"))

        began_s = time.perf_counter()
        command = [*DAQ, "serve", str(file), "--port", str(port), "--data", str(data or folder)]
        process = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
        stack.callback(process.terminate)
        while not _is_ready(http):
            if process.poll() is not None:
                sys.exit((folder / "log").read_text())
            time.sleep(0.02)
        start_s = time.perf_counter() - began_s
        for each in ports.values():
            each.wait_for_reader()
        yield Rig(ports, psutil.Process(process.pid), http, start_s)


def _is_ready(http: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return http.get("/health").is_success
    return False


def time_ingest(
    ports: Collection[VirtualPort],
    sent: bytes,
    count_stored: Callable[[], int],
    process: psutil.Process,
) -> tuple[int, float]:
    """Send the lines to each port, and wait until all are stored.

    Return the samples stored a second, from first byte to last commit, and the peak memory.
    """
    before, wanted, peak_mb = count_stored(), len(ports) * sent.count(b"\n"), 0.0
    with ThreadPoolExecutor(len(ports)) as pool:
        began_s = time.perf_counter()
        writers = [pool.submit(port.play, sent) for port in ports]
        while count_stored() - before < wanted:
            if time.perf_counter() - began_s > 120:
                process.kill()
                sys.exit("Not every sample was stored.")
            peak_mb = max(peak_mb, round(process.memory_info().rss / 1e6, 1))
            time.sleep(0.05)
        taken_s = time.perf_counter() - began_s
        for writer in writers:
            writer.result()
    return round(wanted / taken_s), peak_mb


def measure_s(work: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


def report(measure: str, **figures: object) -> None:
    """Print one measure's figures as a line of JSON."""
    print(json.dumps({"measure": measure, **figures}), flush=True)
