"""Clients that come, go, stall and send rubbish."""

import random
import socket
import threading
from collections import deque
from contextlib import contextmanager, suppress

from tests.daq.bus.test_broker import packet

STALLED_AT_ONCE = 40


def _choose_bytes(chance, is_mqtt):
    if not is_mqtt:
        head = b"GET /api/v1/live HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        return chance.choice([b"", head, head + b"\r\n", chance.randbytes(200)])
    hello = packet(0x10, "MQTT", b"\x04\x02\x00\x00", f"pest{chance.randrange(60)}")
    subscribe = packet(0x82, b"\x00\x01", "daq/#", bytes([chance.randrange(3)]))
    leaf = chance.choice(["samples", "status", "receipts"])
    rubbish = packet(0x30, f"daq/pest/meter/{leaf}", chance.randbytes(40))
    after = [subscribe, subscribe + chance.randbytes(9), rubbish, rubbish[:9], chance.randbytes(60)]
    return chance.choice([b"", chance.randbytes(30), *(hello + each for each in after)])


@contextmanager
def pestered(mqtt_port, http_port, seed=1):
    """Yields a list that counts the connections made so far."""
    chance, stop, made = random.Random(seed), threading.Event(), []

    def pester():
        stalled = deque()
        while not stop.wait(0.02):
            port = chance.choice([mqtt_port, mqtt_port, http_port])
            with suppress(OSError):
                stalled.append(socket.create_connection(("127.0.0.1", port), timeout=2))
                stalled[-1].sendall(_choose_bytes(chance, port == mqtt_port))
                made.append(port)
            if stalled and (len(stalled) > STALLED_AT_ONCE or chance.random() < 0.5):
                (stalled.popleft if chance.random() < 0.5 else stalled.pop)().close()
        for each in stalled:
            each.close()

    thread = threading.Thread(target=pester)
    thread.start()
    try:
        yield made
    finally:
        stop.set()
        thread.join()
