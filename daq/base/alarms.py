"""The alarms that stand in one process. `GET /station` and the page show them."""

import logging
import math
import threading
import time

from daq.base.text import Message

log = logging.getLogger(__name__)


def is_news(before: Message | None, now: Message | None) -> bool:
    """Say whether a change is worth a line in the log. Other details in one message are not."""
    return (before and before.code) != (now and now.code)


class Alarms:
    """Standing alarms, each under a key that names what raised it. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._standing: dict[str, tuple[Message, float]] = {}  # each with the time of its end

    def set(self, key: str, message: Message, lasts_s: float = math.inf) -> None:
        """Raise an alarm, or replace the one under `key`. It is logged if it is news there."""
        before = self.get(key)
        with self._lock:
            self._standing[key] = message, time.monotonic() + lasts_s
        if is_news(before, message):
            log.error("%s", message)

    def clear(self, key: str) -> None:
        """End the alarm under `key`, if there is one."""
        with self._lock:
            self._standing.pop(key, None)

    def get(self, key: str) -> Message | None:
        """Return the alarm that stands under `key`."""
        message, end_s = self._standing.get(key, (None, 0.0))
        return message if time.monotonic() < end_s else None

    def list_standing(self) -> list[Message]:
        """List the alarms that stand, the oldest first."""
        with self._lock:
            now_s = time.monotonic()
            self._standing = {k: each for k, each in self._standing.items() if now_s < each[1]}
            return [message for message, _ in self._standing.values()]
