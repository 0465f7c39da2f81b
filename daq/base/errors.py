"""Errors that a user can act on. Each is shown as a message, never as a traceback."""

import re
from dataclasses import dataclass

from daq.base.text import Language, Message, Text


@dataclass(frozen=True)
class Choice:
    """One answer to a `Question`."""

    value: str
    text: Text


@dataclass(frozen=True)
class Question:
    """How to go on after a refusal: send the request again with one choice as `parameter`."""

    parameter: str
    choices: tuple[Choice, ...]


class DaqError(Exception):
    """An error with a message for the user, and the base of all such errors.

    Raised directly, it means that the work cannot be done now, though the input is valid. Exit 1,
    HTTP 503.
    """

    def __init__(self, message: Message, place: str = "", question: Question | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place
        self.question = question

    def __str__(self) -> str:
        return self.describe("en")

    def describe(self, language: Language) -> str:
        """Give the place and the message in one line."""
        place = self.place
        if language == "zh":
            place = re.sub(
                r"\bline (\d+)", r"第 \1 行", re.sub(r", column (\d+)", r"第 \1 列", place)
            )
        return f"{place}: {self.message.get(language)}" if place else self.message.get(language)


class InputError(DaqError):
    """The input is wrong at `place` (file, line, key or cell). Exit 2, HTTP 422."""


class NotFoundError(InputError):
    """The thing asked for does not exist. HTTP 404."""


class ConflictError(InputError):
    """The request is valid, but the current state does not allow it. HTTP 409."""


class TooLargeError(InputError):
    """The input is past a stated limit. HTTP 413."""


class NotSignedInError(InputError):
    """The station lists its people, and the caller is not known as one. HTTP 401."""


class ForbiddenError(InputError):
    """The caller's role does not allow it. HTTP 403."""


class TooSoonError(InputError):
    """The caller must wait before it tries again. HTTP 429."""
