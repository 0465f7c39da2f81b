"""Write and read a bundle's file. `docs/reference/bundles.md` describes the format."""

import hashlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from daq.appraisal.library import parse_outline
from daq.base.errors import InputError, TooLargeError
from daq.base.files import parse_json, read_bytes
from daq.base.text import say
from daq.base.validation import Model, check_data, join_place
from daq.bundles import container
from daq.bundles.bundle import Bundle, Signature, StreamExcerpt, list_files
from daq.bundles.digests import write_history_lines
from daq.bundles.history_reader import restore_session
from daq.bus import wire
from daq.collector.collector import check_batch
from daq.sessions.history.state import SessionState
from daq.station.keys import Certificate, SigningKey
from daq.store.writer import StreamName

FORMAT = 3  # each format only adds to the one before, so all are read as they are
MEDIA_TYPE = "application/zip"

_MANIFEST, _OUTLINE, _HISTORY = "manifest.json", "outline.toml", "history.jsonl"
_RECORD, _RESULTS = "record.json", "results.json"
_SIGNATURE, _ATTACHED = "signature.json", "attachments/"
_MAX_MB = {_MANIFEST: 1, _SIGNATURE: 1, _OUTLINE: 1, _HISTORY: 64, _RECORD: 64, _RESULTS: 64}
_MAX_LINE_BYTES = 2 * wire.MAX_MESSAGE_BYTES
_FIRST_NAME_AT = 30  # in a ZIP archive


class _Stream(Model):
    """One stream in the manifest, with the name of the file that holds its batches."""

    station: str
    instrument: str
    stream: str
    file: str


class _Manifest(Model):
    """The contents of manifest.json.

    `version` is the program's, and `sha256` has every other file by name.
    """

    program: Literal["tillage-daq"]
    format: Literal[1, 2, 3]
    version: Annotated[str, Field(pattern=r"^[\w.+!-]{1,60}$")]
    streams: list[_Stream]
    sha256: dict[str, str]
    omits_originals: bool = False


class _Signature(Model):
    """The contents of signature.json: a certificate in PEM, and its signature on the manifest."""

    certificate: str
    signature: str


def write_bundle(bundle: Bundle, key: SigningKey | None = None) -> bytes:
    """Return the bytes of a bundle's ZIP file, signed if there is a `key`."""
    files = {
        _OUTLINE: bundle.state.outline.text.encode(),
        _HISTORY: b"".join(write_history_lines(bundle.state)),
        _RECORD: bundle.record_json,
        _RESULTS: bundle.results_json,
    }
    streams = []
    for number, ((station, instrument, stream), excerpt) in enumerate(bundle.excerpts.items(), 1):
        name = f"streams/{number}.jsonl"
        streams.append(_Stream(station=station, instrument=instrument, stream=stream, file=name))
        files[name] = b"".join(excerpt.lines)
    files |= {_ATTACHED + name: content for name, content in sorted(bundle.files.items())}
    manifest = _Manifest(
        program="tillage-daq",
        format=FORMAT,
        version=bundle.version,
        streams=streams,
        sha256={name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
        omits_originals=bundle.omits_originals,
    )
    files = {_MANIFEST: manifest.model_dump_json(indent=2).encode()} | files
    if key:
        signed = _Signature(certificate=key.certificate.pem, signature=key.sign(files[_MANIFEST]))
        files[_SIGNATURE] = signed.model_dump_json(indent=2).encode()
    _check_sizes(files, bundle.state.id)
    return container.pack_files(files, bundle.state.id, {_ATTACHED + n for n in bundle.files})


def is_bundle(path: Path) -> bool:
    """Tell whether a file is meant as a bundle, valid or not. A workbook is a ZIP file too."""
    try:
        with path.open("rb") as file:
            start = file.read(_FIRST_NAME_AT + len(_MANIFEST))
    except (OSError, ValueError):
        return False
    is_ours = start.startswith(b"PK") and start.endswith(_MANIFEST.encode())
    return is_ours or path.suffix.lower() == ".zip"


def load_bundle(path: Path) -> Bundle:
    """Read the bundle at `path`, with the checks of `read_bundle`."""
    return read_bundle(read_bytes(path, container.MAX_BYTES), str(path))


def read_bundle(data: bytes, source: str) -> Bundle:
    """Read a bundle, and check its digests and its structure.

    Its results are not recomputed here: `verify_bundle` does that.
    """
    files = container.unpack_files(data, source)
    _check_sizes(files, source)
    listing, signed = files.pop(_MANIFEST, b""), files.pop(_SIGNATURE, None)
    manifest = _parse_manifest(listing, source)
    _check_digests(files, manifest, source)
    place = join_place(source, _OUTLINE)
    outline = parse_outline(_decode_utf8(files[_OUTLINE], place), place)
    state = restore_session(io.BytesIO(files[_HISTORY]), outline, join_place(source, _HISTORY))
    if not files[_HISTORY].startswith(next(write_history_lines(state))):
        raise InputError(say("bundle.changed"), place)
    excerpts = dict(_read_excerpts(files, manifest, state, source))
    attached = {k.removeprefix(_ATTACHED): v for k, v in files.items() if k.startswith(_ATTACHED)}
    named = list_files(state)
    for name in attached:
        if name not in named or manifest.sha256[_ATTACHED + name] != name:
            raise InputError(say("bundle.changed"), join_place(source, _ATTACHED + name[:64]))
    signature = None if signed is None else _check_signature(signed, listing, source)
    stated = (files[_RECORD], files[_RESULTS], manifest.version)
    return Bundle(
        state, excerpts, *stated, attached, manifest.format, signature, manifest.omits_originals
    )


def _check_signature(content: bytes, manifest: bytes, source: str) -> Signature:
    place = join_place(source, _SIGNATURE)
    signed = check_data(_Signature, parse_json(_decode_utf8(content, place), place), place)
    certificate = Certificate.parse(signed.certificate.encode(), place)
    return Signature(certificate, certificate.has_signed(manifest, signed.signature))


def _check_sizes(files: Mapping[str, bytes], source: str) -> None:
    for name, limit_mb in _MAX_MB.items():
        if len(files.get(name, b"")) > limit_mb * 2**20:
            raise TooLargeError(say("input.too_large", limit_mb=limit_mb), join_place(source, name))


def _decode_utf8(content: bytes, place: str) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        raise InputError(say("bundle.damaged", cause=error), place) from error


def _parse_manifest(content: bytes, source: str) -> _Manifest:
    """Parse the manifest. Refuse another program's file, or a newer format."""
    place = join_place(source, _MANIFEST)
    data: Any = parse_json(_decode_utf8(content, place), place) if content else None
    if not isinstance(data, dict) or data.get("program") != "tillage-daq":
        raise InputError(say("bundle.not_one"), source)
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise InputError(say("bundle.newer", found=str(data["format"])[:20], known=FORMAT), source)
    return check_data(_Manifest, data, place)


def _check_digests(files: Mapping[str, bytes], manifest: _Manifest, source: str) -> None:
    """Check that the files are exactly those of the manifest, and that none has changed."""
    expected = [_OUTLINE, _HISTORY, _RECORD, _RESULTS, *(each.file for each in manifest.streams)]
    expected += (name for name in manifest.sha256 if name.startswith(_ATTACHED))
    for name in files:
        if expected.count(name) != 1:
            raise InputError(say("bundle.bad_name", name=repr(name[:100])), source)
    for name in expected:
        if name not in files:
            raise InputError(say("bundle.lacks", name=repr(name[:100])), source)
        if hashlib.sha256(files[name]).hexdigest() != manifest.sha256.get(name):
            raise InputError(say("bundle.changed"), join_place(source, name))


def _read_excerpts(
    files: dict[str, bytes], manifest: _Manifest, state: SessionState, source: str
) -> Iterator[tuple[StreamName, StreamExcerpt]]:
    """Yield each stream's excerpt. Refuse a stream that no capture used."""
    captured = {capture.stream_name for capture in state.captures.values()}
    for each in manifest.streams:
        name, place = (each.station, each.instrument, each.stream), join_place(source, each.file)
        if name not in captured:
            raise InputError(say("bundle.stray_stream"), place)
        captured.remove(name)
        yield name, StreamExcerpt(_parse_batches(files.pop(each.file), each.stream, place))


def _parse_batches(content: bytes, stream: str, place: str) -> Iterator[wire.Batch]:
    """Parse a stream's file, one batch to a line, and check their order."""
    last: wire.Batch | None = None
    for number, line in enumerate(io.BytesIO(content), 1):
        try:
            if len(line) > _MAX_LINE_BYTES:
                raise ValueError("it is past the size limit")
            batch = check_batch(line)
            if batch.stream != stream or (last and not _is_after(batch, last)):
                raise ValueError("it is out of its place")
        except (ValueError, RecursionError) as error:
            message = say("bundle.bad_batch", cause=str(error)[:200])
            raise InputError(message, join_place(place, f"line {number}")) from error
        last = batch
        yield batch


def _is_after(batch: wire.Batch, last: wire.Batch) -> bool:
    is_later = batch.entries[0].elapsed_us >= last.entries[-1].elapsed_us
    return is_later and batch.number > last.number and batch.first_seq >= last.end_seq
