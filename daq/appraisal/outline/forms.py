"""What can be entered in a record. Pages, sheets, reports and validation all work from this."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from daq.base.errors import InputError
from daq.base.kinds import BUILT_IN_KINDS, check_kind
from daq.base.samples import Kind
from daq.base.text import Text, say
from daq.base.units import find_quantity
from daq.base.validation import Model

Scalar = Literal["number", "text", "boolean", "choice", "date", "datetime"]
Shape = Literal[Scalar, "list", "table", "levels", "push", "track", "position"]
Mode = Literal["run", "weighing", "pushes", "layer", "position", "mean"]
Path = tuple[str | int, ...]
Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,59}$")]

LACKING = "/"  # a specification table's mark for a part that the machine does not have
NO_TEXT = Text(en="", zh="")


class LabelledModel(Model):
    """An outline file writes the label as `en` and `zh`."""

    label: Text

    @model_validator(mode="before")
    @classmethod
    def _gather_label(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not data.keys() & {"en", "zh"}:
            return data
        rest = dict(data)
        return {"label": {key: rest.pop(key) for key in ("en", "zh") if key in rest}} | rest


class Comparison(Model):
    """A test of one design value. `is_not` also holds while the value is not given."""

    equals: bool | float | str | None = None
    is_not: bool | float | str | None = None
    above: float | None = None
    up_to: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_value_means_equals(cls, data: Any) -> Any:
        return {"equals": data} if isinstance(data, bool | int | float | str) else data

    def holds(self, value: Any) -> bool | None:
        if self.is_not is not None:
            return bool(value != self.is_not)
        if value is None:
            return None
        if self.equals is not None:
            return bool(value == self.equals)
        if isinstance(value, str):
            return None
        return (self.above is None or value > self.above) and (
            self.up_to is None or value <= self.up_to
        )


def wrap_in_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# Alternatives, each a set of design values that must all hold. Empty means always.
When = Annotated[tuple[dict[str, Comparison], ...], BeforeValidator(wrap_in_list)]


def applies(when: When, design: Mapping[str, Any]) -> bool | None:
    """None while the design does not say."""
    unknown = False
    for alternative in when:
        answers = [test.holds(design.get(key)) for key, test in alternative.items()]
        if all(answers):
            return True
        unknown |= False not in answers
    return None if unknown else not when


class CaptureSpec(Model):
    """How an instrument supplies a value. `value` is the key that is read from its samples."""

    kind: Kind
    mode: Mode
    value: str

    @model_validator(mode="before")
    @classmethod
    def _check_kind_and_default_to_mean(cls, data: Any) -> Any:
        """Sound, mass, penetration and position have rules of their own, so they name a mode."""
        if not isinstance(data, dict) or not isinstance(kind := data.get("kind"), str):
            return data
        check_kind(kind, "capture.kind")
        is_plain = kind == "environment" or kind not in BUILT_IN_KINDS
        return {"mode": "mean"} | data if is_plain else data


CAPTURES = {
    "levels": CaptureSpec(kind="sound", mode="run", value="level_db"),
    "push": CaptureSpec(kind="penetration", mode="pushes", value="pressure_kpa"),
    "track": CaptureSpec(kind="position", mode="run", value="lat"),
    "position": CaptureSpec(kind="position", mode="position", value="lat"),
    "mass_kg": CaptureSpec(kind="mass", mode="weighing", value="mass_kg"),
} | {
    key: CaptureSpec(kind="environment", mode="mean", value=key)
    for key in (
        "moisture_percent",
        "soil_temperature_c",
        "air_temperature_c",
        "humidity_percent",
        "wind_m_s",
    )
}


class Slot(LabelledModel):
    """A named place in a list of fixed length: a question, or left and right."""

    when: When = ()
    weight: Annotated[float, Field(gt=0)] = 1


class Fellows(Model):
    """How closely repeated readings usually agree.

    A reading is doubted if it is further from their median than `percent` of it, or than `within`
    units, and also far outside their own scatter. It is always doubted if it is `times` the median,
    or that part of it. All are doubted if the median is outside the range `median`.
    """

    percent: Annotated[float, Field(gt=0)] | None = None
    within: Annotated[float, Field(gt=0)] | None = None
    times: Annotated[float, Field(gt=1)] | None = None
    median: tuple[float, float] | None = None


class FormField(LabelledModel):
    """One value, a `list` of `entry`, or a `table`: a list of rows with `columns`."""

    label: Text = NO_TEXT
    shape: Shape
    hint: Text | None = None
    clause: str = ""
    when: When = ()
    optional: bool = False
    may_lack: bool = False  # takes LACKING in place of a value

    unit: str = ""
    quantity: str = ""  # of the instrument that measures it
    whole: bool = False
    minimum: float = 0
    positive: bool = False
    maximum: float = 1e9
    not_above: str = ""  # the key of a neighbouring field
    plausible: tuple[float, float] | None = None
    choices: dict[str, Text] = Field(default_factory=dict)
    layers_cm: tuple[tuple[float, float], ...] = ()
    capture: CaptureSpec | None = None

    entry: "FormField | None" = None
    columns: "dict[Key, FormField]" = Field(default_factory=dict)
    slots: tuple[Slot, ...] = ()
    count: Annotated[int, Field(ge=0, le=1000)] = 1  # the least that the outline asks for
    count_from: str = ""  # a field (`form.key`) whose number raises `count`
    room: Annotated[int, Field(ge=0, le=1000)] = 0  # for a sheet to leave, if more than `count`
    divisor: bool = False  # the list, or each row, may not add up to zero
    exact: bool = False  # more entries than are asked for make its items invalid
    fellows: Fellows | None = None
    essential: bool = False  # every such machine has this part, so LACKING is doubted
    groups: tuple[Text, ...] = ()  # name equal parts of a list's `count`, such as left and right
    all_good: StrictBool | int | str | None = None  # what one tap may fill in, with its fellows
    tally: Annotated[int, Field(ge=0, le=1000)] = 0  # the page counts it among so many `not_above`

    @model_validator(mode="before")
    @classmethod
    def _fill_in_the_obvious(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        signs = {"entry": "list", "columns": "table", "choices": "choice", "layers_cm": "push"}
        signs |= {"unit": "number", "whole": "number"}
        shape = data.get("shape") or next((signs[key] for key in signs if key in data), "text")
        obvious = {"shape": shape, "quantity": find_quantity(str(data.get("unit", "")))}
        if isinstance(data.get("slots"), list):
            obvious["count"] = len(data["slots"])
        capture = data.get("capture") or CAPTURES.get(str(shape))
        if isinstance(capture, str):
            capture = CAPTURES.get(capture, capture)
        return obvious | data | {"capture": capture}

    @model_validator(mode="after")
    def _has_what_its_shape_needs(self) -> Self:
        needs = {"list": "entry", "table": "columns", "choice": "choices", "push": "layers_cm"}
        for shape, key in needs.items():
            if (self.shape == shape) != bool(getattr(self, key)):
                raise ValueError(f"the shape '{shape}' and the key '{key}' go together")
        if any(top >= bottom for top, bottom in self.layers_cm):
            raise ValueError("each of layers_cm is [top, bottom], with the top above the bottom")
        own = self.capture if self.capture and self.capture.kind not in BUILT_IN_KINDS else None
        if own and (own.mode, self.shape) != ("mean", "number"):
            raise InputError(say("kinds.only_mean"), "capture")
        return self

    @property
    def leaf(self) -> "FormField":
        """What a list, or a list of lists, is made of."""
        return self.entry.leaf if self.entry else self

    def walk(self) -> Iterator["FormField"]:
        yield self
        for part in [self.entry] if self.entry else self.columns.values():
            yield from part.walk()


class Form(LabelledModel):
    """The report's particulars, the machine, the design, or one measurement."""

    clause: str = ""
    how: Text | None = None
    when: When = ()
    in_field: bool = False  # void when a site condition is out of range
    free: bool = False  # also takes text under keys of the user's own
    fields: dict[Key, FormField]


def find_field(form: Form, path: Path) -> FormField:
    """The field that describes the value at `path`. A table's row is described by the table."""
    steps = list(path)
    field = form.fields.get(str(steps.pop(0))) if steps else None
    while field and steps:
        index = steps.pop(0)
        if not isinstance(index, int) or not 0 <= index < (len(field.slots) or 1000):
            field = None
        elif field.columns:
            field = field.columns.get(str(steps.pop(0))) if steps else field
        else:
            field = field.entry
    if field is None:
        raise InputError(say("record.no_such_place"), ".".join(map(str, path))[:200])
    return field
