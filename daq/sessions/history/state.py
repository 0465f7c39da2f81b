"""A session's present state, folded from its events. Pure."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Any

from daq.appraisal.documents import Attachment, ExternalResult
from daq.appraisal.evaluate import evaluate
from daq.appraisal.outline.forms import Path
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.questions import Confirmation, Ruling
from daq.appraisal.record.model import Record, Source, Values
from daq.appraisal.record.values import get_value, is_blank
from daq.appraisal.results import Results
from daq.base.errors import NotFoundError
from daq.base.text import say
from daq.base.validation import parse_place
from daq.sessions.history import events as ev
from daq.sessions.history.model import Act, Amendment, Capture, Correction, Session, Stage, Summary
from daq.sessions.history.path_edits import overlaps, put_value
from daq.station.equipment import Equipment

#: The stage that each of these events leads to.
STAGES: dict[str, Stage] = {
    "closed": "closed",
    "reviewed": "reviewed",
    "approved": "issued",
    "returned": "open",
    "amended": "open",
    "withdrawn": "withdrawn",
}


class SessionState:
    """One session at one revision. It never changes: `apply_events` gives the next state."""

    def __init__(self, session_id: str, outline: Outline) -> None:
        self.id, self.outline = session_id, outline
        self.events: list[ev.Event] = []
        self.values: dict[str, Values] = {}
        self.sources: dict[str, list[Source]] = {}
        self.instruments: tuple[Equipment, ...] = ()
        self.instruments_used: dict[str, tuple[str, ...]] = {}
        self.captures: dict[int, Capture] = {}
        self.corrections: list[Correction] = []
        #: The instruments as the station gave them, before any correction.
        self.copied: tuple[Equipment, ...] = ()
        #: For each open capture, the places that something later has taken.
        self.taken: dict[int, tuple[Path, ...]] = {}
        self.confirmations: list[Confirmation] = []
        self.rulings: dict[str, Ruling] = {}
        self.made_up = False
        self.repaired_at = ""
        self.closing: ev.Closed | None = None
        self.attachments: dict[str, Attachment] = {}
        self.external: dict[str, ExternalResult] = {}
        self.stage: Stage = "open"
        #: The steps of this version towards its report.
        self.acts: list[Act] = []
        self.amendments: list[Amendment] = []

    def apply_events(self, events: Iterable[ev.Event]) -> "SessionState":
        state = SessionState(self.id, self.outline)
        for name in vars(state).keys() - {"outline"}:
            value = getattr(self, name)
            setattr(state, name, copy(value) if isinstance(value, list | dict) else value)
        for event in events:
            state.events.append(event)
            state._apply(event)
        return state

    @property
    def revision(self) -> int:
        return len(self.events)

    @property
    def open_captures(self) -> list[Capture]:
        return [capture for capture in self.captures.values() if capture.is_open]

    def get_capture(self, number: int) -> Capture:
        if number not in self.captures:
            raise NotFoundError(say("session.no_capture", number=str(number)[:20]))
        return self.captures[number]

    @cached_property
    def record(self) -> Record:
        sources = {name: tuple(found) for name, found in self.sources.items() if found}
        for capture in self.open_captures:
            still = {"pending": True, "running": capture.state == "running"}
            waiting = _make_source(capture, capture.path).model_copy(update=still)
            sources[capture.measurement] = (*sources.get(capture.measurement, ()), waiting)
        return Record.model_construct(
            outline=self.outline.id,
            made_up=self.made_up,
            report=self.values.get("report", {}),
            machine=self.values.get("machine", {}),
            design=self.values.get("design", {}),
            measurements={k: v for k, v in self.values.items() if v and k not in OWN_FORMS},
            instruments=self.instruments,
            instruments_used=self.instruments_used,
            sources=sources,
            confirmations=tuple(self.confirmations),
            rulings=self.rulings,
            repaired_at=self.repaired_at,
            attachments=tuple(self.attachments.values()),
            external=self.external,
        )

    @cached_property
    def results(self) -> Results:
        """The results so far. A closed session keeps the results that it was closed with."""
        return self.closing.results if self.closing else evaluate(self.outline, self.record)

    def summarise(self) -> Summary:
        return Summary(
            id=self.id,
            outline=self.outline.id,
            outline_label=self.outline.label,
            machine=self.values.get("machine", {}),
            number=self.values.get("report", {}).get("number", ""),
            made_up=self.made_up,
            created=self.events[0].time,
            closed=self.closing.time if self.closing else None,
            verdict=self.closing.results.verdict if self.closing else None,
            revision=self.revision,
            open_captures=len(self.open_captures),
            stage=self.stage,
            version=len(self.amendments) + 1,
            replaces=self.amendments[-1].replaces if self.amendments else None,
            tested_on=self.values.get("report", {}).get("started_on"),
        )

    def describe(self) -> Session:
        captures = list(self.captures.values())
        return Session(
            **dict(self.summarise()), captures=captures, corrections=len(self.corrections)
        )

    def _apply(self, event: ev.Event) -> None:
        match event:
            case ev.Opened():
                self.made_up = event.made_up
                self.instruments = self.copied = event.instruments
            case ev.Entered():
                for edit in event.edits:
                    said = {key: getattr(edit, key) for key in ("origin", "problems", "warnings")}
                    self._edit(event, edit, Source(path=edit.path, kind=event.kind, **said))
            case ev.Equipped():
                self._equip(event)
            case ev.Started():
                self._start(event)
            case ev.Stopped():
                self._update(event.capture, state="pending", to_us=event.to_us)
            case ev.Settled():
                self._settle(event)
            case ev.Discarded():
                capture = self.captures[event.capture]
                for path in reversed(capture.places):
                    self._edit(event, ev.Edit(form=capture.measurement, path=path), None)
                self._update(capture.id, state="discarded")
            case ev.Confirmed():
                self.confirmations += event.confirmations
            case ev.Ruled():
                self.rulings[event.key] = event.ruling
            case ev.Repaired():
                self.repaired_at = event.time.isoformat(" ", "seconds")
            case ev.Attached():
                self.attachments[event.attachment.sha256] = event.attachment
                self._note_added(("attachments", event.attachment.filename))
            case ev.Detached():
                old = self.attachments.pop(event.sha256).filename
                self._correct(event, form="attachments", path=(old,), old=old, new=None)
            case ev.Accepted():
                self._accept(event)
            case ev.Owned():
                self.corrections = [
                    c.model_copy(update={"who": event.who}) if c.revision in event.revisions else c
                    for c in self.corrections
                ]
            case _:
                self._advance(event)

    def _advance(
        self,
        event: ev.Closed | ev.Reviewed | ev.Returned | ev.Approved | ev.Amended | ev.Withdrawn,
    ) -> None:
        signed: dict[str, Any] = {"who": event.who, "why": event.why, "time": event.time}
        if isinstance(event, ev.Amended):
            replaced = event.model_dump(include={"replaces", "number", "digest"})
            self.amendments.append(Amendment(**signed, **replaced, revision=self.revision))
            self.acts = []
        self.acts.append(Act(type=event.type, **signed))
        self.stage = STAGES[event.type]
        if isinstance(event, ev.Closed):
            self.closing = event
        elif self.stage == "open":
            self.closing = None

    def _accept(self, event: ev.Accepted) -> None:
        if old := self.external.pop(event.item, None):
            new = event.result.model_dump() if event.result else None
            self._correct(event, form="external", path=(event.item,), old=old.model_dump(), new=new)
        if event.result:
            self.external[event.item] = event.result
            self._note_added(("external", event.item))

    def _note_added(self, place: Path) -> None:
        if self.amendments and place not in (last := self.amendments[-1]).added:
            self.amendments[-1] = last.model_copy(update={"added": (*last.added, place)})

    def _update(self, number: int, **changes: Any) -> Capture:
        self.captures[number] = self.captures[number].model_copy(update=changes)
        return self.captures[number]

    def _correct(self, event: ev.Event, **what: Any) -> None:
        about = {"revision": self.revision, "time": event.time, "who": event.who, "why": event.why}
        self.corrections.append(Correction(**about, **what))

    def _edit(self, event: ev.Event, edit: ev.Edit, source: Source | None) -> None:
        form, path = edit.form, edit.path
        values = self.values.get(form, {})
        self.values[form] = put_value(values, path, edit.value, edit.placeholder) or {}
        old = get_value(values, path)
        if edit.placeholder:
            return
        self._lapse_confirmations(form, path)
        new_capture = source.capture if source and isinstance(source.capture, int) else None
        old_capture = self._take(form, path, new_capture)
        if not is_blank(old):
            captures = {"old_capture": old_capture, "new_capture": new_capture}
            self._correct(event, form=form, path=path, old=old, new=edit.value, **captures)
        elif not is_blank(edit.value):
            self._note_added((form, *path[:1]))
        if source and form not in OWN_FORMS and (edit.value is not None or source.problems):
            self.sources[form].append(source)
            if new_capture:
                self._update(new_capture, places=(*self.captures[new_capture].places, path))

    def _lapse_confirmations(self, form: str, path: Path) -> None:
        places = ((each, *parse_place(each.place)) for each in self.confirmations)
        self.confirmations = [c for c, name, at in places if name != form or not overlaps(at, path)]

    def _take(self, form: str, path: Path, taker: int | None) -> int | None:
        """Free a place of its sources. Returns the capture that had it."""
        self.sources[form] = [s for s in self.sources.get(form, ()) if not overlaps(s.path, path)]
        holder = None
        for capture in list(self.captures.values()):
            if capture.measurement != form:
                continue
            if capture.is_open and (taker is None or taker > capture.id):
                self.taken[capture.id] = (*self.taken.get(capture.id, ()), path)
            left = tuple(place for place in capture.places if not overlaps(place, path))
            if left != capture.places:
                holder = capture.id
                self._update(holder, places=left, state=capture.state if left else "replaced")
        return holder

    def _equip(self, event: ev.Equipped) -> None:
        new = {each.id: each for each in event.instruments}
        for old in self.instruments:
            if new.get(old.id) != old and not _is_only_checked(old, new.get(old.id)):
                change = {"old": _dump_instrument(old), "new": _dump_instrument(new.get(old.id))}
                self._correct(event, form="instruments", path=(old.id,), **change)
        for name, used in self.instruments_used.items():
            if not set(used) <= set(now_used := event.instruments_used.get(name, ())):
                self._correct(event, form="instruments", path=(name,), old=used, new=now_used)
        self.instruments, self.instruments_used = event.instruments, event.instruments_used

    def _start(self, event: ev.Started) -> None:
        started = event.plan.sampled or event.time
        about = {"started": started, "who": event.who, "why": event.why}
        self.captures[event.plan.id] = Capture(**dict(event.plan), **about)
        if event.equipment:
            self.instruments = (*self.instruments, event.equipment)
            self.copied = (*self.copied, event.equipment)
        # The test lasts at least until these samples, and calibration must hold until then.
        day, report = started.date().isoformat(), self.values.get("report", {})
        if day >= max(report.get("started_on", ""), report.get("finished_on", "")):
            self.values["report"] = report | {"finished_on": day}

    def _settle(self, event: ev.Settled) -> None:
        capture = self._update(event.capture, state="done", outcome=event.outcome)
        for edit in event.edits:
            self._edit(event, edit, _make_source(capture, edit.path))
        if self.taken.pop(capture.id, None) and not event.edits:
            self._update(capture.id, state="replaced")


def _make_source(capture: Capture, path: Path) -> Source:
    return Source(
        path=path,
        kind="captured",
        capture=capture.id,
        instrument=capture.equipment,
        origin=capture.origin,
        problems=capture.outcome.problems if capture.outcome else (),
        warnings=capture.outcome.warnings if capture.outcome else (),
    )


def _is_only_checked(old: Equipment, new: Equipment | None) -> bool:
    """A check against the display corrects nothing, unless it overturns one that differed."""
    if not (new and new.display_checks) or old.display_check == "differs":
        return False
    return new.model_copy(update={"display_checks": old.display_checks}) == old


def _dump_instrument(instrument: Equipment | None) -> Values | None:
    return instrument.model_dump(mode="json", exclude_defaults=True) if instrument else None
