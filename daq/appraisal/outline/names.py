"""Look up the names that an outline uses, and refuse those that lead nowhere."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from daq.appraisal.outline.forms import Form, FormField, When
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import describe_unknown


def require_known(name: str, names: Collection[str], place: str) -> None:
    """Raise `InputError`, with the nearest name, unless `name` is among `names`."""
    if name not in names:
        raise InputError(describe_unknown("outline.unknown_name", name, names), place)


def require_field(name: str, shapes: str, forms: Mapping[str, Form], place: str) -> FormField:
    """Find the field `form.key` or `form.key/column`, which must have one of the `shapes`."""

    def list_fields(names: Iterable[str]) -> dict[str, FormField]:
        return {k: field for form in names for k, field, _ in walk_fields(forms[form].fields, form)}

    fields = list_fields(forms.keys() & {name.partition(".")[0]})
    if name not in fields:  # the nearest name may be in any form
        require_known(name, list_fields(forms), place)
    shape = " of ".join(part.shape for part in fields[name].walk())
    if shape not in shapes.split("|"):
        wanted = shapes.replace("|", " / ")
        raise InputError(say("outline.wrong_shape", name=name, wanted=wanted), place)
    return fields[name]


def walk_fields(
    fields: Mapping[str, FormField], prefix: str, joint: str = "."
) -> Iterator[tuple[str, FormField, Mapping[str, FormField]]]:
    """Yield the full name of each field and column, the field, and its neighbours."""
    for key, field in fields.items():
        yield f"{prefix}{joint}{key}", field, fields
        yield from walk_fields(field.columns, f"{prefix}{joint}{key}", "/")


def verify_when(when: When, design: Mapping[str, FormField], place: str) -> None:
    """Verify that a condition tests only these fields, and in ways that fit them."""
    for alternative in when:
        for key, test in alternative.items():
            require_known(key, design, f"{place}.when")
            if test.above is not None or test.up_to is not None:
                require_known(
                    key, [k for k in design if design[k].shape == "number"], f"{place}.when"
                )
            for value in (test.equals, test.is_not):
                if value is not None and design[key].choices:
                    require_known(str(value), design[key].choices, f"{place}.when.{key}")
