"""Samples stored a second from four ports of GGA, beside the batched Node-RED flow."""

import time
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from benchmarks.loads import make_gga_sentences
from benchmarks.node_red import measure_node_red
from benchmarks.rig import report, run_rig, time_ingest

PORTS = 4


def measure_ingest(sentences: int, data: Path | None = None) -> tuple[int, float]:
    """Return the samples stored a second, from first byte to last commit, and the peak memory."""
    sent = make_gga_sentences(sentences)
    with run_rig({f"gga{n}": {"driver": "nmea"} for n in range(PORTS)}, data) as rig:
        time.sleep(1)
        return time_ingest(rig.ports.values(), sent, lambda: rig.sum_count("stored"), rig.process)


def main(
    sentences: Annotated[int, typer.Option(help="For each port.")] = 50_000,
    rounds: int = 3,
    node_dir: Annotated[Path | None, typer.Option(help="Where Node-RED is installed.")] = None,
) -> None:
    runs: dict[str, list[tuple[int, float]]] = {"tillage-daq": [], "node-red": []}
    for _ in range(rounds):
        runs["tillage-daq"].append(measure_ingest(sentences))
        if node_dir:
            runs["node-red"].append(
                measure_node_red(node_dir, make_gga_sentences(sentences), PORTS)
            )
    for name, found in runs.items():
        if rates := [rate for rate, _ in found]:
            peak_mb = max(peak_mb for _, peak_mb in found)
            report(name, samples_per_s=median(rates), rounds=rates, peak_mb=peak_mb)


if __name__ == "__main__":
    typer.run(main)
