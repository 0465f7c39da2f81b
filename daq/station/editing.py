"""Change a station file, and keep its comments and its order."""

from collections.abc import Callable, Collection
from difflib import SequenceMatcher
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from daq.base.errors import InputError, NotFoundError
from daq.base.files import parse_toml, replace_file
from daq.base.text import say
from daq.base.validation import describe_unknown
from daq.station.station_file import Station, make_station_id

Data = dict[str, Any]
#: Changes a file's plain data in place. It also gets the station that the file now describes.
Edit = Callable[[Data, Station], None]

_NEW_FILE = """\
# 本文件由“设置”页面维护，也可以手工修改，注释会保留。
# The set-up page keeps this file. You may edit it too: comments are kept.

[station]
id = "{id}"
"""


def create_station_file(path: Path) -> None:
    """Write the file of a station that has nothing yet."""
    replace_file(path, _NEW_FILE.format(id=make_station_id()).encode())


def rewrite_text(text: str, data: Data, source: str) -> str:
    """Give TOML that holds `data`, and differs from `text` as little as it can."""
    document = tomlkit.parse(text)
    _update_table(document, parse_toml(text, source), data)
    new = _restore_comments(text, tomlkit.dumps(document))
    if parse_toml(new, source) != data:
        raise InputError(say("setup.unusual_layout"), source)
    return new


def find_table(data: Data, key: str, name: str) -> Data:
    """Find the `[[key]]` table whose id is `name`."""
    tables: dict[str, Data] = {each["id"]: each for each in data.get(key, ())}
    if name not in tables:
        raise NotFoundError(describe_unknown("setup.unknown_id", name, tables))
    return tables[name]


def remove_table(data: Data, key: str, name: str) -> None:
    """Remove the `[[key]]` table whose id is `name`."""
    table = find_table(data, key, name)
    data[key].remove(table)
    if not data[key]:
        del data[key]


def replace_keys(table: Data, keys: Data, but_for: Collection[str]) -> None:
    """Make `keys` the table's keys, in place. Those in `but_for` stay too."""
    for key in table.keys() - keys.keys() - set(but_for):
        del table[key]
    table.update(keys)


def choose_id(station: Station, stem: str, used: Collection[str]) -> str:
    """Choose an id that the station file has never had, and that is not `used` elsewhere."""
    taken = {each.id for each in station.instruments} | {each.id for each in station.tools}
    taken |= {each.of for each in station.certificates} | {each.of for each in station.retired}
    stem = stem[:34]  # an id has 40 characters at most
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken and name not in used)


def _update_table(table: Any, old: Data, new: Data) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        before = old.get(key)
        if isinstance(value, dict) and isinstance(before, dict):
            _update_table(table[key], before, value)
        elif _is_table_list(value) and _is_table_list(before):
            _update_table_list(table[key], old[key], value)
        elif value != before:
            table[key] = value


def _is_table_list(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and all(isinstance(v, dict) for v in value)


def _update_table_list(tables: Any, old: list[Data], new: list[Data]) -> None:
    """Tables are matched by their ids, or else by their places."""
    wanted = {each.get("id", index): each for index, each in enumerate(new)}
    for index, each in reversed(list(enumerate(old))):
        if (kept := wanted.pop(each.get("id", index), None)) is None:
            del tables[index]
        else:
            _update_table(tables[index], each, kept)
    for each in wanted.values():
        tables.append(each)


def _restore_comments(old: str, new: str) -> str:
    """Put back the comment lines that went with a table. They may speak of the next one."""
    before, after = f"{old}\n".splitlines(keepends=True), new.splitlines(keepends=True)
    lines = []
    for _, start, end, new_start, new_end in SequenceMatcher(None, before, after).get_opcodes():
        comments = (line for line in before[start:end] if line.lstrip().startswith("#"))
        lines += [line for line in comments if line.strip() not in new] + after[new_start:new_end]
    return "".join(lines)
