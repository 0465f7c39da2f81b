"""Read outline files. What they share is in `config/standard.toml`."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

import config
from daq.appraisal.calibration import Accuracy
from daq.appraisal.checks import METHODS, Check
from daq.appraisal.checks.inspection import Consistency
from daq.appraisal.covered import covered_form
from daq.appraisal.forms import Form, Key, Labelled
from daq.appraisal.outline import COVERED, OWN_FORMS, ChangeTable, Covering, Outline
from daq.appraisal.references import verify, verify_check
from daq.appraisal.results import Unclear
from daq.errors import InputError
from daq.files import parse_toml, read_text
from daq.text import Text, say
from daq.validation import checked, unknown, within

Table = dict[str, Any]
Tables = Annotated[dict[Key, Table], Field(default_factory=dict)]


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


@lru_cache(maxsize=32)
def parse_outline(text: str, source: str) -> Outline:
    file = checked(_File, parse_toml(text, source), source)
    try:
        outline = _assemble(file, text)
        verify(outline)
    except InputError as error:
        raise InputError(error.message, within(source, error.place.replace(": ", "."))) from error
    return outline


@cache
def _standard() -> Table:
    return tomllib.loads((config.FOLDER / "standard.toml").read_text(encoding="utf-8"))


def _assemble(file: _File, text: str) -> Outline:
    standard = _standard()
    forms = {name: _form(name, standard["forms"][name]) for name in ("report", "machine")}
    design = {key: _standard_field(key, each, key) for key, each in file.design.items()}
    for field in design.values():
        field.setdefault("may_lack", field.get("shape") != "boolean" and "choices" not in field)
        field["quantity"] = ""
    forms["design"] = checked(Form, standard["forms"]["design"] | {"fields": design}, "design")
    for name, data in file.measurements.items():
        if name in (*OWN_FORMS, COVERED):
            raise InputError(say("outline.reserved", name=name), f"measurements.{name}")
        forms[name] = _form(f"measurements.{name}", _merged(standard["forms"].get(name), data))
    sections = {
        section: {key: _check(section, key, data) for key, data in getattr(file, section).items()}
        for section in ("items", "conditions", "requirements")
    }
    for key, check in sections["items"].items():
        if isinstance(check, Consistency):
            verify_check(check, forms, f"items.{key}")
            forms[check.of] = check.completed(forms)
            if file.covered_models:
                forms[COVERED] = covered_form(file.covered_models, check, forms)
    unclear = {key: checked(Unclear, each, key) for key, each in standard["unclear"].items()}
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
        unclear=unclear | file.unclear,
        **sections,
    )


def _form(place: str, data: Table) -> Form:
    fields = data.get("fields", {})
    if isinstance(fields, dict):
        fields = {key: _standard_field(key, each, f"{place}.{key}") for key, each in fields.items()}
    return checked(Form, data | {"fields": fields}, place)


def _standard_field(key: str, data: Any, place: str) -> Table:
    """A field over the standard one that it is `like`, or that has its key."""
    if not isinstance(data, dict):
        raise InputError(say("validation.dict_type", given=repr(data)[:60]), place)
    fields, own = _standard()["fields"], dict(data)
    like = str(own.pop("like", ""))
    if like and like not in fields:
        raise InputError(unknown("outline.unknown_name", like, fields), f"{place}.like")
    base = fields.get(like or key)
    field = _merged(base and _standard_field("", base, place), own)
    if "entry" in field:
        field["entry"] = _standard_field("", field["entry"], f"{place}.entry")
    if isinstance(field.get("columns"), dict):
        field["columns"] = {
            name: _standard_field("", column, f"{place}.columns.{name}")
            for name, column in field["columns"].items()
        }
    if key and "en" not in field and "zh" not in field:
        raise InputError(say("outline.no_label"), place)
    return field


def _merged(base: Table | None, own: Table) -> Table:
    merged = dict(base or {})
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged


def _check(section: str, key: str, own: Table) -> Check:
    data, place = (_standard()["checks"].get(key) or {}) | own, f"{section}.{key}"
    method = str(data.get("method", ""))
    if method not in METHODS:
        raise InputError(unknown("outline.unknown_name", method, METHODS), f"{place}.method")
    return checked(METHODS[method], data, place)
