"""The ends that a test holds: an instrument that counts, and a network that can go wrong."""

import select
import socket
import threading
import time
from bisect import bisect_right
from contextlib import suppress


class _Listener:
    """Serves each connection in a thread, on a port of its own."""

    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=self._accept)]

    def __enter__(self):
        self._threads[0].start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._listener.close()

    def _accept(self):
        while not self._closing.is_set():
            if select.select([self._listener], [], [], 0.05)[0]:
                thread = threading.Thread(target=self._attend, args=self._listener.accept()[:1])
                thread.start()
                self._threads.append(thread)

    def _attend(self, peer):
        with peer, suppress(OSError):
            peer.settimeout(20)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(peer)


class Counter(_Listener):
    """A sound meter whose nth reading is 50 + n / 100,000 dB. It counts only while connected."""

    def __init__(self, per_s=200):
        super().__init__()
        self.per_s = per_s
        self.sent = 0
        self._log = []  # the first number of each write, and its time
        self._lock = threading.Lock()
        self._peer = None

    @staticmethod
    def number(values):
        return round((values["level_db"] - 50) * 100_000)

    def instrument(self, name="meter"):
        settings = {"kind": "sound", "columns": ["level_db"], "flags": ["A", "slow"]}
        return {"id": name, "driver": "line", "port": f"socket://127.0.0.1:{self.port}", **settings}

    def send(self, count):
        """Returns the numbers."""
        with self._lock:
            return self._send(count)

    def pause(self):
        """Returns the last number."""
        with self._lock:
            self.per_s = 0
            return self.sent - 1

    def unplug(self):
        self._peer.shutdown(socket.SHUT_RDWR)

    def sent_at_s(self, number):
        return self._log[bisect_right(self._log, number, key=lambda each: each[0]) - 1][1]

    def _send(self, count):
        numbers = range(self.sent, self.sent + count)
        if numbers:
            self._log.append((self.sent, time.monotonic()))
            self.sent += count
            self._peer.sendall(b"".join(b"%.5f\n" % (50 + n / 100_000) for n in numbers))
        return numbers

    def _serve(self, peer):
        self._peer, owed = peer, 0
        while not self._closing.is_set() and not select.select([peer], [], [], 0.01)[0]:
            with self._lock:
                owed += self.per_s / 100
                owed -= len(self._send(int(owed)))


class Relay(_Listener):
    """A network in front of a port. `bytes_per_s` limits the way to it."""

    def __init__(self, target_port):
        super().__init__()
        self.bytes_per_s = None
        self.connections = 0
        self._target_port = target_port
        self._is_hung = False
        self._era = 0

    def hang(self):
        """Nothing more passes, and nothing is closed."""
        self._is_hung = True
        self._era += 1

    def restore(self):
        """New connections work. Those that hung stay so, as when a router has forgotten them."""
        self._is_hung = False

    def _serve(self, peer):
        era = self._era
        if self._is_hung:
            self._closing.wait()
            return
        self.connections += 1
        with socket.create_connection(("127.0.0.1", self._target_port), 20) as target:
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._closing.is_set():
                ready = select.select([peer, target], [], [], 0.05)[0]
                if era != self._era:
                    self._closing.wait()
                    return
                for source in ready:
                    if not (data := source.recv(4096 if self.bytes_per_s else 65536)):
                        return
                    (target if source is peer else peer).sendall(data)
                    if source is peer and (limit := self.bytes_per_s):
                        time.sleep(len(data) / limit)
