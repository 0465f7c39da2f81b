"""Compute the digest that a report prints: the SHA-256 of a history, written as lines of JSON.

The first line names the session and its outline, and each further one is an event. Defaults are
left out, so that a field added by a later version changes no digest. Fields must keep their order.
"""

import hashlib
import json
from collections.abc import Iterator

from daq.sessions.history.state import SessionState


def compute_digest(state: SessionState) -> str:
    """Compute a session's digest, which is the same at any station and at any time.

    No samples are read, since the history holds their digest.
    """
    return hashlib.sha256(b"".join(write_history_lines(state))).hexdigest()


def compute_digests(state: SessionState) -> list[str]:
    """Compute the digest at each revision, from the first."""
    lines = write_history_lines(state)
    running, found = hashlib.sha256(next(lines)), []
    for line in lines:
        running.update(line)
        found.append(running.hexdigest())
    return found


def write_history_lines(state: SessionState) -> Iterator[bytes]:
    """Yield the lines of a session's history.jsonl."""
    outline_sha256 = hashlib.sha256(state.outline.text.encode()).hexdigest()
    yield _encode_line({"session": state.id, "outline_sha256": outline_sha256})
    for event in state.events:
        yield _encode_line(
            {"type": event.type} | event.model_dump(mode="json", exclude_defaults=True)
        )


def _encode_line(content: object) -> bytes:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode() + b"\n"
