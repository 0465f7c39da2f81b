"""Check on load that every name in an outline leads to something of the right kind."""

from collections.abc import Collection, Iterator, Mapping

from daq.appraisal.outline.check import Check
from daq.appraisal.outline.forms import Form, FormField, When
from daq.appraisal.outline.model import COVERED, OWN_FORMS, Outline
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.units import QUANTITIES, find_factor
from daq.base.validation import describe_unknown


def verify_outline(outline: Outline) -> None:
    """Raise `InputError` at the first name, shape or unit that does not fit."""
    design = outline.forms["design"].fields
    for name, form in outline.forms.items():
        _verify_when(form.when, design, name)
        for place, field, neighbours in _walk_fields(form.fields, name):
            _verify_field(field, neighbours, design, place)
            if field.count_from:
                require_field(field.count_from, "number", outline.forms, f"{place}.count_from")
    for section in ("items", "conditions", "requirements"):
        for key, check in getattr(outline, section).items():
            place = f"{section}.{key}"
            verify_check(check, outline.forms, place)
            _verify_limit(check, outline.forms, place)
            if section == "items":
                require_known(check.indicator or "", outline.indicators, f"{place}.indicator")
                bounded = [rule.min or rule.max or rule.below for rule in check.limit]
                if check.takes_limit and not (bounded and all(bounded)):
                    raise InputError(say("outline.no_limit"), place)
            for name in check.unclear:
                require_known(name, outline.unclear, f"{place}.unclear")
            for name in check.voids:
                require_known(name, outline.measurements, f"{place}.voids")
    used = {check.indicator for check in outline.items.values()}
    for name in outline.indicators.keys() - used:
        raise InputError(say("outline.no_items"), f"indicators.{name}")
    if outline.covering and COVERED not in outline.forms:
        raise InputError(say("outline.no_consistency"), COVERED)
    if outline.changes:
        for row in outline.changes.rows:
            require_field(
                f"design.{row.key}", "number|text|choice|boolean", outline.forms, "changes"
            )
        for name in outline.changes.unclear:
            require_known(name, outline.unclear, "changes.unclear")


def require_known(name: str, names: Collection[str], place: str) -> None:
    """Raise `InputError`, with the nearest name, unless `name` is among `names`."""
    if name not in names:
        raise InputError(describe_unknown("outline.unknown_name", name, names), place)


def verify_check(check: Check, forms: Mapping[str, Form], place: str) -> None:
    """Verify that the fields which a check reads are there, and have the right shapes."""
    for name in check.list_named():
        if "/" in name:
            raise InputError(say("outline.column", name=name), place)
    for name, shapes in check.list_needs().items():
        if shapes == "measurement":
            require_known(name, [each for each in forms if each not in OWN_FORMS], place)
        else:
            require_field(name, shapes, forms, place)
    try:
        check.verify(forms)
    except InputError as error:
        raise InputError(error.message, f"{place}.{error.place}") from error


def require_field(name: str, shapes: str, forms: Mapping[str, Form], place: str) -> FormField:
    """Find the field `form.key` or `form.key/column`, which must have one of the `shapes`."""
    fields = {
        full_name: field
        for form in forms
        for full_name, field, _ in _walk_fields(forms[form].fields, form)
    }
    require_known(name, fields, place)
    shape = " of ".join(part.shape for part in fields[name].walk())
    if shape not in shapes.split("|"):
        wanted = shapes.replace("|", " / ")
        raise InputError(say("outline.wrong_shape", name=name, wanted=wanted), place)
    return fields[name]


def _walk_fields(
    fields: Mapping[str, FormField], prefix: str, joint: str = "."
) -> Iterator[tuple[str, FormField, Mapping[str, FormField]]]:
    for key, field in fields.items():
        yield f"{prefix}{joint}{key}", field, fields
        yield from _walk_fields(field.columns, f"{prefix}{joint}{key}", "/")


def _verify_field(
    field: FormField,
    neighbours: Mapping[str, FormField],
    design: Mapping[str, FormField],
    place: str,
) -> None:
    for when in (field.when, *(slot.when for slot in field.slots)):
        _verify_when(when, design, place)
    if field.leaf.quantity:
        require_known(field.leaf.quantity, QUANTITIES, f"{place}.quantity")
    if field.not_above:
        comparable = field.shape in ("number", "date")
        alike = [key for key in neighbours if comparable and neighbours[key].shape == field.shape]
        require_known(field.not_above, alike, f"{place}.not_above")


def _verify_when(when: When, design: Mapping[str, FormField], place: str) -> None:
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


def _verify_limit(check: Check, forms: Mapping[str, Form], place: str) -> None:
    design, own_unit = forms["design"].fields, check.find_unit(forms)
    units = [own_unit]
    _verify_when(check.when, design, place)
    for rule in check.limit:
        _verify_when(rule.when, design, f"{place}.limit")
        for term in (*rule.min, *rule.max, *rule.below):
            if term.design:
                name = f"design.{term.design}"
                units.append(require_field(name, "number", forms, f"{place}.limit").unit)
    wanted = own_unit if check.unit is None else check.unit
    for unit in units:
        if find_factor(unit, wanted) is None:
            raise InputError(say("outline.wrong_unit", given=unit, wanted=wanted), place)
