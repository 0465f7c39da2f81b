"""Processor use with silent ports, time to reopen one, and the speed of the NMEA decoder.

Run as `python -m benchmarks.ports`.
"""

import asyncio
import time
from collections.abc import Sequence
from contextlib import ExitStack

from daq.base.validation import check_data
from daq.station.station_file import Station
from drivers.gnss.nmea import NmeaDecoder
from drivers.ports import Channel, PortRunner, plan_channels
from simulators.gnss import Receiver
from simulators.ports import VirtualPort

SILENT_PORTS = 8
SILENT_S = 10
REPLUGS = 5


def make_channels(ports: Sequence[VirtualPort]) -> list[Channel]:
    instruments = [{"id": f"i{n}", "driver": "nmea", "port": p.url} for n, p in enumerate(ports)]
    return plan_channels(
        check_data(Station, {"station": {"id": "s"}, "instrument": instruments}, ""), ""
    )


async def measure_idle_share() -> float:
    """Measure the share of one core that silent ports use."""
    with ExitStack() as stack:
        ports = [stack.enter_context(VirtualPort()) for _ in range(SILENT_PORTS)]
        async with PortRunner(make_channels(ports)):
            before_s = time.process_time()
            await asyncio.sleep(SILENT_S)
            return (time.process_time() - before_s) / SILENT_S


async def measure_slowest_reopening_s(socket: bool) -> float:
    """Measure the longest time from a port's return to its reopening.

    The port returns as soon as it is missed, which gives the longest wait for the next try.
    """

    async def wait_until(is_open: bool) -> float:
        started_s = time.monotonic()
        while (channel.stream.state != "disconnected") != is_open:  # noqa: ASYNC110 (no event)
            await asyncio.sleep(0.005)
        return time.monotonic() - started_s

    times_s = []
    with VirtualPort(socket) as port:
        (channel,) = make_channels([port])
        async with PortRunner([channel]):
            for _ in range(REPLUGS):
                port.unplug()
                await wait_until(is_open=False)
                port.plug()
                times_s.append(await wait_until(is_open=True))
    return max(times_s)


def measure_gga_per_s() -> float:
    block, decoder = Receiver({}).frame().splitlines(keepends=True)[-1] * 150, NmeaDecoder()
    before_s = time.process_time()
    count = sum(len(decoder.feed(block, 0)) for _ in range(1000))
    return count / (time.process_time() - before_s)


if __name__ == "__main__":
    print(f"{SILENT_PORTS} silent ports: {asyncio.run(measure_idle_share()):.2%} of one core")
    for name, socket in (("default virtual port", False), ("socket", True)):
        print(
            f"reopening, {name}: {asyncio.run(measure_slowest_reopening_s(socket)):.2f} s at most"
        )
    print(f"NMEA decoder: {measure_gga_per_s():,.0f} GGA a second")
