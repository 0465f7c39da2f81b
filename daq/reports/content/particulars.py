"""Present a record's `[report]` and `[machine]` fields, as its outline defines them.

A session keeps its own copy of its outline, so it may lack any field that today's standard has.
"""

from functools import lru_cache
from typing import Any

import config
from daq.appraisal.outline.forms import FormField
from daq.appraisal.outline.model import Outline
from daq.appraisal.provenance import find_provenance
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import is_blank
from daq.base.files import parse_toml, read_text
from daq.reports.content.cell_series import summarise_value
from daq.reports.content.wording import Wording
from daq.reports.model import Table, TableCell, clip_line
from daq.reports.source import ReportSource

SIGNERS = ("tested_by", "reviewed_by", "approved_by")
MAX_NUMBER_LENGTH = 60  # of the report's number in a margin

_parse_once = lru_cache(maxsize=1)(parse_toml)
_FORMS = ("report", "machine")
_ON_COVER = (
    "machine.name",
    "machine.model",
    "machine.maker",
    "report.applicant",
    "scheme",
    "outline",
)
_FIRST_IN_TABLE = (
    *("report.applicant", "report.applicant_address", "report.station", "report.station_address"),
    *("report.place", "dates", "outline", "scheme"),
)
_DAYS = ("report.started_on", "report.finished_on")
# These have their place by name. The table's other lines follow in the outline's order.
_PLACED = (*_FIRST_IN_TABLE, *_DAYS, *(f"report.{key}" for key in SIGNERS), "report.outline_number")
_TEXT = FormField(shape="text")


class Particulars:
    """The labels and texts of a report's fields, by names such as `report.number`.

    `texts` has every name that a Word template may use. A field that the outline lacks is blank
    there, and has no line on the cover or in the table.
    """

    def __init__(self, wording: Wording, outline: Outline, source: ReportSource) -> None:
        self._wording = wording
        self._labels = _read_standard_labels(wording)
        self._always_shown = {"dates", "outline"}  # even when they are blank
        self.texts: dict[str, str] = {}
        for form in _FORMS:
            for key, field, value in list_entries(outline, source.record, form):
                name, label = f"{form}.{key}", wording.translate(field.label) or key
                self._labels[name] = wording.add_unit(label, field.unit)
                self.texts[name] = (
                    "" if is_blank(value) else format_entry(wording, field, value).text
                )
                if not field.optional and name not in source.results.not_applicable:
                    self._always_shown.add(name)
        for name in (*self._labels, *_ON_COVER, *_PLACED, "report.number"):
            self.texts.setdefault(name, "")
        if not self.texts["report.station"]:
            self.texts["report.station"] = source.station.get("station", "")
        number = outline.number or self.texts["report.outline_number"]
        title = wording.say("outline_title", label=outline.label, number=number).strip()
        provenance = find_provenance(outline)
        title += "" if provenance == "published" else wording.say(f"title_{provenance}")
        self.texts |= {
            "report.issued_on": str(source.record.report.get("issued_on") or ""),
            "scheme": wording.say(f"scheme_{outline.scheme}") if outline.scheme else "",
            "outline": title,
            "dates": wording.join((self.texts[name] for name in _DAYS), "until"),
            "conclusion": wording.say(f"conclusion_{source.results.verdict}"),
            "digest": source.history.digest if source.history else "",
        }
        self._labels |= {
            name: wording.say(name) for name in ("outline", "scheme", "dates", "digest")
        }

    def list_for_cover(self) -> list[tuple[str, str]]:
        """List the labels and texts that stand on the cover."""
        return self._list_pairs([*_ON_COVER])

    def compose_table(self) -> Table:
        """Build the table of every field that is not printed in full in a place of its own."""
        placed = set(_PLACED)
        number = self.texts["report.number"]
        if clip_line(number, MAX_NUMBER_LENGTH) == " ".join(number.split()):
            placed.add("report.number")
        machine = [name for name in self.texts if name.startswith("machine.")]
        rest = [name for name in self.texts if name.startswith("report.") and name not in placed]
        pairs = self._list_pairs([*machine, *_FIRST_IN_TABLE, *rest, "digest"])
        return self._wording.make_pairs_table(pairs)

    def _list_pairs(self, names: list[str]) -> list[tuple[str, str]]:
        shown = (name for name in names if self.texts[name] or name in self._always_shown)
        return [(self._labels.get(name, name), self.texts[name]) for name in shown]


def list_entries(outline: Outline, record: Record, form: str) -> list[tuple[str, FormField, Any]]:
    """List the key, field and value of each of a form's fields, and then of the user's own."""
    fields, values = outline.forms[form].fields, record.values(form)
    return [
        (key, fields.get(key, _TEXT), values.get(key))
        for key in fields | values
        if key in fields or outline.forms[form].free
    ]


def format_entry(wording: Wording, field: FormField, value: Any) -> TableCell:
    """Put a value of any shape in one cell. Lists and tables are given in full."""

    def format_part(part: FormField, each: Any) -> str:
        text = format_entry(wording, part, each).text
        label = wording.add_unit(part.label, part.unit)
        if part.label.en:
            return f"{label}{wording.say('colon')}{text}"
        return f"{text} {part.unit}".strip()

    if not isinstance(value, dict | list):
        return wording.make_value_cell(field, value)
    if field.columns:
        rows = (
            (format_part(column, row.get(key)) for key, column in field.columns.items())
            for row in value
            if row
        )
        return TableCell("\n".join(map(wording.say("semicolon").join, rows)))
    if entry := field.entry:
        parts = [entry.model_copy(update={"label": slot.label}) for slot in field.slots]
        texts = map(format_part, parts or [entry] * len(value), value)
        return TableCell(wording.say("semicolon").join(texts))
    return TableCell(summarise_value(wording, field, value))


def _read_standard_labels(wording: Wording) -> dict[str, str]:
    """Read the label of each report and machine field in today's standard."""
    path = config.FOLDER / "standard.toml"
    forms = _parse_once(read_text(path), str(path))["forms"]
    return {
        f"{form}.{key}": field.get(wording.language, key)
        for form in _FORMS
        for key, field in forms[form]["fields"].items()
    }
