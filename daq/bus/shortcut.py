"""Pass messages between the links of one process, while no one else is on its broker.

The broker and the sockets are half the cost of a laptop's field day. The messages, receipts and
repeats are the same either way, and the way may change at any moment.
"""

import asyncio
from collections.abc import Callable, Sequence
from functools import lru_cache

from paho.mqtt.client import topic_matches_sub

from daq.bus.connection import OnMessage

_matches = lru_cache(maxsize=4096)(topic_matches_sub)


class Shortcut:
    """`listeners` are the links that are connected. `count_clients` asks the broker for its own."""

    def __init__(self) -> None:
        self.listeners: dict[object, tuple[Sequence[str], OnMessage]] = {}
        self.count_clients: Callable[[], int] = lambda: -1

    def publish(self, topic: str, payload: bytes) -> asyncio.Future[None] | None:
        """Deliver a message soon, or return None if it must go through the broker."""
        if self.count_clients() != len(self.listeners):
            return None
        loop = asyncio.get_running_loop()
        for subscriptions, on_message in self.listeners.values():
            if any(_matches(each, topic) for each in subscriptions):
                loop.call_soon(on_message, topic, payload, False)
        done = loop.create_future()
        done.set_result(None)
        return done
