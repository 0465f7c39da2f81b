"""Write a report in a process of its own, so that the service stays small and prompt."""

import asyncio
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from daq.base.errors import DaqError, InputError
from daq.base.text import Language
from daq.base.validation import Model
from daq.printing.child import answer_parent, ask_child
from daq.reports.render import render_report
from daq.reports.source import ReportSource

MAX_SECONDS = 600

_one_at_a_time = asyncio.Lock()


class _Job(Model):
    """What the child process is asked to write."""

    source: ReportSource
    form: str
    language: Language
    template: Annotated[Path, AfterValidator(Path.absolute)] | None  # the child runs elsewhere


async def render_in_child(
    source: ReportSource, form: str, language: Language, template: Path | None
) -> bytes:
    """Run `render_report` in a child process, one report at a time."""
    job = _Job(source=source, form=form, language=language, template=template)
    async with _one_at_a_time:
        request = (await asyncio.to_thread(job.model_dump_json)).encode()
        try:
            return await ask_child(__name__, request, MAX_SECONDS)
        except InputError as error:  # the station's template is at fault, and not the request
            raise DaqError(error.message, error.place) from error


def _run_job(request: bytes) -> bytes:
    job = _Job.model_validate_json(request)
    return render_report(job.source, job.form, job.language, job.template)


if __name__ == "__main__":
    answer_parent(_run_job)
