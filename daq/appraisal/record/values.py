"""Check plain data against its form. None means "not measured" everywhere."""

import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from math import isfinite
from typing import Any, TypedDict

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import LACKING, Form, FormField, Path
from daq.appraisal.record.coordinates import parse_clock_s, parse_degrees
from daq.base.errors import InputError
from daq.base.text import Message, Text, say
from daq.base.validation import describe_unknown, format_path, respell_date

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


#: One run of a receiver. Each fix has keys of `FIX_RANGES`. Of several passes, `pass` chooses one
#: from 1, or `from` and `to` do by its times. A track that an import cut out of a long log says
#: which it was in `log_pass` and `log_passes`.
Track = TypedDict(
    "Track",
    {
        "fixes": list[dict[str, float]],
        "trim_start_m": float,
        "trim_end_m": float,
        "pass": int,
        "from": str,
        "to": str,
        "log_pass": int,
        "log_passes": int,
    },
    total=False,
)
_TRIM = FormField(shape="number", maximum=1e6)
_PASS = FormField(shape="number", whole=True, minimum=1, maximum=100_000)


class Push(TypedDict, total=False):
    """One point of a penetrometer: a mean for each layer, or its (depth, pressure) readings.

    `times_s` may say when each of the readings was taken.
    """

    layers_kpa: list[float | None]
    profile: list[list[float]]
    times_s: list[float | None]


FILE_KEYS = ("file", "csv", "xlsx", "nmea")  # all alike: a file is told by its content


def clean_form(form: Form, values: dict[str, Any], path: Path) -> dict[str, Any]:
    """Give a form's values as a record holds them, or raise an `InputError` within `path`."""
    fields = form.fields
    if form.free:
        _require_list(list(values), 100, path)
        if any(len(key) > MAX_CHARACTERS for key in values):
            raise InputError(say("input.long_key", limit=MAX_CHARACTERS), format_path(path))
        fields = dict.fromkeys(values, FormField(shape="text")) | fields
    return _clean_row(fields, values, path)


def clean_value(field: FormField, value: Any, path: Path) -> Any:
    """Give one value as a record holds it, or raise an `InputError` at `path`."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if field.may_lack and isinstance(value, str) and value.strip() in (LACKING, "／"):
        return LACKING
    if isinstance(value, dict) and any(isinstance(value.get(key), str) for key in FILE_KEYS):
        raise InputError(say("record.file_reference"), format_path(path))
    return _CLEANERS[field.shape](field, value, path)


def _make_refusal(kind: str, value: Any, path: Path, **details: object) -> InputError:
    given = "…" if isinstance(value, int) and value.bit_length() > 200 else repr(value)[:60]
    return InputError(say(f"validation.{kind}", given=given, **details), format_path(path))


def _require_within(value: Any, least: float, most: float, path: Path) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _make_refusal("float_type", value, path)
    if isinstance(value, float) and not isfinite(value):
        raise _make_refusal("finite_number", value, path)
    if value < least:
        raise _make_refusal("greater_than_equal", value, path, ge=format_number(least))
    if value > most:
        raise _make_refusal("less_than_equal", value, path, le=format_number(most))
    return value


def _require_list(value: Any, most: int, path: Path) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise _make_refusal("list_type", value, path)
    if len(value) > most:
        raise _make_refusal("too_long", None, path, max_length=most)
    return list(value)


def _require_keys(value: Any, known: Iterable[str], path: Path) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _make_refusal("dict_type", value, path)
    for key in value:
        if key not in known:
            message = describe_unknown("input.unknown_key", str(key), known)
            raise InputError(message, format_path((*path, str(key)[:100])))
    return value


def _require_pair(value: Any, wanted: Message, path: Path) -> list[Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(wanted, format_path(path))
    return list(value)


def _clean_number(field: FormField, value: Any, path: Path) -> Any:
    if field.positive and _require_within(value, -1e300, field.maximum, path) < SMALLEST_DIVISOR:
        raise _make_refusal("greater_than", value, path, gt=0)
    _require_within(value, field.minimum, field.maximum, path)
    if field.whole and value != int(value):
        raise _make_refusal("int_type", value, path)
    return int(value) if field.whole else value


def _clean_numbers(values: Any, least: float, most: float, path: Path) -> list[Any]:
    return [
        each if each is None else _require_within(each, least, most, (*path, index))
        for index, each in enumerate(_require_list(values, MAX_SAMPLES, path))
    ]


def _clean_text(field: FormField, value: Any, path: Path) -> str:
    if isinstance(value, date):
        value = value.isoformat()
    elif isinstance(value, int | float) and not isinstance(value, bool):
        value = str(_require_within(value, -1e30, 1e30, path))
    if not isinstance(value, str):
        raise _make_refusal("string_type", value, path)
    if len(value) > MAX_CHARACTERS:
        raise _make_refusal("string_too_long", None, path, max_length=MAX_CHARACTERS)
    return value.encode("utf-8", "replace").decode()  # JSON can spell half a surrogate pair


def _clean_boolean(field: FormField, value: Any, path: Path) -> bool:
    if not isinstance(value, bool):
        raise _make_refusal("bool_type", value, path)
    return value


def _clean_choice(field: FormField, value: Any, path: Path) -> str:
    name = _clean_text(field, value, path)
    if name not in field.choices:
        name = unicodedata.normalize("NFKC", name).strip().lower()
    if name not in field.choices:
        raise InputError(
            describe_unknown("record.unknown_choice", name, field.choices), format_path(path)
        )
    return name


def _clean_moment(field: FormField, value: Any, path: Path) -> str:
    text = respell_date(_clean_text(field, value, path))
    try:
        if field.shape == "date":
            return datetime.fromisoformat(text).date().isoformat()
        if len(text) > len("2026-06-15"):
            return datetime.fromisoformat(text).isoformat()
    except ValueError:
        pass
    if field.shape == "date":
        raise _make_refusal("date_type", value, path)
    raise InputError(say("record.not_a_time", given=repr(text)[:60]), format_path(path))


def _clean_list(field: FormField, value: Any, path: Path) -> list[Any]:
    given = _require_list(value, len(field.slots) or MAX_ENTRIES, path)
    entries = [clean_value(field.entry or field, each, (*path, i)) for i, each in enumerate(given)]
    if field.divisor:
        _check_divisor(entries, field.count, path)
    return entries


def _clean_table(field: FormField, value: Any, path: Path) -> list[Any]:
    rows = [
        row if row is None else _clean_row(field.columns, row, (*path, index))
        for index, row in enumerate(_require_list(value, MAX_ENTRIES, path))
    ]
    for index, row in enumerate(rows):
        if field.divisor and row:
            _check_divisor(row.values(), len(field.columns), (*path, index))
    return rows


def _check_divisor(entries: Iterable[Any], count: int, path: Path) -> None:
    numbers = [each for each in entries if isinstance(each, int | float)]
    if numbers and len(numbers) >= count and sum(numbers) < SMALLEST_DIVISOR:
        raise InputError(say("record.zero_divisor"), format_path(path))


def _clean_row(fields: dict[str, FormField], value: Any, path: Path) -> dict[str, Any]:
    given = _require_keys(value, fields, path)
    row = {key: clean_value(fields[key], each, (*path, key)) for key, each in given.items()}
    for key, each in row.items():
        other = row.get(fields[key].not_above)
        if other not in (None, LACKING) and each not in (None, LACKING) and each > other:
            limit = fields[key].not_above
            name = Text(limit, fields[limit].label.zh or limit)
            message = say("record.above_other", given=each, other=name, most=other)
            raise InputError(message, format_path((*path, key)))
    return row


def _clean_levels(field: FormField, value: Any, path: Path) -> Any:
    if isinstance(value, list | tuple):
        return _clean_numbers(value, field.minimum, field.maximum, path)
    if not isinstance(value, dict):
        return _clean_number(field, value, path)
    _require_keys(value, ("levels_db", "times_s"), path)
    given: dict[str, Any] = {
        key: [] if value.get(key) is None else value[key] for key in ("levels_db", "times_s")
    }
    levels = _clean_numbers(given["levels_db"], field.minimum, field.maximum, (*path, "levels_db"))
    times = _clean_numbers(given["times_s"], 0, 1e9, (*path, "times_s"))
    if times and len(times) != len(levels):
        raise InputError(say("record.times_differ"), format_path((*path, "times_s")))
    return {"levels_db": levels, "times_s": times}


def _clean_push(field: FormField, value: Any, path: Path) -> dict[str, Any]:
    _require_keys(value, Push.__annotations__, path)
    push: dict[str, Any] = {}
    if value.get("layers_kpa") is not None:
        place = (*path, "layers_kpa")
        layers = _require_list(value["layers_kpa"], len(field.layers_cm), place)
        push["layers_kpa"] = _clean_numbers(layers, 0, field.maximum, place)
    if value.get("profile") is not None:
        push["profile"], wanted = [], say("record.not_a_reading")
        for index, each in enumerate(
            _require_list(value["profile"], MAX_SAMPLES, (*path, "profile"))
        ):
            place = (*path, "profile", index)
            pair = [None, None] if each is None else _require_pair(each, wanted, place)
            push["profile"].append(_clean_numbers(pair, 0, field.maximum, place))
    if len(push) == 2 and not any(map(is_blank, push.values())):
        raise InputError(say("record.two_forms"), format_path(path))
    if value.get("times_s") is not None and push.get("profile"):
        push["times_s"] = _clean_numbers(value["times_s"], 0, 1e9, (*path, "times_s"))
        if len(push["times_s"]) not in (0, len(push["profile"])):
            raise InputError(say("record.push_times_differ"), format_path((*path, "times_s")))
    return push


def _clean_track(field: FormField, value: Any, path: Path) -> dict[str, Any]:
    track: dict[str, Any] = {}
    for key, each in _require_keys(value, Track.__annotations__, path).items():
        if key in ("from", "to") and each is not None:
            track[key] = _clean_clock(each, (*path, key))
        elif key != "fixes" and each is not None:
            track[key] = _clean_number(_PASS if "pass" in key else _TRIM, each, (*path, key))
    if value.get("fixes") is not None:
        fixes = _require_list(value["fixes"], MAX_SAMPLES, (*path, "fixes"))
        track["fixes"] = [
            _clean_fix(each, (*path, "fixes", index)) for index, each in enumerate(fixes)
        ]
    return track


def _clean_clock(value: Any, path: Path) -> str:
    try:
        parse_clock_s(str(value))
    except ValueError:
        raise InputError(say("record.not_a_clock"), format_path(path)) from None
    return str(value)


def _clean_fix(value: Any, path: Path) -> dict[str, Any]:
    return {
        key: _require_within(each, *FIX_RANGES[key], (*path, key))
        for key, each in _require_keys({} if value is None else value, FIX_RANGES, path).items()
        if each is not None
    }


def _clean_position(field: FormField, value: Any, path: Path) -> list[Any]:
    pair = _require_pair(value, say("record.not_a_position"), path)
    for axis, key in enumerate(("lat", "lon")):
        if isinstance(pair[axis], str) and (degrees := parse_degrees(pair[axis], axis)) is not None:
            pair[axis] = degrees
        if pair[axis] is not None:
            _require_within(pair[axis], *FIX_RANGES[key], (*path, axis))
    return pair


_CLEANERS = {
    "number": _clean_number,
    "text": _clean_text,
    "boolean": _clean_boolean,
    "choice": _clean_choice,
    "date": _clean_moment,
    "datetime": _clean_moment,
    "list": _clean_list,
    "table": _clean_table,
    "levels": _clean_levels,
    "push": _clean_push,
    "track": _clean_track,
    "position": _clean_position,
}


def get_value(data: Any, path: Path) -> Any:
    """Give the value at `path`, or None if there is none."""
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
    """Write a single value as a person reads it, without its unit."""
    if isinstance(value, bool):
        return say("verdict.yes" if value else "verdict.no")
    text = format_number(value) if isinstance(value, int | float) else value or ""
    return field.choices.get(text) or Text(en=text, zh=text)
