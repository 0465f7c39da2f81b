"""Work out the `line` driver's settings from an instrument's bytes and what its display showed.

The pattern takes only lines like those that were seen. A line with another unit or another word
is then refused, and never misread.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations, product
from typing import Any, NamedTuple

from daq.base.errors import InputError
from daq.base.text import say
from daq.station.display import is_among
from drivers.line.decoder import TextLine
from drivers.line.settings import QUANTITIES, LineSettings

_MOST_LINES = 40
_MOST_DECIMALS = 6
_MOST_WORDS = 8
_STABILITY = "(?:(?P<stable>ST)|US)"


class Example(NamedTuple):
    """Bytes that were heard while the display showed `shown`."""

    data: bytes
    shown: Decimal


class _Split(NamedTuple):
    """A line, as the tokens before one of its numbers, that number, and the tokens after it."""

    before: list[str]
    number: str
    after: list[str]


def work_out_settings(examples: Sequence[Example], value: str, unit: str) -> dict[str, Any]:
    """Give settings under which each example reads as it was shown, or say why there are none.

    `value` is a key of `QUANTITIES`, and `unit` is that of the display.
    """
    if len({each.shown for each in examples}) < 2:
        raise InputError(say("setup.teach_two_loads"))
    framing, lines = _split_lines([each.data for each in examples])
    for mark in ".,":
        columns = range(max(_count_numbers(each, mark) for some in lines for each in some))
        found = [
            keys
            for column in columns
            if (keys := _fit_column(examples, lines, column, mark, framing, value, unit))
        ]
        if found[1:]:
            raise InputError(say("setup.teach_ambiguous"))
        if found:
            return found[0]
    raise InputError(say("setup.teach_no_fit"))


def _split_lines(heard: Sequence[bytes]) -> tuple[dict[str, str], list[list[str]]]:
    """Find what ends a line, and give each example's whole lines."""
    marks = ["\r\n", "\x03", "\x02", *"=#$@*;:"]
    try:
        texts, keys = [data.decode("ascii") for data in heard], {}
    except UnicodeDecodeError:
        texts, keys = [data.decode("gbk", "replace") for data in heard], {"encoding": "gbk"}
    for mark in marks:
        pieces = [re.split(f"[{re.escape(mark)}]", text)[1:-1] for text in texts]
        lines = [[p.lstrip("\0\x02\x03\x11\x13").strip() for p in some] for some in pieces]
        lines = [[each for each in some if each][-_MOST_LINES:] for some in lines]
        if all(lines):
            return keys | ({} if mark == "\r\n" else {"end": f"0x{ord(mark):02x}"}), lines
    raise InputError(say("setup.teach_no_lines"))


def _write_number_pattern(mark: str) -> str:
    return rf"(?:[+-] *)?[0-9]+(?:{re.escape(mark)}[0-9]*)?"


def _list_tokens(line: str, mark: str) -> list[str]:
    return re.findall(rf"{_write_number_pattern(mark)}|[^\W\d_]+|\S", line)


def _is_number(token: str) -> bool:
    return bool(re.search("[0-9]", token))


def _count_numbers(line: str, mark: str) -> int:
    return sum(map(_is_number, _list_tokens(line, mark)))


def _split_at(line: str, column: int, mark: str) -> Iterator[_Split]:
    tokens = _list_tokens(line, mark)
    for index in [at for at, each in enumerate(tokens) if _is_number(each)][column : column + 1]:
        yield _Split(tokens[:index], tokens[index], tokens[index + 1 :])


def _fit_column(
    examples: Sequence[Example],
    lines: list[list[str]],
    column: int,
    mark: str,
    framing: dict[str, str],
    value: str,
    unit: str,
) -> dict[str, Any] | None:
    """Give the settings that read one of a line's numbers, if that one is the display's."""
    splits = [s for some in lines for line in some for s in _split_at(line, column, mark)]
    quantity, pattern = QUANTITIES[value], _write_pattern(splits, value, mark)
    has_mark = any(mark in each.number for each in splits)
    units = [unit, *(each for each in quantity.factors if each != unit)]
    for sent_unit, decimals in product(units, range(1 if has_mark else _MOST_DECIMALS + 1)):
        ratio = quantity.factors[sent_unit] / quantity.factors[unit]
        if ratio.normalize().as_tuple().digits != (1,):
            continue  # pounds against kilograms could fit by chance
        keys: dict[str, Any] = {"kind": quantity.kind, "pattern": pattern, **framing}
        keys |= {"units": {value: sent_unit}}
        keys |= {"implied_decimals": decimals} if decimals else {}
        keys |= {"decimal": mark} if mark != "." else {}
        if len(pattern) <= 1000 and _reads_as_shown(keys, examples, value, quantity.factors[unit]):
            return keys
    return None


def _write_pattern(splits: Sequence[_Split], value: str, mark: str) -> str:
    """Describe the lines of the usual length. A tail that varies, such as a sum, is passed over."""
    lengths = [len(each.before) for each in splits]
    usual = [each for each in splits if len(each.before) == max(lengths, key=lengths.count)]
    number = _write_number_pattern(mark)
    before = [
        _describe_tokens(each, number) for each in zip(*(s.before for s in usual), strict=True)
    ]
    after = [
        _describe_tokens(each, number) for each in zip(*(s.after for s in usual), strict=False)
    ]
    if None in after or len({len(each.after) for each in usual}) > 1:
        known = after[: after.index(None)] if None in after else after
        after = [*known, ".*" if known else f"(?![0-9{mark}]).*"]
    parts = [each or r"\S+?" for each in (*before, f"(?P<{value}>{number})", *after)]
    if value == "mass_kg" and {"ST", "US", "(?:ST|US)"} & set(parts):
        parts[next(at for at, p in enumerate(parts) if p in ("ST", "US", "(?:ST|US)"))] = _STABILITY
    # Two numbers need a space or a sign between them, or the first could take digits of the second.
    return r"\s*".join(each + "(?![0-9])" * (number in each) for each in parts)


def _describe_tokens(tokens: Sequence[str], number: str) -> str | None:
    """Give the pattern of what stands at one place in all lines, or None if it has none."""
    if all(map(_is_number, tokens)):
        return number
    words = sorted(set(tokens))
    if any(map(_is_number, tokens)) or len(words) > _MOST_WORDS:
        return None
    return f"(?:{'|'.join(map(re.escape, words))})" if words[1:] else re.escape(words[0])


def _reads_as_shown(
    keys: dict[str, Any], examples: Sequence[Example], value: str, factor: Decimal
) -> bool:
    """Run the real decoder. The loads must also be told apart, as a counter's would not be."""
    settings, spans = LineSettings.model_validate(keys), []
    for example in examples:
        decoder = TextLine(settings)
        decoder.opened(0)  # the first line may lack its start
        found = [
            each.values[value] for each in decoder.feed(example.data, 0) if value in each.values
        ]
        numbers = [Decimal(repr(each)) / factor for each in found]
        is_mostly_read = decoder.rejected <= 1 + len(found) // 4
        if not (numbers and is_mostly_read and is_among(example.shown, numbers)):
            return False
        spans.append((min(numbers), max(numbers)))
    return any(a[1] < b[0] or b[1] < a[0] for a, b in combinations(spans, 2))
