"""The station's register of equipment: its instruments and tools, with their certificates."""

from datetime import date, timedelta
from typing import Literal

from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import Model
from daq.station.editing import Data, find_table, remove_table, replace_keys
from daq.station.equipment import Calibration, Certificate, Equipment, Retirement
from daq.station.station_file import Station, fold_name

WARNING_DAYS = 30
Standing = Literal["valid", "expiring", "expired", "unknown"]


class RegisterEntry(Model):
    """One instrument or tool. `certificates` are all that it has had, the oldest first.

    `unconfirmed` is the calibration that an instrument had before its port or driver was changed.
    It is not used until somebody says that this is the same instrument.
    """

    equipment: Equipment
    has_port: bool
    standing: Standing
    certificates: list[Certificate]
    unconfirmed: Calibration | None = None


class RetiredEntry(Retirement):
    """An instrument or tool that was removed, with all the certificates that it had."""

    certificates: list[Certificate]


def list_register(station: Station, today: date) -> list[RegisterEntry]:
    """List the instruments and then the tools."""
    wired = [Equipment(id=each.id, **dict(each.calibration)) for each in station.instruments]
    held = {each.id: each.unconfirmed for each in station.instruments}
    return [
        RegisterEntry(
            equipment=each,
            has_port=each in wired,
            standing=_judge_expiry(each.expires, today),
            certificates=_list_certificates(station, each.id, held.get(each.id) or each),
            unconfirmed=held.get(each.id),
        )
        for each in (*wired, *station.tools)
    ]


def list_retired(station: Station) -> list[RetiredEntry]:
    """List what was removed, the latest first. Release 1.1.0 kept only the certificates."""
    known = {each.equipment.id for each in list_register(station, date.min)}
    known |= {each.of for each in station.retired}
    last_lines = {each.of: each for each in station.certificates if each.of not in known}
    found = [
        Retirement(of=name, calibration=Calibration(certificate=line.number, expires=line.expires))
        for name, line in last_lines.items()
    ]
    return [
        RetiredEntry(
            **dict(each), certificates=_list_certificates(station, each.of, each.calibration)
        )
        for each in reversed([*found, *station.retired])
    ]


def retire_equipment(data: Data, key: str, signed: Retirement) -> None:
    """Move an `instrument` or a `tool` to the retired, in a station file's data."""
    table, line = find_table(data, key, signed.of), signed.model_dump(exclude_defaults=True)
    if key == "tool":
        line["calibration"] = {name: each for name, each in table.items() if name != "id"}
    else:
        calibration = table.get("unconfirmed") or table.get("calibration", {})
        line |= {"driver": table["driver"], "port": table["port"], "calibration": calibration}
    remove_table(data, key, signed.of)
    data.setdefault("retired", []).append(line)


def void_checks(table: Data) -> None:
    """Drop an instrument's checks that agreed. One that differed lapses only with its settings."""
    calibration = table.get("calibration", {})
    if failed := [each for each in calibration.pop("display_checks", ()) if not each["agrees"]]:
        calibration["display_checks"] = failed


def withhold_calibration(table: Data) -> None:
    """Put an instrument's calibration aside, since another instrument may be in its place."""
    calibration = table.get("calibration", {})
    if calibration.keys() - {"name", "display_checks"}:
        # With a name, an open test can tell that this is not the calibration that it has copied.
        table["calibration"] = {"name": calibration.get("name") or table["id"]}
        if checks := calibration.pop("display_checks", None):
            table["calibration"]["display_checks"] = checks
        table["unconfirmed"] = calibration


def restore_calibration(table: Data) -> None:
    """Use a withheld calibration again."""
    if held := table.pop("unconfirmed", None):
        table["calibration"] = held | table.get("calibration", {})


def enter_equipment(
    data: Data, station: Station, name: str, given: Calibration, signed: Certificate
) -> None:
    """Enter a calibration in a station file's data. An unknown `name` makes a new tool.

    `signed` says who enters it, when and why. A certificate's expiry moves only with a reason.
    It takes the place of a calibration that was withheld.
    """
    texts = {key: each for key, each in given if isinstance(each, str)}
    given = given.model_copy(
        update={k: v.strip() if fold_name(v) else "" for k, v in texts.items()}
    )
    entries = {each.equipment.id: each for each in list_register(station, date.min)}
    entry, keys = entries.get(name), given.model_dump(exclude_defaults=True)
    keys.pop("display_checks", None)  # only a check can make one
    if given.range:
        keys["range"] = list(given.range)
    before = (entry.unconfirmed or entry.equipment) if entry else Calibration()
    history = _list_certificates(station, name, before) if entry else []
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
        instrument = find_table(data, "instrument", name)
        instrument.pop("unconfirmed", None)
        table = instrument.setdefault("calibration", {})
    else:
        table = find_table(data, "tool", name)
    is_same_device = before.serial_number in ("", given.serial_number)
    replace_keys(table, keys, but_for=("id", "display_checks") if is_same_device else ("id",))


def _moves_expiry(history: list[Certificate], given: Calibration) -> bool:
    """A new date is a renewal only under a new number. An entry with no number fits any."""
    dated = [each for each in history if each.expires]
    same = [each for each in dated if fold_name(each.number) == fold_name(given.certificate)]
    if not same and dated and not (dated[-1].number and given.certificate):
        same = dated
    return bool(same) and same[-1].expires != given.expires


def _list_certificates(station: Station, name: str, equipment: Calibration) -> list[Certificate]:
    """The present one may have been written into the file by hand, and have no line yet."""
    found = [each for each in station.certificates if each.of == name]
    present = (equipment.certificate, equipment.expires)
    if any(present) and (not found or (found[-1].number, found[-1].expires) != present):
        found.append(Certificate(of=name, number=present[0], expires=present[1]))
    return found


def _judge_expiry(expires: date | None, today: date) -> Standing:
    if expires is None:
        return "unknown"
    if expires < today:
        return "expired"
    return "expiring" if expires - today <= timedelta(WARNING_DAYS) else "valid"
