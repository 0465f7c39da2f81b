"""Verify a bundle: compute everything again from its bytes, and compare at each step."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import TypeVar

import msgspec

from daq.appraisal.evaluate import evaluate
from daq.appraisal.provenance import find_provenance
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.base import ranges
from daq.base.errors import InputError
from daq.base.files import decode_text, parse_json
from daq.base.text import Message, MessageKind, join_texts, say
from daq.base.validation import Model, check_data
from daq.bundles.bundle import Bundle, StreamExcerpt
from daq.bundles.comparing import (
    ROUNDING,
    Recomputation,
    compare_results,
    compare_settlements,
    find_differences,
    find_first_fault,
    name_capture,
)
from daq.bundles.digests import compute_digests
from daq.bus.wire import Batch, Header, Redecoded
from daq.sessions.captures.placement import find_target, settle_capture
from daq.sessions.history.events import Settled
from daq.sessions.history.model import Capture
from daq.sessions.history.state import SessionState
from daq.store.writer import StreamName

#: Decodes a stream again. Drivers lie above this package, so it is handed in.
Redecode = Callable[[Header, Iterable[Batch]], Iterator[Redecoded]]
ModelT = TypeVar("ModelT", bound=Model)


@dataclass(frozen=True)
class Verification:
    """The outcome of verifying a bundle. `notes` are facts to know, and are not faults."""

    findings: Sequence[Recomputation]
    notes: Sequence[Message]

    @property
    def faults(self) -> list[Recomputation]:
        return [each for each in self.findings if each.fault]


def verify_bundle(
    bundle: Bundle, redecode: Redecode, printed_digest: str | None = None
) -> Verification:
    """Decode a bundle's bytes, settle its captures and evaluate its record again.

    `printed_digest` is the digest that a report prints, or the start of it.
    """
    state = bundle.state
    stated = _parse_stated(Results, bundle.results_json, "results.json")
    record = _parse_stated(Record, bundle.record_json, "record.json")
    found = evaluate(state.outline, state.record, stated.rules)
    findings = [
        *_check_files(bundle),
        *([_check_printed_digest(state, printed_digest)] if printed_digest else []),
        *(_check_decoding(state, *each, redecode) for each in bundle.excerpts.items()),
        *_check_captures(bundle),
        Recomputation(say("bundle.record"), find_first_fault(record, state.record)),
        *compare_results(stated, found),
    ]
    if state.closing:
        findings.append(
            Recomputation(say("bundle.closing"), find_first_fault(state.results, found, ROUNDING))
        )

    notes = list(_list_notes(state, found))
    if bundle.omits_originals and any(each.pages for each in state.attachments.values()):
        notes.append(say("issuing.originals_omitted"))
    for results in (state.results, stated):
        if reworded := next((d for d in find_differences(results, found) if d.is_wording), None):
            notes.append(say("bundle.reworded", example=reworded.message))
            break
    if any(each.fault for each in findings) and bundle.version != version("tillage-daq"):
        versions = {"theirs": bundle.version, "ours": version("tillage-daq")}
        notes.append(say("bundle.other_version", **versions))
    return Verification(findings, notes)


def require_reproduced(bundle: Bundle, redecode: Redecode, source: str) -> None:
    """Raise `InputError` unless a bundle's results follow from its values and its bytes.

    Its samples are taken as they are if their driver is not installed here, or is that of release
    1.0.0, which has since been corrected in places.
    """
    bundle.check_evidence(source)
    excused: list[MessageKind] = ["no_driver", "file_lost"]
    if bundle.format == 1:
        excused.append("other_decoding")
    for subject, fault in verify_bundle(bundle, redecode).faults:
        if fault and fault.kind not in excused:
            raise InputError(say("issuing.diverges", subject=subject, cause=fault), source)


def _check_files(bundle: Bundle) -> Iterator[Recomputation]:
    """Check the bundle's own signature, and that it has each attached file."""
    if bundle.signature:
        fault = None if bundle.signature.is_intact else say("issuing.changed_since_signed")
        yield Recomputation(say("issuing.bundle_signature"), fault)
    for each in bundle.state.attachments.values():
        needed = each.list_printed() if bundle.omits_originals else each.list_kept()
        is_whole = all(name in bundle.files for name in needed)
        fault = None if is_whole else say("issuing.file_lost", name=each.filename)
        yield Recomputation(say("issuing.attachment", name=each.filename), fault)


def _parse_stated(model: type[ModelT], content: bytes, name: str) -> ModelT:
    return check_data(model, parse_json(decode_text(content, name), name), name)


def _check_printed_digest(state: SessionState, printed: str) -> Recomputation:
    """Check that a report's digest is that of the session's latest revision."""
    subject = say("bundle.paper")
    matches = [n for n, each in enumerate(compute_digests(state), 1) if each.startswith(printed)]
    if not matches:
        return Recomputation(subject, say("bundle.other_digest"))
    if matches[-1] < state.revision:
        return Recomputation(
            subject, say("bundle.earlier_digest", then=matches[-1], now=state.revision)
        )
    return Recomputation(subject)


def _check_decoding(
    state: SessionState, name: StreamName, excerpt: StreamExcerpt, redecode: Redecode
) -> Recomputation:
    """Decode a stream's bytes again, and compare the samples.

    Every sample within a capture must match. Outside one, a sample must match only if the decoder
    is warm, which means that it has read enough of the bytes before.
    """
    label = {"name": f"{name[0]}/{name[1]}"}
    if not excerpt.header:
        return Recomputation(say("bundle.bytes_of", **label), say("bundle.no_header"))
    try:
        entries = redecode(excerpt.header, excerpt.batches())
    except InputError as error:
        return Recomputation(say("bundle.bytes_of", **label), error.message)
    captured_us: ranges.Ranges = []
    for capture in state.captures.values():
        if capture.stream_name == name and capture.to_us is not None:
            ranges.add(captured_us, capture.from_us, capture.to_us + 1)

    samples = size_bytes = 0
    for entry, seq, found, is_warm in entries:
        if not is_warm and ranges.find_gaps(captured_us, entry.elapsed_us, entry.elapsed_us + 1):
            continue
        if found != entry.samples:
            pair = msgspec.to_builtins((entry.samples, found))
            if difference := next(find_differences(*pair), None):
                index, *path = difference.path
                cause = difference._replace(path=(f"sample {seq + int(index)}", *path)).message
                code = "bundle.other_decoding" if is_warm else "bundle.no_lead_in"
                fault = say(code, time=entry.time.isoformat(timespec="milliseconds"), cause=cause)
                return Recomputation(say("bundle.bytes_of", **label), fault)
        samples, size_bytes = samples + len(found), size_bytes + len(entry.read)
    counts = {"samples": samples, "size": size_bytes, "driver": excerpt.header.driver}
    return Recomputation(say("bundle.decoded", **label, **counts))


def _check_captures(bundle: Bundle) -> Iterator[Recomputation]:
    """Settle each capture again, in the state that the session had at that time."""
    events, state = bundle.state.events, SessionState(bundle.state.id, bundle.state.outline)
    for index, event in enumerate(events):
        if isinstance(event, Settled):
            state = state.apply_events(events[state.revision : index])
            capture = state.get_capture(event.capture)
            subject = name_capture(capture)
            try:
                yield Recomputation(subject, _find_capture_fault(bundle, state, capture, event))
            except InputError as error:  # it is aimed at nothing
                yield Recomputation(subject, error.message)


def _find_capture_fault(
    bundle: Bundle, state: SessionState, capture: Capture, event: Settled
) -> Message | None:
    """Describe the first fault in a capture's plan, values or evidence, if there is one."""
    header = bundle.excerpts.get(capture.stream_name, StreamExcerpt()).header
    evidence = bundle.gather_evidence(capture)
    if not header or not (evidence.unbroken or event.interrupted):
        return say("bundle.incomplete")
    path, target, mode = find_target(state, capture.measurement, capture.path)
    kind = target.capture and target.capture.kind
    plan = {"origin": header.source, "path": path, "mode": mode, "kind": kind}
    again = settle_capture(state, capture, evidence, event.interrupted, event.rules)
    return (
        find_first_fault({key: getattr(capture, key) for key in plan}, plan)
        or compare_settlements(event, again)
        or (
            say("bundle.other_evidence") if event.evidence_sha256 != again.evidence_sha256 else None
        )
    )


def _list_notes(state: SessionState, results: Results) -> Iterator[Message]:
    """Yield the marks, the items not wholly captured, open captures, and a changed outline."""
    yield from (say(f"verdict.{mark}") for mark in results.marks)
    by_hand = [
        item.label
        for item in results.items.values()
        if any(kind != "captured" for kind in item.entered)
    ]
    if by_hand:
        yield say("bundle.typed", names=join_texts(by_hand))
    for capture in state.open_captures:
        yield say("bundle.open_capture", number=capture.id)
    if (provenance := find_provenance(state.outline)) != "published":
        yield say(f"issuing.outline_{provenance}")
    if state.amendments:
        yield say("issuing.amends", number=(last := state.amendments[-1]).number or last.replaces)
    if state.stage == "withdrawn":
        yield say("issuing.is_withdrawn")
