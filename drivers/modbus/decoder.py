"""Asks one device for one block of registers, and finds its replies among the bytes."""

import math
import re
import struct
from decimal import Decimal

from daq.base.samples import Reading
from daq.base.text import Message, say
from drivers.driver import MEMORY_S, Decoder
from drivers.framing import UnusableFrameError
from drivers.modbus.settings import ModbusSettings, Status
from drivers.numbers import to_float
from drivers.scale.weigher import Weigher

_EXCEPTION_BYTES = 5


class ModbusDecoder(Decoder):
    """pymodbus's framer drops its whole buffer at a bad CRC, so it gets one candidate at a time."""

    def __init__(self, settings: ModbusSettings) -> None:
        from pymodbus.framer import FramerRTU  # slow to import
        from pymodbus.pdu import DecodePDU
        from pymodbus.pdu import register_message as pdus

        self._settings, self._weigher = settings, Weigher(settings)
        self.poll_interval_s = settings.poll_interval_s
        self._framer = FramerRTU(DecodePDU(is_server=False))
        block, function = settings.block, settings.function
        read = pdus.ReadHoldingRegistersRequest if function == 3 else pdus.ReadInputRegistersRequest
        self._request = self._framer.buildFrame(
            read(dev_id=settings.asked_address, address=block.start, count=len(block))
        )
        self._reply_bytes = 5 + 2 * len(block)
        self._head = re.compile(
            rb"[\x01-\xf7](?:\x%02x\x%02x|(?P<refusal>\x%02x))"
            % (function, 2 * len(block), function | 0x80)
        )
        self._pending, self._fed_at_s = b"", -math.inf

    def poll(self, now_s: float) -> bytes:
        return self._request

    def feed(self, data: bytes, at_s: float) -> list[Reading]:
        block = self._pending + data if at_s - self._fed_at_s < MEMORY_S / 3 else data
        self._fed_at_s = at_s
        readings, start = [], 0
        while head := self._head.search(block, start):
            start = head.start()
            # An adapter may echo the request, whose first bytes can pass for a whole reply.
            if block.startswith(self._request, start):
                start += len(self._request)
                continue
            if self._request.startswith(block[start:]):
                break
            size = _EXCEPTION_BYTES if head["refusal"] else self._reply_bytes
            frame = block[start : start + size]
            if len(frame) < size:
                break
            reply = self._framer.handleFrame(frame, 0, 0)[1]
            start += size if reply else 1
            if not reply:
                self.rejected += 1
                continue
            try:
                if self._settings.address not in (None, reply.dev_id):
                    self.ignored += 1
                elif head["refusal"]:
                    raise UnusableFrameError(self._read_refusal(reply.exception_code))
                else:
                    readings.append(self._make_reading(frame[3:-2], at_s))
            except UnusableFrameError as reason:
                self.notice = reason.notice
                self.ignored += 1
        else:
            start = max(start, len(block) - 2)  # these may be the start of a head
        self._pending = block[start:]
        return readings

    def _read_refusal(self, number: int) -> Message:
        block = self._settings.block
        if number == 1:
            return say("modbus.bad_function", function=self._settings.function)
        if number in (2, 3):
            return say("modbus.bad_registers", first=block[0], last=block[-1], number=number)
        return say("modbus.exception", number=number)

    def _make_reading(self, data: bytes, at_s: float) -> Reading:
        settings, status = self._settings, self._settings.status or Status(at=0)
        word = int.from_bytes(self._read_words(data, status.at, 1)) if settings.status else 0

        def is_set(bits: tuple[int, ...]) -> bool:
            return any(word >> bit & 1 for bit in bits)

        if is_set(status.fault):
            raise UnusableFrameError(say("modbus.fault"))
        self.notice = None
        if is_set(status.out_of_range):
            overload = self._weigher.out_of_range()
            return Reading(settings.kind, overload.values, overload.flags)
        values = {
            name: self._read_value(data, name, is_set(status.negative))
            for name in settings.registers
        }
        if settings.kind == "mass":
            ((name, shown),) = values.items()
            stable = is_set(status.stable) if status.stable else None
            return self._weigher.weigh(shown, at_s, stable=stable, basis=name.removesuffix("_mass"))
        declared = tuple(filter(None, (settings.weighting, settings.response)))
        if settings.kind == "sound" and len(declared) < 2:
            self.notice = say("modbus.weighting_unknown")
        flags = (*declared, "inferred") if declared else ()
        numbers = {name: to_float(each) for name, each in values.items()}
        return Reading(settings.kind, numbers, flags, units=settings.units or None)

    def _read_words(self, data: bytes, at: int, count: int) -> bytes:
        offset = 2 * (at - self._settings.block.start)
        return data[offset : offset + 2 * count]

    def _read_value(self, data: bytes, name: str, is_negative: bool) -> Decimal:
        register = self._settings.registers[name]
        words = self._read_words(data, register.at, register.end - register.at)
        if register.low_word_first:
            words = words[2:] + words[:2]
        (counts,) = struct.unpack(self._settings.get_struct_format(name), words)
        if self._settings.is_own_kind and not register.type and counts < 0:
            raise UnusableFrameError(say("modbus.sign_unknown", name=name))
        digits = f"{counts:.7g}" if isinstance(counts, float) else counts  # all that float32 holds
        value = Decimal(digits) * self._settings.get_size_of_count(name)
        if is_negative:
            value = value.copy_abs().copy_negate()
        least, most = self._settings.get_limits(name)
        if not least <= float(value * self._settings.to_sample_unit) <= most:  # NaN fails too
            raise UnusableFrameError(say("modbus.impossible", name=name))
        return value
