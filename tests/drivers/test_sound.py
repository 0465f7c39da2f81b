import pytest

from tests.drivers.decoding import Bench, decoder_for, read_file, read_paced, values

SWITCHABLE = ["bswa-308", "cem-dt-8852", "pce-322a"]
METERS = [*SWITCHABLE, "colead-sl-5868p", "tondaj-sl-814"]
CEM_LIVE = "A5 03 A5 1B 00 A5 40 A5 0E A5 11 A5 0D 08 65 A5 0B 00"


@pytest.mark.parametrize(
    ("name", "frame", "level_db", "flags"),
    [
        ("bswa-308", "020141302C302C302C3037342E332C30036F0D0A", 74.3, "A fast"),
        ("bswa-308", "020141322C312C302C3133372E322C31036A0D0A", 137.2, "C slow out-of-range"),
        ("bswa-308", "020341302C312C332C3039312E302C3003670D0A", 91.0, "A slow hold"),  # ID is ETX
        ("bswa-308", "020141302C312C302C3038362E3503790D0A", 86.5, "A slow"),  # older firmware
        ("cem-dt-8852", CEM_LIVE, 86.5, "A slow"),
        ("cem-dt-8852", "A502A51C00A50EA511A50D1023A50C", 102.3, "C fast"),
        ("cem-dt-8852", "A503A51B00A530A50EA507A50D0812A50B00", 81.2, "A slow out-of-range"),
        ("cem-dt-8852", "A503A51BA504A511A50D0940A50B", 94.0, "A slow hold"),
        ("cem-dt-8852", "A503A51BA504A511A50D0940A50C", 94.0, "A slow"),  # the bar stays live
        ("tondaj-sl-814", "1B0D010D", 78.1, "A slow"),
        ("tondaj-sl-814", "B451010D", 110.5, "C fast"),
        ("colead-sl-5868p", "0804110A0A0806050145", 86.5, "A slow"),
        ("colead-sl-5868p", "0804120A01000203012F", 102.3, "C fast"),
        ("colead-sl-5868p", "0804210A0A090400014F", 94.0, "A slow hold"),
        ("colead-sl-5868p", "08041A0A0A080605014E", 86.5, "A slow hold"),  # an average
        ("colead-sl-5868p", "0804110A0A0806050044", None, "A slow out-of-range"),
        ("pce-322a", "7F036102000000000000000000", 86.5, "A slow"),
        ("pce-322a", "7F037F01030000000000000000", 89.5, "C fast"),
        ("pce-322a", "7F03AC02060000000000000000", 94.0, "A slow hold"),
        ("pce-322a", "7F036102010000000000000000", 86.5, "A slow out-of-range inferred"),
    ],
)
def test_frames(name, frame, level_db, flags):
    (reading,) = read_file(decoder_for(name), bytes.fromhex(frame))
    assert (reading.values.get("level_db"), reading.flags) == (level_db, tuple(flags.split()))


@pytest.mark.parametrize(
    ("name", "frame", "code"),
    [
        ("bswa-308", "02 01 15 00 00 00 03 03 16 0D 0A", "drivers.refused"),  # its code holds ETX
        ("cem-dt-8852", "FF FF FF", "sound.held"),
        ("colead-sl-5868p", "08 04 1C 0A 0A 09 04 00 01 4A", "sound.not_a_level"),
    ],
)
def test_frames_that_hold_no_level_say_why(name, frame, code):
    decoder = decoder_for(name)
    assert read_file(decoder, bytes.fromhex(frame)) == []
    assert (decoder.notice.code, decoder.rejected) == (code, 0)


@pytest.mark.parametrize("missed", [0, 3])
@pytest.mark.parametrize("flags", ["C fast", "A fast", "C slow"])
@pytest.mark.parametrize("name", SWITCHABLE)
def test_a_meter_is_switched_to_a_and_slow_even_if_it_misses_commands(name, flags, missed):
    bench = Bench(name)
    bench.simulator.flags = frozenset(flags.split())
    while not (first := bench.run(0.01)):
        pass
    assert first[0].flags == tuple(flags.split())  # as the meter says, not as it was told
    bench.to_miss = missed
    bench.run(15)
    assert {reading.flags for reading in bench.run(5)} == {("A", "slow")}
    assert bench.decoder.notice is None


@pytest.mark.parametrize(
    ("name", "commands"),
    [
        ("bswa-308", ["0201435052313020312030203003510D0A", "020143444D4131203F03250D0A"]),
        ("cem-dt-8852", ["99", "77"]),
        ("pce-322a", ["ACFF", "AAF1", "AAF4"]),
        ("tondaj-sl-814", ["10040D", "30000D"]),
        ("colead-sl-5868p", ["20"]),
    ],
)
def test_only_the_documented_commands_are_sent(name, commands):
    bench = Bench(name)
    bench.simulator.flags = frozenset({"C", "fast"})
    bench.run(10)
    assert set(bench.sent) == set(map(bytes.fromhex, commands))


@pytest.mark.parametrize("name", SWITCHABLE)
def test_a_later_change_on_the_meter_shows_and_is_not_undone(name):
    bench = Bench(name)
    bench.run(3)
    bench.simulator.flags = frozenset({"C", "slow"})
    assert bench.run(6)[-1].flags == ("C", "slow")


@pytest.mark.parametrize("name", METERS)
def test_a_meter_that_is_not_switched_says_what_to_do(name):
    bench = Bench(name, **({"configure": False} if name in SWITCHABLE else {}))
    bench.simulator.flags = frozenset({"C", "fast"})
    assert bench.run(6)[-1].flags == ("C", "fast")
    assert bench.decoder.notice.en == "The meter is set to C and fast. Set it to A and slow."


def test_a_deaf_meter_is_left_alone_in_the_end():
    bench = Bench("cem-dt-8852")
    bench.simulator.flags, bench.to_miss = frozenset({"C"}), 1000
    bench.run(40)
    assert bench.sent == [b"\x99"] * 10


def test_cem_gives_nothing_until_both_weightings_are_known():
    data = bytes.fromhex("65 A5 0C A5 0D 07 01 A5 0C A5 1B 00 A5 0D 07 02 A5 0C" + CEM_LIVE)
    assert values(read_file(decoder_for("cem-dt-8852"), data), "level_db") == [86.5]


def test_cem_opened_before_the_ninth_block_does_not_pass_a_held_level_as_live():
    decoder = decoder_for("cem-dt-8852")
    decoder.opened(0.0)
    blocks = [
        "A5 1B 00 A5 06 10 30 00",
        "A5 19 A5 03 A5 1F A5 1A A5 0D 09 40 A5 0B 00 A5 1B 00 A5 06 10 30 00",
        "A5 40 A5 04 A5 11 A5 0D 09 40 A5 0B 00",
    ]
    readings = read_paced(decoder, map(bytes.fromhex, blocks), 0.05)
    assert [reading.flags for reading in readings] == [("A", "slow", "hold")]


def test_cem_forgets_its_weightings_over_a_silence():
    pieces = [bytes.fromhex(CEM_LIVE), bytes.fromhex("A5 0D 07 01 A5 0C")]
    assert values(read_paced(decoder_for("cem-dt-8852"), pieces, 10), "level_db") == [86.5]


def test_colead_takes_an_offer_only_between_frames():
    decoder = decoder_for("colead-sl-5868p")
    answers = []
    for byte in bytes.fromhex("10 08 04 10 0A 0A 08 06 05 01 44 10"):  # its mode byte is 10 too
        decoder.feed(bytes([byte]), 0.0)
        answers.append(decoder.answer())
    assert answers == [b"\x20", *[b""] * 10, b"\x20"]


def test_pce_is_started_again_after_a_silence():
    bench = Bench("pce-322a")
    bench.run(2)
    bench.simulator.respond(b"\xca\xff")
    assert len(bench.run(1)) <= 1
    assert len(bench.run(3)) > 10
