"""The thread that keeps one port open, reads it and polls the instruments on it."""

import logging
import math
import threading
import time
from collections.abc import Sequence

from daq.base.text import Message, say
from drivers.modbus.settings import ModbusSettings
from drivers.ports.channel import Channel
from drivers.ports.connection import Connection
from drivers.ports.locate import PortError

_log = logging.getLogger(__name__)
_RETRY_S = 1.0
_IDLE_S = 0.5
_LAST_READS_S = 1.0
_REPLY_S = 0.5
_REPLY_BITS = 264 * 11  # the longest Modbus request and reply
_GAP_BITS = 3.5 * 11  # the silence that ends a Modbus frame
_LEAST_GAP_S = 0.002


class PortReader(threading.Thread):
    """On Modbus one question is open at a time, and what arrives belongs to the one asked."""

    def __init__(self, channels: Sequence[Channel], stopping: threading.Event) -> None:
        super().__init__(name=f"port {channels[0].instrument.port}", daemon=True)
        self.tried = threading.Event()
        self._channels, self._stopping = channels, stopping
        self._asked = channels[0]
        self._turn_s = self._gap_s = self._line_free_s = 0.0
        if isinstance(self._asked.settings, ModbusSettings):  # two wires carry one speaker
            self._turn_s = _REPLY_S + _REPLY_BITS / self._asked.line.baud
            self._gap_s = max(_GAP_BITS / self._asked.line.baud, _LEAST_GAP_S)

    def run(self) -> None:
        why = None
        while not self._stopping.is_set():
            try:
                self._serve()
            except PortError as error:
                why = self._close(error.message)
            except (Exception, SystemExit) as error:  # it must show, and the port be tried again
                message = say("ports.fault", port=self._asked.instrument.port, cause=repr(error))
                if message != why:
                    _log.exception("%s failed", self.name)
                why = self._close(message)
            self.tried.set()
            self._stopping.wait(_RETRY_S)
        self._close(say("ports.shut"))

    def _close(self, why: Message) -> Message:
        for channel in self._channels:
            channel.closed(why)
        return why

    def _serve(self) -> None:
        instrument = self._asked.instrument
        connection = Connection(instrument.port, self._asked.line, instrument.dtr, instrument.rts)
        try:
            for channel in self._channels:
                channel.opened(connection, self._turn_s * (len(self._channels) - 1))
            self.tried.set()
            while not self._stopping.is_set():
                self._read(connection, min(self._poll(), _IDLE_S))
                for channel in self._channels:
                    channel.review()
            deadline_s = time.monotonic() + _LAST_READS_S
            while self._read(connection, 0) and time.monotonic() < deadline_s:
                pass
        except OSError as error:
            raise PortError(say("ports.lost", port=instrument.port)) from error
        finally:
            connection.close()

    def _read(self, connection: Connection, wait_s: float) -> bool:
        data = connection.read(wait_s)
        if data and self._asked.receive(data).samples:
            self._line_free_s = time.monotonic() + self._gap_s
        return bool(data)

    def _poll(self) -> float:
        """Ask the instrument whose turn it is. Returns the seconds until there is more to do."""
        polled = [channel for channel in self._channels if channel.poll_interval_s]
        if not polled:
            return math.inf
        channel, now_s = min(polled, key=lambda each: each.next_poll_s), time.monotonic()
        wait_s = max(channel.next_poll_s, self._line_free_s) - now_s
        if wait_s > 0:
            return wait_s
        self._asked, self._line_free_s = channel, now_s + self._turn_s
        channel.poll()
        interval_s = channel.poll_interval_s or 0.0
        # Keeps the beat, but does not make up for polls that were missed.
        channel.next_poll_s = max(channel.next_poll_s + interval_s, now_s + interval_s / 2)
        return 0.0
