"""Check on load that every name in an outline leads to something of the right kind."""

from collections.abc import Mapping

from daq.appraisal.outline.check import SINGLE_VALUE, Check
from daq.appraisal.outline.forms import Form, FormField
from daq.appraisal.outline.model import COVERED, OWN_FORMS, Outline
from daq.appraisal.outline.names import require_field, require_known, verify_when, walk_fields
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.units import QUANTITIES, find_factor


def verify_outline(outline: Outline) -> None:
    """Raise `InputError` at the first name, shape or unit that does not fit."""
    design = outline.forms["design"].fields
    for name, form in outline.forms.items():
        verify_when(form.when, design, name)
        for place, field, neighbours in walk_fields(form.fields, name):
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
    for key, agreement in outline.agreements.items():
        try:
            agreement.verify(outline.forms)
        except InputError as error:
            raise InputError(error.message, f"agreements.{key}") from error
    _verify_open_clauses(outline)
    used = {check.indicator for check in outline.items.values()}
    for name in outline.indicators.keys() - used:
        raise InputError(say("outline.no_items"), f"indicators.{name}")
    if outline.covering and COVERED not in outline.forms:
        raise InputError(say("outline.no_consistency"), COVERED)
    if outline.changes:
        for row in outline.changes.rows:
            require_field(f"design.{row.key}", SINGLE_VALUE, outline.forms, "changes")
        for name in outline.changes.unclear:
            require_known(name, outline.unclear, "changes.unclear")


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


def _verify_open_clauses(outline: Outline) -> None:
    free = set(outline.items)  # an item may hang on only one ruling
    for key, clause in outline.open_clauses.items():
        place = f"rulings.{key}"
        require_known(key, outline.unclear, "rulings")
        if clause.field:
            for choice in require_field(clause.field, "choice", outline.forms, place).choices:
                require_known(choice, clause.readings, f"{place}.field")
        for reading in clause.readings.values():
            for name, check in reading.items.items():
                require_known(name, free, place)
                verify_check(check, outline.forms, place)
                _verify_limit(check, outline.forms, place)
        free -= reading.items.keys()


def _verify_field(
    field: FormField,
    neighbours: Mapping[str, FormField],
    design: Mapping[str, FormField],
    place: str,
) -> None:
    for when in (field.when, *(slot.when for slot in field.slots)):
        verify_when(when, design, place)
    if field.leaf.quantity:
        require_known(field.leaf.quantity, QUANTITIES, f"{place}.quantity")
    if field.not_above:
        comparable = field.shape in ("number", "date")
        alike = [key for key in neighbours if comparable and neighbours[key].shape == field.shape]
        require_known(field.not_above, alike, f"{place}.not_above")


def _verify_limit(check: Check, forms: Mapping[str, Form], place: str) -> None:
    design, own_unit = forms["design"].fields, check.find_unit(forms)
    units = [own_unit]
    verify_when(check.when, design, place)
    for rule in check.limit:
        verify_when(rule.when, design, f"{place}.limit")
        for term in (*rule.min, *rule.max, *rule.below):
            if term.design:
                name = f"design.{term.design}"
                units.append(require_field(name, "number", forms, f"{place}.limit").unit)
    wanted = own_unit if check.unit is None else check.unit
    for unit in units:
        if find_factor(unit, wanted) is None:
            raise InputError(say("outline.wrong_unit", given=unit, wanted=wanted), place)
