"""The kill tests, with many kills. Fails if a sample that reached an outbox is lost or repeated.

Run as `python -m benchmarks.soak [--kills N] [--seed N]`. It needs Mosquitto and PostgreSQL.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETUPS = ("embedded", "mosquitto and sqlite", "mosquitto and postgresql")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=210, help="over all three set-ups")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    kills = math.ceil(given.kills / len(SETUPS))
    settings = {"DAQ_KILLS": str(kills), "DAQ_SEED": str(given.seed), "DAQ_NO_SKIPS": "1"}
    pytest = [sys.executable, "-m", "pytest", "-q", "-rP", "--show-capture=stdout"]
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            setup: subprocess.Popen(
                [
                    *pytest,
                    f"--basetemp={folder}/{n}",
                    "tests/system/faults/test_kills.py",
                    "-k",
                    setup,
                ],
                cwd=ROOT,
                env=os.environ | settings,
                stdout=subprocess.PIPE,
                text=True,
            )
            for n, setup in enumerate(SETUPS)
        }
        for setup, run in runs.items():
            print(f"{setup}: {kills} kills, seed {given.seed}\n{run.communicate()[0]}", flush=True)
    return int(any(run.returncode for run in runs.values()))


if __name__ == "__main__":
    sys.exit(main())
