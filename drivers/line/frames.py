"""Forms of a whole frame, such as `{sign} {value kg} KG G`, and the frames that fit them.

Every character of a frame must fit a word of the form. Only the spaces between words are free.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from drivers.framing import compute_xor

#: What a frame means. A `reading` does not say whether it is stable. `none` is no reading at all.
#: Where a frame fits two forms, the earlier meaning holds.
Meaning = Literal["moving", "zero", "stable", "reading", "over", "total", "none"]

SIGN, ZERO, NUMBER, ANY, TIME, CHECK = "{sign}", "{zero}", "{number}", "{any}", "{time}", "{check}"
#: The measured number: `value` has a decimal mark, and `digits` has none.
VALUE = re.compile(r"\{(?P<minus>-?)(?P<style>value|digits)(?: (?P<unit>[^{}]+))?\}")
CLOCK = (
    r"(?:[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?|[0-9]{2,4}(?:[-/][0-9]{1,4}){2}"
    r"|[0-9]{1,4}[./][0-9]{1,2}[./][0-9]{4}|[0-9]{2,4}\.[0-9]{1,2}\.[0-9]{1,2})(?![.0-9])"
    r"|[0-9]{2,4}年[0-9]{1,2}月[0-9]{1,2}日"
)
#: A method, the side of the checksum that it covers, and the characters left out at each end.
#: To leave out -1 is to count the STX too. One that is `unknown` has a width, and is not verified.
CHECKSUM = r"^((xor|sum|negated):(before|after|both):(-1|[0-9]):[0-9]|unknown:[2-4]:(first|last))$"

_GAP = r"\s*+(?!(?<=[0-9])\.?[0-9]|(?<=[0-9]\.)[0-9])"  # never parts one number into two


class Fit(NamedTuple):
    """What a frame says. `amount` is as it was sent, and `unit` is the frame's own, if any."""

    meaning: Meaning
    amount: Decimal | None = None
    unit: str | None = None
    is_sound: bool = True
    number: str = ""

    def has_width(self, width: int | None) -> bool:
        """Tell whether the number is filled to this width. A minus may take one zero's place."""
        if not (width and self.amount):
            return True
        lacking = width - len(self.number)
        return self.number[0] != "0" if lacking < 0 else lacking <= (self.amount < 0)


class Forms:
    """The frames that are known. Raises `ValueError` for a word that is not one of ours."""

    def __init__(self, meanings: Mapping[str, Meaning], mark: str, checksum: str | None) -> None:
        self.meanings, self.mark, self.checksum = meanings, mark, checksum
        order = sorted(meanings, key=lambda form: (get_args(Meaning).index(meanings[form]), form))
        self._patterns = [
            (self._compile(form), meanings[form], VALUE.search(form)) for form in order
        ]

    def fit(self, line: str) -> Fit | None:
        """Give None for a frame that is unlike all that are known."""
        fits = [
            self._read(found, meaning, value)
            for pattern, meaning, value in self._patterns
            if (found := pattern.fullmatch(line))
        ]
        if len({each.amount for each in fits} - {None}) > 1:
            return Fit("none", is_sound=False)  # two forms disagree, so neither can be trusted
        return fits[0] if fits else None

    def _read(self, found: re.Match[str], meaning: Meaning, value: re.Match[str] | None) -> Fit:
        groups, amount = found.groupdict(), Decimal(0) if meaning == "zero" else None
        if "check" in groups and not is_verified(found.string, found.start("check"), self.checksum):
            return Fit("none", is_sound=False)
        if not value:
            return Fit(meaning, amount)
        amount = parse_amount(groups["value"], self.mark)
        is_negative = value["minus"] or groups.get("sign") == "-"
        return Fit(
            meaning, -amount if is_negative else amount, value["unit"], True, groups["value"]
        )

    def _compile(self, form: str) -> re.Pattern[str]:
        pointed, digits = write_number_patterns(self.mark)
        method, width, *_ = (self.checksum or "unknown:2").split(":")
        patterns = {
            SIGN: "(?P<sign>[+-]?)",
            ZERO: rf"0*(?:0|0[{self.mark}]0*|[{self.mark}]0+)",
            NUMBER: f"(?:{pointed}|{digits})",
            ANY: rf"(?:[+-]\s*)?(?:{pointed}|{digits})",
            TIME: f"(?:{CLOCK})",
            CHECK: f"(?P<check>[0-9A-Fa-f]{{{width if method == 'unknown' else 2}}})",
            "{{": r"\{",
        }
        pattern, words = "", split_form(form)
        for before, word in zip(["", *words], words, strict=False):
            may_touch = method != "unknown" and CHECK in (before, word)
            pattern += r"\s*+" if may_touch else _GAP
            if value := VALUE.fullmatch(word):
                pattern += f"(?P<value>{pointed if value['style'] == 'value' else digits})"
            elif word.startswith("{") and word not in patterns:
                raise ValueError(word)
            else:
                pattern += patterns.get(word) or re.escape(word)
        try:
            return re.compile(pattern + r"\s*")
        except re.error:  # two values, or two signs
            raise ValueError(form) from None


def split_form(form: str) -> list[str]:
    return re.findall(r"\{\{|\{[^{}]*\}|\{|[^\s{]+", form)


def write_number_patterns(mark: str, grouped: bool = True) -> tuple[str, str]:
    """Give the patterns of a number with its decimal mark, and of one without."""
    point, comma = re.escape(mark), re.escape("," if mark == "." else ".")
    thousands = rf"[1-9][0-9]{{0,2}}(?:{comma}[0-9]{{3}}){{1,3}}{point}[0-9]{{1,12}}|" * grouped
    bare = r"|(?<![A-Za-z])\.[0-9]{1,12}" * (mark == ".")  # but "No.12" is 12
    return rf"{thousands}[0-9]{{1,12}}{point}[0-9]{{0,12}}{bare}", "[0-9]{1,12}"


def parse_amount(number: str, mark: str) -> Decimal:
    return Decimal(number.replace("," if mark == "." else ".", "").replace(",", "."))


def is_verified(line: str, at: int, checksum: str | None) -> bool:
    """Tell whether the two hex digits `at` this place are right. An unknown method passes."""
    if not checksum or checksum.startswith("unknown"):
        return True
    method, side, first, last = checksum.split(":")
    text = line[:at] * (side != "after") + line[at + 2 :] * (side != "before")
    text = "\x02" + text if first == "-1" else text[int(first) :]
    data = text[: len(text) - int(last)].encode("gbk", "replace")
    total = compute_xor(data) if method == "xor" else sum(data) * (1 if method == "sum" else -1)
    return total % 256 == int(line[at : at + 2], 16) and bool(data.strip())


def find_checksum(line: str, checksum: str | None) -> slice | None:
    """Find where a line's checksum is, in a frame whose form is not known."""
    if not checksum:
        return None
    method, width, which, *_ = checksum.split(":")
    if method != "unknown":
        starts = [each.start() for each in re.finditer("(?=[0-9A-Fa-f]{2})", line)]
        return next((slice(a, a + 2) for a in starts[::-1] if is_verified(line, a, checksum)), None)
    runs = "|".join(f"(?<![0-9.{c}])[0-9{c}]{{{width}}}(?![0-9.{c}])" for c in ("A-F", "a-f"))
    spans = [slice(*each.span()) for each in re.finditer(runs, line)]
    return spans[0 if which == "first" else -1] if spans else None


def list_checksums() -> Iterator[str | None]:
    """Give all that are tried, the most trusted first. None is a frame with no checksum."""
    for first, last in sorted(
        ((a, b) for a in range(-1, 4) for b in range(3)), key=_count_left_out
    ):
        for side in ("before", "after", "both"):
            yield from (f"{method}:{side}:{first}:{last}" for method in ("xor", "sum", "negated"))
    yield None
    yield from (f"unknown:{width}:{which}" for width in (2, 3, 4) for which in ("last", "first"))


def _count_left_out(ends: tuple[int, int]) -> int:
    return abs(ends[0]) + ends[1]
