"""The text that Eijkelkamp's PenetroViewer exports from a Penetrologger.

A row is a push: its name, a position, the moisture, and the resistance at 0 to 80 cm. The labels
above the rows follow the program's language, so the units and the cone are found by their values.
"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from daq.base.errors import Choice, InputError, Question, TooLargeError
from daq.base.text import Message, say
from daq.base.validation import describe_unknown
from daq.imports.values.words import narrow_text

MAX_LINES = 5000
DEPTHS = 81
FULL_SCALE_N = 1000
_BEFORE_READINGS = 3
_NO_READING = -1
_DATA = re.compile(r"^\W*PENETRATION DATA\W*$", re.MULTILINE)
_OTHER_LAYOUT = "INSTRUMENT EIJKELKAMP PENETROLOGGER"


@dataclass(frozen=True)
class Push:
    """One push of the penetrometer into the soil.

    `profile` holds pairs of a depth in cm and a pressure in kPa. `ceiling_kpa` is the highest
    pressure that the cone can measure, if the file gives the cone's size.
    """

    name: str
    profile: list[list[float]]
    ceiling_kpa: float | None

    @property
    def plot(self) -> str:
        return self.name.rpartition(".")[0] or self.name

    def list_warnings(self, bottom_cm: float) -> list[Message]:
        """Warn if a reading down to `bottom_cm` reached the instrument's full scale.

        Deeper readings are not judged. The instrument rounds its readings to 100 kPa.
        """
        ceiling = self.ceiling_kpa
        judged = (kpa for depth, kpa in self.profile if 0 < depth <= bottom_cm)
        if ceiling and max(judged, default=0) > ceiling - 50:
            return [say("imports.clipped", name=self.name, force=FULL_SCALE_N)]
        return []


def is_eijkelkamp(text: str) -> bool:
    """Tell whether the text is a Penetrologger export, in any layout."""
    head = text[:4000]
    return "PENETRATION DATA" in head or _OTHER_LAYOUT in " ".join(head.split())


def read_pushes(text: str, source: str, plot: str | None = None) -> list[Push]:
    """Read the pushes of an export.

    `plot` names the plots or single pushes to take, with commas between. A push of those
    plots that has no reading is given too, with an empty profile.
    """
    data = _DATA.search(text[:4000])
    if not data:
        raise InputError(say("imports.other_layout"), source)
    if text.count("\n") > MAX_LINES:
        raise TooLargeError(say("imports.many_lines", limit=MAX_LINES), source)
    head = narrow_text(text[: data.start()])
    if not all(re.search(rf":\W*{unit}\W*$", head, re.MULTILINE) for unit in ("cm", "MPa(scal)?")):
        raise InputError(say("imports.logger_units"), source)
    cone = re.search(r"([0-9]{1,2}(?:[.,][0-9]{1,3})?) ?cm[2²]", head)
    area_cm2 = float(cone[1].replace(",", ".")) if cone else 0
    ceiling_kpa = 10 * FULL_SCALE_N / area_cm2 if area_cm2 else None
    first_line = text.count("\n", 0, data.end()) + 1
    rows = [
        (number, line)
        for number, line in enumerate(text[data.end() :].split("\n"), first_line)
        if line.strip()
    ]
    pushes = [_parse_push(line, ceiling_kpa, f"{source}: line {number}") for number, line in rows]
    chosen = _select_pushes([push for push in pushes if push.profile], plot, source)
    plots = {push.plot for push in chosen}
    return chosen + [push for push in pushes if not push.profile and push.plot in plots]


def _parse_push(line: str, ceiling_kpa: float | None, place: str) -> Push:
    """Parse one row of the export. Depths with no reading are left out."""
    fields = [narrow_text(each).strip('"') for each in line.rstrip().split("\t", 200)]
    if len(fields) != _BEFORE_READINGS + DEPTHS:
        wanted = _BEFORE_READINGS + DEPTHS
        raise InputError(say("imports.push_fields", n=len(fields), wanted=wanted), place)
    profile: list[list[float]] = []
    for depth_cm, text in enumerate(fields[_BEFORE_READINGS:]):
        if not re.fullmatch(r"-1(?:[.,]0+)?|[0-9]{1,2}(?:[.,][0-9]{1,6})?", text):
            message = say("validation.float_type", given=repr(text[:60]))
            raise InputError(message, f"{place}, {depth_cm} cm")
        megapascals = Decimal(text.replace(",", "."))
        if megapascals != _NO_READING:
            profile.append([depth_cm, float(megapascals * 1000)])
    return Push(fields[0][:100], profile, ceiling_kpa)


def _ask_plot(pushes: list[Push]) -> Question:
    counts = Counter(push.plot for push in pushes)
    choices = [Choice(name, say("imports.plot", name=name, n=n)) for name, n in counts.items()]
    every = Choice(",".join(counts), say("imports.all_plots", n=len(pushes)))
    return Question("plot", (*choices, every))


def _select_pushes(pushes: list[Push], plot: str | None, source: str) -> list[Push]:
    """Keep the pushes that `plot` names. It is required if the file has several plots."""
    plots = list(dict.fromkeys(push.plot for push in pushes))
    if not plot:
        if len(plots) > 1:  # they may be of the ridge's side, its top and the site
            message = say(
                "imports.which_plot", names=", ".join(plots[:50]) + "…" * (len(plots) > 50)
            )
            raise InputError(message, source, _ask_plot(pushes))
        return pushes
    wanted = [plot] if plot in plots else [name.strip() for name in narrow_text(plot).split(",")]
    known = {*plots, *(push.name for push in pushes)}
    for name in wanted:
        if name not in known:
            message = describe_unknown("imports.unknown_plot", name, plots)
            raise InputError(message, source, _ask_plot(pushes))
    return [push for push in pushes if push.name in wanted or push.plot in wanted]
