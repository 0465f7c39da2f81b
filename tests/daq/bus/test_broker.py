import asyncio
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

import pytest

from daq.base.alarms import Alarms
from daq.base.errors import DaqError, InputError
from daq.base.listening import MAX_MQTT_CONNECTIONS
from daq.bus import broker, broker_client
from daq.bus.link import Endpoint
from daq.bus.wire import MAX_MESSAGE_BYTES
from daq.station.station_file import Broker
from tests.daq.bus.support import client, eventually, private_broker


def packet(kind, *parts):
    """MQTT 3.1.1, for a body under 128 bytes. Text is given its length."""
    body = b"".join(len(p).to_bytes(2) + p.encode() if isinstance(p, str) else p for p in parts)
    return bytes([kind, len(body)]) + body


def connect(keepalive_s):
    return packet(0x10, "MQTT", b"\x04\x06", keepalive_s.to_bytes(2), "raw", "will", "gone")


@asynccontextmanager
async def raw(endpoint, data):
    reader, writer = await asyncio.open_connection(endpoint.host, endpoint.port)
    try:
        writer.write(data)
        yield reader
    finally:
        writer.close()


async def closed(reader):
    with suppress(ConnectionError):
        await asyncio.wait_for(reader.read(), 30)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"listen": "0.0.0.0:1883"}, "needs 'username' and 'password'"),
        ({"listen": "0.0.0.0:1883", "username": "daq", "password": ""}, "needs 'username'"),
        ({"password": "hidden"}, "needs a 'username'"),
        ({"url": "mqtt://127.0.0.1", "ca_file": "ca.crt"}, "mqtts://"),
        ({"url": "mqtts://127.0.0.1", "ca_file": "absent.crt"}, "absent.crt"),
        ({"url": "mqtt://daq:hidden@127.0.0.1"}, "its own key"),
        ({"url": "mqtt://two..dots"}, "must look like"),
    ],
)
def test_settings_that_are_unsafe_or_cannot_work_are_refused(settings, words):
    with pytest.raises(InputError, match=words) as refusal:
        Endpoint.of(Broker(**settings))
    assert "hidden" not in str(refusal.value)


async def test_a_port_that_is_named_and_taken_is_an_error():
    async with private_broker() as endpoint:
        with pytest.raises(DaqError, match="cannot listen"):
            async with broker.run_embedded_broker(
                Broker(listen=f"127.0.0.1:{endpoint.port}"), Alarms()
            ):
                pass


@pytest.mark.parametrize(("username", "password"), [("daq", "wrong"), ("x", "口令"), (None, None)])
async def test_a_wrong_login_is_refused_and_does_not_displace_the_client_it_names(
    username, password
):
    async with (
        private_broker(username="daq", password="口令") as endpoint,
        client(endpoint, "news", client_id="same") as rightful,
    ):
        wrong = replace(endpoint, username=username, password=password)
        async with client(wrong, "news", client_id="same", will=("news", b"will")) as stranger:
            assert stranger.alarm.code == "service.broker_refused"
        await rightful.publish("news", b"still here")
        assert await eventually(lambda: rightful.heard) == [("news", b"still here")]
        assert "口令" not in repr(endpoint)


async def test_a_shared_subscription_is_refused_and_the_client_says_so():
    async with private_broker() as endpoint, client(endpoint, "$share/group/news") as link:
        assert "refuses the subscription" in link.alarm.en


async def test_a_link_without_tls_to_a_broker_with_it_is_told_why(mosquitto):
    async with client(Endpoint("127.0.0.1", mosquitto.port)) as link:
        assert "mqtts://" in link.alarm.en


async def test_a_message_at_the_limit_passes_and_a_larger_is_refused_at_its_header():
    async with private_broker() as endpoint, client(endpoint, "news") as link:
        of_16_mib = b"\x30\x80\x80\x80\x08\x00\x04news"
        async with raw(endpoint, connect(0) + of_16_mib) as reader:
            await closed(reader)
        await link.publish("news", bytes(MAX_MESSAGE_BYTES))
        await eventually(lambda: link.heard)
        assert [len(payload) for _, payload in link.heard] == [MAX_MESSAGE_BYTES]


async def test_a_client_that_falls_silent_is_dropped_and_its_will_sent():
    async with (
        private_broker() as endpoint,
        client(endpoint, "will") as link,
        raw(endpoint, connect(1)) as reader,
    ):
        await closed(reader)
        assert await eventually(lambda: link.heard) == [("will", b"gone")]


async def test_a_client_that_returns_ends_its_old_connection_first():
    async with (
        private_broker() as endpoint,
        client(endpoint, "will") as link,
        raw(endpoint, connect(0)) as old,
    ):
        assert await old.readexactly(4) == b"\x20\x02\x00\x00"
        async with client(endpoint, client_id="raw") as new:
            await new.publish("will", b"back")
            await eventually(lambda: len(link.heard) == 2)
        assert [payload for _, payload in link.heard] == [b"gone", b"back"]


async def test_a_link_that_ends_without_a_farewell_leaves_its_will():
    async with private_broker() as endpoint, client(endpoint, "will") as link:
        async with client(endpoint, will=("will", b"polite")) as polite:
            polite.said_farewell = True
        async with client(endpoint, will=("will", b"crashed")):
            pass
        assert await eventually(lambda: link.heard) == [("will", b"crashed")]


async def test_peers_that_are_not_mqtt_or_stop_reading_are_dropped(monkeypatch):
    async with private_broker() as endpoint, client(endpoint, "will") as link:
        monkeypatch.setattr(broker_client, "PATIENCE_S", 0.5)
        for data in (b"", b"GET / HTTP/1.1\r\n\r\n", b"\x10\xff\xff\xff\xff\xff"):
            async with raw(endpoint, data) as reader:
                await closed(reader)
        subscribe = packet(0x82, b"\x00\x01", "news", b"\x00")
        async with raw(endpoint, connect(0) + subscribe) as stalled:
            await stalled.readexactly(4 + 5)
            for _ in range(16):
                await link.publish("news", bytes(2**20))
            assert await eventually(lambda: link.heard) == [("will", b"gone")]


@pytest.mark.parametrize("step", [1, 7, 1000])
async def test_messages_pass_and_are_acknowledged_however_they_are_split(step):
    sent = (
        packet(0x32, "news/a", b"\x00\x07", b"at QoS 1")
        + packet(0x30, "news/b", b"")
        + packet(0x30, "other", b"unwanted")
        + packet(0x31, "news/c", b"retained")
    )
    async with private_broker() as endpoint, client(endpoint, "news/+") as link:
        reader, writer = await asyncio.open_connection(endpoint.host, endpoint.port)
        data = connect(0) + sent
        for start in range(0, len(data), step):
            writer.write(data[start : start + step])
            await asyncio.sleep(0.001)
        assert await reader.readexactly(8) == b"\x20\x02\x00\x00" + b"\x40\x02\x00\x07"
        await eventually(lambda: len(link.heard) == 3)
        writer.close()
    assert link.heard == [("news/a", b"at QoS 1"), ("news/b", b""), ("news/c", b"retained")]


async def test_a_message_behind_a_refused_login_goes_nowhere():
    settings = {"username": "daq", "password": "hidden"}
    async with private_broker(**settings) as endpoint, client(endpoint, "news") as link:
        async with raw(endpoint, connect(0) + packet(0x30, "news", b"stranger")) as reader:
            await closed(reader)
        await link.publish("news", b"own")
        await eventually(lambda: link.heard)
    assert link.heard == [("news", b"own")]


async def test_mqtt_5_is_told_that_its_version_is_not_served():
    hello = packet(0x10, "MQTT", b"\x05\x02\x00\x3c\x03\x21\x00\x14", "new")
    async with private_broker() as endpoint, raw(endpoint, hello) as reader:
        assert await reader.readexactly(4) == b"\x20\x02\x00\x01"


async def test_a_new_client_gets_no_retained_message_that_it_did_not_ask_for():
    async with private_broker() as endpoint, client(endpoint, "status") as other:
        await other.publish("status", b"live", retain=True)
        await eventually(lambda: other.heard)
        async with client(endpoint, "news") as link:
            await link.publish("news", b"own")
            assert await eventually(lambda: link.heard) == [("news", b"own")]


async def test_messages_that_come_with_their_senders_farewell_all_pass():
    sent = b"".join(packet(0x30, "news", b"%d" % number) for number in range(500))
    async with private_broker() as endpoint, client(endpoint, "#") as link:
        async with raw(endpoint, connect(0) + sent + b"\xe0\x00") as reader:
            await closed(reader)
        await link.publish("news", b"500")
        await eventually(lambda: ("news", b"500") in link.heard)
    assert link.heard == [("news", b"%d" % number) for number in range(501)]


async def test_subscribers_that_vanish_and_idle_connections_harm_no_other():
    subscribe = packet(0x82, b"\x00\x01", "#", b"\x01")
    async with private_broker() as endpoint, client(endpoint, "news") as link:
        idle = [await asyncio.open_connection(endpoint.host, endpoint.port) for _ in range(300)]
        for number in range(100):
            async with raw(endpoint, connect(0) + subscribe) as reader:
                await reader.readexactly(4 + 5)
                await link.publish("news", b"%d" % number)
        await eventually(lambda: len(link.heard) == 100)
        assert sum(not reader.at_eof() for reader, _ in idle) < MAX_MQTT_CONNECTIONS
        for _, writer in idle:
            writer.close()
