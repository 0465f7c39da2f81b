"""Routes that give out field sheets and import files of values."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query, Response

from api.http.common import TAKES_FILE, Author, FileBody, Id, Service, State, describe_binary
from api.http.downloads import MEDIA_TYPES, make_download
from api.service.decoding import make_position_decoder
from daq.appraisal.library import find_outline
from daq.appraisal.results import PassList
from daq.base.errors import ConflictError
from daq.base.text import Language, Message, say
from daq.base.validation import Model, check_data, parse_place
from daq.sessions.history import state as sessions
from daq.sessions.history.events import Entered, Event
from daq.sessions.history.model import Correction, Summary

router = APIRouter(tags=["files"])

_CLOCK = "A time of day in the log, such as 03:15:00 (UTC) or 11:15:00+08:00."
Trim = Annotated[
    float | None, Query(ge=0, le=1e6, description="What to leave out of a track, in metres.")
]


class ImportedValues(Model):
    """What an import changed in a session.

    `entered` counts, by form, the cells, runs and pushes that changed. `corrections` list the
    values that were replaced. `notes` say what was skipped or is doubtful, and `read` what was
    read, in which unit. `pass_list` is there if a log has several passes.
    """

    session: Summary
    entered: dict[str, int]
    corrections: list[Correction]
    notes: list[Message]
    read: list[Message]
    pass_list: PassList | None


@router.get(
    "/outlines/{id}/template.xlsx",
    response_class=Response,
    responses={200: describe_binary(MEDIA_TYPES["xlsx"])},
)
def get_template(
    service: Service,
    name: Id,
    lang: Annotated[
        Language | None, Query(description="Left out: both, a form on each tab.")
    ] = None,
    number: Annotated[str, Query(max_length=200, description="The test's, for each page.")] = "",
    maker: Annotated[bool, Query(description="Only the specification and the user list.")] = False,
) -> Response:
    """A field sheet to print or fill in."""
    from daq.imports.sheets.page import SheetStyle
    from daq.imports.sheets.writer import write_field_sheet, write_makers_sheet

    outline = find_outline(service.outlines, name)
    if maker:
        content = write_makers_sheet(outline, SheetStyle(lang or "zh", number))
        return make_download(content, f"{name}-maker", "xlsx")
    return make_download(write_field_sheet(outline, SheetStyle(lang, number)), name, "xlsx")


@router.post("/sessions/{id}/imports", openapi_extra=TAKES_FILE)
def import_file(
    service: Service,
    state: State,
    data: FileBody,
    author: Author,
    filename: Annotated[str, Query(max_length=255, description="For messages.")] = "",
    measurement: Annotated[
        str,
        Query(max_length=200, description="Such as `noise`, or a place: `noise.runs_db[1]`."),
    ] = "",
    plot: Annotated[
        str | None, Query(max_length=2000, description="Of a penetrometer's export.")
    ] = None,
    columns: Annotated[
        str | None,
        Query(max_length=8000, description="What a table's columns are, as its refusal offers."),
    ] = None,
    trim_start_m: Trim = None,
    trim_end_m: Trim = None,
    pass_number: Annotated[
        int | None, Query(alias="pass", ge=1, le=100_000, description="Of a log, from 1.")
    ] = None,
    from_time: Annotated[str | None, Query(alias="from", max_length=40, description=_CLOCK)] = None,
    to_time: Annotated[str | None, Query(alias="to", max_length=40, description=_CLOCK)] = None,
    rows: Annotated[
        str, Query(max_length=8000, description="Which row is which, as a `question` offers it.")
    ] = "",
    preview: Annotated[bool, Query(description="Say what it would do, and enter nothing.")] = False,
) -> ImportedValues:
    """Add the values of a field sheet, table, log, export or record, all or none.

    The body is the file itself. Blanks clear nothing, and a replaced value becomes a correction.
    """
    from daq.imports.preview import describe_values
    from daq.imports.reader import ImportOptions, LogReader, read_upload
    from daq.sessions.editing.importing import import_upload, list_notes
    from daq.sessions.editing.row_matching import IN_ORDER, parse_answers

    if state.closing:
        raise ConflictError(say("session.closed"))
    chosen = {"plot": plot, "trim_start_m": trim_start_m, "trim_end_m": trim_end_m}
    chosen |= {"pass": pass_number, "from": from_time, "to": to_time, "columns": columns}
    options = check_data(ImportOptions, chosen, "")
    name, path = parse_place(measurement)
    upload = read_upload(
        state.outline,
        data,
        filename or "body",
        name,
        path,
        options,
        logs=LogReader(make_position_decoder, state.values, preview),
    )
    named_row = {f"{name}.{path[0]}": IN_ORDER} if path[1:] else {}
    before, answers = state, named_row | parse_answers(rows)

    def decide(present: sessions.SessionState) -> list[Event]:
        nonlocal before
        before = present
        return import_upload(present, upload, author, answers)

    after = (
        state.apply_events(decide(state)) if preview else service.archive.change(state.id, decide)
    )
    entered = Counter[str]()
    for event in after.events[before.revision :]:
        for edit in event.edits if isinstance(event, Entered) else ():
            entered[edit.form] += edit.value is not None
    return ImportedValues(
        session=(state if preview else after).summarise(),
        entered=entered,
        corrections=after.corrections[len(before.corrections) :],
        notes=list(list_notes(upload)),
        read=list(describe_values(upload, state.outline)),
        pass_list=upload.pass_list,
    )
