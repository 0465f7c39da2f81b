"""Connections and migrations, for SQLite in the data folder or PostgreSQL by URL."""

import importlib
import secrets
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from daq.base.alarms import Alarms
from daq.base.errors import DaqError, InputError
from daq.base.text import say
from daq.bus.set_aside import SetAside
from daq.station import station_file
from daq.store import schema
from daq.store.data_files import DAMAGE_MARK, DATABASE_NAME, keep_before_upgrade, name_sign
from daq.store.watchdog import Watchdog

_WAIT_S = 5
_MIGRATION_LOCK = 0x646171
# PostgreSQL's InternalError covers a server that is read-only, or that ended an idle transaction.
_FAULTS = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.InternalError,
    sa.exc.TimeoutError,
)
_NO_PRIVILEGE = "42501"


class DatabaseDownError(DaqError):
    """The database is down, locked, full or damaged. Nothing of the transaction was kept."""


class DamagedRowError(DatabaseDownError):
    """A row is not as it was written. The rest of the database can be used."""


class Database:
    """An open SQLite or PostgreSQL database, which threads may share.

    Its first use migrates the tables to this version. That is at once, unless it `may_be_away`:
    then a database that is down is tried again at each use, and `id` is empty until it is up.
    """

    def __init__(
        self,
        folder: Path,
        settings: station_file.Database | None = None,
        alarms: Alarms | None = None,
        may_be_away: bool = False,
    ) -> None:
        url = locate(folder, settings or station_file.Database())
        self.id = ""
        self.is_new = False
        self.is_shared = url.get_backend_name() != "sqlite"
        self.place = url.set(query={}).render_as_string() if self.is_shared else str(url.database)
        self.folder, self.alarms = folder, alarms or Alarms()
        self.set_aside = SetAside(folder, self.alarms)
        #: The streams that have lost a row since the start.
        self.damaged_streams: set[str] = set()
        self._preparing = threading.Lock()
        self._watchdog: Watchdog | None = None
        if self.is_shared:
            self._writer = _create_postgresql_engine(url)
            self._watchdog = Watchdog(self._writer)
            self._reader: sa.Engine = self._writer.execution_options(
                isolation_level="REPEATABLE READ"
            )
        else:
            # One writing connection a file: writers queue here, not on SQLite's sleeping lock.
            self._writer = _create_sqlite_engine(
                url, "BEGIN IMMEDIATE", pool_size=1, max_overflow=0
            )
            self._reader = _create_sqlite_engine(url, "BEGIN", pool_size=2, max_overflow=30)
        try:
            with suppress(DatabaseDownError) if may_be_away else nullcontext():
                self.prepare()
            if may_be_away and self.id and not self.is_shared:
                with suppress(OSError):
                    name_sign(Path(self.place)).touch()
        except BaseException:
            self.close()
            raise

    def prepare(self) -> None:
        """Migrate the tables and read the database's id, unless that is done."""
        if self.id:
            return
        if not self._preparing.acquire(timeout=_WAIT_S):
            raise DatabaseDownError(say("service.database_down", cause="timeout"), self.place)
        try:
            self._migrate()
            with self._open_transaction(self._reader) as connection:
                self.id = connection.execute(sa.select(schema.identity)).scalar_one()
        finally:
            self._preparing.release()

    def close(self) -> None:
        if self._watchdog:
            self._watchdog.close()
        self._reader.dispose()
        self._writer.dispose()

    def check_row(self, table: sa.Table, row: Mapping[Any, Any]) -> bool:
        """Say whether a row is as it was written. If it is not, raise the alarm."""
        if not (is_sound := schema.is_sound(table, row)):
            self.report_damage(table.name)
        return is_sound

    def require_sound(self, table: sa.Table, row: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """Give the row, or raise `DamagedRowError`."""
        if not schema.is_sound(table, row):
            raise self.report_damage(table.name)
        return row

    def report_damage(self, cause: object) -> DamagedRowError:
        """Raise the alarm, have the next start check all, and give the error for the caller."""
        message = say("repair.needed", cause=cause)
        self.alarms.set("damage", message)
        with suppress(OSError):
            (self.folder / DAMAGE_MARK).touch()
        return DamagedRowError(message, self.place)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that sees the database as it was at one moment."""
        self.prepare()
        return self._open_transaction(self._reader)

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that is on the disk when the block ends."""
        self.prepare()
        return self._open_transaction(self._writer)

    def upsert(self, table: sa.Table) -> Any:
        """Make an INSERT that has this database's `on_conflict_*` methods."""
        dialect = importlib.import_module(f"sqlalchemy.dialects.{self._writer.dialect.name}")
        return dialect.insert(table)

    @contextmanager
    def _open_transaction(self, engine: sa.Engine) -> Iterator[sa.Connection]:
        """Open a transaction, and turn a failure of the database into `DatabaseDownError`."""
        try:
            with engine.begin() as connection:
                yield connection
        except sa.exc.SQLAlchemyError as error:
            cause = getattr(error, "orig", error)
            is_fault = isinstance(error, _FAULTS) or type(error) is sa.exc.DatabaseError
            if not is_fault and getattr(cause, "sqlstate", None) != _NO_PRIVILEGE:
                raise
            if getattr(cause, "sqlite_errorname", "").startswith(
                ("SQLITE_CORRUPT", "SQLITE_NOTADB")
            ):
                raise self.report_damage(cause) from error
            message = say("service.database_down", cause=str(cause).partition("\n")[0])
            raise DatabaseDownError(message, self.place) from error

    def _migrate(self) -> None:
        """Create or upgrade the tables. Refuse a database from a newer version."""
        with self._open_transaction(self._reader) as connection:
            found = _read_revision(connection)
        if found > schema.REVISION:
            raise InputError(say("service.newer_data", found=found), self.place)
        if found == schema.REVISION:
            return
        if found and not self.is_shared:
            keep_before_upgrade(Path(self.place), self.folder)
        with self._open_transaction(self._writer) as connection:
            if self.is_shared:  # several collectors may start at once
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if _read_revision(connection):
                upgrade(connection)
            else:
                _create_tables(connection)
                self.is_new = True


def upgrade(connection: sa.Connection) -> None:
    """Run the migrations that the database lacks."""
    from alembic import command, config

    settings = config.Config(attributes={"connection": connection})
    scripts = str(Path(__file__).with_name("migrations")).replace("%", "%%")
    settings.set_main_option("script_location", scripts)
    command.upgrade(settings, "head")


def _create_tables(connection: sa.Connection) -> None:
    """Create the same tables as the migrations do, without the slow import of Alembic."""
    column = sa.Column("version_num", sa.String(32), primary_key=True)
    version = sa.Table("alembic_version", sa.MetaData(), column)
    for tables in (schema.metadata, version.metadata):
        tables.create_all(connection, checkfirst=False)
    connection.execute(version.insert(), {"version_num": schema.REVISION})
    connection.execute(schema.identity.insert(), {"store_id": secrets.token_hex(8)})


def _read_revision(connection: sa.Connection) -> str:
    if not sa.inspect(connection).has_table("alembic_version"):
        return ""
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version")) or ""


def locate(folder: Path, settings: station_file.Database) -> sa.URL:
    """Return the database's URL: the one in `settings`, or else the data folder's SQLite file."""
    if settings.url is None:
        return sa.URL.create("sqlite", database=str(folder / DATABASE_NAME))
    if settings.url.get_secret_value().count("@") > 1:  # the rest would be shown as the host
        raise _make_url_error("an @ in the password must be written %40")
    try:
        url = sa.make_url(settings.url.get_secret_value())
    except (sa.exc.ArgumentError, ValueError):
        raise _make_url_error("its form is wrong") from None  # the cause would quote the password
    if url.get_backend_name() == "postgresql":
        password = settings.password.get_secret_value() if settings.password else None
        return url.set(drivername="postgresql+psycopg", password=password)
    if url.drivername != "sqlite" or url.database in (None, "", ":memory:"):
        raise _make_url_error("only PostgreSQL and SQLite files are supported")
    return url


def locate_file(folder: Path, settings: station_file.Database) -> Path | None:
    """Return the database's file, or None if it is PostgreSQL."""
    url = locate(folder, settings)
    return Path(str(url.database)) if url.get_backend_name() == "sqlite" else None


def _make_url_error(cause: object) -> InputError:
    return InputError(say("service.database_url", cause=cause), "database.url")


def _create_postgresql_engine(url: sa.URL) -> sa.Engine:
    """Create an engine with our timeouts and commit settings, unless the URL gives its own."""
    # A receipt promises a commit on disk, and a worker that hangs must not keep its row locks.
    options = (
        f"-c synchronous_commit=on -c lock_timeout={_WAIT_S}s"
        " -c idle_in_transaction_session_timeout=60s"
    )
    limits = {"connect_timeout": _WAIT_S, "keepalives_idle": 10, "tcp_user_timeout": 20_000}
    defaults = {"options": options, "client_encoding": "utf8", **limits}
    arguments = {key: value for key, value in defaults.items() if key not in url.query}
    try:
        return sa.create_engine(
            url, connect_args=arguments, pool_timeout=_WAIT_S, hide_parameters=True
        )
    except ImportError as error:
        raise _make_url_error(error) from error


def _create_sqlite_engine(url: sa.URL, begin: str, **pool: int) -> sa.Engine:
    """Create an engine that syncs each commit, and starts each transaction with `begin`."""
    arguments = {"timeout": _WAIT_S, "isolation_level": None}
    engine = sa.create_engine(
        url, connect_args=arguments, pool_timeout=2 * _WAIT_S, hide_parameters=True, **pool
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF;"
            "PRAGMA journal_size_limit = 8388608;"
        )

    @sa.event.listens_for(engine, "begin")
    def start(connection: sa.Connection) -> None:
        connection.exec_driver_sql(begin)  # Python's sqlite3 would not begin for a read or DDL

    return engine
