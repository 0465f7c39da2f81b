"""A driver's settings as a form of texts, made from its own model of them."""

import json
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

from daq.base.errors import InputError
from daq.base.files import parse_toml
from daq.base.text import Text, load_catalogue, say
from daq.base.validation import Model, describe_unknown
from daq.station.station_file import Instrument
from drivers.driver import Driver
from drivers.ports.station_text import format_toml_value

_LINE_KEYS = ("baud", "data_bits", "parity", "stop_bits", "xonxoff", "dtr", "rts")
# These decide what a reading means, so they are asked at once though they may be left out.
_BASIC_KEYS = ("preset", "unit", "weighting", "response", "cone", "cone_diameter_mm", "flags")
# Where the settings decide the kind, these are asked at once for one kind only.
_BASIC_FOR = {"cone": "penetration", "cone_diameter_mm": "penetration", "flags": "sound"}

Shape = Literal["text", "password", "number", "boolean", "list", "table"]


class SettingField(Model):
    """One key of an instrument. A nested key has dots. A blank leaves the key out.

    A `list` is typed with commas, and a `table` as in TOML. Text in double quotes may hold
    escapes, such as "P\\r\\n". A key that `is_basic` is asked at once, unless it is `basic_for`
    another kind than the instrument's.
    """

    key: str
    label: Text
    shape: Shape
    choices: dict[str, Text]
    default: str
    is_basic: bool
    basic_for: str | None = None


class DriverForm(Model):
    """A driver, with the form of its settings and of its line."""

    name: str
    title: Text
    kind: str | None
    setup: Text | None
    fields: list[SettingField]


def describe_driver(driver: Driver) -> DriverForm:
    general = Instrument.model_json_schema()["properties"]
    line = {key: general[key] | {"default": getattr(driver.line, key, None)} for key in _LINE_KEYS}
    schema = driver.settings.model_json_schema()
    return DriverForm(
        name=driver.name,
        title=Text(
            driver.title, load_catalogue("titles")["drivers"].get(driver.name, driver.title)
        ),
        kind=driver.kind,
        setup=driver.setup,
        fields=[*_list_fields(schema, schema), *_list_fields({"properties": line}, schema)],
    )


def write_texts(form: DriverForm, keys: Mapping[str, Any]) -> dict[str, str]:
    """Fill a form in from an instrument's keys. A password is never given out."""
    values = {each.key: _get_nested(keys, each.key) for each in form.fields}
    shown = [each for each in form.fields if each.shape != "password"]
    return {
        each.key: _write_text(values[each.key]) for each in shown if values[each.key] is not None
    }


def read_texts(
    form: DriverForm, texts: Mapping[str, str], before: Mapping[str, Any]
) -> dict[str, Any]:
    """Give the keys of a filled form. A password that is left blank stays as it was `before`."""
    fields, keys = {each.key: each for each in form.fields}, dict[str, Any]()
    for key in texts.keys() - fields.keys():
        raise InputError(describe_unknown("input.unknown_key", key, fields), "settings")
    for key, field in fields.items():
        *tables, last = key.split(".")
        if text := texts.get(key, "").strip():
            value = _read_text(field, text)
        elif field.shape == "password" and (not tables or tables[0] in keys):
            value = _get_nested(before, key)
        else:
            continue
        if value is not None:
            table = keys
            for name in tables:
                table = table.setdefault(name, {})
            table[last] = value
    return keys


def _list_fields(model: Any, root: Any, prefix: str = "") -> Iterator[SettingField]:
    has_preset = "preset" in model.get("properties", {})
    for key, given in model.get("properties", {}).items():
        schema = given | next(iter(given.get("anyOf", ())), {})
        if "$ref" in schema:
            schema = schema | root["$defs"][schema["$ref"].rpartition("/")[2]]
        if "properties" in schema and not prefix:
            yield from _list_fields(schema, root, f"{key}.")
            continue
        shape = _choose_shape(schema)
        choices = (True, False) if shape == "boolean" else schema.get("enum", ())
        names = [_write_text(each) for each in choices or schema.get("examples", ())]
        default = schema.get("default")
        is_required = key in model.get("required", ()) and not (prefix or has_preset)
        yield SettingField(
            key=prefix + key,
            label=_find_label(f"{prefix}{key}".replace(".", "-"), prefix + key),
            shape=shape,
            choices={name: _find_label(f"choice-{name}", name) for name in names},
            default="" if default in (None, "", [], {}) else _write_text(default),
            is_basic=is_required or prefix + key in _BASIC_KEYS,
            basic_for=_BASIC_FOR.get(prefix + key),
        )


def _choose_shape(schema: Mapping[str, Any]) -> Shape:
    shapes: dict[str, Shape] = {"integer": "number", "number": "number", "boolean": "boolean"}
    shapes |= {"array": "list", "object": "table", "password": "password"}
    return shapes.get(schema.get("format", "")) or shapes.get(schema.get("type", ""), "text")


def _find_label(key: str, otherwise: str) -> Text:
    """A plug-in's own keys have no words of ours, and go by their names."""
    return Text(**load_catalogue("setting").get(key, {"en": otherwise, "zh": otherwise}))


def _get_nested(keys: Any, name: str) -> Any:
    for step in name.split("."):
        keys = keys.get(step) if isinstance(keys, Mapping) else None
    return keys


def _write_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    is_plain = isinstance(value, str) and value.isprintable() and value == value.strip(' "')
    return value if is_plain else format_toml_value(value)


def _read_text(field: SettingField, text: str) -> Any:
    if field.shape in ("text", "password"):
        if field.shape == "text" and len(text) > 1 and text[0] == text[-1] == '"':
            with suppress(ValueError):
                return json.loads(text)
        return text
    plain = unicodedata.normalize("NFKC", text).replace("。", ".").replace("、", ",")
    refusal = InputError(say("setup.bad_setting", label=field.label, given=text[:60]))
    if field.shape == "list":
        names = [each.strip() for each in plain.removesuffix(",").split(",")]
        if not all(names):  # to close the gap would move the later columns
            raise refusal
        return [int(each) if each.isdecimal() else each for each in names]
    if field.shape != "table" and "#" in plain:  # TOML would drop the rest as a comment
        raise refusal
    try:
        (value,) = parse_toml(f"value = {text if field.shape == 'table' else plain}", "").values()
    except (InputError, ValueError):
        raise refusal from None
    return value
