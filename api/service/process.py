"""The event loop, signals and log of a long-running command."""

import asyncio
import gc
import logging
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

from api.service.console import get_language, translate
from daq.base.errors import DaqError
from daq.base.files import make_folder
from daq.base.tasks import find_first_error
from daq.base.text import Text, say

log = logging.getLogger(__name__)
T = TypeVar("T")

_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
STOP_SIGNALS = [getattr(signal, name) for name in _SIGNAL_NAMES if hasattr(signal, name)]
_THREADS = 256  # made on demand. A link takes one while it calls a broker that does not answer
_LOG_BYTES, _OLD_LOGS = 2 * 2**20, 4
_YOUNG_OBJECTS = 10_000
_STAY_AWAKE = 0x80000001  # ES_CONTINUOUS | ES_SYSTEM_REQUIRED


def run(main: Callable[[asyncio.Event], Awaitable[T]], log_file: Path | None = None) -> T:
    """Run `main`, whose argument is set when the process is asked to stop."""

    async def run_with_signals() -> T:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        loop.set_default_executor(ThreadPoolExecutor(_THREADS, "asyncio"))
        for number in STOP_SIGNALS:
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(
                    number, lambda *_: stop.is_set() or loop.call_soon_threadsafe(stop.set)
                )
        try:
            return await main(stop)
        finally:
            stop.set()

    gc.freeze()  # later collections pass over all that the imports made, and so stay short
    gc.set_threshold(_YOUNG_OBJECTS)
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetThreadExecutionState(_STAY_AWAKE)
    # The MQTT links need `add_reader`, which the default loop of Windows lacks.
    with _log_in_thread(log_file), asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        try:
            return runner.run(run_with_signals())
        except ExceptionGroup as faults:
            first = find_first_error(faults)
            if isinstance(first, DaqError) and not faults.split(DaqError)[1]:
                if log_file:
                    log.error("%s", first.describe(get_language()))
                raise first from None
            log.exception("A task failed.")
            raise DaqError(say("service.crashed")) from None


@contextmanager
def _log_in_thread(file: Path | None) -> Iterator[None]:
    """Write the log from a separate thread while the block lasts.

    A Windows console blocks its writer while text in it is selected.
    """
    records: SimpleQueue[logging.LogRecord] = SimpleQueue()
    form = "%(asctime)s %(levelname)s %(message)s"
    queue = QueueHandler(records)
    queue.addFilter(_translate_record)
    logging.basicConfig(level=logging.WARNING, format=form, handlers=[queue])
    for own in ("api", "daq", "drivers", "simulators"):
        logging.getLogger(own).setLevel(logging.INFO)
    for noisy in ("amqtt", "transitions"):  # we say in our own words what matters of theirs
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
    # amqtt leaves a failed task behind for each client that stalls, and asyncio would log it.
    logging.getLogger("asyncio").addFilter(lambda record: "amqtt" not in record.getMessage())
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    if file:
        make_folder(file.parent)
        handlers.append(RotatingFileHandler(file, "a", _LOG_BYTES, _OLD_LOGS, "utf-8", delay=True))
    listener = QueueListener(records, *handlers)
    listener.start()
    try:
        yield
    finally:
        listener.stop()


def _translate_record(record: logging.LogRecord) -> bool:
    if isinstance(record.args, tuple):
        record.args = tuple(translate(a) if isinstance(a, Text) else a for a in record.args)
    return True
