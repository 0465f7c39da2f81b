"""Read the bytes of any file of values, choosing the reader by content. No file is opened here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq.appraisal.outline.forms import Path, find_field
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.coordinates import parse_clock_s
from daq.appraisal.record.model import parse_record
from daq.appraisal.record.values import clean_value, is_blank
from daq.base.errors import InputError
from daq.base.files import decode_text
from daq.base.text import Text, say
from daq.base.validation import Model, join_place
from daq.imports.file_kinds import (
    COMPOUND_FILE,
    find_record_parser,
    is_named_as_record,
    is_workbook,
    refuse_too_large,
    refuse_unusable,
)
from daq.imports.logs.eijkelkamp import is_eijkelkamp, read_pushes
from daq.imports.logs.positions import MakeDecoder, PositionLog, is_position_log, read_log
from daq.imports.logs.tracks import make_track
from daq.imports.sheets import marks
from daq.imports.sheets.reader import read_sheet, read_stamp
from daq.imports.tables.csv_text import read_rows
from daq.imports.tables.headings import HeadingReader
from daq.imports.tables.reader import read_table
from daq.imports.values.cells import Tab
from daq.imports.values.upload import Target, Upload, find_form, find_series_target


def _check_clock(text: object) -> str:
    try:
        parse_clock_s(str(text))
    except ValueError:
        raise InputError(say("record.not_a_clock")) from None
    return str(text)


Trim = Annotated[float, Field(ge=0, le=1e6)] | None
Clock = Annotated[str, BeforeValidator(_check_clock)] | None
_PASS_OPTIONS = {"pass_number", "from_time", "to_time"}


class ImportOptions(Model):
    """The user's choices for an import.

    `plot` picks from a penetrometer's export, and `columns` says what each column of a table is.
    The others pick a pass of a track, and trim it.
    """

    plot: Annotated[str, Field(max_length=2000)] | None = None
    columns: Annotated[str, Field(max_length=8000)] | None = None
    trim_start_m: Trim = None
    trim_end_m: Trim = None
    pass_number: Annotated[int, Field(ge=1)] | None = Field(default=None, alias="pass")
    from_time: Clock = Field(default=None, alias="from")
    to_time: Clock = Field(default=None, alias="to")


@dataclass
class LogReader:
    """Reads the logs of one import. `values` are the record's so far, by form, for A and B."""

    make_decoder: MakeDecoder
    values: Mapping[str, Any] = field(default_factory=dict)
    is_preview: bool = False
    _last: tuple[bytes, PositionLog] | None = None  # one log often holds both runs

    def read(self, upload: Upload, data: bytes, target: Target, options: ImportOptions) -> None:
        digest = sha256(data).digest()
        if not self._last or self._last[0] != digest:
            self._last = digest, read_log(data, upload.source, self.make_decoder)
        log = self._last[1]
        choice: Any = options.model_dump(by_alias=True, exclude_none=True, include=_PASS_OPTIONS)
        track = make_track(upload, log, self._find_ends(target), choice, self.is_preview)
        upload.put_series(target, [track], [log.warnings])

    def _find_ends(self, target: Target) -> list[Any]:
        fields = (each for each in target.form.fields.items() if each[1].shape == "position")
        own = self.values.get(target.name, {})
        ends = [clean_value(each, own.get(key), (target.name, key)) for key, each in fields]
        return ends if len(ends) == 2 and all(end and None not in end for end in ends) else []


def read_upload(
    outline: Outline,
    data: bytes,
    filename: str,
    measurement: str | None = None,
    path: Path = (),
    options: ImportOptions | None = None,
    *,
    logs: LogReader,
) -> Upload:
    """Read a file's values and check them against the outline's forms.

    A table needs its `measurement`. A log or an export needs it only if several could take it.
    """
    refuse_too_large(data, filename)
    refuse_unusable(data, filename)
    target = None
    if measurement:
        target = Target(measurement, find_form(outline, measurement, filename), path)
        try:
            if path:
                find_field(target.form, path)
        except InputError as error:
            raise InputError(error.message, join_place(filename, error.place)) from error
    upload, options = Upload(filename), options or ImportOptions()
    _read_by_kind(upload, outline, data, target, options, logs)
    _trim_tracks(upload, options)
    upload.finish(outline)
    return upload


def read_sheet_outline(data: bytes, source: str) -> str:
    """Return the id of the outline that a field sheet is for."""
    refuse_unusable(data, source)
    tabs = []
    if is_workbook(data):
        tabs = _read_workbook_tabs(data, source)
    elif not is_position_log(data) and _is_sheet_text(text := decode_text(data, source)):
        tabs = [_read_text_tab(text, source, None)]
    for stamp in filter(None, map(read_stamp, tabs)):
        return stamp[0]
    raise InputError(say("imports.which_outline"), source)


def _is_sheet_text(text: str) -> bool:
    return marks.STAMP in text[:4000]


def _read_workbook_tabs(data: bytes, source: str) -> list[Tab]:
    from daq.imports.tables.workbook import read_tabs  # openpyxl takes a fifth of a second

    if data.startswith(COMPOUND_FILE):
        raise InputError(say("imports.old_workbook"), source)
    return read_tabs(data, source)


def _read_by_kind(
    upload: Upload,
    outline: Outline,
    data: bytes,
    target: Target | None,
    options: ImportOptions,
    logs: LogReader,
) -> None:
    """Detect the kind of file, and read its values into `upload`."""
    source = upload.source
    if is_workbook(data):
        _refuse_plot(options, source)
        return _read_tabs(upload, outline, _read_workbook_tabs(data, source), target, options)
    is_record = is_named_as_record(source)
    text = "" if is_position_log(data) and not is_record else decode_text(data, source)
    if is_eijkelkamp(text) and not is_record:
        _refuse_columns(options, source)
        target = find_series_target(outline, target, "push", source)
        pushes = read_pushes(text, source, options.plot)
        if empty := [push.name for push in pushes if not push.profile]:
            upload.note("pushes_passed_over", n=len(empty), names=", ".join(empty))
        pushes = [push for push in pushes if push.profile]
        layers_cm = target.form.fields[str(target.path[0])].leaf.layers_cm
        warnings = [push.list_warnings(max(bottom for _, bottom in layers_cm)) for push in pushes]
        return upload.put_series(target, [{"profile": push.profile} for push in pushes], warnings)
    _refuse_plot(options, source)
    if parse := find_record_parser(text, source):
        _refuse_columns(options, source)
        return _read_record(upload, outline, parse(text, source), target)
    log = text.encode() or data  # a receiver may mix binary messages in; Notepad may save UTF-16
    if is_position_log(log):
        _refuse_columns(options, source)
        target = find_series_target(outline, target, "track", source)
        return logs.read(upload, log, target, options)
    return _read_tabs(upload, outline, [_read_text_tab(text, source, target)], target, options)


def _refuse_plot(options: ImportOptions, source: str) -> None:
    if options.plot:
        raise InputError(say("imports.option_unused", name=say("imports.option_plot")), source)


def _refuse_columns(options: ImportOptions, source: str) -> None:
    if options.columns:
        raise InputError(say("imports.option_unused", name=say("imports.option_columns")), source)


def _trim_tracks(upload: Upload, options: ImportOptions) -> None:
    """Set the options for tracks on every track. Refuse them if there is no track."""
    given = options.model_dump(by_alias=True, exclude={"plot", "columns"}, exclude_none=True)
    tracks = list(_find_tracks(upload.values.values())) if given else []
    if given and not tracks:
        name = Text(next(iter(given)), say("imports.option_track").zh)
        raise InputError(say("imports.option_unused", name=name), upload.source)
    for track in tracks:
        is_cut = "log_pass" in track  # its pass was chosen as it was read
        track.update({key: each for key, each in given.items() if "trim" in key or not is_cut})


def _find_tracks(values: Iterable[Any]) -> Iterable[dict[str, Any]]:
    for value in values:
        if isinstance(value, dict) and "fixes" in value:
            yield value
        elif isinstance(value, dict | list):
            yield from _find_tracks(value.values() if isinstance(value, dict) else value)


def _read_text_tab(text: str, source: str, target: Target | None) -> Tab:
    """Read CSV text as one tab. A tab of the field sheet keeps its marks when saved as CSV."""
    if not text.strip():
        raise InputError(say("imports.nothing"), source)
    if _is_sheet_text(text):
        own = (marks.WORDS, marks.NUMBERS, marks.MORE)
        return Tab("", read_rows(text, source, lambda cell: cell in own))
    if target is None:
        raise InputError(say("imports.which_measurement"), source)
    return Tab("", read_rows(text, source, HeadingReader(target).is_name))


def _read_tabs(
    upload: Upload, outline: Outline, tabs: list[Tab], target: Target | None, options: ImportOptions
) -> None:
    """Read tabs as a field sheet if they have its marks, and otherwise as one table."""
    if any(map(read_stamp, tabs)):
        _refuse_path(target, upload.source)
        _refuse_columns(options, upload.source)
        return read_sheet(upload, outline, tabs, target.name if target else None)
    if target is None:
        raise InputError(say("imports.which_measurement"), upload.source)
    shown = [tab for tab in tabs if not tab.is_hidden]
    if len(shown) > 1:
        names = ", ".join(tab.name for tab in shown[:20])
        raise InputError(say("imports.which_tab", names=names), upload.source)
    for tab in (each for each in tabs if each.is_hidden):
        upload.note("hidden_tab_passed_over", name=tab.name)
    return read_table(upload, outline, target, shown[0] if shown else Tab("", {}), options.columns)


def _refuse_path(target: Target | None, source: str) -> None:
    if target and target.path:
        raise InputError(say("imports.whole_measurements"), source)


def _read_record(upload: Upload, outline: Outline, data: object, target: Target | None) -> None:
    """Read a record's values into `upload`.

    The values keep their sources' warnings, problems and origin, such as a simulator.
    """
    source = upload.source
    _refuse_path(target, source)
    record = parse_record(data, outline, source)
    upload.made_up, upload.instruments = record.made_up, list(record.instruments)
    upload.confirmations, upload.rulings = list(record.confirmations), dict(record.rulings)
    if target and any(not is_blank(record.values(n)) for n in outline.forms if n != target.name):
        upload.note("others_passed_over", form=target.form.label)
    if record.external or record.attachments:
        upload.note("attachments_passed_over")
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
