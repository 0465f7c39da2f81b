"""Read outline files. What they share is in `config/standard.toml`."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

import config
from daq.appraisal.calibration import Accuracy
from daq.appraisal.checks import METHODS
from daq.appraisal.checks.check import Check
from daq.appraisal.checks.inspection import Consistency
from daq.appraisal.covered import covered_form
from daq.appraisal.forms import Form, Key, Labelled
from daq.appraisal.outline import COVERED, OWN_FORMS, ChangeTable, Covering, Outline
from daq.appraisal.references import known, verify, verify_check
from daq.appraisal.results import Unclear
from daq.errors import InputError, NotFoundError
from daq.files import parse_toml, read_text
from daq.text import Text, say
from daq.validation import Model, checked, unknown, within

MAX_NESTING = 8

Table = dict[str, Any]
Tables = Annotated[dict[Key, Table], Field(default_factory=dict)]


class _Standard(Model):
    fields: Tables
    forms: Tables
    checks: Tables
    unclear: dict[Key, Unclear]


class _Copy(Model):
    text: str


class _File(Labelled):
    id: Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]
    number: str = ""
    indicators: dict[Key, Text]
    accuracy: tuple[Accuracy, ...] = ()
    design: Tables
    measurements: Tables
    items: Annotated[dict[Key, Table], Field(min_length=1)]
    conditions: Tables
    requirements: Tables
    covered_models: Covering | None = None
    changes: ChangeTable | None = None
    unclear: dict[Key, Unclear] = Field(default_factory=dict)
    standard: _Copy | None = None


class _Outlines(Mapping[str, Outline]):
    def __init__(self, paths: dict[str, Path]) -> None:
        self._paths = paths

    def __getitem__(self, name: str) -> Outline:
        path = self._paths[name]
        outline = parse_outline(read_text(path), str(path))
        if outline.id != name:
            raise InputError(say("outline.id_differs", name=name), within(str(path), "id"))
        return outline

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def load_outlines(extra_folder: Path | None = None) -> Mapping[str, Outline]:
    """The outlines by id, each read when it is asked for. A station's own come before ours."""
    if extra_folder and not extra_folder.is_dir():
        raise InputError(say("outline.no_folder"), str(extra_folder))
    folders = [config.FOLDER / "outlines", *([extra_folder] if extra_folder else [])]
    files = (path for folder in folders for path in sorted(folder.glob("[!.~]*.toml")))
    return _Outlines({path.stem: path for path in files})


def outline_named(outlines: Mapping[str, Outline], name: str) -> Outline:
    if name not in outlines:
        raise NotFoundError(unknown("outline.unknown", name, outlines))
    return outlines[name]


@lru_cache(maxsize=32)
def parse_outline(text: str, source: str) -> Outline:
    """The outline's `text` gains a copy of the standard, so that it reads the same for ever."""
    file = checked(_File, parse_toml(text, source), source)
    shared = file.standard.text if file.standard else _present_standard()
    if not file.standard:
        text += f"\n\n[standard]\ntext = '''\n{shared}'''\n"
    try:
        outline = _assemble(file, text, _parse_standard(shared))
        verify(outline)
    except InputError as error:
        raise InputError(error.message, within(source, error.place.replace(": ", "."))) from error
    return outline


@cache
def _present_standard() -> str:
    return read_text(config.FOLDER / "standard.toml")


@lru_cache(maxsize=4)
def _parse_standard(text: str) -> _Standard:
    standard = checked(_Standard, parse_toml(text, "standard"), "standard")
    for name in OWN_FORMS:
        known(name, standard.forms, "standard.forms")
    return standard


def _assemble(file: _File, text: str, standard: _Standard) -> Outline:
    forms = {name: _form(standard, name, standard.forms[name]) for name in ("report", "machine")}
    design = {
        key: _field(standard, key, each, f"design.{key}") for key, each in file.design.items()
    }
    for field in design.values():
        field.setdefault("may_lack", field.get("shape") != "boolean" and "choices" not in field)
        field["quantity"] = ""
    forms["design"] = checked(Form, standard.forms["design"] | {"fields": design}, "design")
    for name, data in file.measurements.items():
        if name in (*OWN_FORMS, COVERED):
            raise InputError(say("outline.reserved", name=name), f"measurements.{name}")
        forms[name] = _form(
            standard, f"measurements.{name}", _merged(standard.forms.get(name), data)
        )
    sections = {
        section: {
            key: _check(standard, section, key, data)
            for key, data in getattr(file, section).items()
        }
        for section in ("items", "conditions", "requirements")
    }
    for key, check in sections["items"].items():
        if isinstance(check, Consistency):
            verify_check(check, forms, f"items.{key}")
            forms[check.of] = check.completed(forms)
            if file.covered_models:
                forms[COVERED] = covered_form(file.covered_models, check, forms)
    return Outline(
        id=file.id,
        label=file.label,
        number=file.number,
        text=text,
        indicators=file.indicators,
        forms=forms,
        accuracy=file.accuracy,
        covering=file.covered_models,
        changes=file.changes,
        unclear=standard.unclear | file.unclear,
        **sections,
    )


def _form(standard: _Standard, place: str, data: Table) -> Form:
    fields = data.get("fields", {})
    if isinstance(fields, dict):
        fields = {
            key: _field(standard, key, each, f"{place}.{key}") for key, each in fields.items()
        }
    return checked(Form, data | {"fields": fields}, place)


def _field(standard: _Standard, key: str, data: Any, place: str, depth: int = 0) -> Table:
    """A field over the standard one that it is `like`, or that has its key."""

    def part(data: Any, suffix: str = "") -> Table:
        return _field(standard, "", data, place + suffix, depth + 1)

    if depth > MAX_NESTING:
        raise InputError(say("outline.too_deep", most=MAX_NESTING), place)
    if not isinstance(data, dict):
        raise InputError(say("validation.dict_type", given=repr(data)[:60]), place)
    own = dict(data)
    like = str(own.pop("like", ""))
    if like:
        known(like, standard.fields, f"{place}.like")
    base = standard.fields.get(like or key)
    field = _merged(base and part(base), own)
    if "entry" in field:
        field["entry"] = part(field["entry"], ".entry")
    if isinstance(field.get("columns"), dict):
        columns = field["columns"].items()
        field["columns"] = {name: part(column, f".columns.{name}") for name, column in columns}
    if key and "en" not in field and "zh" not in field:
        raise InputError(say("outline.no_label"), place)
    return field


def _merged(base: Table | None, own: Table) -> Table:
    merged = dict(base or {})
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged


def _check(standard: _Standard, section: str, key: str, own: Table) -> Check:
    data, place = (standard.checks.get(key) or {}) | own, f"{section}.{key}"
    method = str(data.get("method", ""))
    known(method, METHODS, f"{place}.method")
    return checked(METHODS[method], data, place)
