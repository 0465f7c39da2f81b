"""Load a record from JSON, TOML or a filled field sheet, with the files that it names."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq.appraisal.outline import forms
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.record.model import Record, Source, Values, find_record_outline, parse_record
from daq.appraisal.record.values import FILE_KEYS, get_value
from daq.base.errors import InputError, TooLargeError
from daq.base.files import MAX_FILE_BYTES, decode_text, read_bytes
from daq.base.text import Message, say
from daq.base.validation import check_data, format_path, join_place, parse_place
from daq.imports.file_kinds import (
    find_record_parser,
    is_named_as_record,
    is_workbook,
    refuse_too_large,
)
from daq.imports.logs.positions import MAX_LOG_BYTES, MakeDecoder

if TYPE_CHECKING:
    from daq.imports.reader import LogReader
    from daq.imports.values.upload import Upload

log = logging.getLogger(__name__)

MAX_FILES = 100
MAX_TOTAL_BYTES = 2 * MAX_LOG_BYTES

#: Hears, with the name of its file, each line about what was read or passed over.
Listener = Callable[[str, Message], None]

RecordData = dict[str, Any]  # a record before it has been checked
FileReference = dict[str, Any]  # a file's name under one of FILE_KEYS, and any ImportOptions


def read_record(
    path: Path,
    outlines: Mapping[str, Outline],
    make_decoder: MakeDecoder,
    *,
    outline: str | None = None,
    measurement: str | None = None,
    columns: str | None = None,
    listener: Listener | None = None,
) -> tuple[Outline, Record]:
    """Load and check the record at `path`. Return its outline and the record.

    A bare table or log needs the id of its `outline`, and a table also its `measurement`.

    With no `listener`, what was passed over, such as a row of means, is logged as a warning.
    """
    source, content = str(path), read_bytes(path, MAX_LOG_BYTES)
    refuse_too_large(content, source)
    data = None if is_workbook(content) else _parse_record_file(content, source)
    named = data
    if data is None:
        from daq.imports.reader import read_sheet_outline

        named = {"outline": outline or read_sheet_outline(content, source)}
    found = find_record_outline(named, outlines, source)
    files = _FileResolver(found, path, make_decoder, listener)
    if data is None:
        data = files.convert_to_record(content, measurement, columns)
    files.resolve(data)
    return found, parse_record(data, found, source)


def _parse_record_file(content: bytes, source: str) -> Any:
    """Parse a JSON or TOML file. Return None for any other file."""
    if len(content) > MAX_FILE_BYTES or content.startswith(b"{\\rtf"):
        return None
    try:
        text = decode_text(content, source)
    except InputError:
        if is_named_as_record(source):
            raise
        return None  # a receiver's log may hold binary messages
    parse = find_record_parser(text, source)
    return (parse(text, source) or {}) if parse else None


class _FileResolver:
    """Replaces the file names in one record with the values that those files hold."""

    def __init__(
        self, outline: Outline, record: Path, make_decoder: MakeDecoder, listener: Listener | None
    ) -> None:
        self._make_decoder, self._listener = make_decoder, listener
        self._values: dict[str, Values] = {}
        self._logs: LogReader | None = None
        self._outline, self._record = outline, record
        self._sources: dict[str, list[Source]] = {}
        self._sizes: list[int] = []

    def convert_to_record(
        self, content: bytes, place: str | None, columns: str | None
    ) -> RecordData:
        """Convert a field sheet, a table or a log to the data of a record."""
        from daq.imports.values.upload import set_value

        name, path = parse_place(place) if place else (None, ())
        upload = self._read_upload(content, str(self._record), name, path, {"columns": columns})
        for (form, at), cell in upload.logs.items():
            trims = get_value(upload.values, (form, *at)) or {}
            set_value(upload.values, (form, *at), trims | {"nmea": cell.text})
        values = upload.values
        return {name: values.pop(name) for name in OWN_FORMS if name in values} | {
            "outline": self._outline.id,
            "measurements": values,
            "instruments": upload.instruments,
            "instruments_used": upload.instruments_used,
            "confirmations": upload.confirmations,
        }

    def resolve(self, data: RecordData) -> None:
        """Replace each reference to a file in `data` with the file's values.

        Data that is not in the shape of a record is left for `parse_record` to refuse.
        """
        measurements = data.get("measurements")
        for name, form in self._outline.forms.items():
            holder = data if name in OWN_FORMS else measurements
            if isinstance(holder, dict) and isinstance(holder.get(name), dict) and not form.free:
                holder[name] = self._resolve_form(name, form, holder[name])
        if self._sources and data.get("sources") is None:
            data["sources"] = {}
        for name, sources in self._sources.items():
            own = data["sources"].get(name, []) if isinstance(data["sources"], dict) else None
            if isinstance(own, list):
                data["sources"][name] = own + sources

    def _resolve_form(self, name: str, form: forms.Form, values: Values) -> Values:
        """Resolve one form, where a file may stand for an entry, a field or the whole form."""
        own = {key: each for key, each in values.items() if key in form.fields}
        rest = {key: each for key, each in values.items() if key not in own}
        self._values[name] = {key: each for key, each in own.items() if not _find_file_key(each)}
        for key, value in own.items():
            if _find_file_key(value):
                own[key] = self._read_reference(name, (key,), value)
            elif isinstance(value, list) and form.fields[key].entry:
                own[key] = [
                    self._read_reference(name, (key, index), each) if _find_file_key(each) else each
                    for index, each in enumerate(value)
                ]
        if not _find_file_key(rest):
            return own | rest
        read: Values = self._read_reference(name, (), rest)
        for key in own.keys() & read.keys():
            message = say("imports.given_twice", other=rest[_find_file_key(rest)])
            raise InputError(message, self._format_place(name, (key,)))
        return own | read

    def _read_reference(self, name: str, path: forms.Path, reference: FileReference) -> Any:
        """Read the file that `reference` names, and return its value for `path` of a form."""
        options, place = dict(reference), self._format_place(name, path)
        file = self._record.parent / options.pop(_find_file_key(reference)).replace("\\", "/")
        try:
            if file.exists() and not file.is_file():  # a pipe or a device might never end
                raise InputError(say("imports.not_a_file"), str(file))
            content = read_bytes(file, MAX_LOG_BYTES)
        except OSError as error:
            raise InputError(say("input.unreadable", cause=error.strerror), place) from error
        except InputError as error:
            raise type(error)(error.message, join_place(place, error.place)) from error
        self._sizes.append(len(content))
        if len(self._sizes) > MAX_FILES or sum(self._sizes) > MAX_TOTAL_BYTES:
            message = say("imports.many_files", n=MAX_FILES, limit_mb=MAX_TOTAL_BYTES >> 20)
            raise TooLargeError(message, place)
        if is_named_as_record(file.name):
            raise InputError(say("imports.record_in_record"), place)
        upload = self._read_upload(content, str(file), name, path, options)
        entries = get_value(upload.values, (name, *path[:1]))
        if len(path) == 2 and entries and len(entries) > int(path[1]) + 1:
            raise InputError(say("imports.one_place", n=len(entries) - int(path[1])), place)
        for cell in upload.logs.values():
            raise cell.make_error("imports.log_in_named_sheet")
        value = get_value(upload.values, (name, *path))
        if value is None:
            raise InputError(say("imports.nothing"), str(file))
        return value

    def _read_upload(
        self, content: bytes, source: str, name: str | None, path: forms.Path, options: Any
    ) -> "Upload":
        """Read one file, keep the sources of its values, and tell what it held."""
        from daq.imports.preview import describe_values
        from daq.imports.reader import ImportOptions, LogReader, read_upload

        chosen = check_data(ImportOptions, options, self._format_place(name or "", path))
        self._logs = self._logs or LogReader(self._make_decoder, self._values)
        upload = read_upload(self._outline, content, source, name, path, chosen, logs=self._logs)
        for form, sources in upload.sources.items():
            self._sources.setdefault(form, []).extend(sources)
        if self._listener:
            for line in (*describe_values(upload, self._outline), *upload.notes):
                self._listener(source, line)
        else:
            for note in upload.notes:
                log.warning("%s: %s", source, note)
        return upload

    def _format_place(self, name: str, path: forms.Path) -> str:
        section = () if name in OWN_FORMS else ("measurements",)
        return join_place(str(self._record), format_path((*section, name, *path)))


def _find_file_key(value: Any) -> str:
    """Return the key under which `value` names a file, or "" if it names none."""
    keys = FILE_KEYS if isinstance(value, dict) else ()
    return next((key for key in keys if isinstance(value.get(key), str)), "")
