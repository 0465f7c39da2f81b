from contextlib import closing

import pytest

from daq.base.errors import DaqError, InputError
from daq.bus.outbox import Outbox, OutboxBatch
from daq.station import station_file
from daq.store import backup
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.store.support import STREAM, batch, delivery, stored


def back_up(folder, target):
    return backup.back_up(folder, station_file.Database(), target)


def test_a_batch_that_is_delivered_between_the_two_copies_is_in_one(tmp_path, monkeypatch):
    copy = backup._copy  # noqa: SLF001
    with closing(Outbox(tmp_path)) as outbox, closing(Database(tmp_path)) as database:
        outbox.write([OutboxBatch(1, "field-1", "scale", STREAM, 0, 3, b"{}")], [])

        def copy_then_deliver(*files):
            copy(*files)
            SampleWriter(database).add([delivery(batch(0))])
            outbox.write([], [1])

        monkeypatch.setattr(backup, "_copy", copy_then_deliver)
        back_up(tmp_path, tmp_path / "copy")
    with closing(Database(tmp_path / "copy")) as restored:
        assert stored(SampleReader(restored)) == [0, 1, 2]


def test_nothing_is_overwritten_and_nothing_is_made_of_nothing(tmp_path):
    with pytest.raises(InputError, match="no database or outbox"):
        back_up(tmp_path, tmp_path / "copy")
    assert not any(tmp_path.iterdir())
    Outbox(tmp_path).close()
    with pytest.raises(InputError, match="is not empty"):
        back_up(tmp_path, tmp_path)


def test_a_backup_that_fails_leaves_nothing_that_looks_like_one(tmp_path):
    Outbox(tmp_path).close()
    Database(tmp_path).close()
    with (tmp_path / "daq.sqlite").open("r+b") as file:
        file.seek(3 * 4096)
        file.write(b"\xff" * 4096)
    with pytest.raises(DaqError, match="is damaged"):
        back_up(tmp_path, tmp_path / "copy")
    assert not any((tmp_path / "copy").iterdir())
