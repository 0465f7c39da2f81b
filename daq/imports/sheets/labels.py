"""Hold what a person sees on a field sheet to what its hidden marks say. A blank label agrees."""

import re
from collections.abc import Sequence

from daq.base.text import Text
from daq.imports.sheets.marks import FORMER_LABELS
from daq.imports.values.cells import InputCell
from daq.imports.values.form_lines import FormLine, chain_labels
from daq.imports.values.words import list_spellings, narrow_text, squeeze

_NUMBERS = re.compile(r"第? ?([0-9]{1,4})(?:\.0?| ?[-–—~至] ?[0-9]{1,4})? ?[个次号、]?")


def get_name(label: InputCell) -> str:
    """Give a label's first line. The others hold its English and its hints."""
    return label.text[:500].partition("\n")[0].strip()


def list_wordings(line: FormLine) -> list[Text]:
    """List how a line's row may be labelled."""
    whole = chain_labels(line.owner.label, *line.parts)
    former = [Text("", FORMER_LABELS[line.key])] if line.key in FORMER_LABELS else []
    return [line.label if line.depth else whole, *former]


def agrees(label: InputCell, wanted: Sequence[Text], is_numbered: bool = False) -> bool:
    spellings = {spelling for text in wanted for spelling in list_spellings(text)}
    name = squeeze(get_name(label))
    return not spellings.isdisjoint({name, name.rstrip("0123456789" * is_numbered)})


def require(label: InputCell | None, *wanted: Text, is_numbered: bool = False) -> None:
    """Refuse a label that is none of those `wanted`."""
    if label and not agrees(label, wanted, is_numbered):
        raise label.make_error("imports.relabelled", wanted=wanted[0])


def require_numbers(label: InputCell | None, start: int | None = None) -> None:
    """Refuse a label that is not such as 3 or 12 – 22, or that does not begin at `start`."""
    found = _NUMBERS.fullmatch(narrow_text(label.text[:40])) if label else None
    if label and not found:
        raise label.make_error("imports.row_relabelled")
    if label and found and start and int(found[1]) != start:
        raise label.make_error("imports.row_shifted", n=start)
