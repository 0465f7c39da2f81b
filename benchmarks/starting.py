"""How long commands take to start."""

import subprocess
from functools import partial
from statistics import median

import config
from benchmarks.loads import FIELD_INSTRUMENTS
from benchmarks.rig import DAQ, measure_s, report, run_rig

ROUNDS = 7


def main() -> None:
    starts_s = []
    for _ in range(ROUNDS):
        with run_rig(FIELD_INSTRUMENTS) as rig:
            starts_s.append(rig.start_s)
    report("daq serve, on a new data folder", seconds=round(median(starts_s), 2))
    commands = {"daq --help": ["--help"]} | {
        f"daq evaluate {path.name}": ["evaluate", str(path)]
        for path in sorted((config.FOLDER / "examples").glob("*.toml"))
    }
    for name, arguments in commands.items():
        run = partial(subprocess.run, [*DAQ, *arguments], check=True, capture_output=True)
        report(name, seconds=round(median(measure_s(run) for _ in range(ROUNDS)), 2))


if __name__ == "__main__":
    main()
