"""Properties of every registered decoder."""

import pickle
import random

import pytest

from drivers.driver import MEMORY_S
from tests.drivers.decoding import Bench, decoder_for, read_file, read_paced, values
from tests.drivers.promises import check_regains_step, check_split_does_not_matter
from tests.drivers.specimens import NAMES, SPECIMENS

every_driver = pytest.mark.parametrize("name", NAMES)
WAITS_S = [0, 0.01, 0.1, 0.3, 1.9, 2.5, 9, 40]
SEEDS = range(30)


def traffic(name, chance):
    """Whole frames, parts of them, their own bytes in any order, and any bytes at all.

    Hypothesis would spend four times as long drawing these as the decoders spend reading them.
    """
    frames = [specimen.frame for specimen in SPECIMENS[name]]

    def make_piece():
        frame, count = chance.choice(frames), chance.randint(0, 20)
        start, stop = sorted(chance.choices(range(len(frame) + 1), k=2))
        return chance.choice(
            [
                frame,
                frame[start:stop],
                frame[:start] + frame[start + 1 :],
                bytes(chance.choices(b"".join(frames), k=count)),
                chance.randbytes(count),
                chance.randbytes(1 + count % 2) * 300,
            ]
        )

    return b"".join(make_piece() for _ in range(chance.randint(0, 6)))


@every_driver
def test_each_frame_gives_its_value(name):
    for key, value, frame in SPECIMENS[name]:
        decoder = decoder_for(name)
        assert values(read_file(decoder, frame * 3), key) == pytest.approx([value] * 3)
        assert decoder.rejected == 0


@every_driver
def test_a_clean_connection_gives_readings_and_no_damage(name):
    bench = Bench(name)
    assert len(bench.run(4)) >= 3
    assert (bench.decoder.rejected, bench.decoder.notice) == (0, None)


@every_driver
def test_any_bytes_give_the_same_sound_readings_however_they_are_split(name):
    for chance in (random.Random(f"{name} {seed}") for seed in SEEDS):
        waits_s = chance.choices(WAITS_S, k=chance.randint(1, 4))
        arrivals = [(each, traffic(name, chance)) for each in waits_s]
        check_split_does_not_matter(name, arrivals, chance.choice([1, 1, 2, 3, 7, 64]))


@every_driver
def test_step_is_regained_after_noise(name):
    for chance in (random.Random(f"{name} {seed}") for seed in SEEDS):
        check_regains_step(name, traffic(name, chance), chance.choice([0, 0.1, 0.5]))


@pytest.mark.slow
@every_driver
@pytest.mark.parametrize("late_s", [0.0, 0.4])
@pytest.mark.parametrize("interval_s", [0.0, 0.1])
def test_a_port_opened_inside_a_frame_gives_no_false_reading(name, late_s, interval_s):
    for key, value, frame in SPECIMENS[name]:
        (right, *_) = read_file(decoder_for(name), frame * 2)
        for cut in range(1, len(frame)):
            decoder = decoder_for(name)
            decoder.opened(0.0)
            readings = read_paced(decoder, [frame[cut:], frame, frame], interval_s, late_s)
            readings += read_paced(decoder, [frame] * 3, 0.1, 1.0)
            assert len(readings) >= 3
            assert values(readings, key) == pytest.approx([value] * len(readings)), frame[cut:]
            assert {reading.flags for reading in readings} == {right.flags}


@pytest.mark.parametrize(
    ("name", "interval_s"),
    [
        (name, interval_s)
        for name in NAMES
        for interval_s in (0.0, 0.3)
        if name not in ("line", "mark-10")  # neither a fixed width nor a checksum
        if interval_s or name != "sauter-fh"  # only the pause between polls ends a reply
    ],
)
def test_a_lost_byte_gives_no_false_value(name, interval_s):
    for key, value, frame in SPECIMENS[name]:
        for at in range(len(frame)):
            pieces = [frame] * 3 + [frame[:at] + frame[at + 1 :]] + [frame] * 3
            readings = read_paced(decoder_for(name), pieces, interval_s)
            assert len(readings) >= 4
            assert values(readings, key) == pytest.approx([value] * len(readings)), pieces[3]


@every_driver
@pytest.mark.parametrize("interval_s", [0.0, 0.3])
def test_another_instrument_on_the_port_gives_no_value(name, interval_s):
    twins = {"yaohua-equals-forward", "yaohua-equals-reversed"}
    for other in set(NAMES) - (twins if name in twins else {name}):
        frames = [frame for _, _, frame in SPECIMENS[other] for _ in range(3)]
        assert not any(r.values for r in read_paced(decoder_for(name), frames, interval_s)), other


@every_driver
def test_memory_has_a_bound(name):
    frames = [specimen.frame for specimen in SPECIMENS[name]]
    floods = [
        random.Random(1).randbytes(12_000),
        frames[0][:3] + b"1" * 12_000,  # a frame that never ends
        frames[0][:-3] * (12_000 // len(frames[0])),
        b"".join(frames) * 100,
    ]
    empty_bytes = _held_bytes(decoder_for(name))
    for flood in floods:
        decoder = decoder_for(name)
        read_paced(decoder, [flood[at : at + 10] for at in range(0, len(flood), 10)], 0.05)
        assert _held_bytes(decoder) - empty_bytes < 6000


def _held_bytes(decoder):
    return len(pickle.dumps(vars(decoder)))


@every_driver
def test_a_stretch_of_a_recording_decodes_the_same_again(name):
    chance = random.Random(2)
    frames = [specimen.frame for specimen in SPECIMENS[name]]
    pieces = []
    while len(pieces) < 360:
        frame = chance.choice(frames)
        pieces += [frame] * chance.randint(1, 12) + [frame[chance.randrange(len(frame)) :]]
    start, ready = 45, 45 + round(MEMORY_S / 0.25)
    throughout, joining = decoder_for(name), decoder_for(name)
    throughout.opened(0.0)
    read_paced(throughout, pieces[:ready], 0.25)
    read_paced(joining, pieces[start:ready], 0.25, start * 0.25)
    wanted = read_paced(throughout, pieces[ready:], 0.25, ready * 0.25)
    assert len(wanted) > 50
    assert read_paced(joining, pieces[ready:], 0.25, ready * 0.25) == wanted
