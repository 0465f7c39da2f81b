import pytest
import serial

from simulators.gnss import Receiver
from simulators.ports import VirtualPort, simulate
from tests.support import until

both_kinds = pytest.mark.parametrize("socket", [False, True], ids=["terminal", "socket"])


@both_kinds
def test_nothing_is_kept_for_a_reader_to_come(socket):
    with VirtualPort(socket) as port:
        assert (port.connected, port.write(b"stale")) == (False, 0)
        with pytest.raises(TimeoutError):
            port.play(b"stale", timeout_s=0.1)
        with serial.serial_for_url(port.url, timeout=30) as reader:
            port.play(b"\0fresh\r\n")
            assert reader.read(8) == b"\0fresh\r\n"
            reader.write(b"\0?\n")
            assert port.read(30) == b"\0?\n"
        until(lambda: not port.connected)


@both_kinds
def test_writing_never_waits_for_a_reader_that_has_stalled(socket):
    with VirtualPort(socket) as port, serial.serial_for_url(port.url) as reader:
        port.wait_for_reader()
        assert not all(port.write(bytes(65536)) for _ in range(2000))
        reader.reset_input_buffer()


def test_a_scenario_that_fails_is_not_hidden():
    ticks = []

    def scenario(elapsed_s):
        ticks.append(elapsed_s)
        raise KeyError

    with pytest.raises(KeyError), simulate(Receiver({}), on_tick=scenario):
        until(lambda: ticks)
