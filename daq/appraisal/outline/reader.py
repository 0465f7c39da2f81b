"""Read the text of an outline file. What outlines share is in `config/standard.toml`."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import Field

import config
from daq.appraisal import editions
from daq.appraisal.outline.agreements import Agreement, read_agreement
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.consistency import ConsistencyTable, make_covered_form
from daq.appraisal.outline.forms import Form, Key, LabelledModel
from daq.appraisal.outline.model import (
    COVERED,
    OWN_FORMS,
    AccuracyRow,
    ChangeTable,
    ClauseReading,
    CoveringRule,
    OpenClause,
    Outline,
    Scheme,
    Unclear,
    View,
)
from daq.appraisal.outline.names import require_known
from daq.appraisal.outline.references import verify_check, verify_outline
from daq.base.errors import InputError
from daq.base.files import parse_toml, read_text
from daq.base.text import Text, say
from daq.base.validation import Model, check_data, join_place

MAX_NESTING = 8

Methods = Mapping[str, type[Check]]
Table = dict[str, Any]
Tables = Annotated[dict[Key, Table], Field(default_factory=dict)]


class _Standard(Model):
    """The fields, forms and checks that outlines share."""

    rules: int = editions.FIRST
    fields: Tables
    forms: Tables
    checks: Tables
    agreements: Tables
    unclear: dict[Key, Unclear]


class _Copy(Model):
    """The standard as it was when an outline was stored."""

    text: str


class _Reading(LabelledModel):
    """A reading of a clause as it is written: the settings that it changes, by item."""

    items: Tables


class _OpenClause(Model):
    field: str = ""
    readings: Annotated[dict[Key, _Reading], Field(min_length=2, max_length=5)]


class _File(LabelledModel):
    """An outline file as it is written."""

    id: Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]
    number: str = ""
    scheme: Scheme | None = None
    photographs: tuple[View, ...] = ()
    external_clauses: tuple[str, ...] = ()
    indicators: dict[Key, Text]
    accuracy: tuple[AccuracyRow, ...] = ()
    report: Tables
    design: Tables
    measurements: Tables
    items: Annotated[dict[Key, Table], Field(min_length=1)]
    conditions: Tables
    requirements: Tables
    covered_models: CoveringRule | None = None
    changes: ChangeTable | None = None
    unclear: dict[Key, Unclear] = Field(default_factory=dict)
    agreements: Tables
    rulings: dict[Key, _OpenClause] = Field(default_factory=dict)
    standard: _Copy | None = None


def read_outline(text: str, source: str, methods: Methods) -> Outline:
    """Read and check an outline, whose checks may name these `methods`.

    Its `text` gains a copy of the standard, so that it reads the same for ever.
    """
    file = check_data(_File, parse_toml(text, source), source)
    shared = file.standard.text if file.standard else _read_present_standard()
    if not file.standard:
        text += f"\n\n[standard]\ntext = '''\n{shared}'''\n"
    try:
        outline = _assemble(file, text, _parse_standard(shared), methods)
        verify_outline(outline)
    except InputError as error:
        raise InputError(
            error.message, join_place(source, error.place.replace(": ", "."))
        ) from error
    return outline


@cache
def _read_present_standard() -> str:
    return read_text(config.FOLDER / "standard.toml")


@lru_cache(maxsize=4)
def _parse_standard(text: str) -> _Standard:
    standard = check_data(_Standard, parse_toml(text, "standard"), "standard")
    for name in OWN_FORMS:
        require_known(name, standard.forms, "standard.forms")
    return standard


def _assemble(file: _File, text: str, standard: _Standard, methods: Methods) -> Outline:
    report = _merge(standard.forms["report"], {"fields": file.report})
    forms = {
        "report": _build_form(standard, "report", report),
        "machine": _build_form(standard, "machine", standard.forms["machine"]),
    }
    design = {
        key: _build_field(standard, key, each, f"design.{key}") for key, each in file.design.items()
    }
    for field in design.values():
        field.setdefault("may_lack", field.get("shape") != "boolean" and "choices" not in field)
        field["quantity"] = ""
    forms["design"] = check_data(Form, standard.forms["design"] | {"fields": design}, "design")
    for name, data in file.measurements.items():
        if name in (*OWN_FORMS, COVERED):
            raise InputError(say("outline.reserved", name=name), f"measurements.{name}")
        forms[name] = _build_form(
            standard, f"measurements.{name}", _merge(standard.forms.get(name), data)
        )
    sections = {
        section: {
            key: _build_check(standard, methods, section, key, data)
            for key, data in getattr(file, section).items()
        }
        for section in ("items", "conditions", "requirements")
    }
    agreements: dict[str, Agreement] = {}
    for key, check in sections["items"].items():
        if isinstance(check, ConsistencyTable):
            verify_check(check, forms, f"items.{key}")
            forms[check.of] = check.complete_form(forms)
            if file.covered_models:
                forms[COVERED] = make_covered_form(file.covered_models, check, forms)
            agreements |= check.list_agreements(forms)
    return Outline(
        id=file.id,
        label=file.label,
        number=file.number,
        scheme=file.scheme,
        photographs=file.photographs,
        external_clauses=file.external_clauses,
        text=text,
        indicators=file.indicators,
        forms=forms,
        accuracy=file.accuracy,
        covering=file.covered_models,
        changes=file.changes,
        unclear=standard.unclear | file.unclear,
        agreements=_build_agreements(file, standard, forms) | agreements,
        open_clauses={
            key: _build_open_clause(file, standard, methods, key) for key in file.rulings
        },
        first_edition=standard.rules,
        items=sections["items"],
        conditions=sections["conditions"],
        requirements=sections["requirements"],
    )


def _build_agreements(
    file: _File, standard: _Standard, forms: Mapping[str, Form]
) -> dict[str, Agreement]:
    """Make the file's own agreements, and those of the standard whose fields the outline has."""
    built = {
        key: read_agreement(data, f"agreements.{key}")
        for key, data in _merge(standard.agreements, file.agreements).items()
    }
    return {key: each for key, each in built.items() if key in file.agreements or each.fits(forms)}


def _build_open_clause(file: _File, standard: _Standard, methods: Methods, key: str) -> OpenClause:
    written, readings = file.rulings[key], {}
    changed = dict.fromkeys(item for each in written.readings.values() for item in each.items)
    for item in changed:
        require_known(item, file.items, f"rulings.{key}")
    for name, reading in written.readings.items():
        settings = {item: file.items[item] | reading.items.get(item, {}) for item in changed}
        place = f"rulings.{key}.readings.{name}.items"
        checks = {k: _build_check(standard, methods, place, k, v) for k, v in settings.items()}
        readings[name] = ClauseReading(reading.label, checks)
    return OpenClause(readings, written.field)


def _build_form(standard: _Standard, place: str, data: Table) -> Form:
    data = dict(data)
    fields, first = data.get("fields", {}), data.pop("first", [])
    if isinstance(fields, dict):
        for key in reversed(first if isinstance(first, list) else [first]):
            require_known(str(key), fields, f"{place}.first")
            fields = {key: fields[key]} | fields
        fields = {
            key: _build_field(standard, key, each, f"{place}.{key}") for key, each in fields.items()
        }
    return check_data(Form, data | {"fields": fields}, place)


def _build_field(standard: _Standard, key: str, data: Any, place: str, depth: int = 0) -> Table:
    """Lay a field over the standard one that it is `like`, or that has its key."""

    def build_part(data: Any, suffix: str = "") -> Table:
        return _build_field(standard, "", data, place + suffix, depth + 1)

    if depth > MAX_NESTING:
        raise InputError(say("outline.too_deep", most=MAX_NESTING), place)
    if not isinstance(data, dict):
        raise InputError(say("validation.dict_type", given=repr(data)[:60]), place)
    own = dict(data)
    like = str(own.pop("like", ""))
    if like:
        require_known(like, standard.fields, f"{place}.like")
    base = standard.fields.get(like or key)
    field = _merge(base and build_part(base), own)
    if "entry" in field:
        field["entry"] = build_part(field["entry"], ".entry")
    if isinstance(field.get("columns"), dict):
        columns = field["columns"].items()
        field["columns"] = {
            name: build_part(column, f".columns.{name}") for name, column in columns
        }
    if key and "en" not in field and "zh" not in field:
        raise InputError(say("outline.no_label"), place)
    return field


def _merge(base: Table | None, own: Table) -> Table:
    merged = dict(base or {})
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merge(merged[key], value) if both_tables else value
    return merged


def _build_check(
    standard: _Standard, methods: Methods, section: str, key: str, own: Table
) -> Check:
    data, place = (standard.checks.get(key) or {}) | own, f"{section}.{key}"
    method = str(data.get("method", ""))
    require_known(method, methods, f"{place}.method")
    return check_data(methods[method], data, place)
