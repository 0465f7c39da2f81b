"""Modbus RTU probes and transmitters, each described by a register map or a preset."""

from daq.base.text import say
from drivers.driver import Driver
from drivers.modbus.decoder import ModbusDecoder
from drivers.modbus.settings import ModbusSettings

DRIVERS = (
    Driver(
        name="modbus",
        title="Modbus RTU probe or transmitter",
        kind=None,
        decoder=ModbusDecoder,
        settings=ModbusSettings,
        setup=say("modbus.setup"),
    ),
)
