"""Salvage sessions into a new database."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from daq.appraisal.library import load_outlines, parse_outline
from daq.appraisal.outline.model import Outline
from daq.base.checksums import compute_checksum
from daq.base.errors import DaqError
from daq.base.text import Message, say
from daq.bundles.history_reader import EventChecker
from daq.sessions.history import events as ev
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Summary
from daq.sessions.history.state import SessionState
from daq.store import schema

Row = dict[str, Any]
Tables = Mapping[str, Sequence[Row]]
History = dict[int, ev.Event]  # by revision


def salvage_sessions(archive: SessionArchive, damaged: Tables, backup: Tables) -> list[Message]:
    """Store each session with all its sound events, and say what is lost.

    One that may lack an event is opened again, and gives no verdict until a person has checked it.
    """
    histories, notes = _read_histories(damaged), []
    for key, earlier in _read_histories(backup).items():
        # An earlier repair may have renumbered the history.
        if all(earlier.get(number, each) == each for number, each in histories[key].items()):
            histories[key] = earlier | histories[key]
    rows = [*damaged["sessions"], *backup["sessions"]]
    named = {row["id"] for row in rows if schema.is_sound(schema.sessions, row)}
    known = dict.fromkeys([*(row["outline_text"] for row in rows), *_list_shipped_texts()])
    texts = {text: compute_checksum(text) for text in known}
    for key in sorted(named | {key for key, history in histories.items() if history}):
        history, own_outline = histories[key], _find_outline(key, rows, texts)
        outline = own_outline or _find_newer_outline(key, rows)
        if not (history and outline):
            notes.append(say("repair.lost_test", id=key))
            continue
        stated = [row["revision"] for row in damaged["sessions"] if row["id"] == key]
        events = [history[number] for number in sorted(history)]
        is_closed = isinstance(events[-1], ev.Closed | ev.Approved)
        is_at_end = is_closed or max(stated, default=0) == len(events)
        state = _apply(SessionState(key, outline), events)
        if not (state and own_outline and is_at_end and max(history) == len(events)):
            state = _patch_together(key, outline, events)
            name = state.summarise().number or key
            notes.append(say("repair.lost_entries", name=name))
        archive.add(state)
    return notes


def parse_row(row: Row) -> None:
    """Raise `ValueError` unless the row of a session or an event can be read."""
    if "body" in row:
        ev.EVENT.validate_json(row["body"])
        return
    Summary.model_validate_json(row["summary"])
    try:
        parse_outline(row["outline_text"], row["id"])
    except DaqError as error:
        raise ValueError(error) from error


def _read_histories(tables: Tables) -> defaultdict[str, History]:
    histories: defaultdict[str, History] = defaultdict(dict)
    for row in tables["session_events"]:
        with suppress(ValueError):
            if schema.is_sound(schema.session_events, row):
                event = ev.EVENT.validate_json(row["body"])
                histories[row["session_id"]][row["revision"]] = event
    return histories


def _find_outline(key: str, rows: Sequence[Row], texts: Mapping[str, int]) -> Outline | None:
    """Find the session's outline. Another session, or this program, may have the same text.

    `texts` are all the known outlines, each with its checksum.
    """
    own = [row for row in rows if row["id"] == key or f'"id":"{key}"' in row["summary"]]
    wanted = {row.get("outline_checksum") or texts[row["outline_text"]] for row in own}
    as_shipped = {row["outline_text"] for row in own} & set(_list_shipped_texts())
    for text, checksum in texts.items():
        with suppress(DaqError):
            if checksum in wanted or text in as_shipped:
                return parse_outline(text, key)
    return None


@cache
def _list_shipped_texts() -> tuple[str, ...]:
    return tuple(each.text for each in load_outlines().values())


def _find_newer_outline(key: str, rows: Sequence[Row]) -> Outline | None:
    summaries = " ".join(row["summary"] for row in rows if row["id"] == key)
    shipped = load_outlines()
    return next((shipped[name] for name in shipped if f'"outline":"{name}"' in summaries), None)


def _patch_together(key: str, outline: Outline, events: Sequence[ev.Event]) -> SessionState:
    """Apply the events that are still possible, and mark the session as repaired."""
    state, checker = SessionState(key, outline), EventChecker(outline)
    first = [] if isinstance(events[0], ev.Opened) else [ev.Opened(time=events[0].time)]
    for event in (*first, *events, ev.Repaired()):
        if not isinstance(event, ev.Closed | ev.Withdrawn) and checker.accept(event):
            state = _apply(state, [event]) or state
    return state


def _apply(state: SessionState, events: Sequence[ev.Event]) -> SessionState | None:
    """Give the next state, or None if the events do not fit. Those of 1.0.0 have no checksum."""
    with suppress(TypeError, AttributeError, LookupError, ValueError):
        state = state.apply_events(events)
        state.summarise()
        return state
    return None
