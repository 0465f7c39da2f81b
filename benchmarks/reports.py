"""The time for the PDF of each outline's example: to write it, and for the whole command."""

import subprocess
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import config
from api.service.decoding import load_record
from benchmarks.rig import DAQ, measure_s, report
from daq import load_outlines
from daq.reports.render import render_report
from daq.reports.source import gather_from_record


def main() -> None:
    with TemporaryDirectory() as folder:
        for record in sorted((config.FOLDER / "examples").glob("*.toml")):
            command = [*DAQ, "report", str(record), "-o", str(Path(folder, "report.pdf"))]
            write = partial(subprocess.run, command, check=True, capture_output=True)
            source = gather_from_record(*load_record(record, load_outlines()))
            writing_s = measure_s(partial(render_report, source, "pdf", "zh"))
            command_s = median(measure_s(write) for _ in range(3))
            report(record.stem, writing_s=round(writing_s, 2), command_s=round(command_s, 2))


if __name__ == "__main__":
    main()
