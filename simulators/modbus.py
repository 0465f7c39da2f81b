"""Modbus RTU devices that answer reads from a register map, alone or several to a port."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from daq.base.validation import check_data
from drivers.modbus.settings import ModbusSettings
from simulators.simulator import USUAL_OWN_VALUE, Simulator

_REQUEST_BYTES = 8
_USUAL = {
    "moisture_percent": 21.5,
    "soil_temperature_c": 18.5,
    "air_temperature_c": 24.0,
    "humidity_percent": 55.0,
    "wind_m_s": 1.8,
    "level_db": 71.3,
    "mass_kg": 612.5,
}


def append_crc(message: bytes) -> bytes:
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return message + crc.to_bytes(2, "little")


def _get_value_key(name: str) -> str:
    return "mass_kg" if name in ("gross_mass", "net_mass") else name


class Device(Simulator):
    """A value that does not fit its register is sent as the nearest that does."""

    example_settings: ClassVar[Mapping[str, Any]] = {"preset": "dfrobot-sen0600"}

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        keys = {field.alias or name for name, field in ModbusSettings.model_fields.items()}
        own = {key: value for key, value in settings.items() if key in keys}
        self._map = check_data(ModbusSettings, own, "modbus")
        names = map(_get_value_key, self._map.registers)
        self._usual = {name: _USUAL.get(name, USUAL_OWN_VALUE) for name in names}
        self.values = dict(self._usual)
        self._heard = b""

    def frame(self) -> bytes:
        return self._reply(self._map.function, self._map.block)

    def respond(self, request: bytes) -> bytes:
        self._heard += request
        replies = b""
        while len(self._heard) >= _REQUEST_BYTES:
            message = self._heard[:_REQUEST_BYTES]
            is_sound = append_crc(message[:-2]) == message
            self._heard = self._heard[_REQUEST_BYTES if is_sound else 1 :]
            address, function, first, count = struct.unpack(">BBHH", message[:-2])
            if is_sound and address == self._map.asked_address:
                replies += self._reply(function, range(first, first + count))
        return replies

    def _reply(self, function: int, wanted: range) -> bytes:
        block = self._map.block
        if function != self._map.function:
            body = bytes([function | 0x80, 1])
        elif not wanted or wanted[0] not in block or wanted[-1] not in block:
            body = bytes([function | 0x80, 2])
        else:
            words = self._encode_words()
            data = b"".join(words.get(at, b"\0\0") for at in wanted)
            body = bytes([function, len(data)]) + data
        return append_crc(bytes([self._map.asked_address]) + body)

    def _encode_words(self) -> dict[int, bytes]:
        words: dict[int, bytes] = {}
        status, is_negative = self._map.status, False
        for name, register in self._map.registers.items():
            key, layout = _get_value_key(name), self._map.get_struct_format(name)
            per_count = float(self._map.get_size_of_count(name) * self._map.to_sample_unit)
            counts = self.values.get(key, self._usual[key]) / per_count
            if status and status.negative:
                counts, is_negative = abs(counts), counts < 0
            if layout != ">f":
                size = 256 ** struct.calcsize(layout)
                least = 0 if layout.isupper() else -size // 2
                counts = min(max(round(counts), least), least + size - 1)
            data = struct.pack(layout, counts)
            parts = [data[start : start + 2] for start in range(0, len(data), 2)]
            words |= dict(enumerate(parts[::-1] if register.low_word_first else parts, register.at))
        if status:
            conditions = (
                (status.negative, is_negative),
                (status.stable, "unstable" not in self.flags),
                (status.out_of_range, "out-of-range" in self.flags),
            )
            word = sum(1 << bits[0] for bits, holds in conditions if bits and holds)
            words[status.at] = word.to_bytes(2)
        return words


class Bus(Simulator):
    """Several devices on one RS-485 port. Each hears every request, and keeps its own `values`."""

    def __init__(self, devices: Sequence[Simulator]) -> None:
        super().__init__({})
        self.devices = list(devices)

    def frame(self) -> bytes:
        return b"".join(device.frame() for device in self.devices)

    def respond(self, request: bytes) -> bytes:
        return b"".join(device.respond(request) for device in self.devices)


SIMULATORS = {"modbus": Device}
