import base64
import logging
import socket
import socketserver
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import reduce
from itertools import pairwise
from operator import xor

import msgspec
import pynmea2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.base.errors import InputError
from drivers.gnss import ntrip
from drivers.gnss.caster import Caster
from drivers.gnss.ntrip_reply import CasterError, ReplyDecoder
from drivers.gnss.ntrip_request import format_gga
from drivers.ports import PortRunner
from simulators.ports import VirtualPort
from tests.drivers.gnss.sentences import G
from tests.drivers.ports.support import Tap, channels_for, eventually
from tests.servers import program, run
from tests.support import until

# The worked example of message 1005 in the RTCM 3 standard.
RTCM = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")
DAMAGED = RTCM[:-1] + b"\0"
KEEP_ALIVE = bytes.fromhex("d3000047ea4b")
DATA = RTCM + DAMAGED + KEEP_ALIVE + RTCM[:9] + RTCM + b"s$G\xb5b" + RTCM
DATA += KEEP_ALIVE * 90  # what looks like a message's head in a damaged one claims 520 bytes
V2 = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n"
CHUNKS = b"".join(b"%x\r\n%b\r\n" % (len(c), c) for c in (DATA[:10], DATA[10:60], DATA[60:]))
CHUNKED = V2 + b"Transfer-Encoding: chunked\r\n\r\n"
STREAMS = {
    "v1": b"ICY 200 OK\r\n" + DATA,
    "v1 with headers": b"ICY 200 OK\r\nServer: test\r\n\r\n" + DATA,
    "v1, joined within a message": b"ICY 200 OK\r\n" + RTCM[9:] + DATA,
    "v1, after another format": b"ICY 200 OK\r\n" + b"\x02\x93" * 100 + DATA,
    "v2": V2 + b"\r\n" + DATA,
    "v2 with no blank line": b"HTTP/1.1 200 OK\r\n" + DATA,
    "v2 with bare line feeds": b"HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n" + CHUNKS,
    "v2, called a web page": b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n" + DATA,
    "chunked": CHUNKED + CHUNKS,
    "chunked, with an extension": CHUNKED + b"%X ;session=7\r\n%b\r\n" % (len(DATA), DATA),
    "chunked, after a header in GBK": V2
    + "Server: 永州\r\ntransfer-encoding:Chunked\r\n\r\n".encode("gbk")
    + CHUNKS,
    "only said to be chunked": CHUNKED + DATA,
}
TABLE = b"STR;M;\r\nENDSOURCETABLE\r\n"
OK = b"HTTP/1.1 200 OK\r\n"
#: What comes in place of corrections, the hint for it, and the seconds until the next call.
REFUSALS = [
    (b"HTTP/1.1 401 Unauthorized\r\n\r\n", "refused", 120),
    (b"HTTP/1.0 401 Unauthorized\r\n", "refused", 120),  # recorded from RTKLIB 2.4.3
    (b"HTTP/1.0 401 Unauthorized\r\nServer: NTRIP Caster\r\n", "refused", 120),
    (b"HTTP/1.1 403 Forbidden\n", "refused", 120),
    (b"ICY 401 Unauthorized\r\n", "refused", 120),
    (b"ERROR - Bad Password\r\n", "refused", 120),
    (b"ERROR - Bad Pasword\r\n", "refused", 120),  # so in RTKLIB's source
    (b"ERROR - Bad Mountpoint\r\n", "no_mountpoint", 30),
    (b"ERROR - Mount Point Invalid\r\n", "no_mountpoint", 30),
    (b"HTTP/1.1 404 Not Found\r\n", "no_mountpoint", 30),
    (b"SOURCETABLE 200 OK\r\n", "no_mountpoint", 30),
    (OK + b"Content-Type: gnss/sourcetable\r\n\r\n", "no_mountpoint", 30),
    (OK + b"content-type:GNSS/Sourcetable; charset=UTF-8\r\n\r\n", "no_mountpoint", 30),
    (OK + b"Content-Type: text/plain; charset=utf-8\r\n\r\n" + TABLE, "no_mountpoint", 30),
    (OK + TABLE, "no_mountpoint", 30),
    (CHUNKED + b"2\r\nST\r\n4\r\nR;M;\r\n0\r\n\r\n", "no_mountpoint", 30),
    (OK + b"Content-Type: text/html\r\n\r\n<!DOCTYPE html><title>Wi-Fi", "web_page", 30),
    (b"HTTP/1.1 302 Found\r\nLocation: /login\r\n\r\n", "turned_away", 30),
    (b"HTTP/1.1 409 Conflict\r\n", "turned_away", 30),
    (b"ERROR - Bad Request\r\n", "turned_away", 30),
    (b"HTTP/1.1 503 Service Unavailable\r\n", "turned_away", 1),
    (b"HTTP/1.1 nonsense\r\n\r\n", "unreachable", 1),
    (b"x" * 4096, "unreachable", 1),
]
FIX = {"lat": 34.6, "lon": -112.4, "quality": 1}


@contextmanager
def caster(reply, hang_up=False, tls=None):
    """Gives its `ntrip` keys, and what each caller has sent. Replies in small pieces."""
    calls = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            step = max(3, len(reply) // 200)
            with suppress(OSError), self.open_link() as link:
                heard = bytearray(link.recv(4096))
                calls.append(heard)
                for start in range(0, len(reply), step):
                    link.sendall(reply[start : start + step])
                    time.sleep(0.001)
                if hang_up:
                    link.shutdown(socket.SHUT_WR)
                while data := link.recv(4096):
                    heard += data

        def open_link(self):
            return tls.wrap_socket(self.request, server_side=True) if tls else self.request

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


def call(keys, times=1):
    """Makes so many calls with no pause. Gives the last trouble, and the pauses asked for."""

    class NoPause(threading.Event):
        def wait(self, timeout):
            waits_s.append(timeout)
            return len(waits_s) > times

    waits_s = []
    feed = ntrip.CorrectionFeed(Caster(**keys), lambda _: True, NoPause())
    feed.located(FIX)
    feed.run()
    return feed.trouble, waits_s[1:]


def decode(reply, step, first=0):
    """Feeds the `first` bytes at once, and the rest in steps."""
    decoder, edges = ReplyDecoder(), sorted({0, *range(first, len(reply), step), len(reply)})
    return [each for start, end in pairwise(edges) for each in decoder.feed(reply[start:end])]


@pytest.mark.parametrize("step", [1, 7, 100_000])
@pytest.mark.parametrize("kind", STREAMS)
def test_each_kind_of_stream_gives_its_sound_messages(kind, step):
    assert decode(STREAMS[kind], step) == [RTCM] * 3


@pytest.mark.parametrize(("first", "step"), [(16_300, 1), (16_300, 7), (0, 100_000)])
def test_messages_are_found_after_more_of_another_format_than_a_header_may_hold(first, step):
    assert decode(b"ICY 200 OK\r\n" + b"\x02\x93" * 9000 + DATA, step, first) == [RTCM] * 3


@pytest.mark.parametrize("step", [1, 100_000])
@pytest.mark.parametrize(("reply", "code", "_wait_s"), REFUSALS, ids=lambda each: str(each)[:50])
def test_a_refusal_is_known_with_no_wait_for_more(reply, code, _wait_s, step):
    with pytest.raises(CasterError, match=code):
        decode(reply, step)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, len(DATA) - 1), unique=True), st.integers(1, 50))
def test_chunks_and_reads_may_end_anywhere(cuts, step):
    edges = [0, *sorted(cuts), len(DATA)]
    body = b"".join(b"%x\r\n%b\r\n" % (b - a, DATA[a:b]) for a, b in pairwise(edges))
    assert decode(CHUNKED + body, step) == [RTCM] * 3


@pytest.mark.parametrize(
    ("version", "kind"), [(1, "v1"), (1, "v1 with headers"), (2, "v2"), (2, "chunked")]
)
def test_sound_rtcm_goes_down_and_the_position_up(version, kind):
    with (
        caster(STREAMS[kind]) as (keys, calls),
        corrections(keys | {"version": version, "gga_interval_s": 0.05}) as (_, written),
    ):
        until(lambda: len(written) >= 3 and calls[0].count(b"GGA,") >= 4)
    assert (written, len(calls)) == ([RTCM] * 3, 1)
    assert calls[0].startswith(b"GET /M HTTP/1.%d\r\n" % (version - 1))
    for line in calls[0].decode().split("$")[1:4]:
        gga = pynmea2.parse("$" + line.split("\r\n")[0], check=True)
        assert (gga.latitude, gga.longitude) == pytest.approx((34.6, -112.4))


@pytest.mark.parametrize("version", [1, 2])
def test_the_request_has_the_login_and_the_position(version):
    login = {"username": "Aladdin", "password": "open sesame"}  # the example of RFC 7617
    with caster(b"", hang_up=True) as (keys, calls):
        call(keys | login | {"version": version})
    header, body = calls[0].decode().split("\r\n\r\n")
    fields = dict(line.split(": ") for line in header.split("\r\n")[1:])
    assert fields["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="
    assert fields["Host"] == f"127.0.0.1:{keys['port']}"
    assert fields["User-Agent"].startswith("NTRIP ")
    assert fields.get("Ntrip-Version") == {1: None, 2: "Ntrip/2.0"}[version]
    assert ",3436.00000,N,11224.00000,W," in (body if version == 1 else fields["Ntrip-GGA"])


@pytest.mark.parametrize("reply", [b"ICY 200 OK\r\n", OK])
def test_the_position_follows_acceptance_at_once(reply):
    with caster(reply) as (keys, calls), corrections(keys | {"gga_interval_s": 3600}):
        until(lambda: calls and calls[0].count(b"GGA,") == 2)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("fix", "fields"),
    [
        (
            {"lat": -5.05, "lon": 7.5, "quality": 4, "satellites": 9, "altitude_m": -3.25},
            "0503.00000,S,00730.00000,E,4,09,0.0,-3.250,M",
        ),
        (
            {"lat": 34.99999999, "lon": -112.99999999, "quality": 6, "hdop": 1.2},
            "3500.00000,N,11300.00000,W,1,00,1.2,0.000,M",
        ),
    ],
)
def test_a_position_is_written_as_gga(fix, fields):
    line = format_gga(fix, datetime(2025, 1, 2, 3, 4, 59, 999_000, UTC)).decode()
    assert line.startswith(f"$GPGGA,030459.99,{fields},")
    assert line.endswith(f"*{reduce(xor, line[1:-5].encode()):02X}\r\n")


@pytest.mark.parametrize(
    ("reply", "hang_up", "waits_s"),
    [
        (b"", True, [1, 2, 5, 10, 30, 30]),
        (b"ICY 200 OK\r\n", True, [1, 2, 5, 10, 30, 30]),
        (b"ICY 200 OK\r\n" + RTCM, True, [1, 1, 1]),
        (CHUNKED + b"19\r\n" + RTCM + b"\r\n0\r\n\r\n", False, [1, 1, 1]),
        (CHUNKED + b"19\r\n" + RTCM + b"\r\nno size\r\n", False, [1, 1, 1]),
    ],
    ids=["no answer", "no data", "data", "last chunk", "out of step"],
)
def test_it_calls_again_ever_more_slowly_until_corrections_come(reply, hang_up, waits_s):
    with caster(reply, hang_up) as (keys, calls):
        trouble, asked_s = call(keys, times=len(waits_s))
    assert (trouble.code, asked_s, len(calls)) == ("gnss.unreachable", waits_s, len(waits_s))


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
    [*REFUSALS, (b"HTTP/1.0 401", "refused", 120), (b"ERROR - Bad Password", "refused", 120)],
    ids=lambda each: str(each)[:50],
)
def test_trouble_is_named_and_paces_the_next_call(reply, code, wait_s):
    with caster(reply, hang_up=True) as (keys, _):
        trouble, waits_s = call(keys)
    assert (trouble.code, waits_s) == (f"gnss.{code}", [wait_s])


@pytest.mark.parametrize("reply", [b"", V2 + b"\r\n", b"ICY 200 OK\r\n" + KEEP_ALIVE])
def test_silence_is_named(reply, monkeypatch):
    monkeypatch.setattr(ntrip, "SILENCE_S", 0.2)
    with caster(reply) as (keys, _):
        trouble, waits_s = call(keys)
    assert (trouble.code, waits_s) == ("gnss.no_corrections", [1])


def test_another_refusal_is_quoted():
    with caster(b"HTTP/1.1 409 {Conflict}\x07\r\n") as (keys, _):
        trouble, _ = call(keys)
    assert '"HTTP/1.1 409 {Conflict}"' in trouble.en


@pytest.mark.process
@pytest.mark.parametrize(
    ("name", "is_trusted", "is_let_in"),
    [("127.0.0.1", True, True), ("127.0.0.1", False, False), ("127.0.0.2", True, False)],
    ids=["sound", "unknown authority", "another's certificate"],
)
def test_tls_gives_the_login_only_to_the_named_caster(
    name, is_trusted, is_let_in, tmp_path, monkeypatch
):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    run(
        program("openssl"),
        *("req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"),
        *("-subj", "/CN=caster", "-addext", f"subjectAltName=IP:{name}"),
        *("-keyout", key, "-out", certificate),
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    if is_trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with (
        caster(STREAMS["chunked"], tls=tls) as (keys, calls),
        corrections(keys | {"tls": True, "gga_interval_s": 0.05}) as (feed, written),
    ):
        if is_let_in:
            until(lambda: len(written) == 3 and calls[0].count(b"GGA,") >= 4)
            assert (written, len(calls)) == ([RTCM] * 3, 1)
        else:
            assert "CERTIFICATE_VERIFY_FAILED" in until(lambda: feed.trouble).en
            assert not calls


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
