"""A test's particulars and measurements as plain data."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from daq.appraisal.documents import MAX_ATTACHMENTS, Attachment, ExternalResult
from daq.appraisal.outline.forms import Path
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.outline.names import require_known
from daq.appraisal.questions import Confirmation, Ruling
from daq.appraisal.record.values import clean_form, get_value
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.base.validation import Model, check_data, describe_unknown, join_place, parse_place
from daq.station.equipment import Equipment

Values = dict[str, Any]
MAX_CONFIRMATIONS = 2000


class Source(Model):
    """Where the value at `path` within a measurement came from. An empty path is all of it.

    `pending` means that its samples have not all arrived, and `running` that this is because it is
    still being measured. `problems` make its items invalid.
    """

    path: Annotated[Path, Field(max_length=8)] = ()
    kind: Literal["typed", "imported", "captured"]
    capture: int | str | None = None
    instrument: str | None = None
    origin: Literal["instrument", "simulator", "replay"] = "instrument"
    pending: bool = False
    running: bool = False
    problems: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


class Record(Model):
    """All the values of one test. `parse_record` makes one, and holds it to the outline."""

    outline: str
    made_up: StrictBool = False
    report: Values = Field(default_factory=dict)
    machine: Values = Field(default_factory=dict)
    design: Values = Field(default_factory=dict)
    measurements: dict[str, Values] = Field(default_factory=dict)
    instruments: Annotated[tuple[Equipment, ...], Field(max_length=200)] = ()
    instruments_used: dict[str, Annotated[tuple[str, ...], Field(max_length=200)]] = Field(
        default_factory=dict
    )
    sources: dict[str, Annotated[tuple[Source, ...], Field(max_length=5000)]] = Field(
        default_factory=dict
    )
    confirmations: Annotated[tuple[Confirmation, ...], Field(max_length=MAX_CONFIRMATIONS)] = ()
    rulings: dict[str, Ruling] = Field(default_factory=dict)
    #: When the test was salvaged from a damaged file, if entries may have been lost then.
    repaired_at: Annotated[str, Field(max_length=40)] = ""
    attachments: Annotated[tuple[Attachment, ...], Field(max_length=MAX_ATTACHMENTS)] = ()
    #: By item. They count only where the station has no result of its own.
    external: dict[str, ExternalResult] = Field(default_factory=dict)

    def values(self, form: str) -> Values:
        """Give what was entered in one of the outline's forms."""
        own = {"report": self.report, "machine": self.machine, "design": self.design}
        return own.get(form, self.measurements.get(form, {}))

    def get_value(self, place: Path) -> Any:
        """Give the value at a place that starts with the name of its form, or None."""
        return get_value(self.values(str(place[0])), place[1:])

    @property
    def last_test_day(self) -> date | None:
        day = self.report.get("finished_on") or self.report.get("started_on")
        return date.fromisoformat(day) if day else None


def find_record_outline(data: object, outlines: Mapping[str, Outline], source: str) -> Outline:
    """Find the outline that a record names."""
    if not isinstance(data, dict):
        raise InputError(say("validation.dict_type", given=repr(data)[:60]), source)
    name = data.get("outline")
    if name is None:
        raise InputError(say("validation.missing"), join_place(source, "outline"))
    if not isinstance(name, str) or name not in outlines:
        raise InputError(
            describe_unknown("outline.unknown", str(name), outlines), join_place(source, "outline")
        )
    return outlines[name]


def parse_record(data: object, outline: Outline, source: str) -> Record:
    """Check plain data against an outline, and make a record of it.

    Raises `InputError` with the place of the first fault. It reads no file, and refuses a reference
    to one.
    """
    if isinstance(data, dict):
        data = _drop_blanks(data)
        if isinstance(data.get("measurements"), dict):
            data["measurements"] = _drop_blanks(data["measurements"])
    record = check_data(Record, data, source)
    try:
        _check_names(record, outline)
        own = {
            name: clean_form(outline.forms[name], record.values(name), (name,))
            for name in OWN_FORMS
        }
        measurements = {
            name: clean_form(outline.forms[name], values, ("measurements", name))
            for name, values in record.measurements.items()
        }
    except InputError as error:
        raise type(error)(error.message, join_place(source, error.place)) from error
    return record.model_copy(update=own | {"measurements": measurements})


def check_ruling(outline: Outline, key: str, ruling: Ruling) -> None:
    """Raise `InputError` unless the outline has this clause, and the clause this reading."""
    require_known(key, outline.open_clauses, "rulings")
    require_known(ruling.reading, outline.open_clauses[key].readings, f"rulings.{key}.reading")


def check_external_item(outline: Outline, key: str) -> None:
    """Raise `InputError` unless the outline takes another body's result for this item."""
    if key not in outline.external_items:
        raise InputError(say("issuing.not_external", name=key[:60]), "external")


def _drop_blanks(data: Values) -> Values:
    return {key: value for key, value in data.items() if value is not None}


def _check_names(record: Record, outline: Outline) -> None:
    if record.outline != outline.id:
        message = say("record.other_outline", given=record.outline[:100], wanted=outline.id)
        raise InputError(message, "outline")
    for section in ("measurements", "instruments_used", "sources"):
        for name in getattr(record, section):
            if name not in outline.measurements:
                message = describe_unknown("input.unknown_key", name, outline.measurements)
                raise InputError(message, f"{section}.{name[:100]}")
    for index, each in enumerate(record.confirmations):
        form, path = parse_place(each.place)
        require_known(form, outline.forms, f"confirmations[{index}].place")
        if path and not outline.forms[form].free:
            require_known(str(path[0]), outline.forms[form].fields, f"confirmations[{index}].place")
    for key, ruling in record.rulings.items():
        check_ruling(outline, key, ruling)
    for key in record.external:
        check_external_item(outline, key)
    ids = [each.id for each in record.instruments]
    for name in ids:
        if ids.count(name) > 1:
            raise InputError(say("input.repeated_id", name=name), "instruments")
    for measurement, names in record.instruments_used.items():
        for name in names:
            if name not in ids:
                message = describe_unknown("record.unknown_instrument", name, ids)
                raise InputError(message, f"instruments_used.{measurement}")
