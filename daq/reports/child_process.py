"""Write a report in a process of its own, so that the service stays small and prompt.

The parent sends a `_Job` as JSON. The child answers with the file, or with an error as JSON.
"""

import asyncio
import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

import config
from daq.base.errors import DaqError
from daq.base.text import Language, Message, say
from daq.base.validation import Model
from daq.reports.render import render_report
from daq.reports.source import ReportSource

log = logging.getLogger(__name__)

MAX_SECONDS = 600
_REFUSED = 3

_one_at_a_time = asyncio.Lock()


class ChildFailedError(DaqError):
    """The child process did not start, crashed or hung. The next report gets a new one."""


class _Job(Model):
    """What the child process is asked to write."""

    source: ReportSource
    form: str
    language: Language
    template: Annotated[Path, AfterValidator(Path.absolute)] | None  # the child runs elsewhere


class _Refusal(Model):
    """An error that the child process sends back for the user."""

    message: Message
    place: str


async def render_in_child(
    source: ReportSource, form: str, language: Language, template: Path | None
) -> bytes:
    """Run `render_report` in a child process, one report at a time.

    It waits in threads, since a selector loop on Windows cannot run a process.
    """
    job = _Job(source=source, form=form, language=language, template=template)
    async with _one_at_a_time:
        request = (await asyncio.to_thread(job.model_dump_json)).encode()
        try:
            child = await asyncio.to_thread(_start_child)
        except OSError as error:
            raise ChildFailedError(say("report.failed", cause=error)) from error
        try:
            return await asyncio.to_thread(_request_report, child, request)
        finally:
            child.kill()  # if the service is stopping


def _start_child() -> subprocess.Popen[bytes]:
    """Start the child process at low priority."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    child = subprocess.Popen(
        [sys.executable, "-m", __name__],
        cwd=config.FOLDER.parent,  # so that it imports this code, whatever is in the user's folder
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        creationflags=flags,
    )
    if sys.platform != "win32":
        os.setpriority(os.PRIO_PROCESS, child.pid, max(10, os.nice(0)))
    return child


def _request_report(child: subprocess.Popen[bytes], request: bytes) -> bytes:
    """Send the job to the child and return the file, or raise the error that it reports."""
    try:
        output, errors = child.communicate(request, MAX_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.communicate()
        raise ChildFailedError(say("report.failed", cause=f"> {MAX_SECONDS} s")) from None
    if child.returncode == _REFUSED and output:
        refusal = _Refusal.model_validate_json(output)
        raise DaqError(refusal.message, refusal.place)
    if child.returncode:
        log.error("A report could not be written.\n%s", errors.decode(errors="replace")[-4000:])
        raise ChildFailedError(say("report.failed", cause=f"exit {child.returncode}"))
    return output


def _run_job() -> None:
    """In the child: read a job from standard input, and write the file to standard output."""
    job = _Job.model_validate_json(sys.stdin.buffer.read())
    output, sys.stdout = sys.stdout.buffer, sys.stderr  # a library's print must not reach the file
    try:
        output.write(render_report(job.source, job.form, job.language, job.template))
    except DaqError as error:
        output.write(_Refusal(message=error.message, place=error.place).model_dump_json().encode())
        sys.exit(_REFUSED)
    finally:
        output.flush()


if __name__ == "__main__":
    _run_job()
