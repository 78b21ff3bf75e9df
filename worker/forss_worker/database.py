"""Connections to SQLite or PostgreSQL, and bringing either up to the present schema."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, exc, func, select

from forss_worker.settings import Settings

_ADVISORY_LOCK = int.from_bytes(b"forss")
_BUSY_MILLISECONDS = 20_000
_CHECKPOINT_MILLISECONDS = 250


class DatabaseUnavailable(Exception):
    """The database cannot be used just now. The message gives the cause, and is for the administrator."""


class DatabaseReadOnly(DatabaseUnavailable):
    """It can be read but not written, as during a failover."""


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url = settings.database
        self._is_sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = self._sqlite_engine() if self._is_sqlite else self._postgresql_engine()

    @contextmanager
    def transaction(self, *, exclusive: bool = False) -> Iterator[Connection]:
        """Exclusive transactions wait for each other, across processes and machines."""
        try:
            with self._engine.begin() as connection:
                if exclusive and self._is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                elif exclusive:
                    connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.InternalError) as error:
            kind = DatabaseReadOnly if _is_read_only(error.orig) else DatabaseUnavailable
            raise kind(_first_line(error.orig)) from error
        except exc.TimeoutError as error:
            raise DatabaseUnavailable("every connection is in use") from error

    def migrate(self) -> None:
        """Create or upgrade the tables. Any number of processes may do this at once."""
        # Only the process that starts a server needs Alembic, and it is slow to import.
        from alembic import command, config, util

        alembic = config.Config()
        alembic.set_main_option("script_location", "forss_worker:migrations")
        try:
            if self._is_sqlite:
                Path(str(self.url.database)).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.transaction(exclusive=True) as connection:
                if not self._is_sqlite:
                    _require_unicode(connection)
                alembic.attributes["connection"] = connection
                command.upgrade(alembic, "head")
        except util.CommandError as error:
            raise DatabaseUnavailable(f"a later release of FORSS wrote it, so upgrade this one ({error})") from error
        except exc.DatabaseError as error:
            raise DatabaseUnavailable(_first_line(error.orig)) from error
        except OSError as error:
            raise DatabaseUnavailable(str(error)) from error
        finally:
            self.close()

    def erase_deleted(self) -> bool:
        """Empty SQLite's write-ahead log, which keeps old copies of rows. False if a long reader is in the way."""
        if not self._is_sqlite:
            return True
        with self.transaction() as connection:
            # Writers wait for as long as this does.
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {_CHECKPOINT_MILLISECONDS}")
            try:
                return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one().busy
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {_BUSY_MILLISECONDS}")

    def close(self) -> None:
        """Close the idle connections. The next transaction opens a new one."""
        self._engine.dispose()

    def _sqlite_engine(self) -> Engine:
        patience = {"timeout": _BUSY_MILLISECONDS / 1000}
        engine = create_engine(self.url, connect_args=patience, max_overflow=40, hide_parameters=True)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine

    def _postgresql_engine(self) -> Engine:
        # A server on SQLite has no use for psycopg, which is slow to import.
        from forss_worker.postgresql import postgresql_engine

        return postgresql_engine(self.url)


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # With a write-ahead log, readers do not wait for writers. The mode stays with the file, and the switch does
    # not wait for a lock: when another process has the new file, a later connection makes it.
    with suppress(sqlite3.OperationalError):
        connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA secure_delete = ON")


def _require_unicode(connection: Connection) -> None:
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise DatabaseUnavailable(f"its encoding, {encoding}, cannot hold every name; create it with ENCODING 'UTF8'")


def _is_read_only(error: BaseException | None) -> bool:
    in_sqlite = getattr(error, "sqlite_errorname", "").startswith("SQLITE_READONLY")
    return in_sqlite or getattr(error, "sqlstate", None) == "25006"


def _first_line(error: BaseException | None) -> str:
    return str(error).partition("\n")[0]
