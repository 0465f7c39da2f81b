import errno
import socket
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217
from serial import SerialException
from serial.tools.list_ports_common import ListPortInfo

from drivers.driver import Line
from drivers.ports import locate
from drivers.ports.connection import Connection, explain_failure
from simulators.ports import VirtualPort
from tests.support import until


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
    names = [locate.find_lasting_name(device) for device in ("COM3", "com11", "COM1")]
    assert names == ["usb-serial:A50285BIA", "usb-location:1-1.2", "COM1"]


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (SerialException("could not open: PermissionError(13, '拒绝访问。', None, 5)"), "busy"),
        (SerialException("could not open: FileNotFoundError(2, '', None, 2)"), "missing"),
        (SerialException("could not open: OSError(22, '', None, 433)"), "missing"),
        (SerialException("Cannot configure port: PermissionError(13, '', None, 31)"), "unusable"),
        (SerialException(errno.EACCES, "could not open port"), "forbidden"),
        (SerialException(errno.EBUSY, "could not open port"), "busy"),
        (ValueError("Invalid baud rate"), "unusable"),
    ],
)  # fmt: skip
def test_failures_as_pyserial_words_them(error, code):
    assert explain_failure(error, "COM4", Line()).message.code == f"ports.{code}"


def test_a_virtual_port_opens_again_and_again_at_any_framing():
    with VirtualPort() as port:
        for _ in range(2):
            with closing(Connection(port.url, Line(2400, 7, "even"), dtr=False)) as connection:
                port.play(b"\xff\r\n")
                assert connection.read(30) == b"\xff\r\n"


def test_a_port_that_takes_no_more_says_so():
    with VirtualPort() as port, closing(Connection(port.url, Line())) as connection:
        assert not all(connection.write(bytes(256)) for _ in range(100_000))


def test_a_failed_listing_names_no_port(monkeypatch):
    outcomes = [OSError(), [adapter("COM3", 1, "A1", None)]]

    def comports():
        if isinstance(outcome := outcomes.pop(), OSError):
            raise outcome
        return outcome

    monkeypatch.setattr(locate.list_ports, "comports", comports)
    monkeypatch.setattr(locate, "_LIST_KEPT_S", 0)
    monkeypatch.setattr(locate, "present_ports", type(locate.present_ports)())
    assert locate.locate("usb-serial:A1") == "COM3"
    with pytest.raises(locate.PortError, match="is not there"):
        locate.locate("usb-serial:A1")


def test_a_serial_server_is_asked_whether_it_is_still_there():
    with VirtualPort(socket=True) as port, closing(Connection(port.url, Line())) as connection:
        link = connection._socket  # noqa: SLF001 (no test can pull a network cable)
        assert link.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


def test_old_bytes_that_an_adapter_hands_over_late_are_dropped(monkeypatch):
    with VirtualPort() as port:
        opened, late = serial.serial_for_url, threading.Event()

        def keeping(*arguments, **options):
            device = opened(*arguments, **options)
            purging_open = device.open

            def open_with_old_bytes():
                purging_open()
                port.play(b"old")
                until(lambda: device.in_waiting)
                late.set()

            device.open = open_with_old_bytes
            return device

        monkeypatch.setattr(serial, "serial_for_url", keeping)
        monkeypatch.setattr("drivers.ports.connection.is_virtual", lambda _: False)
        with closing(Connection(port.url, Line())) as connection:
            port.play(b"new")
            assert (late.is_set(), connection.read(30)) == (True, b"new")


@pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")  # pyserial's own
def test_rfc2217_carries_settings_and_every_byte_and_notices_a_hang_up():
    def serve():
        link = listener.accept()[0]
        with link:
            manager = serial.rfc2217.PortManager(device, SimpleNamespace(write=link.sendall))
            while data := link.recv(4096):
                payload = b"".join(manager.filter(data))
                if done.is_set():
                    return
                link.sendall(b"".join(manager.escape(payload)))

    done, heard = threading.Event(), bytearray()
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        serial.serial_for_url("loop://") as device,
    ):
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        url = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}?timeout=30"
        with closing(Connection(url, Line(2400, 7, "even"))) as connection:
            assert (device.baudrate, device.bytesize, device.parity) == (2400, 7, "E")
            assert connection.write(bytes(range(256)))
            until(lambda: heard.extend(connection.read(1)) or len(heard) >= 256)
            assert heard == bytes(range(256))
            done.set()
            connection.write(b"!")
            with pytest.raises(OSError, match="connection failed"):
                until(lambda: connection.read(0.1))
        server.join()
