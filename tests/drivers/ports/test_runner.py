import asyncio
import sys
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
import serial

from daq.base.errors import ConflictError, InputError, NotFoundError
from drivers.gnss.nmea import NmeaDecoder
from drivers.ports import PortRunner, connection, locate
from simulators.gnss import Receiver
from simulators.modbus import Bus, Device
from simulators.ports import VirtualPort, simulate
from tests.drivers.gnss.sentences import G
from tests.drivers.ports.support import Tap, channels_for, eventually
from tests.support import shared

both_kinds = pytest.mark.parametrize("socket", [False, True], ids=["terminal", "socket"])
needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def receiver_on(url, silence_s=3.0):
    (channel,) = channels_for({"driver": "nmea", "port": url})
    channel.driver = replace(channel.driver, silence_s=silence_s)
    return channel, Tap(channel)


@both_kinds
async def test_a_recording_arrives_whole(socket):
    log = shared("gnss/logs/ublox-f9p-mixed-ubx.log").read_bytes()
    with VirtualPort(socket) as port:
        channel, tap = receiver_on(port.url)
        async with PortRunner([channel]):
            playing = asyncio.create_task(asyncio.to_thread(port.play, log))
            await eventually(lambda: sum(len(entry.read) for entry in tap.entries) == len(log))
            await playing
    assert b"".join(entry.read for entry in tap.entries) == log
    assert len(tap.readings) == log.count(b"GGA,")
    assert max(len(entry.read) for entry in tap.entries) <= 16 * 1024


@needs_terminal
async def test_reading_without_select_as_on_windows(monkeypatch):
    monkeypatch.setattr(connection, "_has_descriptor", lambda _: False)
    with VirtualPort() as port:
        channel, tap = receiver_on(port.url)
        async with PortRunner([channel]):
            await asyncio.to_thread(port.play, G * 500)
            await eventually(lambda: len(tap.readings) == 500)
            port.unplug()
            await tap.hint("ports.missing")


@both_kinds
async def test_unplugging_is_a_state_and_the_port_reopens(socket):
    with simulate(Receiver({}), socket) as port:
        channel, tap = receiver_on(port.url, silence_s=60)
        async with PortRunner([channel]):
            await eventually(lambda: tap.readings)
            port.unplug()
            await eventually(lambda: channel.stream.state == "disconnected")
            assert port.url in channel.stream.hint.en
            before = len(tap.readings)
            port.plug()
            await eventually(lambda: len(tap.readings) > before and channel.stream.state == "live")
    assert tap.events == ["opened", "closed", "opened", "closed"]


@needs_terminal
async def test_missing_and_busy_ports_do_not_stop_the_others(tmp_path):
    with VirtualPort() as taken, simulate(Receiver({})) as good:
        urls = str(tmp_path / "absent"), taken.url, good.url
        channels = channels_for(*({"driver": "nmea", "port": url} for url in urls))
        missing, busy, working = map(Tap, channels)
        with serial.Serial(taken.url, exclusive=True) as rival:
            async with PortRunner(channels):
                assert (await missing.hint("ports.missing"))[0] == "disconnected"
                assert (await busy.hint("ports.busy"))[0] == "disconnected"
                await eventually(lambda: working.readings)
                rival.close()
                await eventually(lambda: busy.events == ["opened"])
    assert missing.entries == []


@needs_terminal
async def test_what_came_before_opening_is_dropped_and_what_is_left_is_read():
    with VirtualPort() as port, serial.Serial(port.url) as earlier:
        port.play(G * 3)
        await eventually(lambda: earlier.in_waiting == 3 * len(G))
        channel, tap = receiver_on(port.url)
        async with PortRunner([channel]):
            await eventually(lambda: tap.events)
            port.play(G * 2)
    assert len(tap.readings) == 2
    assert not [each for each in threading.enumerate() if each.name.startswith("port ")]


async def test_falling_silent_is_noted_once_and_garbage_is_named():
    with VirtualPort() as port:
        channel, tap = receiver_on(port.url, silence_s=0.6)
        async with PortRunner([channel]):
            state, hint = await tap.hint("ports.nothing")
            assert state == "silent"
            assert f"{port.url} (115200 8N1)" in hint
            port.play(G)
            await tap.hint("ports.stopped")
            port.play(bytes(range(128, 256)))
            assert (await tap.hint("ports.wrong_baud"))[0] == "garbled"
    assert tap.events == ["opened", "silent", "closed"]


async def test_a_decoder_that_raises_is_restarted_and_its_bytes_kept(caplog):
    class Brittle(NmeaDecoder):
        def feed(self, data, at_s):
            if b"!" in data:
                raise KeyError
            return super().feed(data, at_s)

    with VirtualPort() as port:
        channel, tap = receiver_on(port.url)
        channel.driver = replace(channel.driver, decoder=Brittle)
        async with PortRunner([channel]):
            port.play(b"!")
            await tap.hint("ports.driver_fault")
            port.play(G)
            await eventually(lambda: tap.readings)
    assert [(e.read, e.rejected) for e in tap.entries if e.rejected] == [(b"!", 1)]
    assert tap.events == ["opened", "closed", "opened", "closed"]
    assert "KeyError" in caplog.text


@pytest.mark.parametrize(
    ("decoder", "cause"), [(lambda _: 1 / 0, "ZeroDivisionError"), (sys.exit, "SystemExit")]
)
async def test_a_driver_that_cannot_start_shows_as_a_state(decoder, cause, caplog):
    with VirtualPort() as port:
        channel, tap = receiver_on(port.url)
        channel.driver = replace(channel.driver, decoder=decoder)
        async with PortRunner([channel]):
            assert (await tap.hint("ports.fault"))[0] == "disconnected"
    assert cause in caplog.text


async def test_commands():
    with VirtualPort() as port:
        channel, tap = receiver_on(port.url)
        channel.driver = replace(channel.driver, commands={"zero": b"Z\r\n"})
        async with PortRunner([channel]) as runner:
            await eventually(lambda: tap.events)
            await runner.command("i0", "zero")
            assert port.read(30) == b"Z\r\n"
            with pytest.raises(NotFoundError):
                await runner.command("other", "zero")
            with pytest.raises(InputError, match="no command 'tare'"):
                await runner.command("i0", "tare")
            port.unplug()
            await eventually(lambda: channel.stream.state == "disconnected")
            with pytest.raises(ConflictError):
                await runner.command("i0", "zero")
    assert [entry.wrote for entry in tap.entries if entry.wrote] == [b"Z\r\n"]


async def test_devices_share_a_port_and_a_dead_one_does_not_stop_them():
    keys = [{"preset": "dfrobot-sen0483", "address": n, "poll_interval_s": 0.05} for n in (1, 2, 3)]
    first, second = Device(keys[0]), Device(keys[1])
    first.values["wind_m_s"], second.values["wind_m_s"] = 1.5, 4.2
    with simulate(Bus([first, second])) as port:
        channels = channels_for(*({"driver": "modbus", "port": port.url, **k} for k in keys))
        taps = [Tap(channel) for channel in channels]
        async with PortRunner(channels):
            await eventually(lambda: all(len(tap.readings) >= 2 for tap in taps[:2]))
    speeds = [{reading.values["wind_m_s"] for reading in tap.readings} for tap in taps]
    assert speeds == [{1.5}, {4.2}, set()]
    assert [{e.wrote[0] for e in tap.entries if e.wrote} for tap in taps] == [{1}, {2}, {3}]


async def test_a_slow_modbus_device_is_not_talked_over():
    keys = {"preset": "dfrobot-sen0483", "poll_interval_s": 0.05}
    device = Device(keys)
    with VirtualPort() as port:
        # At this baud rate a reply is awaited for a minute.
        channels = channels_for({"driver": "modbus", "port": port.url, "baud": 50, **keys})
        async with PortRunner(channels):
            request = port.read(30)
            assert request == bytes.fromhex("0203000000018439")
            assert port.read(0.3) == b""
            port.play(device.respond(request))
            assert port.read(30) == request


@needs_terminal
async def test_a_port_named_by_serial_number_is_followed_to_its_new_device(monkeypatch):
    listed = []
    monkeypatch.setattr(locate, "present_ports", lambda: listed)
    channel, tap = receiver_on("usb-serial:A1", silence_s=60)
    async with PortRunner([channel]):
        for count in (1, 2):
            await tap.hint("ports.missing")
            with VirtualPort() as port:
                listed[:] = [SimpleNamespace(device=port.url, vid=1, serial_number="A1")]
                port.play(G + G[:40] if count == 1 else G[40:] + G)
                await eventually(lambda count=count: len(tap.readings) >= count)
                listed.clear()
    assert len(tap.readings) == 2  # the halves on either side of the gap are not joined
