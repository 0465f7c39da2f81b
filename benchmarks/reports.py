"""The time for the PDF of each outline's example, as a whole command from its start."""

import subprocess
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import config
from benchmarks.rig import DAQ, measure_s, report


def main() -> None:
    with TemporaryDirectory() as folder:
        for record in sorted((config.FOLDER / "examples").glob("*.toml")):
            command = [*DAQ, "report", str(record), "-o", str(Path(folder, "report.pdf"))]
            write = partial(subprocess.run, command, check=True, capture_output=True)
            report(record.stem, median_s=round(median(measure_s(write) for _ in range(3)), 2))


if __name__ == "__main__":
    main()
