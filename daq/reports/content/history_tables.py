"""Present a session's corrections and captures as tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.model import Outline
from daq.reports.content.cell_series import summarise_value
from daq.reports.content.wording import (
    BLANK,
    Content,
    Wording,
    format_moment,
    format_zone,
    make_number_cell,
)
from daq.reports.model import Block, Paragraph, TableCell
from daq.reports.source import SessionHistory
from daq.sessions.history.model import Capture, Correction

_TEXT = FormField(shape="text")
# The keys of an instrument, and of another body's result, with the keys of their labels.
_KEYS = {key: key for key in ("range", "unit", "accuracy", "certificate", "expires", "value")}
_KEYS |= {key: f"key_{key}" for key in ("name", "model", "serial_number", "quantity", "body")}
_KEYS |= {
    key: f"key_{key}" for key in ("accuracy_class", "accuracy_unit", "report_number", "conforms")
}
# The parts of a push or a track that have a label.
_PARTS = ("layers_kpa", "profile", "times_s", "trim_start_m", "trim_end_m", "fixes")


def compose_corrections(
    wording: Wording, outline: Outline, corrections: Sequence[Correction], title: str
) -> Iterator[Block]:
    """Yield the table of corrected values, or a line to say that there are none."""
    if not corrections:
        yield Paragraph(wording.say("no_corrections"))
        return
    rows: list[list[Content]] = []
    for each in corrections:
        change = _compose_change(wording, outline, each)
        rows.append([format_moment(each.time), *change, each.who or BLANK, each.why or BLANK])
    layout = "time 22, <place 38, old 25, new 25, who 18, <why 31"
    yield wording.make_numbered_table(layout, rows, title)
    yield wording.make_note("zone", zone=format_zone(corrections[0].time))


def _compose_change(wording: Wording, outline: Outline, correction: Correction) -> list[TableCell]:
    """Make a correction's cells: its place, the old value and the new value."""
    place, field = _describe_place(wording, outline, correction.form, correction.path)

    def make_cell(value: Any, other: Any, capture: int | None) -> TableCell:
        if correction.form not in outline.forms and isinstance(value, dict):
            keys = [k for k in value | (other or {}) if not other or value.get(k) != other.get(k)]
            text = "\n".join(
                wording.join((wording.say(label), str(value.get(key, BLANK))), "colon")
                for key, label in _KEYS.items()
                if key in keys
            )
        elif isinstance(value, dict | list | tuple):
            text = summarise_value(wording, field, value)
        else:
            text = wording.make_value_cell(field, value).text
        return TableCell(text, note=wording.say("capture_n", n=capture) if capture else "")

    old, new = correction.old, correction.new
    return [
        TableCell(wording.add_unit(place, field.unit)),
        make_cell(old, new, correction.old_capture),
        make_cell(new, old, correction.new_capture),
    ]


def _describe_place(
    wording: Wording, outline: Outline, name: str, path: Path
) -> tuple[str, FormField]:
    """Return a place in words, and the field that describes it or the nearest one above."""
    if not (form := outline.forms.get(name)):
        key = str(path[0])
        named = (outline.items if name == "external" else outline.forms).get(key)
        what = named.label if named else wording.name_instrument(key)
        return wording.join((wording.say(name), what), "colon"), _TEXT
    words, field, fields = [wording.translate(form.label)], _TEXT, form.fields
    for step in path:
        if isinstance(step, int):
            slots = field.slots[step : step + 1]
            words[-1] += f" {wording.translate(slots[0].label) if slots else step + 1}"
            field, fields = field.entry or field, field.columns
        elif step in fields:
            field, fields = fields[step], {}
            words.append(wording.translate(field.label))
        else:
            words.append(
                wording.say(step) if field.shape in ("push", "track") and step in _PARTS else step
            )
            field = field.model_copy(update={"unit": ""}) if field.shape == "track" else field
    is_repeated = words[1:] and words[1].startswith(words[0])
    return wording.join(words[1:] if is_repeated else words, "colon"), field


def compose_captures(
    wording: Wording, outline: Outline, history: SessionHistory
) -> Iterator[Block]:
    """Yield the table of all captures, including those that were not used."""
    if not history.captures:
        return
    layout = "no 11, <place 42, instrument 30, started 22, duration 15, samples 25, state 25"
    rows = (_compose_capture_row(wording, outline, each) for each in history.captures)
    yield wording.make_table(layout, rows, wording.say("captures"))
    yield wording.make_note("zone", zone=format_zone(history.captures[0].started))


def _compose_capture_row(wording: Wording, outline: Outline, capture: Capture) -> list[TableCell]:
    outcome, is_real = capture.outcome, capture.origin == "instrument"
    numbers = ""
    if outcome and outcome.first_seq is not None:
        numbers = f"#{outcome.first_seq}–{outcome.last_seq}"
    duration = ""
    said = [each.kind for each in (*outcome.problems, *outcome.warnings)] if outcome else []
    # When its reader dies, a capture is ended at its limit, which says nothing of how long it ran.
    if capture.to_us is not None and "interrupted" not in said:
        duration = f"{(capture.to_us - capture.from_us) / 1e6:.1f}"
    state = (
        "unusable" if capture.state == "done" and outcome and outcome.problems else capture.state
    )
    return [
        TableCell(str(capture.id)),
        TableCell(_describe_place(wording, outline, capture.measurement, capture.path)[0]),
        TableCell(
            wording.name_instrument(capture.equipment),
            "" if is_real else wording.say(capture.origin),
        ),
        TableCell(
            format_moment(capture.started), wording.say("capture_past") if capture.sampled else ""
        ),
        make_number_cell(duration or BLANK),
        TableCell(str(outcome.samples) if outcome else BLANK, numbers),
        TableCell(wording.say(f"capture_{state}"), tone="plain" if state == "done" else "open"),
    ]


def compose_amendment(
    wording: Wording, outline: Outline, history: SessionHistory
) -> Iterator[Block]:
    """Yield what this version replaces, why, and each value that it changed."""
    for last in history.amendments[-1:]:
        about = {"who": last.who, "why": last.why, "time": format_moment(last.time)}
        yield Paragraph(wording.say("amended", number=last.number or last.replaces, **about))
        changed = [each for each in history.corrections if each.revision > last.revision]
        yield from compose_corrections(wording, outline, changed, wording.say("amendment"))
        if added := [_describe_place(wording, outline, str(p[0]), p[1:])[0] for p in last.added]:
            yield Paragraph(wording.say("added", names=wording.join(added)))
        yield wording.make_note("replaced_digest", digest=last.digest)
