"""A record from a file, with the files that it names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.appraisal.outline import Outline
from daq.appraisal.record import Record, outline_of, parse_record
from daq.files import parse_json, parse_toml, read_bytes, read_text


def load_record(path: Path, outlines: Mapping[str, Outline]) -> tuple[Outline, Record]:
    source, text = str(path), read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    data = (parse_json if is_json else parse_toml)(text, source)
    outline = outline_of(data, outlines, source)
    return outline, parse_record(_resolved(data, path.parent), outline, source)


def _resolved(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_resolved(each, folder) for each in value]
    if not isinstance(value, dict):
        return value
    if isinstance(value.get("nmea"), str):
        from api.imports.nmea import read_fixes

        log = folder / value.pop("nmea")
        return value | {"fixes": read_fixes(read_bytes(log), str(log))}
    return {key: _resolved(each, folder) for key, each in value.items()}
