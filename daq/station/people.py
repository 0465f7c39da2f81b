"""Sign the station's people in by their PINs."""

import hashlib
import math
import re
import secrets
import threading
import time
import unicodedata
from collections.abc import Callable, Sequence

from daq.base.errors import ForbiddenError, InputError, TooSoonError
from daq.base.text import say
from daq.station.station_file import Person, fold_name

SIGNED_IN_S = 16 * 3600
FREE_TRIES = 3
_FIRST_WAIT_S, _LONGEST_WAIT_S = 10, 3600
_HASHED = re.compile(r"scrypt:([0-9a-f]{32}):[0-9a-f]{64}")


def hash_pin(pin: str) -> str:
    """Check a new PIN, and give it as the station file keeps it."""
    if not re.fullmatch("[0-9]{4,12}", _narrow(pin)):
        raise InputError(say("issuing.bad_pin"), "pin")
    return _hash(pin, secrets.token_hex(16))


class SignIns:
    """Knows who is signed in, until the process ends. Any thread may use it.

    After a few wrong PINs, each further try for that person must wait twice as long.
    """

    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s, self._lock = clock_s, threading.Lock()
        self._tokens: dict[str, tuple[Person, float]] = {}  # each with the time of its end
        # By name: how many tries there were, and when the next may be.
        self._tries: dict[str, tuple[int, float]] = {}

    def sign_in(self, people: Sequence[Person], name: str, pin: str) -> str:
        """Give a token for the person, if the PIN is right."""
        person = next((each for each in people if fold_name(each.name) == fold_name(name)), None)
        if person:
            self._count_try(person.name)
        if not (person and _is_pin_of(person, pin)):
            raise ForbiddenError(say("issuing.wrong_pin"))
        token, now_s = secrets.token_urlsafe(24), self._clock_s()
        with self._lock:
            self._tries.pop(person.name, None)
            self._tokens = {key: each for key, each in self._tokens.items() if now_s < each[1]}
            self._tokens[token] = person, now_s + SIGNED_IN_S
        return token

    def find(self, people: Sequence[Person], token: str) -> Person | None:
        """A sign-in ends when the person's entry is changed or removed."""
        person, end_s = self._tokens.get(token, (None, 0))
        return person if person in people and self._clock_s() < end_s else None

    def sign_out(self, token: str) -> None:
        with self._lock:
            self._tokens.pop(token, None)

    def _count_try(self, name: str) -> None:
        """It counts before the PIN is looked at, so that many tries at once gain nothing."""
        with self._lock:
            count, next_s = self._tries.get(name, (0, -math.inf))
            if (wait_s := next_s - self._clock_s()) > 0:
                raise TooSoonError(say("issuing.wait", seconds=math.ceil(wait_s)))
            over = count + 1 - FREE_TRIES
            wait_s = min(_FIRST_WAIT_S * 2 ** min(over, 20), _LONGEST_WAIT_S) if over >= 0 else 0
            self._tries[name] = count + 1, self._clock_s() + wait_s


def _is_pin_of(person: Person, pin: str) -> bool:
    kept = person.pin.get_secret_value()
    given = _hash(pin, found[1]) if (found := _HASHED.fullmatch(kept)) else _narrow(pin)
    return secrets.compare_digest(given.encode(errors="replace"), kept.encode())


def _hash(pin: str, salt: str) -> str:
    plain = _narrow(pin).encode(errors="replace")
    digest = hashlib.scrypt(plain, salt=bytes.fromhex(salt), n=2**14, r=8, p=1, dklen=32)
    return f"scrypt:{salt}:{digest.hex()}"


def _narrow(pin: str) -> str:
    return unicodedata.normalize("NFKC", pin).strip()
