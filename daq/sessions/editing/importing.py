"""Turn an upload into the events that add it to a session. It clears nothing. No I/O."""

from collections.abc import Iterator, Mapping
from itertools import count, islice
from typing import Any

from daq.appraisal.doubts import find_doubts
from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.specification import fold_text
from daq.appraisal.questions import Confirmation
from daq.appraisal.record.model import Source
from daq.appraisal.record.values import get_value, is_blank
from daq.base.errors import ConflictError
from daq.base.text import Message, say
from daq.base.validation import format_path, parse_place
from daq.imports.values.upload import Upload
from daq.sessions.editing import entry
from daq.sessions.editing.answers import adopt_answers
from daq.sessions.editing.row_matching import RowMatcher
from daq.sessions.history.events import Event
from daq.sessions.history.model import Author
from daq.sessions.history.state import SessionState
from daq.station.equipment import Equipment

_SINGLE = FormField(shape="text")


def import_upload(
    state: SessionState, upload: Upload, author: Author, answers: Mapping[str, str] | None = None
) -> list[Event]:
    """Give the events, and tell in `upload.moves` which rows go to another number.

    `answers` place the rows that their names do not, as `parse_answers` gives them.
    """
    if upload.made_up and not state.made_up:
        raise ConflictError(say("imports.made_up"), upload.source)
    forms, sources, confirmations = {}, dict(upload.sources), upload.confirmations
    for name, values in upload.values.items():
        fields, present = state.outline.forms[name].fields, state.values.get(name, {})
        forms[name] = dict(present)
        for key, value in values.items():
            field, places = fields.get(key, _SINGLE), {}
            if (name, key) in upload.unplaced:
                places = dict(enumerate(_find_free_places(state, name, key, len(value))))
            elif field.columns and isinstance(value, list) and value:
                old = present.get(key) if isinstance(present.get(key), list) else []
                matcher = RowMatcher(f"{name}.{key}", field, old, value)
                places = matcher.find_places(answers or {}, upload.source)
                upload.moves[name, key] = list(matcher.describe_moves(places))
            if any(at != to for at, to in places.items()):
                moved = {to: value[at] for at, to in places.items()}
                value = [moved.get(index) for index in range(max(moved) + 1)]
                sources[name] = [_move_source(each, key, places) for each in sources.get(name, ())]
                confirmations = [_move_confirmation(c, name, key, places) for c in confirmations]
            forms[name][key] = _lay_over(field, present.get(key), value)
            _refuse_repeats(upload, field, present.get(key), forms[name][key])
    events = entry.replace_forms(state, forms, author, "imported", sources=sources)
    used = dict(state.instruments_used)
    for name, ids in upload.instruments_used.items():
        used[name] = tuple(dict.fromkeys((*used.get(name, ()), *ids)))
    events += entry.set_instruments(state, _merge_instruments(state, upload), used, author)
    filled = state.apply_events(events)
    _note_unused(filled, confirmations, upload)
    return events + adopt_answers(filled, confirmations, upload.rulings, author)


def list_notes(upload: Upload) -> Iterator[Message]:
    """List what the person who sent the file should know."""
    yield from upload.notes
    for cell in upload.logs.values():
        yield say("imports.log_not_read", place=cell.place, given=repr(cell.text[:100]))
    for source in (source for sources in upload.sources.values() for source in sources):
        yield from (*source.problems, *source.warnings)


def _note_unused(state: SessionState, given: list[Confirmation], upload: Upload) -> None:
    """Note the confirmations that answer no doubt, since the session does not keep them."""
    record = state.record.model_copy(update={"confirmations": tuple(given)})
    used = [each.confirmation for each in find_doubts(state.outline, record)] if given else []
    for each in (each for each in given if each not in used):
        upload.note("confirmation_passed_over", value=each.value, who=each.who)


def _get_readings(value: Any) -> Any:
    """Give a run's readings. A run that has only its trims is still to be measured."""
    is_track = isinstance(value, dict) and value.keys() & {"fixes", "trim_start_m", "trim_end_m"}
    if not is_track:
        return value
    choice = [value[key] for key in ("pass", "from", "to") if key in value]
    return value.get("fixes") and [*value["fixes"], *choice]  # two passes of one log are two runs


def _find_free_places(state: SessionState, name: str, key: str, wanted: int) -> list[int]:
    present = get_value(state.values, (name, key))
    awaited: set[Path] = {c.path[:2] for c in state.open_captures if c.measurement == name}
    free = (
        index
        for index in count()
        if is_blank(_get_readings(get_value(present, (index,)))) and (key, index) not in awaited
    )
    return list(islice(free, wanted))


def _move_source(source: Source, key: str, places: Mapping[int, int]) -> Source:
    return source.model_copy(update={"path": _move_path(source.path, key, places)})


def _move_confirmation(
    given: Confirmation, name: str, key: str, places: Mapping[int, int]
) -> Confirmation:
    form, path = parse_place(given.place)
    place = format_path((name, *_move_path(path, key, places)))
    return given.model_copy(update={"place": place}) if form == name else given


def _move_path(path: Path, key: str, places: Mapping[int, int]) -> Path:
    if path[:1] != (key,) or len(path) < 2 or not isinstance(path[1], int):
        return path
    return (key, places.get(path[1], path[1]), *path[2:])


def _lay_over(field: FormField, old: Any, new: Any) -> Any:
    if is_blank(new) or is_blank(old):
        return old if is_blank(new) else new
    if isinstance(old, str) or isinstance(new, str):
        return new
    if field.entry or field.columns:
        pairs = (
            (get_value(old, (i,)), get_value(new, (i,))) for i in range(max(len(old), len(new)))
        )
        if field.entry:
            return [_lay_over(field.entry, *pair) for pair in pairs]
        return [_lay_row_over(field, *pair) for pair in pairs]
    if field.shape == "track":
        is_new_log = "fixes" in new and "fixes" in old  # the old log's choice of pass goes with it
        return {k: v for k, v in old.items() if "trim" in k or not is_new_log} | new
    if field.shape == "push" and "layers_kpa" in old and "layers_kpa" in new:
        layers = FormField(shape="list", entry=_SINGLE)
        return {"layers_kpa": _lay_over(layers, old["layers_kpa"], new["layers_kpa"])}
    if field.shape == "position":
        return [was if now is None else now for was, now in zip(old, new, strict=True)]
    return new


def _lay_row_over(table: FormField, old: Any, new: Any) -> Any:
    if not old or not new:
        return old or new
    return old | {key: _lay_over(table.columns[key], old.get(key), new[key]) for key in new}


def _refuse_repeats(upload: Upload, field: FormField, old: Any, new: Any) -> None:
    """Refuse a run that the session has.

    The same log sent twice would make one run count as two.
    """
    if not field.entry or field.entry.shape not in ("track", "push", "levels"):
        return
    if upload.awaits_pass:
        return
    runs = [_get_readings(each) for each in new or ()]
    for index, was in enumerate(map(_get_readings, old or ())):
        is_series = isinstance(was, list) or (isinstance(was, dict) and "layers_kpa" not in was)
        if is_series and runs.count(was) > [_get_readings(each) for each in old].count(was):
            advice = say(f"imports.{upload.pass_advice}", n=index + 1) if upload.pass_advice else ""
            message = say("imports.already_there", n=index + 1, advice=advice)
            raise ConflictError(message, upload.source)


def _merge_instruments(state: SessionState, upload: Upload) -> list[Equipment]:
    listed = {each.id: each for each in state.instruments}
    for each in upload.instruments:
        given, known = each.model_dump(exclude_defaults=True), listed.get(each.id, each)
        numbers = {"known": known.serial_number, "given": each.serial_number}
        if all(numbers.values()) and len(set(map(fold_text, numbers.values()))) > 1:
            message = say("imports.other_instrument", name=each.id, **numbers)
            raise ConflictError(message, upload.source)
        listed[each.id] = known.model_copy(update=given)
    return list(listed.values())
