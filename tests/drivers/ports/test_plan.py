import pytest

from daq.base.errors import InputError
from drivers.registry import check_driver_settings
from tests.drivers.ports.support import channels_for

GNSS = {"driver": "nmea", "port": "COM10"}
SOIL = {"driver": "modbus", "port": "COM3", "preset": "dfrobot-sen0600", "address": 1}
WIND = {"driver": "modbus", "port": "COM3", "preset": "renke-rs-fsjt", "address": 2}


def test_the_header_traces_the_instrument_and_decodes_it_again():
    calibration = {"certificate": "C-1", "expires": "2030-01-31"}
    (channel,) = channels_for(
        WIND | {"parity": "even", "simulated": True, "calibration": calibration}
    )
    header = channel.stream.header
    assert (header.line, header.kind, header.source) == ("4800 8E1", "environment", "simulator")
    assert header.calibration == calibration
    assert header.settings["registers"] == {"wind_m_s": {"at": 0, "type": "uint16", "scale": 0.1}}
    assert check_driver_settings(channel.driver, header.settings, "") == channel.settings


@pytest.mark.parametrize(
    ("instruments", "complaint"),
    [
        ([GNSS | {"driver": "nema"}], '"i0": driver: .*nmea'),
        ([GNSS | {"buad": 9600}], '"i0": buad: .*baud'),
        ([GNSS | {"port": "socket://127.0.0.1"}], '"i0": port: must be'),
        ([GNSS | {"port": "tcp://127.0.0.1:1"}], '"i0": port: must be'),
        ([GNSS | {"port": "usb-serial:"}], '"i0": port: must be'),
        ([GNSS | {"port": "\uff23OM4"}], '"i0": port: has full-width.*"COM4"'),
        ([GNSS | {"port": "COM4 "}], '"i0": port: .*a space.*"COM4"'),
        ([GNSS, GNSS | {"port": r"\\.\com10"}], "\"i0\": port: .*also the port of 'i1'"),
        ([SOIL, GNSS | {"port": "COM3"}], "\"i1\": port: .*also the port of 'i0'"),
        ([SOIL, WIND], "9600 8N1 here, 4800 8N1 there"),
        ([SOIL, SOIL], "\"i1\": address: 'i0' has the same"),
        ([SOIL, SOIL | {"address": None}], '"i1": address: is needed'),
    ],
)
def test_mistakes_name_the_instrument_and_key(instruments, complaint):
    with pytest.raises(InputError, match=f"^station.toml: instrument .*{complaint}"):
        channels_for(*instruments)
