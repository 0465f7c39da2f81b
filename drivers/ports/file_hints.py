"""Say why a driver found no sample in a file of bytes."""

import re

from daq.base.text import Message, say
from drivers.driver import Driver
from drivers.ports.detect import find_matches
from drivers.ports.health import find_hidden_parity, is_text


def explain_no_samples(driver: Driver, head: bytes) -> Message:
    """Give the likeliest cause, from the file's first bytes."""
    if not head.strip():
        return say("drivers.file_empty")
    if head.startswith((b"\xff\xfe", b"\xfe\xff")) or re.match(rb"(?:[ -~\r\n]\0){20}", head):
        return say("drivers.file_utf16")
    if re.match(rb"\s*(?:[0-9A-Fa-f]{4,8}:?\s+)?(?:(?:0x)?[0-9A-Fa-f]{2}[\s,]*){12}", head):
        return say("drivers.file_hex")
    others = [each.driver.name for each in find_matches(head, driver.line) if each.driver != driver]
    if others:
        return say("drivers.file_of_other", names=", ".join(others))
    if parity := find_hidden_parity(head):
        return say("drivers.parity", parity=say(f"setting.choice-{parity}"))
    return say("drivers.file_other_text" if is_text(head) else "drivers.file_garbled")
