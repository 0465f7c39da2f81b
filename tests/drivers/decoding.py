"""Feed decoders with bytes and made-up times, and wire them to simulators, with no port."""

from drivers.registry import check_driver_settings, find_driver
from simulators.registry import find_simulator, get_example_settings

TICK_S = 0.01


def decoder_for(name, **keys):
    driver = find_driver(name)
    return driver.decoder(check_driver_settings(driver, get_example_settings(name) | keys, "test"))


def bare_decoder(name, **keys):
    """With no settings but those given."""
    driver = find_driver(name)
    return driver.decoder(check_driver_settings(driver, keys, "test"))


def read_file(decoder, data):
    return decoder.feed(data, 0.0) + decoder.finish()


def read_paced(decoder, pieces, interval_s=0.1, start_s=0.0):
    readings = []
    for index, piece in enumerate(pieces):
        readings += decoder.feed(piece, start_s + index * interval_s)
    return readings


def values(readings, key):
    return [reading.values.get(key) for reading in readings]


def with_parity(data, parity):
    """Seven-bit text as a port set to 8N1 delivers it."""
    if parity == "mark":
        return bytes(byte | 0x80 for byte in data)
    return bytes(byte | (byte.bit_count() + (parity == "odd")) % 2 << 7 for byte in data)


class Bench:
    """A decoder and its simulator on a perfect cable, polled as the runner would."""

    def __init__(self, name, **keys):
        self.simulator = find_simulator(name, get_example_settings(name) | keys)
        self.decoder = decoder_for(name, **keys)
        self.decoder.opened(0.0)
        self.sent = []
        #: So many of the next commands never reach the instrument.
        self.to_miss = 0
        self._ticks = 0
        self._incoming = b""

    def send(self, data):
        if not data:
            return
        self.sent.append(data)
        if self.to_miss:
            self.to_miss -= 1
        else:
            self._incoming += self.simulator.respond(data)

    def run(self, seconds):
        readings = []
        for _ in range(round(seconds / TICK_S)):
            self._ticks += 1
            now_s = self._ticks * TICK_S
            if self._is_due(self.simulator.interval_s):
                self._incoming += self.simulator.emit()
            data, self._incoming = self._incoming, b""
            if data:
                readings += self.decoder.feed(data, now_s)
                self.send(self.decoder.answer())
            if self._is_due(self.decoder.poll_interval_s):
                self.send(self.decoder.poll(now_s))
        return readings

    def _is_due(self, interval_s):
        return interval_s and self._ticks % round(interval_s / TICK_S) == 0
