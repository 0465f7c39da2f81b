import pytest

from daq.base.text import Text, say
from drivers.driver import Line
from drivers.ports.health import HealthMonitor

ODD = bytes.fromhex("20 20 B0 AE B0 B0 20 6B 67 20 0D 8A")  # "0.00 kg" from a real 7O1 scale
EVEN = bytes(byte ^ 0x80 for byte in ODD)


def health(silence_s=3.0):
    return HealthMonitor("COM4", Line(), Text(en="Press SETUP.", zh="请按 SETUP。"), silence_s, 100)


def verdict(subject, now_s, notice=None):
    state, hint = subject.judge(notice, now_s)
    return state, hint and hint.code.removeprefix("ports.")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (ODD, 'like 7O1. Set data_bits = 7 and parity = "odd"'),
        (EVEN, 'like 7E1. Set data_bits = 7 and parity = "even"'),
        (b"hello, world\r\n", "not in this driver's format"),
        (bytes.fromhex("80 00 f8 78 fe 80 78 00"), "baud rate is probably wrong"),
    ],
)
def test_garbage_is_diagnosed(data, words):
    subject = health()
    subject.heard(data, 0, 1, 0, 101)
    state, hint = subject.judge(None, 104)
    assert state == "garbled"
    assert "COM4 (9600 8N1)" in hint.en
    assert words in hint.en


def test_from_waiting_to_live_to_silent():
    subject = health()
    assert verdict(subject, 101) == ("silent", "waiting")
    assert verdict(subject, 104) == ("silent", "nothing")
    assert subject.judge(None, 104)[1].en.endswith("Press SETUP.")
    subject.heard(b"frame", 1, 0, 0, 105)
    subject.heard(b"half a fra", 0, 0, 0, 105.1)
    assert verdict(subject, 107) == ("live", None)
    assert verdict(subject, 109) == ("silent", "stopped")


def test_sound_frames_without_readings_are_not_garbage():
    subject = health()
    subject.heard(b"sound frame", 0, 0, 1, 103)
    assert verdict(subject, 104) == ("silent", "no_readings")
    assert verdict(subject, 104, say("modbus.fault")) == ("silent", "modbus.fault")


def test_an_instrument_that_sends_on_a_key_press_stays_live():
    subject = health(silence_s=None)
    subject.heard(b"frame", 1, 0, 0, 105)
    assert verdict(subject, 5000) == ("live", None)
    subject.heard(ODD, 0, 1, 0, 5000)
    assert verdict(subject, 5004) == ("garbled", "wrong_parity")
