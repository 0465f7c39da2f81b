"""Start a test from an earlier one, with nothing that was measured or found in it."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from daq.sessions.history.state import SessionState
from daq.station.equipment import Equipment
from daq.station.station_file import Identity

_REPORT = "applicant applicant_address tested_by"
_OF_STATION = "station station_address accreditation outline_number"
_MACHINE = "name model maker"
_LATER_COPY = re.compile(r" \(\d+\)$")  # "scale (2)"


def copy_particulars(
    earlier: SessionState,
    tools: Sequence[Equipment],
    station: Identity,
    retired: Collection[str] = (),
) -> dict[str, object]:
    """Give a record's data with the specification, maker, people and equipment of a test.

    The station's `tools` replace their earlier copies, unless a copy's certificate is the newer.
    Equipment whose id is among the `retired` is left out.
    """
    record, own = earlier.record, station.list_particulars(earlier.outline.id)
    keys = [*_REPORT.split(), *(key for key in _OF_STATION.split() if key not in own)]
    copies = {_LATER_COPY.sub("", each.id): each for each in record.instruments}
    instruments = {
        name: each.model_copy(update={"id": name, "display_checks": ()})
        for name, each in copies.items()
        if name not in retired
    }
    for tool in tools:
        copy = instruments.get(tool.id)
        is_renewed = (
            copy
            and copy.certificate != tool.certificate
            and (copy.expires or date.min) > (tool.expires or date.min)
        )
        if not is_renewed:
            instruments[tool.id] = tool
    used = {
        form: list(dict.fromkeys(_LATER_COPY.sub("", name) for name in names))
        for form, names in record.instruments_used.items()
    }
    return {
        "outline": record.outline,
        "made_up": record.made_up,
        "report": {key: each for key, each in record.report.items() if key in keys},
        "machine": {key: each for key, each in record.machine.items() if key in _MACHINE.split()},
        "design": record.design,
        "instruments": list(instruments.values()),
        "instruments_used": {
            form: [name for name in names if name in instruments] for form, names in used.items()
        },
    }
