"""The station's register of equipment: its instruments and tools, with their certificates."""

from datetime import date, timedelta
from typing import Literal

from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import Model
from daq.station.editing import Data, find_table, replace_keys
from daq.station.equipment import Calibration, Certificate, Equipment
from daq.station.station_file import Station

WARNING_DAYS = 30
Standing = Literal["valid", "expiring", "expired", "unknown"]


class RegisterEntry(Model):
    """One instrument or tool. `certificates` are all that it has had, the oldest first."""

    equipment: Equipment
    has_port: bool
    standing: Standing
    certificates: list[Certificate]


def list_register(station: Station, today: date) -> list[RegisterEntry]:
    """List the instruments and then the tools."""
    wired = [Equipment(id=each.id, **dict(each.calibration)) for each in station.instruments]
    return [
        RegisterEntry(
            equipment=each,
            has_port=each in wired,
            standing=_judge_expiry(each.expires, today),
            certificates=_list_certificates(station, each),
        )
        for each in (*wired, *station.tools)
    ]


def enter_equipment(
    data: Data, station: Station, name: str, given: Calibration, signed: Certificate
) -> None:
    """Enter a calibration in a station file's data. An unknown `name` makes a new tool.

    `signed` says who enters it, when and why. A certificate's expiry moves only with a reason.
    """
    entries = {each.equipment.id: each for each in list_register(station, date.min)}
    entry, keys = entries.get(name), given.model_dump(exclude_defaults=True)
    keys.pop("display_checks", None)  # only a check can make one
    if given.range:
        keys["range"] = list(given.range)
    history = entry.certificates if entry else []
    before = entry.equipment if entry else Calibration()
    if (before.certificate, before.expires) != (given.certificate, given.expires):
        if _moves_expiry(history, given) and not (signed.why.strip() and signed.who.strip()):
            raise InputError(say("setup.expiry_needs_reason"), "why")
        new = signed.model_copy(update={"number": given.certificate, "expires": given.expires})
        unlisted = [each for each in history if each not in station.certificates]
        lines = [each.model_dump(exclude_defaults=True) for each in (*unlisted, new)]
        data["certificate"] = [*data.get("certificate", ()), *lines]
    if entry is None:
        data.setdefault("tool", []).append({"id": name} | keys)
        return
    if entry.has_port:
        table = find_table(data, "instrument", name).setdefault("calibration", {})
    else:
        table = find_table(data, "tool", name)
    is_same_device = before.serial_number in ("", given.serial_number)
    replace_keys(table, keys, but_for=("id", "display_checks") if is_same_device else ("id",))


def _moves_expiry(history: list[Certificate], given: Calibration) -> bool:
    """A new date is a renewal only under a new number. An entry with no number fits any."""
    dated = [each for each in history if each.expires]
    same = [each for each in dated if each.number == given.certificate]
    if not same and dated and not (dated[-1].number and given.certificate):
        same = dated
    return bool(same) and same[-1].expires != given.expires


def _list_certificates(station: Station, equipment: Equipment) -> list[Certificate]:
    """The present one may have been written into the file by hand, and have no line yet."""
    found = [each for each in station.certificates if each.of == equipment.id]
    present = (equipment.certificate, equipment.expires)
    if any(present) and (not found or (found[-1].number, found[-1].expires) != present):
        found.append(Certificate(of=equipment.id, number=present[0], expires=present[1]))
    return found


def _judge_expiry(expires: date | None, today: date) -> Standing:
    if expires is None:
        return "unknown"
    if expires < today:
        return "expired"
    return "expiring" if expires - today <= timedelta(WARNING_DAYS) else "valid"
