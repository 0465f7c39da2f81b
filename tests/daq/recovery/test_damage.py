"""Damaged data folders."""

import random
import shutil
import sqlite3
from contextlib import closing

import msgspec
import pytest

from api.service.data_folder import prepare_folder
from daq.base.alarms import Alarms
from daq.base.errors import DaqError
from daq.bundles.digests import compute_digest
from daq.recovery import backups
from daq.recovery.repair import find_damage
from daq.sessions.editing.answers import DoubtedValue, confirm_values
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Author
from daq.station.station_file import Station
from daq.store.backup import back_up
from daq.store.data_files import list_numbered
from daq.store.database import DamagedRowError, Database
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.recovery.support import DEPTHS, SIZE, STORED_BATCHES, fill, read_back
from tests.daq.store.support import batch, delivery, masses
from tests.support import ROOT, sweep, until

STATION = Station.model_validate({"station": {"id": "field-1"}})
# Each kind of damage. Together, the samples take every branch of the repair that the wholes take.
SEEDS = sweep(sample=(1, 4, 11, 13, 46, 47, 60, 94, 96, 100, 111, 163), whole=range(200))
FIRST_RELEASE_SEEDS = sweep(sample=(0, 1, 7, 11, 12, 13, 16, 18, 21, 31), whole=range(40))
FIRST_RELEASE = ROOT / "tests" / "compatibility" / "releases" / "1.0.0" / "data"
ALL = list(range(STORED_BATCHES * SIZE))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound") / "data"
    return folder, *fill(folder)


@pytest.fixture
def folder(sound, tmp_path):
    return shutil.copytree(sound[0], tmp_path / "数据 1")


def start(folder):
    """What a service does first. Returns its alarms."""
    alarms = Alarms()
    prepare_folder(folder, STATION, alarms, has_database=True)
    return " ".join(each.en for each in alarms.list_standing())


def execute(folder, statement, *values, name="daq.sqlite"):
    with closing(sqlite3.connect(folder / name)) as db, db:
        return db.execute(statement, values).fetchall()


def flip(folder, table, where, name="daq.sqlite"):
    ((row_id, payload),) = execute(
        folder, f"SELECT id, payload FROM {table} WHERE {where}", name=name
    )
    at = payload.find(b'"mass_kg":') + 10 if b"mass_kg" in payload else len(payload) // 2
    changed = payload[:at] + bytes([payload[at] ^ 3]) + payload[at + 1 :]
    execute(folder, f"UPDATE {table} SET payload = ? WHERE id = ?", changed, row_id, name=name)


def damage(file, chance):
    data = bytearray(file.read_bytes())
    used = [at for at in chance.choices(range(len(data)), k=200) if data[at]]
    page = chance.randrange(len(data) // 4096) * 4096
    match chance.randrange(8):
        case 0 | 1 | 2:
            data[used[0]] ^= 1 << chance.randrange(8)
        case 3:
            data[page + chance.randrange(120)] = chance.randrange(256)
        case 4:
            data[page : page + 4096] = bytes(4096)
        case 5:
            data[used[0] : used[0] + 512] = chance.randbytes(512)
        case 6:
            del data[chance.randrange(len(data)) :]
        case 7:
            for at in used[:10]:
                data[at] = chance.randrange(256)
    file.write_bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("seeds", SEEDS)
def test_a_start_survives_any_damage_and_gives_no_wrong_value(sound, tmp_path, seeds):
    _, closed, running = sound
    whole, _, all_waiting = read_back(shutil.copytree(sound[0], tmp_path / "whole"))
    kept = 0
    for seed in seeds:
        chance, folder = random.Random(seed), shutil.copytree(sound[0], tmp_path / str(seed))
        damage(folder / chance.choice(["daq.sqlite"] * 3 + ["outbox.sqlite"]), chance)
        alarm = start(folder)
        samples, sessions, waiting = read_back(folder)
        for sample in samples:
            assert sample.values == whole[sample.seq].values, seed
            assert sample.time == whole[sample.seq].time, seed
            assert sample.station == "recovered" or sample == whole[sample.seq], seed
        assert len({sample.seq for sample in samples}) == len(samples), seed
        assert {each[1:] for each in waiting} <= {each[1:] for each in all_waiting}, seed
        for state in sessions.values():
            if state.repaired_at:
                assert state.results.verdict == "incomplete", seed
            else:
                assert state.events == {closed.id: closed, running.id: running}[state.id].events
        is_whole = (len(samples), len(sessions), len(waiting)) == (len(whole), 2, len(all_waiting))
        assert alarm or is_whole, seed
        assert not find_damage(folder, STATION.database, True, True), seed
        kept += len(samples) / len(whole)
        shutil.rmtree(folder)
    assert kept / len(seeds) > 0.85


@pytest.mark.slow
@pytest.mark.parametrize("seeds", FIRST_RELEASE_SEEDS)
def test_a_start_survives_damage_to_a_folder_of_the_first_release(tmp_path, seeds):
    """It has no checksums, so only a value that no longer parses can be found."""
    for seed in seeds:
        chance, folder = random.Random(seed), shutil.copytree(FIRST_RELEASE, tmp_path / str(seed))
        damage(folder / chance.choice(["daq.sqlite"] * 3 + ["outbox.sqlite"]), chance)
        start(folder)
        read_back(folder)
        assert not find_damage(folder, STATION.database, True, True), seed
        shutil.rmtree(folder)


def test_a_repair_keeps_the_digests_of_the_first_release(tmp_path):
    whole, folder = (shutil.copytree(FIRST_RELEASE, tmp_path / name) for name in "ab")
    with (folder / "daq.sqlite").open("r+b") as file:
        file.write(bytes(100))
    assert "is damaged" in start(folder)
    start(whole)
    (samples, sessions, _), (salvaged, repaired, _) = read_back(whole), read_back(folder)
    assert salvaged == samples
    assert [*map(compute_digest, repaired.values())] == [*map(compute_digest, sessions.values())]
    assert [each.name[-7:] for each in list_numbered(whole / "backups")] == ["upgrade"]


@pytest.mark.parametrize(
    ("table", "first", "end"), [("loose", 55, 56), ("blocks", 10, 20), ("loose", 59, 60)]
)
@pytest.mark.parametrize("when", ["at a start", "while reading", "while packing"])
def test_a_damaged_payload_costs_only_its_own_samples(folder, table, first, end, when):
    flip(folder, table, f"first_batch = {first}")
    lost = range(first * SIZE, end * SIZE)
    if when == "at a start":
        assert f"{len(lost)} samples of field-1/scale are lost" in start(folder)
    with closing(Database(folder)) as database:
        if when == "while packing":
            SampleWriter(database).pack(everything=True)
        reader = SampleReader(database)
        assert masses(reader.page("field-1", "scale", {}, 9999)[0]) == [
            n for n in ALL if n not in lost
        ]
        counts = reader.read_tallies()["field-1", "scale"]
        assert counts.numbered - counts.stored == len(lost)
        assert bool(database.alarms.list_standing()) == (when != "at a start")


def test_a_backup_refuses_to_call_a_damaged_copy_checked(folder, tmp_path):
    flip(folder, "blocks", "first_batch = 10")
    with pytest.raises(DaqError, match="is damaged"):
        back_up(folder, STATION.database, tmp_path / "copy")
    assert not list((tmp_path / "copy").iterdir())


def test_a_changed_entry_is_never_shown_and_its_test_waits_for_a_person(folder, sound):
    running = sound[2]
    execute(folder, "UPDATE session_events SET body = replace(body, '12.25', '17.25')")
    with closing(Database(folder)) as database, pytest.raises(DamagedRowError):
        SessionArchive(database).load(running.id)
    assert "may have lost entries" in start(folder)
    state = read_back(folder)[1][running.id]
    assert state.values["depth"]["depths_cm"] == [DEPTHS[0], None, DEPTHS[2]]
    (doubt,) = state.results.open_doubts
    answer = [DoubtedValue(about=doubt.about, value=doubt.value)]
    checked = state.apply_events(confirm_values(state, answer, Author(who="王工", why="已核对")))
    assert not checked.results.open_doubts


def test_a_damaged_batch_leaves_the_outbox_and_the_others_stay(folder):
    flip(folder, "batches", "number = 63", name="outbox.sqlite")
    before = (folder / "outbox.sqlite").read_bytes()
    assert "9 batches of the outbox were saved. At least 1" in start(folder)
    numbers = [n for n in range(60, 70) if n != 63]
    assert [each.payload for each in read_back(folder)[2]] == [
        msgspec.json.encode(batch(n, SIZE)) for n in numbers
    ]
    assert [each.read_bytes() for each in folder.glob("damaged/*/outbox.sqlite")] == [before]


@pytest.mark.parametrize("harm", ["empty", "delete", "halve"])
def test_a_backup_fills_what_is_lost(folder, sound, harm):
    back_up(folder, STATION.database, folder / "backups" / "00001-2026-06-15-daily")
    file = folder / "daq.sqlite"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2 * (harm == "halve")])
    if harm == "delete":
        file.unlink()
    assert "was used to fill gaps" in start(folder)
    samples, sessions, _ = read_back(folder)
    assert masses(samples) == ALL
    assert sessions[sound[1].id].events == sound[1].events
    assert sessions[sound[2].id].values == sound[2].values


def test_a_database_that_has_vanished_is_an_alarm(folder):
    (folder / "daq.sqlite").unlink()
    assert "is empty or missing" in start(folder)


def test_a_sound_folder_is_left_as_it_is(folder):
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert find_damage(folder, STATION.database, True, True) == []
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


def test_rows_that_are_only_in_the_log_are_salvaged(folder, tmp_path):
    with closing(Database(folder)) as database:
        SampleWriter(database).add([delivery(batch(STORED_BATCHES, SIZE))])
        killed = shutil.copytree(folder, tmp_path / "killed")
    with (killed / "daq.sqlite").open("r+b") as file:
        file.write(bytes(100))
    start(killed)
    assert masses(read_back(killed)[0]) == list(range((STORED_BATCHES + 1) * SIZE))


def test_backups_come_daily_and_on_closing_and_are_bounded(folder, sound, tmp_path, monkeypatch):
    monkeypatch.setattr(backups, "LOOK_EVERY_S", 0.01)
    settings = {"keep": 2, "folder": tmp_path / "stick"}
    station = Station.model_validate({"station": {"id": "field-1"}, "backups": settings})
    place = station.second_backup_folder

    def names(place):
        return [each.name[:5] + each.name[16:] for each in list_numbered(place)]

    with (
        closing(Database(folder)) as database,
        closing(backups.BackupKeeper(station, database)) as keeper,
    ):
        (alarm,) = until(database.alarms.list_standing)
        assert (alarm.code, names(folder / "backups")) == ("repair.no_backup", ["00001-daily"])
        place.parent.mkdir()
        for number in (1, 2, 3):
            keeper.note_change(sound[1])
            until(lambda number=number: f"0000{number}-closed" in names(place))
        until(lambda: len(names(place)) == 2 and not database.alarms.list_standing())
    assert names(folder / "backups") == ["00003-closed", "00004-closed"]
    assert masses(read_back(list_numbered(place)[-1])[0]) == ALL
