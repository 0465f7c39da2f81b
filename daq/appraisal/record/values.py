"""Hold plain data to its form. None is "not measured" everywhere."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from math import isfinite
from typing import Any

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import LACKING, Form, FormField, Path
from daq.base.errors import InputError
from daq.base.text import Message, Text, say
from daq.base.validation import describe_unknown, format_path

MAX_ENTRIES = 1000
MAX_SAMPLES = 100_000
MAX_CHARACTERS = 2000
SMALLEST_DIVISOR = 1e-9

FIX_RANGES = {
    "time_of_day_s": (0, 86401),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "quality": (0, 99),
    "minute_decimals": (0, 1000),
    "base_station": (0, 1e12),
    "correction_age_s": (0, 1e12),
}
FILE_KEYS = ("file", "csv", "xlsx", "nmea")  # all alike: a file is told by its content
_YEAR_FIRST = re.compile(r"^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?")  # no other order is certain


def clean_form(form: Form, values: dict[str, Any], path: Path) -> dict[str, Any]:
    fields = form.fields
    if form.free:
        _sized(list(values), 100, path)
        fields = dict.fromkeys(values, FormField(shape="text")) | fields
    return _row(fields, values, path)


def clean_value(field: FormField, value: Any, path: Path) -> Any:
    """`value` as a record holds it, or an `InputError` at `path`."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if field.may_lack and isinstance(value, str) and value.strip() in (LACKING, "／"):
        return LACKING
    if isinstance(value, dict) and any(isinstance(value.get(key), str) for key in FILE_KEYS):
        raise InputError(say("record.file_reference"), format_path(path))
    return _CLEANERS[field.shape](field, value, path)


def _refusal(kind: str, value: Any, path: Path, **details: object) -> InputError:
    given = "…" if isinstance(value, int) and value.bit_length() > 200 else repr(value)[:60]
    return InputError(say(f"validation.{kind}", given=given, **details), format_path(path))


def _within(value: Any, least: float, most: float, path: Path) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _refusal("float_type", value, path)
    if isinstance(value, float) and not isfinite(value):
        raise _refusal("finite_number", value, path)
    if value < least:
        raise _refusal("greater_than_equal", value, path, ge=format_number(least))
    if value > most:
        raise _refusal("less_than_equal", value, path, le=format_number(most))
    return value


def _sized(value: Any, most: int, path: Path) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise _refusal("list_type", value, path)
    if len(value) > most:
        raise _refusal("too_long", None, path, max_length=most)
    return list(value)


def _keyed(value: Any, known: Iterable[str], path: Path) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _refusal("dict_type", value, path)
    for key in value:
        if key not in known:
            message = describe_unknown("input.unknown_key", str(key), known)
            raise InputError(message, format_path((*path, str(key)[:100])))
    return value


def _pair(value: Any, wanted: Message, path: Path) -> list[Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(wanted, format_path(path))
    return list(value)


def _number(field: FormField, value: Any, path: Path) -> Any:
    if field.positive and _within(value, -1e300, field.maximum, path) < SMALLEST_DIVISOR:
        raise _refusal("greater_than", value, path, gt=0)
    _within(value, field.minimum, field.maximum, path)
    if field.whole and value != int(value):
        raise _refusal("int_type", value, path)
    return int(value) if field.whole else value


def _numbers(values: Any, least: float, most: float, path: Path) -> list[Any]:
    return [
        each if each is None else _within(each, least, most, (*path, index))
        for index, each in enumerate(_sized(values, MAX_SAMPLES, path))
    ]


def _text(field: FormField, value: Any, path: Path) -> str:
    if isinstance(value, date):
        value = value.isoformat()
    elif isinstance(value, int | float) and not isinstance(value, bool):
        value = str(_within(value, -1e30, 1e30, path))
    if not isinstance(value, str):
        raise _refusal("string_type", value, path)
    if len(value) > MAX_CHARACTERS:
        raise _refusal("string_too_long", None, path, max_length=MAX_CHARACTERS)
    return value.encode("utf-8", "replace").decode()  # JSON can spell half a surrogate pair


def _boolean(field: FormField, value: Any, path: Path) -> bool:
    if not isinstance(value, bool):
        raise _refusal("bool_type", value, path)
    return value


def _choice(field: FormField, value: Any, path: Path) -> str:
    name = _text(field, value, path)
    if name not in field.choices:
        name = unicodedata.normalize("NFKC", name).strip().lower()
    if name not in field.choices:
        raise InputError(
            describe_unknown("record.unknown_choice", name, field.choices), format_path(path)
        )
    return name


def _moment(field: FormField, value: Any, path: Path) -> str:
    text = unicodedata.normalize("NFKC", _text(field, value, path)).strip()
    text = _YEAR_FIRST.sub(lambda day: "{}-{:0>2}-{:0>2}".format(*day.groups()), text)
    try:
        if field.shape == "date":
            return datetime.fromisoformat(text).date().isoformat()
        if len(text) > len("2026-06-15"):
            return datetime.fromisoformat(text).isoformat()
    except ValueError:
        pass
    if field.shape == "date":
        raise _refusal("date_type", value, path)
    raise InputError(say("record.not_a_time", given=repr(text)[:60]), format_path(path))


def _list(field: FormField, value: Any, path: Path) -> list[Any]:
    given = _sized(value, len(field.slots) or MAX_ENTRIES, path)
    entries = [clean_value(field.entry or field, each, (*path, i)) for i, each in enumerate(given)]
    if field.divisor:
        _check_divisor(entries, field.count, path)
    return entries


def _table(field: FormField, value: Any, path: Path) -> list[Any]:
    rows = [
        row if row is None else _row(field.columns, row, (*path, index))
        for index, row in enumerate(_sized(value, MAX_ENTRIES, path))
    ]
    for index, row in enumerate(rows):
        if field.divisor and row:
            _check_divisor(row.values(), len(field.columns), (*path, index))
    return rows


def _check_divisor(entries: Iterable[Any], count: int, path: Path) -> None:
    numbers = [each for each in entries if isinstance(each, int | float)]
    if numbers and len(numbers) >= count and sum(numbers) < SMALLEST_DIVISOR:
        raise InputError(say("record.zero_divisor"), format_path(path))


def _row(fields: dict[str, FormField], value: Any, path: Path) -> dict[str, Any]:
    given = _keyed(value, fields, path)
    row = {key: clean_value(fields[key], each, (*path, key)) for key, each in given.items()}
    for key, each in row.items():
        other = row.get(fields[key].not_above)
        if other not in (None, LACKING) and each not in (None, LACKING) and each > other:
            message = say("record.above_other", given=each, other=fields[key].not_above, most=other)
            raise InputError(message, format_path((*path, key)))
    return row


def _levels(field: FormField, value: Any, path: Path) -> Any:
    if isinstance(value, list | tuple):
        return _numbers(value, field.minimum, field.maximum, path)
    if not isinstance(value, dict):
        return _number(field, value, path)
    _keyed(value, ("levels_db", "times_s"), path)
    given: dict[str, Any] = {
        key: [] if value.get(key) is None else value[key] for key in ("levels_db", "times_s")
    }
    levels = _numbers(given["levels_db"], field.minimum, field.maximum, (*path, "levels_db"))
    times = _numbers(given["times_s"], 0, 1e9, (*path, "times_s"))
    if times and len(times) != len(levels):
        raise InputError(say("record.times_differ"), format_path((*path, "times_s")))
    return {"levels_db": levels, "times_s": times}


def _push(field: FormField, value: Any, path: Path) -> dict[str, Any]:
    _keyed(value, ("layers_kpa", "profile"), path)
    push: dict[str, Any] = {}
    if value.get("layers_kpa") is not None:
        place = (*path, "layers_kpa")
        layers = _sized(value["layers_kpa"], len(field.layers_cm), place)
        push["layers_kpa"] = _numbers(layers, 0, field.maximum, place)
    if value.get("profile") is not None:
        push["profile"], wanted = [], say("record.not_a_reading")
        for index, each in enumerate(_sized(value["profile"], MAX_SAMPLES, (*path, "profile"))):
            place = (*path, "profile", index)
            pair = [None, None] if each is None else _pair(each, wanted, place)
            push["profile"].append(_numbers(pair, 0, field.maximum, place))
    if len(push) == 2 and not any(map(is_blank, push.values())):
        raise InputError(say("record.two_forms"), format_path(path))
    return push


def _track(field: FormField, value: Any, path: Path) -> dict[str, Any]:
    _keyed(value, ("fixes", "trim_start_m", "trim_end_m"), path)
    track: dict[str, Any] = {
        key: _within(each, 0, 1e6, (*path, key))
        for key, each in value.items()
        if key != "fixes" and each is not None
    }
    if value.get("fixes") is not None:
        fixes = _sized(value["fixes"], MAX_SAMPLES, (*path, "fixes"))
        track["fixes"] = [_fix(each, (*path, "fixes", index)) for index, each in enumerate(fixes)]
    return track


def _fix(value: Any, path: Path) -> dict[str, Any]:
    return {
        key: _within(each, *FIX_RANGES[key], (*path, key))
        for key, each in _keyed({} if value is None else value, FIX_RANGES, path).items()
        if each is not None
    }


def _position(field: FormField, value: Any, path: Path) -> list[Any]:
    pair = _pair(value, say("record.not_a_position"), path)
    return [
        each if each is None else _within(each, *FIX_RANGES[key], (*path, index))
        for index, (key, each) in enumerate(zip(("lat", "lon"), pair, strict=True))
    ]


_CLEANERS = {
    "number": _number,
    "text": _text,
    "boolean": _boolean,
    "choice": _choice,
    "date": _moment,
    "datetime": _moment,
    "list": _list,
    "table": _table,
    "levels": _levels,
    "push": _push,
    "track": _track,
    "position": _position,
}


def get_value(data: Any, path: Path) -> Any:
    for step in path:
        if isinstance(step, int):
            data = data[step] if isinstance(data, list) and 0 <= step < len(data) else None
        else:
            data = data.get(step) if isinstance(data, dict) else None
    return data


def is_blank(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(is_blank, value.values() if isinstance(value, dict) else value))
    return value is None


def format_value(field: FormField, value: Any) -> Text:
    """A scalar as a person reads it, without its unit."""
    if isinstance(value, bool):
        return say("verdict.yes" if value else "verdict.no")
    text = format_number(value) if isinstance(value, int | float) else value or ""
    return field.choices.get(text) or Text(en=text, zh=text)
