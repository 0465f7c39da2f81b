"""Find the words in a heading or a label that name a part of a list: a side or a pass."""

import re
from functools import lru_cache

from daq.base.text import Text
from daq.imports.values.words import narrow_text, squeeze

Words = frozenset[str]  # each by its English name, such as "left"

_COMMON = {
    "left": r"左[侧边轮]?|left(?:[ -]?(?:hand|side))*|l(?=[0-9])",
    "right": r"右[侧边轮]?|right(?:[ -]?(?:hand|side))*|r(?=[0-9])",
    "outward": r"[往去]行?程|往|outward(?: pass)?",
    "return": r"[返回]行?程|返|return(?: pass)?",
}
_PASS = r"第? ?[{0}] ?行程|(?:行程|pass|run) ?[{0}](?![0-9])|"
#: In a list with no named parts, a side or a pass is just the first or second column.
ORDER = {"left": 1, "right": 2, "outward": 1, "return": 2}


def split_words(text: str, groups: tuple[Text, ...] = ()) -> tuple[Words, str]:
    """Return the words for parts that are in the text, and the rest of the text.

    `groups` are the outline's names for the parts, which may be other than the common ones.
    """
    rest, words = narrow_text(text[:200]), set()
    for word, pattern in _list_patterns(groups):
        rest, count = pattern.subn(" ", rest)
        words |= {word} if count else set()
    return frozenset(words), rest


@lru_cache
def list_group_words(groups: tuple[Text, ...]) -> list[Words]:
    """Give the words that together name each group."""
    return [_find_common(each) or frozenset([each.en]) for each in groups]


def match_groups(words: Words, groups: tuple[Text, ...]) -> tuple[int, ...]:
    """List the groups that all the words fit."""
    return tuple(at for at, own in enumerate(list_group_words(groups)) if words <= own)


def _find_common(label: Text) -> Words:
    words, rest = split_words(label.zh or label.en)
    return frozenset() if squeeze(rest) else words


@lru_cache
def _list_patterns(groups: tuple[Text, ...]) -> list[tuple[str, re.Pattern[str]]]:
    own = sorted((g for g in groups if not _find_common(g)), key=lambda g: -len(g.zh))
    spelled = {g.en: "|".join(re.escape(narrow_text(t)) for t in (g.zh, g.en) if t) for g in own}
    common = dict(_COMMON)
    if any("outward" in each for each in map(_find_common, groups)):
        common["outward"] = _PASS.format("1一") + common["outward"]
        common["return"] = _PASS.format("2二") + common["return"]
    whole_word = r"(?:(?<![a-z])|(?![a-z]))(?:{})(?:(?<![a-z])|(?![a-z]))"
    pairs = [*spelled.items(), *common.items()]
    return [(word, re.compile(whole_word.format(each), re.I)) for word, each in pairs]
