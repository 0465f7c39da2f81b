"""Find the characters that no font has. Typst decides, since it sets the PDF."""

import asyncio
import re
import time
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from daq.base.text import Message, say
from daq.printing.child import ChildFailedError, answer_parent, ask_child

if TYPE_CHECKING:
    import typst

#: Our own fonts have all of these, so most reports need no search.
COMMON = re.compile(
    "[\x00-\u017f\u0304\u0391-\u03a1\u03a3-\u03c9\u2010-\u2027\u2030-\u203b\u2074-\u208e\u2103"
    "\u2160-\u216b\u2190-\u2199\u2200-\u2265\u22c5\u2460-\u24ff\u25a0-\u25cf\u3000-\u301f"
    "\u4e00-\u9fa5\uff01-\uff5e\ufffd]+"
)
_PROBE = b'#text(font: ("Noto Serif SC", "Libertinus Serif"), sys.inputs.text)'
_MOST_NAMED = 10
_KEPT_S = 60  # so that a font which the user installs is soon found

_one_at_a_time = asyncio.Lock()
_answers: dict[str, str] = {}
_answered_s = 0.0


def load_fonts(with_system: bool) -> "typst.Fonts":
    """Give our own fonts, and perhaps those of this computer after them."""
    import typst
    from pylopdf_fonts_zh_cn import serif_path

    return typst.Fonts(include_system_fonts=with_system, font_paths=[str(serif_path().parent)])


def find_missing(text: str, with_system: bool = True) -> str:
    """Give the characters of `text` that our fonts lack, and perhaps the system's too."""
    missing = (each for each in _list_rare(text) if not _has_glyph(each, False))
    return "".join(each for each in missing if not (with_system and _has_glyph(each, True)))


async def find_missing_in_child(text: str) -> str:
    """Run `find_missing` in a child process, so that the service loads no font."""
    global _answered_s
    if not (rare := _list_rare(text)):
        return ""
    async with _one_at_a_time:
        if time.monotonic() - _answered_s > _KEPT_S:
            _answers.clear()
            _answered_s = time.monotonic()
        if rare not in _answers:
            try:
                _answers[rare] = (await ask_child(__name__, rare.encode(), 60)).decode()
            except ChildFailedError:  # none is known to be printable
                return rare
        return _answers[rare]


def write_code(character: str) -> str:
    """Give what a PDF prints in place of a character that no font has."""
    return f"[U+{ord(character):04X}]"


def name_missing(characters: str, text: str) -> Message:
    """Name characters, each with the words around its first place in `text`, which is JSON."""

    def quote(character: str) -> str:
        before, _, after = text.partition(character)
        words = before[-8:].rpartition('"')[2] + character + after[:8].partition('"')[0]
        return f"{character}{write_code(character)} ({words})"

    names = ", ".join(map(quote, characters[:_MOST_NAMED]))
    return say("issuing.no_font", names=names + " …" * (len(characters) > _MOST_NAMED))


def _list_rare(text: str) -> str:
    return "".join(sorted(set(COMMON.sub("", text))))


@cache
def _make_prober(with_system: bool) -> "typst.Compiler":
    import typst

    return typst.Compiler(font_paths=load_fonts(with_system))


@cache
def _has_glyph(character: str, with_system: bool) -> bool:
    """In PDF/A, Typst refuses a character that it would otherwise print as an empty box."""
    import typst

    if unicodedata.category(character) == "Co":  # for private use: each font has something else
        return False
    prober, inputs = _make_prober(with_system), {"text": f"a{character}a"}
    try:
        prober.compile(_PROBE, sys_inputs=inputs, pdf_standards="a-2b", pdf_tags=False, timestamp=0)
    except typst.TypstError:
        return False
    return True


if __name__ == "__main__":
    answer_parent(lambda request: find_missing(request.decode()).encode())
