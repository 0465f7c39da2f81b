"""Work out the `line` driver's settings from an instrument's bytes and what its display showed.

Only the frames whose meaning was shown get a form. Any other is later withheld, and asked about.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations, product
from typing import Any, NamedTuple

from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.station.display import get_step, is_among
from drivers.line import frames
from drivers.line.answers import describe_frame
from drivers.line.frames import NUMBER, VALUE, ZERO, Meaning
from drivers.line.settings import QUANTITIES, LineSettings
from drivers.line.words import find_unit, is_number, split_words, write_form

_MOST_LINES = 40
_MOST_DECIMALS = 6


class Example(NamedTuple):
    """Bytes that were heard while the display showed `shown`. With None, the load was moving."""

    data: bytes
    shown: Decimal | None


@dataclass(frozen=True)
class _Lesson:
    steady: list[tuple[Decimal, list[str]]]
    moving: list[str]
    value: str
    unit: str
    is_unit_sure: bool


class _Found(NamedTuple):
    """Settings that fit. The best read the most lines, with the fewest forms."""

    keys: dict[str, Any]
    merit: tuple[int, int]
    has_rival: bool


def work_out_settings(
    examples: Sequence[Example], value: str, unit: str, is_unit_sure: bool = False
) -> dict[str, Any]:
    """Give settings under which each example reads as it was shown, or say why there are none.

    `value` is a key of `QUANTITIES`, and `unit` is that of the display. A unit in the line wins
    over it. `is_unit_sure` says that a person chose it, so that a G in the line need not be grams.
    """
    if len({each.shown for each in examples} - {None}) < 2:
        raise InputError(say("setup.teach_two_loads"))
    framing, lines = _split_lines([each.data for each in examples])
    pairs = [(each.shown, some) for each, some in zip(examples, lines, strict=True)]
    steady = [(shown, some) for shown, some in pairs if shown is not None]
    moving = [line for shown, some in pairs if shown is None for line in some]
    lesson = _Lesson(steady, moving, value, unit, is_unit_sure)
    checksums = _list_likely_checksums(lesson)
    for mark, grouped in product(".,", (False, True)):
        fits = [found for each in checksums if (found := [*_fit(lesson, mark, grouped, each)])]
        if best := max(fits, key=lambda found: found[0].merit, default=None):
            if best[1:] or best[0].has_rival:
                raise InputError(say("setup.teach_ambiguous"))
            _refuse_doubted_unit(lesson, best[0].keys)
            return _add_motion(lesson, best[0].keys) | _find_width(lesson, best[0].keys) | framing
    raise InputError(say("setup.teach_no_fit"))


def list_gaps(examples: Sequence[Example], keys: dict[str, Any]) -> list[Message]:
    """Say what the examples did not show, and what follows from that."""
    shown = [each.shown for each in examples if each.shown is not None]
    is_scale, is_marked = keys["kind"] == "mass", "stable" in keys["frames"].values()
    gaps = {
        "no_empty": keys["kind"] in ("mass", "penetration") and 0 not in shown,
        "no_load": max(shown) <= 0,
        "no_negative": is_scale and min(shown) >= 0,
        "no_moving": is_scale and len(shown) == len(examples),
        "motion_unmarked": is_scale and len(shown) < len(examples) and not is_marked,
        "unverified": keys.get("checksum", "").startswith("unknown"),
    }
    return [say(f"setup.teach_{name}") for name, is_so in gaps.items() if is_so]


def _split_lines(heard: Sequence[bytes]) -> tuple[dict[str, str], list[list[str]]]:
    """Find what ends a line, and give each example's whole lines, as the decoder will see them."""
    for mark in ["\r\n", "\x03", "\x02", *"=#$@*;:"]:
        pieces = [re.split(f"[{re.escape(mark)}]".encode(), data)[1:-1] for data in heard]
        lines = [[p.lstrip(b"\0\r\n\x02\x03\x11\x13").rstrip(b"\r\n") for p in s] for s in pieces]
        lines = [[each for each in some if each.strip()][-_MOST_LINES:] for some in lines]
        if all(lines):
            whole = b"".join(each for some in lines for each in some)
            is_utf8 = "\ufffd" not in whole.decode("utf-8", "replace")
            encoding = "ascii" if whole.isascii() else "utf-8" if is_utf8 else "gbk"
            keys = {} if encoding == "ascii" else {"encoding": encoding}
            keys |= {} if mark == "\r\n" else {"end": f"0x{ord(mark):02x}"}
            return keys, [[each.decode(encoding, "replace") for each in some] for some in lines]
    raise InputError(say("setup.teach_no_lines"))


def _list_likely_checksums(lesson: _Lesson) -> list[str | None]:
    """Of those that are found at the same places, the most trusted is enough."""
    lines = [*lesson.moving, *(line for _, some in lesson.steady for line in some)]
    likely: dict[str, str | None] = {}
    for each in frames.list_checksums():
        if _could_be_checksum(lesson, each):
            likely.setdefault(str([frames.find_checksum(line, each) for line in lines]), each)
    return list(likely.values())


def _could_be_checksum(lesson: _Lesson, checksum: str | None) -> bool:
    """One that cannot be verified must change from load to load, as a status would not."""

    def list_sums(lines: Sequence[str]) -> list[str]:
        return [line[place] for line in lines if (place := frames.find_checksum(line, checksum))]

    if checksum is None:
        return True
    usual = []
    for shown, some in lesson.steady:
        if not (sums := list_sums([max(some, key=some.count)])):
            return False
        usual.append((shown, sums))
    if not checksum.startswith("unknown"):
        return len({sums[0] for _, sums in usual}) > 1
    seen = set(list_sums([*lesson.moving, *(line for _, some in lesson.steady for line in some)]))
    loaded = {sums[0] for shown, sums in usual if shown > 0}
    changed = sum(len(set(digits)) > 1 for digits in zip(*seen, strict=True))
    is_status = "".join(loaded).isalpha() or ("".join(seen).isdigit() and changed < 2)
    return len(seen) > 5 or (len(loaded) > 1 and not is_status)


def _fit(lesson: _Lesson, mark: str, grouped: bool, checksum: str | None) -> Iterator[_Found]:
    """Yield settings for each of a line's numbers that could be the display's."""
    quantity, unit = QUANTITIES[lesson.value], lesson.unit
    heard = [[split_words(x, mark, checksum, grouped) for x in some] for _, some in lesson.steady]
    # Pounds against kilograms could fit by chance, so only the line itself may say that.
    others = [
        each
        for each, factor in quantity.factors.items()
        if each != unit and (factor / quantity.factors[unit]).normalize().as_tuple().digits == (1,)
    ]
    for column in range(max(len(_find_numbers(words)) for some in heard for words in some)):
        groups = _group_by_form(lesson, heard, column, mark)
        has_mark = any("{value" in form or "{-value" in form for some in groups for form in some)
        for sent, decimals in product(
            [unit, *others], range(1 if has_mark else _MOST_DECIMALS + 1)
        ):
            forms, has_rival = _choose_forms(lesson, groups, sent, decimals)
            if forms and (not checksum or all(frames.CHECK in form for form in forms)):
                named = [found["unit"] for form in forms if (found := VALUE.search(form))]
                keys: dict[str, Any] = {"kind": quantity.kind, "frames": forms}
                keys |= {"units": {lesson.value: named[0] if all(named) else sent}}
                keys |= {"implied_decimals": decimals} if decimals else {}
                keys |= {"decimal": mark} if mark != "." else {}
                keys |= {"checksum": checksum} if checksum else {}
                if count := _count_lines_read(lesson, keys):
                    yield _Found(keys, (count, -len(forms)), has_rival)
                    break


def _find_numbers(words: Sequence[str]) -> list[int]:
    return [at for at, each in enumerate(words) if is_number(each)]


def _group_by_form(
    lesson: _Lesson, heard: list[list[list[str]]], column: int, mark: str
) -> list[dict[str, list[Decimal]]]:
    """Give, for each example, the numbers in one column by the form of their frames."""
    varying, factors = _find_varying(heard, mark), QUANTITIES[lesson.value].factors
    groups: list[dict[str, list[Decimal]]] = [defaultdict(list) for _ in heard]
    for group, (shown, _), some in zip(groups, lesson.steady, heard, strict=True):
        for words in some:
            places = _find_numbers(words)
            for at in places[column : column + 1]:
                free = {places[n] for count, n in varying if count == len(places)} - {at}
                fixed = [NUMBER if place in free else word for place, word in enumerate(words)]
                amount = frames.parse_amount(words[at], mark)
                try:
                    unit, is_sure = find_unit(words, at, factors)
                except InputError:
                    if amount == abs(shown):
                        raise
                    continue
                unit = unit if is_sure or unit == lesson.unit else None
                form = write_form(fixed, at, mark, unit, int(shown.compare(0)))
                group[" ".join(form)].append(amount)
    return groups


def _find_varying(heard: list[list[list[str]]], mark: str) -> set[tuple[int, int]]:
    """Find counters and other measured numbers. Any other number is fixed text, or a status.

    Each is given as the count of numbers in its line, and its place among them.
    """
    seen: dict[tuple[int, int], list[set[str]]] = defaultdict(lambda: [set() for _ in heard])
    for index, some in enumerate(heard):
        for numbers in ([*filter(is_number, words)] for words in some):
            for column, number in enumerate(numbers):
                seen[len(numbers), column][index].add(number)
    return {
        place
        for place, sets in seen.items()
        if any(len(each) > max(2, len(some) / 2) for each, some in zip(sets, heard, strict=True))
        or len({n for each in sets for n in each if len(n) > 4}) > 1
        # One that stayed 0 may be a tare, with which the display would show another number.
        or any(mark in n and frames.parse_amount(n, mark) for each in sets for n in each)
    }


def _choose_forms(
    lesson: _Lesson, groups: list[dict[str, list[Decimal]]], sent: str, decimals: int
) -> tuple[dict[str, Meaning], bool]:
    """Take one form from each example: of those that give what was shown, the most usual.

    Also tell whether another is as usual, as where lines of gross and of net take turns.
    """
    fitting = [
        [f for f, some in group.items() if _is_shown(lesson, shown, f, some, sent, decimals)]
        for group, (shown, _) in zip(groups, lesson.steady, strict=True)
    ]
    if not all(fitting):
        return {}, False
    examples = Counter(form for some in fitting for form in some)
    count = {form: sum(len(group.get(form, ())) for group in groups) for form in examples}
    ranked = [sorted(some, key=lambda f: (-examples[f], -count[f])) for some in fitting]
    loads = [(shown, some[0]) for (shown, _), some in zip(lesson.steady, ranked, strict=True)]
    best, *rivals = ranked[-1]
    close = [f for f in rivals if examples[f] == len(groups) >= count[best] - count[f]]
    forms: dict[str, Meaning] = {form: "reading" for shown, form in loads if shown}
    forms |= {VALUE.sub(ZERO, form): "zero" for _, form in loads if form not in forms}
    return forms, bool(close)


def _is_shown(
    lesson: _Lesson, shown: Decimal, form: str, amounts: list[Decimal], sent: str, decimals: int
) -> bool:
    """Where a frame names its unit, the display may be in that unit, whatever was chosen."""
    factors, value = QUANTITIES[lesson.value].factors, VALUE.search(form)
    named = value["unit"] if value else None
    ratios = [factors[named or sent] / factors[lesson.unit], *[Decimal(1)] * bool(named)]
    is_bare = decimals or (not named and "digits" in form and sent != lesson.unit)
    for numbers in ([each.scaleb(-decimals) * ratio for each in amounts] for ratio in ratios):
        # With no decimal mark, a last digit that the display lacks may be no part of the number.
        is_exact = not is_bare or min(numbers) <= abs(shown) <= max(numbers)
        if is_exact and is_among(abs(shown), numbers):
            return True
    return False


def _count_lines_read(lesson: _Lesson, keys: dict[str, Any]) -> int:
    """Try the forms. Give 0 unless they tell the loads apart, as those of a counter would not."""
    try:
        forms, spans, count = LineSettings.model_validate(keys).forms, [], 0
    except (InputError, ValueError):  # too long
        return 0
    for shown, lines in lesson.steady:
        amounts = [f.amount for f in map(forms.fit, lines) if f and f.amount is not None]
        is_signed_right = not shown or any(each * shown > 0 for each in amounts)
        if len(amounts) * 4 < len(lines) or not is_signed_right:
            return 0
        spans.append((min(amounts), max(amounts)))
        count += len(amounts)
    return count * any(a[1] < b[0] or b[1] < a[0] for a, b in combinations(spans, 2))


def _refuse_doubted_unit(lesson: _Lesson, keys: dict[str, Any]) -> None:
    factors, sent = QUANTITIES[lesson.value].factors, keys["units"][lesson.value]
    # "012500 g" and "12,500 g" are shown as 12.500 both in kg and in g.
    steps = {get_step(shown) for shown, _ in lesson.steady}
    is_whole = any("{digits " in form for form in keys["frames"]) and "implied_decimals" not in keys
    is_padded = any(re.search(r"(?<![0-9])0[0-9]{3}", some[-1]) for _, some in lesson.steady)
    fits_both = sent != lesson.unit and steps == {factors[sent] / factors[lesson.unit]}
    if lesson.is_unit_sure:
        if fits_both and "decimal" in keys:  # so the comma parts thousands, and is no point
            raise InputError(say("setup.teach_no_fit"))
        return
    if fits_both and ((is_whole and is_padded) or "decimal" in keys):
        raise InputError(say("setup.teach_which_unit", named=sent, unit=lesson.unit))
    for words in map(frames.split_form, keys["frames"]):
        for at in (at for at, word in enumerate(words) if VALUE.fullmatch(word)):
            plain = [each for each in words[at:] if each != frames.SIGN]
            named, is_sure = find_unit(plain, 0, factors)
            if not is_sure and named not in (None, sent):
                raise InputError(say("setup.teach_which_unit", named=named, unit=lesson.unit))


def _find_width(lesson: _Lesson, keys: dict[str, Any]) -> dict[str, int]:
    """A number that is filled up with zeros shows by its length that it has lost a digit."""
    fits = map(
        LineSettings.model_validate(keys).forms.fit, (x for _, s in lesson.steady for x in s)
    )
    numbers = [each.number for each in fits if each and each.amount and each.amount > 0]
    is_padded = any(re.match("0[0-9]", each) for each in numbers)
    return {"number_width": len(numbers[0])} if is_padded and len({*map(len, numbers)}) == 1 else {}


def _add_motion(lesson: _Lesson, keys: dict[str, Any]) -> dict[str, Any]:
    """Learn how a scale marks a moving load. Only then do its other frames count as stable."""
    if keys["kind"] != "mass":
        return keys
    settings, forms = LineSettings.model_validate(keys), dict(keys["frames"])
    unlike: dict[str, set[str]] = defaultdict(set)
    plain = {fit.amount for fit in map(settings.forms.fit, lesson.moving) if fit}
    for line in lesson.moving:
        with suppress(InputError):
            if not settings.forms.fit(line):
                unlike[describe_frame(settings, line, "moving")].add(line)
    # The mark is on the frames that change. An overload on the way is left to be asked about.
    mark = max(unlike, key=lambda form: len(unlike[form]), default="")
    if len(unlike[mark]) > max(1, len(plain)):
        forms = {f: "stable" if m == "reading" else m for f, m in forms.items()} | {mark: "moving"}
    for form in [each for each in forms if VALUE.search(each)]:
        if re.search(r"\b(ST|US)\b", form):
            is_stable = forms[form] != "moving" or "US" in form
            for word, meaning in [("ST", "stable"), ("US", "moving")] * is_stable:
                forms[re.sub(r"\b(ST|US)\b", word, form)] = meaning
    forms |= {form: "moving" for form in forms if "?" in form}
    if not {"stable", "reading"} & set(forms.values()):
        raise InputError(say("setup.teach_no_fit"))
    return keys | {"frames": forms}
