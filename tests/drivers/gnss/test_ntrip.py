import base64
import logging
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

import msgspec
import pynmea2
import pytest

from daq.base.errors import InputError
from drivers.gnss import ntrip
from drivers.gnss.caster import Caster
from drivers.ports import PortRunner
from simulators.ports import VirtualPort
from tests.drivers.gnss.sentences import G
from tests.drivers.ports.support import Tap, channels_for, eventually
from tests.support import until

# The worked example of message 1005 in the RTCM 3 standard.
RTCM = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")
DAMAGED = RTCM[:-1] + b"\0"
KEEP_ALIVE = bytes.fromhex("d3000047ea4b")
DATA = RTCM + DAMAGED + KEEP_ALIVE + RTCM[:9] + RTCM + b"s$G\xb5b" + RTCM
DATA += KEEP_ALIVE * 90  # what looks like a message's head in a damaged one claims 520 bytes
V2 = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n"
CHUNKS = b"".join(b"%x\r\n%b\r\n" % (len(c), c) for c in (DATA[:10], DATA[10:60], DATA[60:]))
FIX = {"lat": 34.6, "lon": -112.4, "quality": 1}


@contextmanager
def caster(reply, hang_up=False):
    """Gives its `ntrip` keys, and what each caller has sent. Replies in small pieces."""
    calls = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            heard = bytearray(self.request.recv(4096))
            calls.append(heard)
            with suppress(OSError):
                for start in range(0, len(reply), 3):
                    self.request.sendall(reply[start : start + 3])
                    time.sleep(0.001)
                while not hang_up and (data := self.request.recv(4096)):
                    heard += data

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield {"host": "127.0.0.1", "port": server.server_address[1], "mountpoint": "M"}, calls
        finally:
            server.shutdown()


@contextmanager
def corrections(keys, fix=FIX, is_taken=True):
    stopping, written = threading.Event(), []
    thread = ntrip.CorrectionFeed(
        Caster(**keys), lambda frame: written.append(frame) or is_taken, stopping
    )
    thread.located(fix)
    thread.start()
    try:
        yield thread, written
    finally:
        stopping.set()
        thread.join()


@pytest.mark.parametrize(
    ("version", "reply"),
    [
        (1, b"ICY 200 OK\r\n" + DATA),
        (1, b"ICY 200 OK\r\nServer: test\r\n\r\n" + DATA),
        (2, V2 + b"\r\n" + DATA),
        (2, V2 + b"Transfer-Encoding: chunked\r\n\r\n" + CHUNKS),
    ],
    ids=["v1", "v1 with headers", "v2", "chunked"],
)
def test_sound_rtcm_goes_down_and_the_position_up(version, reply):
    with (
        caster(reply) as (keys, calls),
        corrections(keys | {"version": version, "gga_interval_s": 0.05}) as (_, written),
    ):
        until(lambda: len(written) >= 3 and calls[0].count(b"GGA,") >= 4)
    assert (written, len(calls)) == ([RTCM] * 3, 1)
    assert calls[0].startswith(b"GET /M HTTP/1.%d\r\n" % (version - 1))
    for line in calls[0].decode().split("$")[1:4]:
        gga = pynmea2.parse("$" + line.split("\r\n")[0], check=True)
        assert (gga.latitude, gga.longitude) == pytest.approx((34.6, -112.4))


def test_it_calls_again_after_a_hang_up(monkeypatch):
    monkeypatch.setattr(ntrip, "RETRY_S", (0.01,))
    with (
        caster(b"ICY 200 OK\r\n", hang_up=True) as (keys, calls),
        corrections(keys) as (thread, _),
    ):
        until(lambda: len(calls) >= 3)
        assert thread.trouble.code == "gnss.unreachable"


def test_a_port_that_takes_no_corrections_is_named():
    with (
        caster(b"ICY 200 OK\r\n" + RTCM) as (keys, _),
        corrections(keys, is_taken=False) as (thread, _),
    ):
        assert until(lambda: thread.trouble).code == "gnss.not_taken"


def test_a_single_base_needs_no_position():
    with (
        caster(b"ICY 200 OK\r\n" + RTCM) as (keys, calls),
        corrections(keys | {"gga_interval_s": 0}, fix={}) as (_, written),
    ):
        until(lambda: written)
    assert b"GGA" not in calls[0]


@pytest.mark.parametrize(
    ("reply", "code", "wait_s"),
    [
        (b"HTTP/1.1 401 Unauthorized\r\n\r\n", "refused", 120),
        (b"ERROR - Bad Password\r\n", "refused", 120),
        (b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n", "no_mountpoint", 30),
        (b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\n", "no_mountpoint", 30),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "no_mountpoint", 30),
        (b"HTTP/1.1 nonsense\r\n\r\n", "unreachable", 1),
        (V2 + b"\r\n", "no_corrections", 1),
    ],
)
def test_trouble_is_named_and_paces_the_next_call(reply, code, wait_s, monkeypatch):
    class OneCall(threading.Event):
        def wait(self, timeout):
            waits.append(timeout)
            return len(waits) > 1

    waits = []
    if code == "no_corrections":
        monkeypatch.setattr(ntrip, "SILENCE_S", 0.2)
    with caster(reply) as (keys, _):
        relay = ntrip.CorrectionFeed(Caster(**keys), pytest.fail, OneCall())
        relay.located(FIX)
        relay.run()
    assert (relay.trouble.code, waits[-1]) == (f"gnss.{code}", wait_s)


async def test_through_the_runner_with_the_password_kept_secret(monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("CASTER_PASSWORD", "sesame")
    monkeypatch.setattr(ntrip, "SILENCE_S", 2.0)
    with caster(b"ICY 200 OK\r\n" + RTCM) as (keys, calls), VirtualPort() as port:
        keys |= {"username": "tester", "password": "env:CASTER_PASSWORD"}
        (channel,) = channels_for({"driver": "nmea", "port": port.url, "ntrip": keys})
        tap = Tap(channel)
        async with PortRunner([channel]):
            await eventually(lambda: port.write(G) and tap.readings)
            assert port.read(30) == RTCM
            await eventually(lambda: port.write(G) and channel.stream.hint)
            assert channel.stream.hint.code == "gnss.no_corrections"
    credentials = base64.b64encode(b"tester:sesame").decode()
    assert credentials in calls[0].decode()
    assert b",3436.12346,N," in calls[0]
    told = caplog.text + repr(channel.settings) + msgspec.json.encode(tap.stream.header).decode()
    assert "sesame" not in told
    assert credentials not in told


@pytest.mark.parametrize("keys", [{}, {"host": ""}, {"host": "http://127.0.0.1"}])
def test_there_is_no_default_host(keys):
    with pytest.raises(InputError, match=r'instrument "i0": ntrip'):
        channels_for({"driver": "nmea", "port": "COM1", "ntrip": {"mountpoint": "M", **keys}})


def test_a_password_of_digits_needs_no_quotes():
    table = {"host": "127.0.0.1", "mountpoint": "M", "password": 731904}
    (channel,) = channels_for({"driver": "nmea", "port": "COM1", "ntrip": table})
    assert channel.settings.ntrip.password.get_secret_value() == "731904"
