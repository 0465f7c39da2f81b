"""Check plain data against a model, and say what is wrong in a user's terms."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from daq.base.errors import InputError
from daq.base.text import Message, load_catalogue, say

ModelT = TypeVar("ModelT", bound=BaseModel)

_YEAR_FIRST = re.compile(r"^(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?: ?[日号])?")


class Model(BaseModel):
    """Base of everything that is read from a user: unknown keys and NaN are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def check_data(
    model: type[ModelT], data: object, source: str, also_known: Iterable[str] = ()
) -> ModelT:
    """Return `data` as a `model`, or raise `InputError` for its first fault.

    A validator may raise `InputError` itself, to give its message in both languages.
    """
    try:
        return model.model_validate(data)
    except InputError as error:
        raise type(error)(error.message, join_place(source, error.place)) from error
    except ValidationError as error:
        faults = error.errors(include_url=False)
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
        known = [*_list_keys_at(model, fault["loc"][:-1]), *also_known]
        raise InputError(
            explain_fault(fault, known), join_place(source, format_path(fault["loc"]))
        ) from error


def explain_fault(fault: Mapping[str, Any], known_keys: Iterable[str] = ()) -> Message:
    """Turn one of pydantic's error records into a message."""
    if fault["type"] == "extra_forbidden":
        return describe_unknown("input.unknown_key", str(fault["loc"][-1]), known_keys)
    given = repr(fault.get("input"))[:60]
    if fault["type"] in load_catalogue("validation"):
        return say(f"validation.{fault['type']}", given=given, **fault.get("ctx", {}))
    if f"cause_{fault['type']}" in load_catalogue("validation"):
        cause = say(f"validation.cause_{fault['type']}", given=given, **fault.get("ctx", {}))
        return say("input.invalid", cause=cause)
    return say("input.invalid", cause=fault["msg"].removeprefix("Value error, "))


def describe_unknown(code: str, name: str, known: Iterable[str]) -> Message:
    """Make the message `code` for an unknown name.

    Its `{advice}` gives the nearest known name, or all of them.
    """
    names = sorted(set(known))
    nearest = get_close_matches(name[:100].lower(), names, n=1, cutoff=0.5)
    if nearest:
        advice = say("input.nearest", name=nearest[0])
    else:
        advice = say("input.known", names=", ".join(names) or "-")
    return say(code, name=name[:100], advice=advice)


def refuse_blank(text: str, place: str) -> None:
    """Refuse a name that was given, but has only spaces or characters that do not show."""
    if text and not any(each.isprintable() and not each.isspace() for each in text):
        raise InputError(say("input.blank"), place)


def format_path(path: Sequence[str | int]) -> str:
    """Format a path such as `("runs", 0, "nmea")` as `runs[0].nmea`."""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")


def join_place(source: str, place: str) -> str:
    """Join a source and a place in it as `source: place`. Either may be empty."""
    return ": ".join(part for part in (source, place) if part)


def _list_keys_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    """List the keys of the nested model that `path` leads to."""
    for step in path:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if isinstance(step, str) and step in fields:
            model = next(_find_models(fields[step].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _find_models(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the models that a type annotation mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _find_models(argument)


def parse_place(text: str) -> tuple[str, tuple[str | int, ...]]:
    """Split `noise.runs_db[0]` or `noise.runs_db.0` into a form's name and a path in it."""
    name, *steps = re.split(r"[.\[]", text.replace("]", ""))
    return name, tuple(int(step) if re.fullmatch("[0-9]{1,6}", step) else step for step in steps)


def respell_date(text: str) -> str:
    """Rewrite a date such as 2026年6月5日 as 2026-06-05. No other order of its parts is certain."""
    plain = unicodedata.normalize("NFKC", text).strip()
    return _YEAR_FIRST.sub(lambda day: "{}-{:0>2}-{:0>2}".format(*day.groups()), plain)
