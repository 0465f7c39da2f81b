"""Give a form to a frame that is unlike those taught, once a person has said what it means."""

import re
from contextlib import suppress
from decimal import Decimal
from difflib import SequenceMatcher

from daq.base.errors import InputError
from daq.base.text import say
from drivers.line import frames
from drivers.line.frames import ANY, NUMBER, SIGN, VALUE, ZERO, Forms, Meaning
from drivers.line.settings import LineSettings
from drivers.line.words import find_unit, is_number, split_words, write_form

_MAY_BE_SIGN = {*"+-()−－（）负"}


def describe_frame(
    settings: LineSettings, line: str, meaning: Meaning, shown: Decimal | None = None
) -> str:
    """Give the form of all frames that differ from `line` only in their numbers.

    `shown` is the value that the line stands for. It is needed where the line leaves a doubt.
    """
    frame = _Frame(settings, line)
    if meaning in ("reading", "stable"):
        words = frame.write_reading(shown)
    elif meaning == "zero":
        words = frame.write_zero()
    else:
        words = frame.write_without_value()
        if meaning == "moving":
            with suppress(InputError):  # it then says that the load moves, and gives no value
                words = frame.write_reading(shown)
    form = " ".join(words)
    fit = Forms({form: meaning}, settings.decimal, settings.checksum).fit(line)
    if not (fit and fit.is_sound):
        raise InputError(say("line.not_describable"))
    return form


def foresee_reading(settings: LineSettings, line: str) -> str | None:
    """Give the value and unit that a line would give as a plain reading, if they are clear."""
    try:
        form = describe_frame(settings, line, "reading")
    except InputError:
        return None
    fit = Forms({form: "reading"}, settings.decimal, settings.checksum).fit(line)
    if not fit or fit.amount is None:
        return None
    (usual,) = settings.units.values()
    return f"{fit.amount.scaleb(-settings.implied_decimals):f} {fit.unit or usual}"


class _Frame:
    """A line, laid beside the known form that it is most like."""

    def __init__(self, settings: LineSettings, line: str) -> None:
        self._settings, self._mark = settings, settings.decimal
        known = [frames.split_form(f) for f in settings.forms.meanings if VALUE.search(f)]
        readings = [split_words(line, self._mark, settings.checksum, g) for g in (False, True)]

        def compare(words: list[str], form: list[str]) -> SequenceMatcher[str]:
            return SequenceMatcher(None, [*map(_classify, words)], [*map(_classify, form)])

        pairs = ((words, form) for words in readings for form in known)
        self._words, self._form = max(pairs, key=lambda pair: compare(*pair).ratio())
        blocks = compare(self._words, self._form).get_matching_blocks()
        #: For each word that has a twin in the known form, by its place, that twin.
        self._twins = {a + n: self._form[b + n] for a, b, size in blocks for n in range(size)}
        self._numbers = [at for at, word in enumerate(self._words) if is_number(word)]
        self._at = next((at for at, twin in self._twins.items() if VALUE.fullmatch(twin)), None)
        self._has_negated = any("{-" in form for form in settings.forms.meanings)

    def write_without_value(self) -> list[str]:
        """A number stays as it is only where the known form has a fixed one: it is a status."""
        words = list(self._words)
        for at in self._numbers:
            if not is_number(self._twins.get(at, "")) or self._mark in words[at]:
                words[at] = ANY
                if at and words[at - 1] in "+-":
                    words[at - 1] = ""
        return [each for each in words if each]

    def write_zero(self) -> list[str]:
        if self._at is None:
            return self._keep_status()
        if self._get_amount(self._at):
            raise InputError(say("line.not_zero"))
        form = write_form(self._keep_status(), self._at, self._mark, None, 0)
        return [ZERO if VALUE.fullmatch(each) else each for each in form]

    def write_reading(self, shown: Decimal | None) -> list[str]:
        twin = next(found for each in self._form if (found := VALUE.fullmatch(each)))
        if shown is None:
            at, sign = self._find_value(twin["style"], bool(twin["minus"]))
        else:
            places = [at for at in self._numbers if self._get_amount(at) == abs(shown)]
            if not places or (places[1:] and self._at not in places):
                raise InputError(say("line.not_in_frame", shown=shown))
            at = self._at if self._at is not None and self._at in places else places[0]
            sign = int(shown.compare(0))
        (name,) = self._settings.units
        factors = self._settings.quantities[name].factors
        unit, is_sure = find_unit(self._words, at, factors)
        if not is_sure and (unit != twin["unit"] or not unit):
            is_new_word = (
                unit and find_unit(self._form, self._form.index(twin[0]), factors)[0] != unit
            )
            if twin["unit"] or is_new_word:
                raise InputError(say("line.unit_unclear"))
            unit = None
        words = self._keep_status()
        words[at] = self._words[at]
        return write_form(words, at, self._mark, unit, sign)

    def _find_value(self, style: str, is_negated: bool) -> tuple[int, int]:
        """Give the value's place and sign, if nothing that is new in the line could change them."""
        at, words = self._at, self._words
        new = [word for place, word in enumerate(words) if place not in self._twins]
        lost = len([each for each in self._form if each != SIGN]) - len(self._twins)
        signs = [words[place] for place, twin in self._twins.items() if twin == SIGN]
        if (
            at is None
            or (style == "value") != (self._mark in words[at])
            or (re.match("[Ee][+-]?[0-9]", "".join(words[at + 1 :])) and any(map(is_number, new)))
            or any(each in _MAY_BE_SIGN for each in new)
            or any(is_number(each) and (self._mark in each or len(each) > 2) for each in new)
            or (self._has_negated and lost + len(signs) > 0)
            or any(words[p] != twin for p, twin in self._twins.items() if twin in ("+", "-"))
        ):
            raise InputError(say("line.needs_shown"))
        return at, -1 if is_negated or "-" in signs else 1

    def _keep_status(self) -> list[str]:
        """Give the words, of which only counters and other measured numbers may vary."""
        words = list(self._words)
        for at in set(self._numbers) - {self._at}:
            if self._twins.get(at) == NUMBER or self._mark in words[at]:
                words[at] = NUMBER
        return words

    def _get_amount(self, at: int) -> Decimal:
        amount = frames.parse_amount(self._words[at], self._mark)
        return amount.scaleb(-self._settings.implied_decimals)


def _classify(word: str) -> str:
    """Words of one class may stand for each other."""
    if is_number(word) or word == NUMBER or VALUE.fullmatch(word):
        is_whole = word.isdigit() or "digits" in word or word == NUMBER
        return "0" if is_whole else "0.0"
    return SIGN if word in ("+", "-") else word
