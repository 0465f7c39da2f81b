"""The text of a station file, for what was found on the ports."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from drivers.ports.detect import Match, PortFinding
from drivers.ports.locate import find_lasting_name

_HEAD = """\
# Start this station with `daq serve` and this file's name.
# `daq drivers` lists the drivers, and `daq drivers NAME` the keys of one.

[station]
id = {station_id}
# name = "The station's name, for reports"
"""
_EXAMPLE = {"id": "scale", "driver": "yaohua-stx", "port": "COM4", "unit": "kg"}
_CONE = """\
# For soil pressure, give the cone's base: this key, or cone_diameter_mm.
# cone_area_mm2 = 100
"""
_CALIBRATION = """\
# [instrument.calibration]
# model = ""
# serial_number = ""
# certificate = ""
# expires = 2030-01-31
"""


def format_toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{format_toml_value(key)} = {format_toml_value(each)}" for key, each in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(format_toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def format_instrument_table(keys: Mapping[str, Any]) -> str:
    return "[[instrument]]\n" + "".join(
        f"{key} = {format_toml_value(v)}\n" for key, v in keys.items()
    )


def format_station_file(station_id: str, findings: Sequence[PortFinding]) -> str:
    """Write a station file.

    Only what is certain is in force. A guess at a driver or a unit is commented out.
    """
    parts, taken = [_HEAD.format(station_id=format_toml_value(station_id))], Counter[str]()
    for finding in findings:
        if finding.note:
            parts.append(_comment_out(f"{finding.port}: {finding.note}"))
        for match in finding.matches:
            kind = match.reading.kind
            taken[kind] += 1
            name = kind if taken[kind] == 1 else f"{kind}-{taken[kind]}"
            table = format_instrument_table({"id": name} | make_keys(finding.port, match))
            if kind == "penetration" and "pressure_kpa" not in match.reading.values:
                table += _CONE
            title = f"{match.driver.title}, found on {finding.port}."
            if match.unknown:
                title += (
                    f"\nThe instrument does not send its {' or '.join(match.unknown)}: "
                    "correct what stands here, then remove each '# '."
                )
            is_certain = not match.unknown and not finding.note
            parts.append(
                _comment_out(title) + (table + _CALIBRATION if is_certain else _comment_out(table))
            )
    if not any(finding.matches for finding in findings):
        parts.append(
            _comment_out(
                "No instrument was found. An example:\n" + format_instrument_table(_EXAMPLE)
            )
        )
    return "\n".join(parts)


def make_keys(port: str, match: Match) -> dict[str, Any]:
    """Make the keys of an `[[instrument]]` table, but for its id."""
    usual = asdict(match.driver.line)
    line = {k: v for k, v in asdict(match.line).items() if k == "baud" or v != usual[k]}
    keys = {"driver": match.driver.name, "port": find_lasting_name(port)}
    return keys | line | dict(match.settings) | dict(match.unknown)


def _comment_out(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())
