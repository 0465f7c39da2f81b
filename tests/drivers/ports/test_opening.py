import errno
from contextlib import closing

import pytest
from serial import SerialException
from serial.tools.list_ports_common import ListPortInfo

from drivers.driver import Line
from drivers.ports import locate
from drivers.ports.connection import Connection, explain_failure
from simulators.ports import VirtualPort


def adapter(device, vid, serial_number, location):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.location = vid, 1, serial_number, location
    return port


@pytest.fixture
def adapters(monkeypatch):
    listed = [
        adapter("COM3", 0x0403, "A50285BIA", None),
        adapter("COM11", 0x10C4, "0001", "1-1.2"),
        adapter("COM12", 0x10C4, "0001", "1-1.3"),
    ]
    monkeypatch.setattr(locate, "present_ports", lambda: listed)


def test_names_by_usb_identity(adapters):
    assert locate.locate("usb-serial:a50285bi") == locate.locate("usb-serial:A50285BIA") == "COM3"
    assert locate.locate("usb-location:1-1.3") == "COM12"
    with pytest.raises(locate.PortError, match=r"several ports \(COM11, COM12\)"):
        locate.locate("usb-serial:0001")
    with pytest.raises(locate.PortError, match="is not there"):
        locate.locate("usb-location:1-1")
    names = [locate.lasting_name(device) for device in ("COM3", "com11", "COM1")]
    assert names == ["usb-serial:A50285BIA", "usb-location:1-1.2", "COM1"]


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (SerialException("could not open port 'COM4': PermissionError(13, '拒绝访问。', None, 5)"), "busy"),
        (SerialException("could not open port 'COM4': FileNotFoundError(2, '', None, 2)"), "missing"),
        (SerialException(errno.EACCES, "could not open port"), "forbidden"),
        (SerialException(errno.EBUSY, "could not open port"), "busy"),
        (ValueError("Invalid baud rate"), "unusable"),
    ],
)  # fmt: skip
def test_failures_as_pyserial_words_them(error, code):
    assert explain_failure(error, "COM4", Line()).code == f"ports.{code}"


def test_a_virtual_port_opens_again_and_again_at_any_framing():
    with VirtualPort() as port:
        for _ in range(2):
            with closing(Connection(port.url, Line(2400, 7, "even"), dtr=False)) as connection:
                port.play(b"\xff\r\n")
                assert connection.read(30) == b"\xff\r\n"


def test_a_port_that_takes_no_more_says_so():
    with VirtualPort() as port, closing(Connection(port.url, Line())) as connection:
        assert not all(connection.write(bytes(256)) for _ in range(100_000))
