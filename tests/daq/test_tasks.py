import asyncio

import pytest

from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background, supervise
from daq.base.text import say


@pytest.mark.parametrize("fault", [ZeroDivisionError, SystemExit, asyncio.CancelledError])
async def test_a_part_that_fails_in_any_way_raises_an_alarm_and_runs_again(fault):
    alarms, faults = Alarms(), [fault(), fault()]

    async def run():
        if faults:
            raise faults.pop()

    await supervise("broker", run, alarms)
    assert not faults
    (alarm,) = alarms.list_standing()
    assert alarm.code == "service.part_failed"
    assert f"broker ({fault.__name__})" in alarm.en
    assert "消息代理" in alarm.zh


async def test_a_part_that_fails_while_it_stops_is_not_run_again():
    alarms, starts = Alarms(), asyncio.Queue()

    async def run():
        starts.put_nowait(1)
        try:
            await asyncio.Event().wait()
        finally:
            raise OSError

    async with run_in_background(supervise("broker", run, alarms)):
        await starts.get()
    assert starts.empty()
    assert alarms.list_standing() == []


def test_an_alarm_stands_until_it_is_cleared_or_its_time_is_over(caplog):
    alarms, low, lower = Alarms(), *(say("service.disk_low", free_mb=mb) for mb in (9, 1))
    alarms.set("disk", low)
    alarms.set("disk", lower)
    assert len(caplog.records) == 1
    alarms.set("past", low, lasts_s=0)
    assert alarms.list_standing() == [lower]
    alarms.clear("disk")
    assert alarms.list_standing() == []
