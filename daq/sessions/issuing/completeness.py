"""What a report still lacks. That makes it a draft, and never changes its verdict."""

from collections.abc import Sequence

from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record, Values
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import Results
from daq.base.text import Message, join_texts, say
from daq.sessions.history.model import Act, Correction

#: In a session, review and approval give these.
SIGNING_KEYS = ("reviewed_by", "approved_by", "issued_on")
_REQUIRED = {
    "report": "number station station_address applicant applicant_address outline_number"
    " received_on sampling sample_condition has_deviations place started_on tested_by",
    "machine": "name model maker serial_number",
}


def list_blank_elements(
    outline: Outline, record: Record, also: Sequence[str] = ()
) -> list[Message]:
    """Name the required particulars that are blank. An older outline may have no field for one."""
    keys = {form: names.split() for form, names in _REQUIRED.items()}
    keys["report"] += [*also, *(["deviations"] if record.report.get("has_deviations") else [])]
    keys["report"] += ["remarks"] if record.report.get("sample_condition") == "defective" else []
    blank = [
        field.label
        for form, names in keys.items()
        for key, field in outline.forms[form].fields.items()
        if key in names and is_blank(record.values(form).get(key))
    ]
    return [say("issuing.lacks_fields", names=join_texts(blank))] if blank else []


def is_unfinished(results: Results, is_closed: bool) -> bool:
    """Only closing a session says that a test was broken off for good after a failure."""
    has_gaps = any(each.verdict in ("missing", "invalid") for each in results.judged)
    has_questions = bool(results.open_doubts) or results.awaits_ruling
    return results.verdict == "incomplete" or has_questions or (has_gaps and not is_closed)


def list_unowned(corrections: Sequence[Correction]) -> list[Message]:
    count = sum(not each.who.strip() for each in corrections)
    return [say("issuing.lacks_names", n=count)] if count else []


def read_signing(acts: Sequence[Act]) -> Values:
    """Give the reviewer, the approver and the date of issue, as far as a version has come."""
    signed: Values = dict.fromkeys(SIGNING_KEYS)
    for act in acts:
        if act.type == "returned":
            signed = dict.fromkeys(SIGNING_KEYS)
        elif act.type == "reviewed":
            signed["reviewed_by"] = act.who
        elif act.type == "approved":
            signed |= {"approved_by": act.who, "issued_on": act.time.date().isoformat()}
    return signed
