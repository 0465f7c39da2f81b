"""Large files through `daq evaluate`: a day's receiver log, and workbooks of formulas."""

import json
import os
import subprocess
import zipfile
from collections.abc import Iterator
from math import cos, pi, sin
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from openpyxl import Workbook

from benchmarks.rig import DAQ, report
from simulators.gnss import make_sentence

HOURS, RATE_HZ, SPEED_M_S = 8, 10, 0.5
LENGTH_M, TURN_RADIUS_M = 60, 3
M_PER_MINUTE = 1852  # near enough on the equator, for a load


def drive() -> Iterator[tuple[float, float]]:
    """Yield metres east and north: out along the line, and back in the next lane, all day."""
    half_m = LENGTH_M + pi * TURN_RADIUS_M
    for count in range(HOURS * 3600 * RATE_HZ):
        is_back, gone_m = divmod(count * SPEED_M_S / RATE_HZ % (2 * half_m), half_m)
        angle = max(gone_m - LENGTH_M, 0) / TURN_RADIUS_M
        east = min(gone_m, LENGTH_M) + TURN_RADIUS_M * sin(angle)
        north = TURN_RADIUS_M * (1 - cos(angle)) + 0.025 * sin(count / 17)
        yield (LENGTH_M - east, 2 * TURN_RADIUS_M - north) if is_back else (east, north)


def write_log(path: Path) -> None:
    """Write GGA and RMC for each epoch."""
    with path.open("wb") as file:
        for count, (east, north) in enumerate(drive()):
            minutes, seconds = divmod(count / RATE_HZ, 60)
            clock = f"{int(minutes // 60):02}{int(minutes % 60):02}{seconds:05.2f}"
            place = f"00{1 + north / M_PER_MINUTE:010.7f},N,000{1 + east / M_PER_MINUTE:010.7f},E"
            file.write(make_sentence(f"GNGGA,{clock},{place},4,24,0.6,12.3,M,7.1,M,1.0,0001"))
            file.write(make_sentence(f"GNRMC,{clock},A,{place},0.97,90.0,150626,,,R,V"))


def write_workbook(path: Path, rows: int) -> None:
    """Write levels that are each a formula, with its stored result."""
    book = Workbook()
    book.worksheets[0].append(["level_db", "note", "remark"])
    for row in range(2, rows + 2):
        book.worksheets[0].append([f"=AVERAGE(B{row}:C{row})", 90, 91])
    book.save(plain := path.with_suffix(".zip"))
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            data = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            target.writestr(name, data.replace(b"<v></v>", b"<v>90.5</v>"))


def measure(name: str, item: str, *arguments: object) -> None:
    began_s = perf_counter()
    command = [*DAQ, "evaluate", "--json", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read() if process.stdout else b""
        peak_mb = round(os.wait4(process.pid, 0)[2].ru_maxrss / 1000)
    printed = json.loads(output)["items"][item]["printed"]
    report(name, seconds=round(perf_counter() - began_s, 1), peak_mb=peak_mb, result=printed)


def main() -> None:
    with TemporaryDirectory() as scratch:
        log, record, book = (Path(scratch, name) for name in ("day.nmea", "day.json", "day.xlsx"))
        write_log(log)
        runs = [{"file": log.name, "pass": number} for number in (3, 101)]
        line = {"a": [1 / 60, 1 / 60], "b": [1 / 60, 1.01 / 60], "runs": runs}
        values = {"design": {"assisted_driving": True}, "measurements": {"straight_line": line}}
        record.write_text(json.dumps({"outline": "electric-rotary-tiller", **values}))
        measure(f"a log of {log.stat().st_size / 1e6:.0f} MB", "straight_line", record)
        for rows in (1000, 10_000, 20_000):
            write_workbook(book, rows)
            place = "--outline", "pit-digger", "--measurement", "noise.runs_db[0]"
            measure(f"{rows} formulas", "noise", book, *place)


if __name__ == "__main__":
    main()
