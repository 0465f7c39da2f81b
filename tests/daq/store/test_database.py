from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from daq.base.errors import InputError
from daq.station import station_file
from daq.store import schema
from daq.store.data_files import DATABASE_NAME
from daq.store.database import Database, DatabaseDownError, upgrade
from tests.support import free_port


def opened(folder, url=None):
    return closing(Database(folder, station_file.Database(url=url)))


def test_the_migrations_make_what_a_new_database_gets(database):
    with database.writing() as connection:
        assert MigrationContext.configure(connection).get_current_revision() == schema.REVISION
        schema.metadata.drop_all(connection)
        connection.exec_driver_sql("DELETE FROM alembic_version")
        upgrade(connection)
        migrated = MigrationContext.configure(connection)
        assert compare_metadata(migrated, schema.metadata) == []
        assert migrated.get_current_revision() == schema.REVISION
        assert connection.execute(schema.identity.select()).one()


def test_a_commit_waits_for_the_disk(database):
    question, answer = ("PRAGMA synchronous", 2)
    if database.is_shared:
        question, answer = "SHOW synchronous_commit", "on"
    with database.writing() as connection:
        assert connection.scalar(sa.text(question)) == answer


def test_a_reader_sees_one_moment_and_holds_up_no_writer(database):
    def add():
        with database.writing() as connection:
            connection.execute(schema.identity.insert(), {"store_id": "another"})

    count = sa.select(sa.func.count()).select_from(schema.identity)
    with database.reading() as connection, ThreadPoolExecutor(1) as thread:
        assert connection.scalar(count) == 1
        thread.submit(add).result()
        assert connection.scalar(count) == 1


def test_data_of_a_newer_version_is_refused(database, database_url, tmp_path):
    with database.writing() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer version"):
        opened(tmp_path, database_url)


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    (tmp_path / DATABASE_NAME).write_text("field notes\n" * 100)
    with pytest.raises(DatabaseDownError, match=r"daq\.sqlite.*not a database"):
        opened(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_text() == "field notes\n" * 100


def test_a_folder_may_have_any_name(tmp_path):
    folder = tmp_path / "试验 100% #1"
    folder.mkdir()
    with opened(folder):
        assert (folder / DATABASE_NAME).is_file()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://daq:hidden@127.0.0.1:{port}/daq",
        "postgresql://daq@127.0.0.1:{port}/daq?password=hidden",
        "postgresql://daq:x@hidden@127.0.0.1:{port}/daq",
        "postgresql://daq:hidden",
        "postgresql//daq:hidden@127.0.0.1:{port}",
        "mysql://daq:hidden@127.0.0.1:{port}/daq",
    ],
)
def test_no_refusal_quotes_the_password(tmp_path, url):
    with pytest.raises((InputError, DatabaseDownError)) as refusal:
        opened(tmp_path, url.format(port=free_port()))
    assert "hidden" not in str(refusal.value)


def test_a_user_who_may_not_make_tables_is_told_so(tmp_path, postgresql):
    url = postgresql.new_url()
    postgresql.execute(f"CREATE USER guest PASSWORD '{postgresql.PASSWORD}'")
    postgresql.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC", url.rpartition("/")[2])
    with pytest.raises(DatabaseDownError, match="permission denied"):
        opened(tmp_path, url.replace("//daq:", "//guest:"))


def test_a_postgresql_that_has_become_read_only_is_a_passing_fault(tmp_path, postgresql):
    with (
        opened(tmp_path, postgresql.new_url()) as database,
        pytest.raises(DatabaseDownError, match="read-only"),
        database.writing() as connection,
    ):
        connection.execute(sa.text("SET TRANSACTION READ ONLY"))
        connection.execute(schema.loose.delete())


def test_a_call_that_postgresql_does_not_answer_in_time_is_ended(tmp_path, postgresql, monkeypatch):
    with opened(tmp_path, postgresql.new_url()) as database:
        monkeypatch.setattr("daq.store.watchdog.CALL_LIMIT_S", 0.1)
        with pytest.raises(DatabaseDownError), database.reading() as connection:
            connection.execute(sa.text("SELECT pg_sleep(3)"))
