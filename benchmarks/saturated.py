"""Many ports at the full rate of 115200 baud. As on a wire, what is not read in time is lost."""

import time
from concurrent.futures import ThreadPoolExecutor

import typer

from benchmarks.loads import make_gga_sentences
from benchmarks.rig import Rig, report, run_rig

BYTES_PER_S = 11_520
DELIVERY_S = 0.016  # how often an FTDI adapter hands over what it has


def send(rig: Rig, data: bytes) -> int:
    """Write `data` to every port at the line's rate. Return how many bytes found no room."""
    began_s, done, overrun = time.monotonic(), 0, 0
    while done < len(data):
        time.sleep(DELIVERY_S)
        block = data[done : round((time.monotonic() - began_s) * BYTES_PER_S)]
        overrun += sum(len(block) - port.write(block) for port in rig.ports.values())
        done += len(block)
    return overrun


def main(ports: int = 32, minutes: float = 5) -> None:
    sentences = round(60 * minutes * BYTES_PER_S / len(make_gga_sentences(1)))
    data, backlog = make_gga_sentences(sentences), []
    with run_rig({f"gga{n}": {"driver": "nmea"} for n in range(ports)}) as rig:
        rig.process.cpu_percent()
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(send, rig, data)
            while not sending.done():
                time.sleep(2)
                backlog.append(sum(i["read"] - i["stored"] for i in rig.get("/instruments")))
        cpu_percent = rig.process.cpu_percent()
        time.sleep(3)
        third = max(len(backlog) // 3, 1)
        report(
            "saturated",
            sent=ports * sentences,
            stored=rig.sum_count("stored"),
            overrun_bytes=sending.result(),
            most_backlog_in_first_third=max(backlog[:third]),
            most_backlog_in_last_third=max(backlog[-third:]),
            cpu_percent=cpu_percent,
            memory_mb=rig.measure_memory_mb(),
        )


if __name__ == "__main__":
    typer.run(main)
