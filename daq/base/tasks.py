"""Run background tasks so that no failure goes unnoticed, and none ends the process."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any

from daq.base.alarms import Alarms
from daq.base.errors import DaqError
from daq.base.text import say

log = logging.getLogger(__name__)

PART_ALARM_S = 60.0  # how long the alarm stands after a part's last failure
_RESTART_S = (0.1, 0.5, 1.0, 2.0, 5.0)


@asynccontextmanager
async def run_in_background(*work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Run tasks while the block lasts. If one fails, the block ends with its error."""
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(each) for each in work]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()


async def wait_for_event(event: asyncio.Event, timeout_s: float | None) -> None:
    """Wait until the event is set, or the time is up."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await event.wait()


async def supervise(part: str, run: Callable[[], Awaitable[object]], alarms: Alarms) -> None:
    """Run a part until it returns or is cancelled. If it fails, raise an alarm and run it again.

    The part's name in both languages is the message `part.<part>`.
    """

    async def run_once() -> BaseException | None:
        try:
            await run()
        except (Exception, SystemExit, asyncio.CancelledError, BaseExceptionGroup) as fault:
            return fault
        return None

    failures, failed_s = 0, 0.0
    # A task of its own keeps a cancellation within the part apart from a request to stop.
    while fault := await asyncio.create_task(run_once()):
        cause = find_first_error(fault)
        if (task := asyncio.current_task()) and task.cancelling():
            if not isinstance(cause, asyncio.CancelledError):
                log.error("The %s failed while it stopped.", part, exc_info=fault)
            raise asyncio.CancelledError
        failures = failures + 1 if time.monotonic() - failed_s < PART_ALARM_S else 1
        failed_s = time.monotonic()
        if failures.bit_count() == 1:  # the 1st, 2nd, 4th...: it cannot fill the disk
            log.error("Failure %d of the %s.", failures, part, exc_info=fault)
        words = cause.message if isinstance(cause, DaqError) else type(cause).__name__
        alarm = say("service.part_failed", part=say(f"part.{part}"), cause=words)
        alarms.set(f"part.{part}", alarm, PART_ALARM_S)
        await asyncio.sleep(_RESTART_S[min(failures, len(_RESTART_S)) - 1])


def find_first_error(fault: BaseException) -> BaseException:
    """Return the first error within nested groups of errors."""
    while isinstance(fault, BaseExceptionGroup):
        fault = fault.exceptions[0]
    return fault
