"""Text in Chinese and English.

The words live in `config/text/<area>.toml`, one table a message, with `{name}` placeholders.
"""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal, cast

import config

Language = Literal["zh", "en"]
#: What code may ask of a message. `config/message_kinds.toml` explains each.
MessageKind = Literal[
    "doubt",
    "outside_limit",
    "samples_awaited",
    "not_entered",
    "site_waived",
    "work_left",
    "calibration_gap",
    "too_early",
    "past_mending",
    "interrupted",
    "lacks_names",
    "number_taken",
    "no_font",
    "no_driver",
    "other_decoding",
    "file_lost",
    "unknown_signer",
    "grave_note",
    "edit_conflict",
    "needs_plot",
    "needs_identity",
    "needs_columns",
    "teachable_text",
    "unlike_frame",
    "needs_unit",
]


@dataclass(frozen=True)
class Text:
    """The same text in English and Chinese."""

    en: str
    zh: str

    def __str__(self) -> str:
        return self.en

    def get(self, language: Language) -> str:
        return self.zh if language == "zh" else self.en


@dataclass(frozen=True)
class Message(Text):
    """A reason, hint or error. Programs match on `code`; the wording may change."""

    code: str

    @property
    def kind(self) -> MessageKind | None:
        """What our own code decides on. It follows from `code`, so stored messages have it too."""
        return load_message_kinds().get(self.code)


@cache
def load_catalogue(area: str) -> dict[str, dict[str, str]]:
    """Load one area's message templates, by key and then by language."""
    return tomllib.loads((config.FOLDER / "text" / f"{area}.toml").read_text(encoding="utf-8"))


@cache
def load_message_kinds() -> dict[str, MessageKind]:
    """Load the kind of each message that has one, by its code."""
    declared = tomllib.loads((config.FOLDER / "message_kinds.toml").read_text(encoding="utf-8"))
    kinds = {}
    for kind, codes in declared.items():
        for area, key in (code.split(".", 1) for code in codes):
            for each in load_catalogue(area) if key == "*" else [key]:
                kinds[f"{area}.{each}"] = cast(MessageKind, kind)
    return kinds


def say(code: str, /, **details: object) -> Message:
    """Make the message `<area>.<key>`, with `details` in its placeholders.

    A detail that is a `Text` is filled in with the matching language.
    """
    area, key = code.split(".", 1)
    templates = load_catalogue(area)[key]

    def fill(language: Language) -> str:
        words = {k: v.get(language) if isinstance(v, Text) else v for k, v in details.items()}
        return templates[language].format_map(words)

    return Message(en=fill("en"), zh=fill("zh"), code=code)


def join_texts(texts: Iterable[Text]) -> Text:
    """Join texts into a list, with each language's own comma."""
    parts = list(texts)
    return Text(en=", ".join(t.en for t in parts), zh="、".join(t.zh for t in parts))
