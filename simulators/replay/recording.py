"""The model of one instrument's recording, and recordings made from a bundle's streams."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from daq.base.clock import to_us
from daq.base.errors import InputError
from daq.base.text import say
from daq.bundles.bundle import Bundle, StreamExcerpt
from daq.bus.wire import Event, Header
from daq.store.writer import StreamName
from drivers.driver import MEMORY_S, Decoder, Driver, Settings
from drivers.redecode import find_recorded_driver, mark_fresh_starts

_SHORTENED_SILENCE_S = 3.0
_LONGEST_ID = 34  # leaves room for a number


class Cue(NamedTuple):
    """Bytes or an event to play.

    It is due `at_s` into the replay, and happened at `elapsed_us` on the recorded clock.
    """

    at_s: float
    elapsed_us: int
    data: bytes = b""
    event: Event | None = None
    is_reply: bool = False


@dataclass(frozen=True)
class Recording:
    """All that there is to play for one instrument.

    `cues` starts from the beginning at each call. A reply answers any of `requests`.
    """

    id: str
    header: Header
    driver: Driver
    settings: Settings
    cues: Callable[[], Iterable[Cue]]
    size_bytes: int
    requests: frozenset[bytes] = frozenset()


def list_recordings(bundle: Bundle, only: str | None = None) -> dict[StreamName, Recording]:
    """Make a recording of each stream in a bundle.

    An instrument whose reader was restarted has several, named `id`, `id-2` and so on.
    """
    ids = _assign_ids(bundle.excerpts)
    if only not in (None, *ids.values()):
        raise InputError(say("replay.no_instrument", names=", ".join(ids.values())), "--only")
    excerpts = {name: each for name, each in bundle.excerpts.items() if only in (None, ids[name])}
    parts = {}
    for name, excerpt in excerpts.items():
        if not excerpt.header:
            raise InputError(say("bundle.no_header"), ids[name])
        parts[name] = excerpt.header, *find_recorded_driver(excerpt.header, ids[name])
    if not parts:
        raise InputError(say("replay.no_captures"), bundle.state.id)

    recordings = {}
    for name, cues in _align_timelines(
        {n: list(_make_cues(e)) for n, e in excerpts.items()}
    ).items():
        header, driver, settings = parts[name]
        # Its last entry tells the collector that every capture's stretch is over.
        ends_us = [c.to_us or 0 for c in bundle.state.captures.values() if c.stream_name == name]
        cues.append(Cue(cues[-1].at_s, max([cues[-1].elapsed_us, *ends_us]) + 1, event="closed"))
        size_bytes = sum(len(cue.data) for cue in cues)
        requests = _find_requests(excerpts[name], driver.decoder(settings))
        recordings[name] = Recording(
            ids[name], header, driver, settings, cues.copy, size_bytes, requests
        )
    return recordings


def _assign_ids(names: Iterable[StreamName]) -> dict[StreamName, str]:
    """Give each stream its instrument's id, with a number added where that is taken."""
    ids: dict[StreamName, str] = {}
    for name in names:
        choices = (f"{name[1][:_LONGEST_ID]}-{n}" if n > 1 else name[1] for n in count(1))
        ids[name] = next(each for each in choices if each not in ids.values())
    return ids


def _make_cues(excerpt: StreamExcerpt) -> Iterator[Cue]:
    """Yield a stream's cues.

    `at_s` is the first entry's wall-clock time, plus the time since then on the steady clock.
    """
    zero_us, is_reply = None, False
    for batch, is_fresh in mark_fresh_starts(excerpt.batches()):
        for entry in batch.entries:
            zero_us = to_us(entry.time) - entry.elapsed_us if zero_us is None else zero_us
            at_s = (zero_us + entry.elapsed_us) / 1e6
            if is_fresh and entry.event != "opened":
                yield Cue(at_s, entry.elapsed_us, event="opened")
            is_fresh, is_reply = False, is_reply or bool(entry.wrote)
            if entry.read or entry.event:
                yield Cue(at_s, entry.elapsed_us, entry.read, entry.event, is_reply)
                is_reply = is_reply and not entry.read


def _align_timelines(streams: Mapping[StreamName, list[Cue]]) -> dict[StreamName, list[Cue]]:
    """Put all cues on one timeline from 0, and shorten long periods when all are silent."""
    named = ([(cue, name) for cue in cues] for name, cues in streams.items())
    played: dict[StreamName, list[Cue]] = {name: [] for name in streams}
    at_s, last_s = 0.0, None
    for cue, name in heapq.merge(*named, key=lambda each: each[0].at_s):
        silence_s = 0 if last_s is None else cue.at_s - last_s
        at_s += silence_s if silence_s <= MEMORY_S else _SHORTENED_SILENCE_S
        last_s = cue.at_s
        played[name].append(cue._replace(at_s=at_s))
    return played


def _find_requests(excerpt: StreamExcerpt, decoder: Decoder) -> frozenset[bytes]:
    """Find the requests that a polled instrument was sent.

    The set is empty for one that sends unasked, even if it got commands or corrections.
    """
    if not decoder.poll_interval_s and type(decoder).answer is Decoder.answer:
        return frozenset()
    written: Counter[bytes] = Counter()
    readings = 0
    for entry in (entry for batch in excerpt.batches() for entry in batch.entries):
        written.update(filter(None, [entry.wrote]))
        readings += bool(entry.samples)
    return frozenset(written) if 2 * written.total() >= readings else frozenset()
