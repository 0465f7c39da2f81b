"""Any file of values, told by its content. Nothing here opens a file."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field

from api.imports import marks
from api.imports.cells import Tab
from api.imports.delimited import read_rows
from api.imports.eijkelkamp import is_eijkelkamp, read_pushes
from api.imports.found import Target, Upload, form_named, series_target
from api.imports.headings import Headings
from api.imports.kinds import COMPOUND_FILE, is_named_as_record, is_workbook, record_parser
from api.imports.nmea import is_nmea, read_track
from api.imports.sheet import read_sheet, stamp_of
from api.imports.table import read_table
from daq.appraisal.forms import Path, field_at
from daq.appraisal.outline import Outline
from daq.appraisal.record import parse_record
from daq.appraisal.values import is_blank
from daq.errors import InputError, TooLargeError
from daq.files import MAX_FILE_BYTES, decode_text
from daq.text import say
from daq.validation import Model, within

Trim = Annotated[float, Field(ge=0, le=1e6)] | None


class Options(Model):
    """`plot` picks from a penetrometer's export. The trims cut the ends off a track."""

    plot: Annotated[str, Field(max_length=2000)] | None = None
    trim_start_m: Trim = None
    trim_end_m: Trim = None


def parse_place(text: str) -> tuple[str, Path]:
    """`noise.runs_db[0]` or `noise.runs_db.0` as a form's name and a path in it."""
    name, *steps = re.split(r"[.\[]", text.replace("]", ""))
    return name, tuple(int(step) if re.fullmatch("[0-9]{1,6}", step) else step for step in steps)


def read_upload(
    outline: Outline,
    data: bytes,
    filename: str,
    measurement: str | None = None,
    path: Path = (),
    options: Options | None = None,
) -> Upload:
    """A table needs its `measurement`; a log or an export only if several could take it."""
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(say("input.too_large", limit_mb=MAX_FILE_BYTES / 2**20), filename)
    target = None
    if measurement:
        target = Target(measurement, form_named(outline, measurement, filename), path)
        try:
            if path:
                field_at(target.form, path)
        except InputError as error:
            raise InputError(error.message, within(filename, error.place)) from error
    upload, options = Upload(filename), options or Options()
    _read(upload, outline, data, target, options)
    _trim(upload, options)
    upload.finish(outline)
    return upload


def outline_of_sheet(data: bytes, source: str) -> str:
    """The id of the outline that a field sheet is for."""
    tabs = []
    if is_workbook(data):
        tabs = _workbook_tabs(data, source)
    elif not is_nmea(data) and _is_sheet_text(text := decode_text(data, source)):
        tabs = [_text_tab(text, source, None)]
    for stamp in filter(None, map(stamp_of, tabs)):
        return stamp[0]
    raise InputError(say("imports.which_outline"), source)


def _is_sheet_text(text: str) -> bool:
    return marks.FORMAT.rstrip("1") in text[:4000]


def _workbook_tabs(data: bytes, source: str) -> list[Tab]:
    from api.imports.workbook import read_tabs  # openpyxl takes a fifth of a second

    if data.startswith(COMPOUND_FILE):
        raise InputError(say("imports.old_workbook"), source)
    return read_tabs(data, source)


def _read(
    upload: Upload, outline: Outline, data: bytes, target: Target | None, options: Options
) -> None:
    source = upload.source
    if is_workbook(data):
        _refuse_plot(options, source)
        return _read_tabs(upload, outline, _workbook_tabs(data, source), target)
    is_record = is_named_as_record(source)
    text = "" if is_nmea(data) and not is_record else decode_text(data, source)
    if is_eijkelkamp(text) and not is_record:
        target = series_target(outline, target, "push", source)
        pushes = read_pushes(text, source, options.plot)
        layers_cm = target.form.fields[str(target.path[0])].leaf.layers_cm
        warnings = [push.warnings(max(bottom for _, bottom in layers_cm)) for push in pushes]
        return upload.put_series(target, [{"profile": push.profile} for push in pushes], warnings)
    _refuse_plot(options, source)
    if parse := record_parser(text, source):
        return _read_record(upload, outline, parse(text, source), target)
    log = text.encode() or data  # a receiver may mix binary messages in; Notepad may save UTF-16
    if is_nmea(log):
        target = series_target(outline, target, "track", source)
        track, said = read_track(log, source)
        return upload.put_series(target, [track], [said])
    return _read_tabs(upload, outline, [_text_tab(text, source, target)], target)


def _refuse_plot(options: Options, source: str) -> None:
    if options.plot:
        raise InputError(say("imports.option_unused", name="plot"), source)


def _trim(upload: Upload, options: Options) -> None:
    trims = options.model_dump(exclude={"plot"}, exclude_none=True)
    tracks = list(_tracks(upload.values.values())) if trims else []
    if trims and not tracks:
        raise InputError(say("imports.option_unused", name=next(iter(trims))), upload.source)
    for track in tracks:
        track.update(trims)


def _tracks(values: Iterable[Any]) -> Iterable[dict[str, Any]]:
    for value in values:
        if isinstance(value, dict) and "fixes" in value:
            yield value
        elif isinstance(value, dict | list):
            yield from _tracks(value.values() if isinstance(value, dict) else value)


def _text_tab(text: str, source: str, target: Target | None) -> Tab:
    """One tab of the field sheet, saved as CSV, still has its marks."""
    if not text.strip():
        raise InputError(say("imports.nothing"), source)
    if _is_sheet_text(text):
        own = (marks.WORDS, marks.NUMBERS, marks.MORE)
        return Tab("", read_rows(text, source, lambda cell: cell in own))
    if target is None:
        raise InputError(say("imports.which_measurement"), source)
    return Tab("", read_rows(text, source, Headings(target).is_name))


def _read_tabs(upload: Upload, outline: Outline, tabs: list[Tab], target: Target | None) -> None:
    if any(map(stamp_of, tabs)):
        _refuse_path(target, upload.source)
        return read_sheet(upload, outline, tabs, target.name if target else None)
    if target is None:
        raise InputError(say("imports.which_measurement"), upload.source)
    shown = [tab for tab in tabs if not tab.is_hidden]
    if len(shown) > 1:
        names = ", ".join(tab.name for tab in shown[:20])
        raise InputError(say("imports.which_tab", names=names), upload.source)
    rows = [row for tab in shown for row in tab.rows.values()]
    return read_table(upload, outline, target, Headings(target), rows)


def _refuse_path(target: Target | None, source: str) -> None:
    if target and target.path:
        raise InputError(say("imports.whole_measurements"), source)


def _read_record(upload: Upload, outline: Outline, data: object, target: Target | None) -> None:
    """What the record holds against its own values, such as a simulated origin, stays with them."""
    source = upload.source
    _refuse_path(target, source)
    record = parse_record(data, outline, source)
    upload.made_up, upload.instruments = record.made_up, list(record.instruments)
    for name in [target.name] if target else outline.forms:
        values = {key: each for key, each in record.values(name).items() if each is not None}
        if not is_blank(values):
            upload.values[name] = values
        if name in record.instruments_used:
            upload.instruments_used[name] = record.instruments_used[name]
        for each in record.sources.get(name, ()):
            problems = (*each.problems, *[say("imports.was_pending")] * each.pending)
            ended = {"pending": False, "running": False}
            update = {"kind": "imported", "capture": None, "problems": problems, **ended}
            upload.sources.setdefault(name, []).append(each.model_copy(update=update))
