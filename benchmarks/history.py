"""Queries, disk use and ingest with 1.8 hours stored, and with ten times that."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from benchmarks.ingest import measure_ingest
from benchmarks.loads import FIELD_INSTRUMENTS
from benchmarks.long_day import fill
from benchmarks.rig import Rig, measure_s, report, run_rig
from daq.store import cursor

ROUNDS = 15


def measure_median_ms(work: Callable[[], object]) -> float:
    return round(1000 * median(measure_s(work) for _ in range(ROUNDS)), 1)


def time_queries(rig: Rig) -> dict[str, float]:
    """Time the queries that the page makes most often."""
    session = rig.get("/sessions")[0]["id"]
    samples = partial(rig.http.get, "/instruments/rtk/samples")
    (stream,) = cursor.decode(samples().json()["next"])
    late = cursor.encode({stream: [(0, rig.get("/instruments/rtk")["stored"] - 2000)]})
    first_results_s = measure_s(partial(rig.get, f"/sessions/{session}/results"))

    def time_fresh_results() -> float:
        number = [{"path": ["number"], "value": str(rig.get(f"/sessions/{session}")["revision"])}]
        rig.http.patch(f"/sessions/{session}/forms/report", json=number).raise_for_status()
        return measure_s(partial(rig.get, f"/sessions/{session}/results"))

    return {
        "instruments_ms": measure_median_ms(partial(rig.get, "/instruments")),
        "first_page_ms": measure_median_ms(lambda: samples().raise_for_status()),
        "late_page_ms": measure_median_ms(
            lambda: samples(params={"after": late}).raise_for_status()
        ),
        "first_results_after_start_ms": round(1000 * first_results_s),
        "results_after_a_change_ms": round(
            1000 * median(time_fresh_results() for _ in range(ROUNDS))
        ),
        "chart_ms": measure_median_ms(
            partial(rig.get, "/instruments/noise/chart", value="level_db")
        ),
    }


def measure_export(rig: Rig) -> dict[str, float]:
    """Measure the speed of a CSV export, and the memory that it adds."""
    before_mb, peak_mb, lines = rig.measure_memory_mb(), 0.0, 0
    with rig.http.stream("GET", "/instruments/rtk/samples.csv") as answer:
        for piece in answer.raise_for_status().iter_bytes(2**20):
            lines += piece.count(b"\n")
            peak_mb = max(peak_mb, rig.measure_memory_mb())
    return {
        "export_rows_per_s": round(lines / answer.elapsed.total_seconds()),
        "export_growth_mb": round(peak_mb - before_mb, 1),
    }


def main(
    keep: Annotated[
        Path | None, typer.Option(help="Keep the filled folders for next time.")
    ] = None,
) -> None:
    for hours in (1.8, 18):
        with TemporaryDirectory() as scratch:
            filled = (keep or Path(scratch)) / f"{hours}h"
            if not filled.exists():
                filled.mkdir(parents=True)
                fill(filled, hours)
            folder = shutil.copytree(filled, Path(scratch, "data"))
            size_bytes = sum(path.stat().st_size for path in folder.iterdir())
            with run_rig(FIELD_INSTRUMENTS, folder) as rig:
                stored = rig.sum_count("stored")
                figures = time_queries(rig) | measure_export(rig)
            report(
                f"{hours} hours",
                samples=stored,
                bytes_a_sample=round(size_bytes / stored),
                start_s=round(rig.start_s, 2),
                **figures,
                ingest_per_s=median(measure_ingest(50_000, folder)[0] for _ in range(3)),
            )


if __name__ == "__main__":
    typer.run(main)
