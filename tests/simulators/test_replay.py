"""Recordings on real virtual ports."""

import math
from contextlib import closing

import pytest
import serial

from daq.base.errors import InputError
from daq.store.database import Database
from drivers.ports import PortRunner
from drivers.registry import check_driver_settings, find_driver, load_drivers
from simulators.gnss import make_sentence
from simulators.registry import find_simulator, get_example_settings
from simulators.replay.channel import ReplayChannel
from simulators.replay.log import make_log_recording
from simulators.replay.player import play_recordings
from simulators.replay.recording import list_recordings
from tests.daq.bundles.support import Bench, Instrument, altered, opened, weighed
from tests.daq.bundles.test_verification import PLACES
from tests.drivers.ports.support import Tap, channels_for, eventually
from tests.support import until


@pytest.fixture
def store(tmp_path):
    with closing(Database(tmp_path)) as database:
        yield database


def recorded(store, driver, seconds=3):
    """Its recording, and the entries that its reader made."""
    instrument = Instrument(store, "meter", driver)
    outline, place = PLACES[instrument.stream.header.kind]
    bench = Bench(store, outline)
    bench.capture(instrument, place, seconds)
    bundle = opened(bench.exported())
    (recording,), (excerpt,) = list_recordings(bundle).values(), bundle.excerpts.values()
    return recording, [entry for batch in excerpt.batches() for entry in batch.entries]


def of_log(data, name):
    driver = find_driver(name)
    return make_log_recording(
        data, driver, check_driver_settings(driver, get_example_settings(name), ""), "log"
    )


def reads(entries):
    return [(each.elapsed_us, each.read, each.samples) for each in entries if each.read]


@pytest.mark.slow
@pytest.mark.parametrize("name", list(load_drivers()))
async def test_a_station_gets_the_same_reads_times_and_samples_at_any_speed(store, name):
    recording, entries = recorded(store, name)
    with play_recordings([recording], math.inf, answers=False) as (player,):
        channel = ReplayChannel(recording, player.port.url)
        async with PortRunner([channel]):
            await eventually(lambda: channel.is_done)
    assert any(each.samples for each in entries)
    assert reads(Tap(channel).entries) == reads(entries)
    assert channel.stream.header.source == "replay"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["modbus", "mt-sics", "tondaj-sl-814", "colead-sl-5868p", "nmea"])
async def test_an_ordinary_reader_gets_the_recorded_readings(store, name):
    recording, entries = recorded(store, name, seconds=1)
    assert bool(recording.requests) == (name != "nmea")
    with play_recordings([recording], 5, answers=True) as (player,):
        (channel,) = channels_for(
            {"driver": name, "port": player.port.url, **get_example_settings(name)}
        )
        async with PortRunner([channel]):
            await eventually(lambda: player.is_done)
    heard = Tap(channel)
    assert b"".join(e.read for e in heard.entries) == b"".join(e.read for e in entries)
    assert [r.values for r in heard.readings] == [r.values for e in entries for r in e.samples]


@pytest.mark.parametrize("socket", [False, True])
def test_a_polled_instrument_answers_only_its_own_question(store, socket):
    recording, entries = recorded(store, "modbus")
    request = next(each.wrote for each in entries if each.wrote)
    reply = b"".join(each.read for each in entries[2:4])
    with (
        play_recordings([recording], math.inf, answers=True, socket=socket) as (player,),
        serial.serial_for_url(player.port.url, timeout=0.3) as port,
    ):
        until(lambda: player.port.connected)
        port.write(bytes(len(request)))
        assert port.read(1) == b""
        port.timeout = 30
        port.write(request)
        assert port.read(len(reply)) == reply
        port.timeout = 0.3
        assert port.read(1) == b""


def test_the_pace_is_the_recorded_one_without_what_lies_between_captures(store):
    (recording,) = list_recordings(opened(weighed(store)[0].exported())).values()
    at_s = {cue.elapsed_us: cue.at_s for cue in recording.cues() if cue.data}
    first_us, *later_us = at_s
    for each_us in (each for each in later_us if each < 104e6):
        assert at_s[each_us] - at_s[first_us] == pytest.approx((each_us - first_us) / 1e6, abs=1e-3)
    assert 125 < max(at_s.values()) < 140  # two stretches of about 65 s, out of 208


def test_each_run_of_a_reader_is_an_instrument_of_its_own(store):
    bench = Bench(store)
    for _ in range(2):
        scale = Instrument(store, "scale", "kern-ew", unit="kg")
        bench.capture(scale, ("ground_pressure", "masses_kg"), 1, mass_kg=5)
    bundle = opened(bench.exported())
    assert [each.id for each in list_recordings(bundle).values()] == ["scale", "scale-2"]
    assert [each.id for each in list_recordings(bundle, "scale-2").values()] == ["scale-2"]
    with pytest.raises(InputError, match="it has: scale, scale-2"):
        list_recordings(bundle, "rtk")


def test_a_bundle_cannot_make_a_replay_call_a_caster(store):
    bench = Bench(store)
    bench.capture(Instrument(store, "rtk", "nmea"), PLACES["position"][1], 1)
    ntrip = {"host": "caster.invalid", "mountpoint": "A", "password": "env:PATH"}
    data = altered(
        bench.exported(),
        "streams/1.jsonl",
        lambda b: b[0]["header"].update(settings={"ntrip": ntrip}),
    )
    (recording,) = list_recordings(opened(data)).values()
    assert recording.settings.ntrip is None


@pytest.mark.parametrize("name", list(load_drivers()))
def test_a_log_is_played_whole_and_frame_by_frame(name):
    simulator = find_simulator(name, get_example_settings(name))
    data = b"\x00noise\r\n" + b"".join(simulator.frame() for _ in range(12)) + b"\x00"
    cues = list(of_log(data, name).cues())
    assert b"".join(cue.data for cue in cues) == data
    assert len(cues) >= 10
    assert [cue.at_s for cue in cues] == sorted(cue.at_s for cue in cues)
    assert cues[-1].at_s > cues[0].at_s == 0


def test_a_receivers_log_keeps_its_own_pace_through_midnight():
    times = ["235959.50", "235959.70", "000000.70", "120000.00"]
    fixes = (f"GPGGA,{each},3015.0,N,12010.2,E,4,12,0.8,10.0,M,0.0,M,1.0,0001" for each in times)
    cues = of_log(b"".join(map(make_sentence, fixes)), "nmea").cues()
    *at_s, last_s = (cue.at_s for cue in cues)
    assert at_s == pytest.approx([0, 0.2, 1.2])
    assert 1.2 < last_s < 3  # half a day is not waited out


def test_a_log_of_another_instrument_is_refused():
    with pytest.raises(InputError, match="finds no reading"):
        of_log(b"  612.5 kg\r\n" * 10, "nmea")
