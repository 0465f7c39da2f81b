"""A session's corrections and captures."""

from collections.abc import Iterator
from typing import Any

from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.model import Outline
from daq.reports.model import Block, Paragraph, Table, TableCell
from daq.reports.series import summarise_value
from daq.reports.source import History
from daq.reports.wording import BLANK, Wording, format_moment, format_zone, make_number_cell
from daq.sessions.model import Capture, Correction

_TEXT = FormField(shape="text")


def compose_corrections(say: Wording, outline: Outline, history: History) -> Iterator[Block]:
    if not history.corrections:
        yield Paragraph(say("no_corrections"))
        return
    columns = say.columns(
        *(("no", 11), ("time", 22), ("<place", 38), ("old", 25), ("new", 25)),
        *(("who", 18), ("<why", 31)),
    )
    rows = [
        [TableCell(str(number)), TableCell(format_moment(each.time)), *_change(say, outline, each)]
        + [TableCell(text or BLANK) for text in (each.who, each.why)]
        for number, each in enumerate(history.corrections, 1)
    ]
    yield Table(columns, rows, say("corrections"))
    yield Paragraph(say("zone", zone=format_zone(history.corrections[0].time)), "note")


def _change(say: Wording, outline: Outline, correction: Correction) -> list[TableCell]:
    place, field = _place(say, outline, correction.form, correction.path)

    def shown(value: Any, other: Any, capture: int | None) -> TableCell:
        if correction.form not in outline.forms and isinstance(value, dict):
            keys = [k for k in value | (other or {}) if not other or value.get(k) != other.get(k)]
            text = "\n".join(f"{key}: {value.get(key, BLANK)}" for key in keys)
        elif isinstance(value, dict | list | tuple):
            text = summarise_value(say, field, value)
        else:
            text = say.value(field, value).text
        return TableCell(text, note=say("capture_n", n=capture) if capture else "")

    old, new = correction.old, correction.new
    return [
        TableCell(say.with_unit(place, field.unit)),
        shown(old, new, correction.old_capture),
        shown(new, old, correction.new_capture),
    ]


def _place(say: Wording, outline: Outline, name: str, path: Path) -> tuple[str, FormField]:
    """The place in words, and the field that describes it or the nearest one above."""
    form = outline.forms.get(name)
    words, field = [say.of(form.label) if form else say("instruments")], _TEXT
    fields = form.fields if form else {}
    for step in path:
        if isinstance(step, int):
            named = field.slots[step : step + 1]
            words[-1] += f" {say.of(named[0].label) if named else step + 1}"
            field, fields = field.entry or field, field.columns
        elif step in fields:
            field, fields = fields[step], {}
            words.append(say.of(field.label))
        else:
            words.append(say(step) if field.shape in ("push", "track") and step in _PARTS else step)
            field = field.model_copy(update={"unit": ""}) if field.shape == "track" else field
    return say.listed(words, "colon"), field


_PARTS = ("layers_kpa", "profile", "trim_start_m", "trim_end_m", "fixes")


def compose_captures(say: Wording, outline: Outline, history: History) -> Iterator[Block]:
    if not history.captures:
        return
    columns = say.columns(
        *(("no", 11), ("<place", 42), ("instrument", 30), ("started", 22), ("duration", 15)),
        *(("samples", 25), ("state", 25)),
    )
    yield Table(
        columns, [_capture(say, outline, each) for each in history.captures], say("captures")
    )
    yield Paragraph(say("zone", zone=format_zone(history.captures[0].started)), "note")


def _capture(say: Wording, outline: Outline, capture: Capture) -> list[TableCell]:
    outcome, is_real = capture.outcome, capture.origin == "instrument"
    numbers = ""
    if outcome and outcome.first_seq is not None:
        numbers = f"#{outcome.first_seq}–{outcome.last_seq}"
    duration = ""
    said = [each.code for each in (*outcome.problems, *outcome.warnings)] if outcome else []
    # When its reader dies, a capture is ended at its limit, which says nothing of how long it ran.
    if capture.to_us is not None and "capture.interrupted" not in said:
        duration = f"{(capture.to_us - capture.from_us) / 1e6:.1f}"
    state = (
        "unusable" if capture.state == "done" and outcome and outcome.problems else capture.state
    )
    return [
        TableCell(str(capture.id)),
        TableCell(_place(say, outline, capture.measurement, capture.path)[0]),
        TableCell(capture.equipment, "" if is_real else say(capture.origin)),
        TableCell(format_moment(capture.started)),
        make_number_cell(duration or BLANK),
        TableCell(str(outcome.samples) if outcome else BLANK, numbers),
        TableCell(say(f"capture_{state}"), tone="plain" if state == "done" else "open"),
    ]
