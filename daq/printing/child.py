"""Do a job in a process of its own, so that a crash or a hang does not reach the service.

The parent sends a request as bytes. The child answers with bytes, or with an error as JSON.
"""

import asyncio
import logging
import os
import subprocess
import sys
from collections.abc import Callable

import config
from daq.base.errors import DaqError, InputError, TooLargeError
from daq.base.text import Message, say
from daq.base.validation import Model

log = logging.getLogger(__name__)

_REFUSED = 3
_ERRORS = {each.__name__: each for each in (DaqError, InputError, TooLargeError)}


class ChildFailedError(DaqError):
    """The child process did not start, crashed or hung. The next job gets a new one."""


class _Refusal(Model):
    """An error that the child process sends back for the user."""

    error: str
    message: Message
    place: str


async def ask_child(module: str, request: bytes, limit_s: float) -> bytes:
    """Run a module that calls `answer_parent`. Return its answer, or raise its error.

    It waits in threads, since a selector loop on Windows cannot run a process.
    """
    try:
        child = await asyncio.to_thread(_start_child, module)
    except OSError as error:
        raise ChildFailedError(say("report.failed", cause=error)) from error
    try:
        return await asyncio.to_thread(_exchange, child, request, limit_s)
    finally:
        child.kill()  # if the service is stopping


def answer_parent(work: Callable[[bytes], bytes]) -> None:
    """In the child: read the request from standard input, and answer on standard output."""
    request = sys.stdin.buffer.read()
    output, sys.stdout = sys.stdout.buffer, sys.stderr  # a library's print is no part of the answer
    try:
        output.write(work(request))
    except DaqError as error:
        refusal = _Refusal(error=type(error).__name__, message=error.message, place=error.place)
        output.write(refusal.model_dump_json().encode())
        sys.exit(_REFUSED)
    finally:
        output.flush()


def _start_child(module: str) -> subprocess.Popen[bytes]:
    """Start the child process at low priority."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    child = subprocess.Popen(
        [sys.executable, "-m", module],
        cwd=config.FOLDER.parent,  # so that it imports this code, whatever is in the user's folder
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        creationflags=flags,
    )
    if sys.platform != "win32":
        os.setpriority(os.PRIO_PROCESS, child.pid, max(10, os.nice(0)))
    return child


def _exchange(child: subprocess.Popen[bytes], request: bytes, limit_s: float) -> bytes:
    try:
        output, errors = child.communicate(request, limit_s)
    except subprocess.TimeoutExpired:
        child.kill()
        child.communicate()
        raise ChildFailedError(say("report.failed", cause=f"> {limit_s} s")) from None
    if child.returncode == _REFUSED and output:
        refusal = _Refusal.model_validate_json(output)
        raise _ERRORS.get(refusal.error, DaqError)(refusal.message, refusal.place)
    if child.returncode:
        log.error("A child process failed.\n%s", errors.decode(errors="replace")[-4000:])
        raise ChildFailedError(say("report.failed", cause=f"exit {child.returncode}"))
    return output
