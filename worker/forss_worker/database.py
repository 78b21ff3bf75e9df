"""Connections to SQLite or PostgreSQL, and bringing either up to the present schema."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, exc, func, select

from forss_worker.settings import Settings

_ADVISORY_LOCK = int.from_bytes(b"forss")
# Without these, a database machine that vanishes holds a request for as long as TCP keeps trying.
_POSTGRESQL_TIMEOUTS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10}


class DatabaseUnavailable(Exception):
    """The database cannot be used just now. The message gives the cause, and is for the administrator."""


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
        except (exc.OperationalError, exc.InterfaceError) as error:
            raise DatabaseUnavailable(_first_line(error.orig)) from error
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

    def close(self) -> None:
        """Close the idle connections. The next transaction opens a new one."""
        self._engine.dispose()

    def _sqlite_engine(self) -> Engine:
        engine = create_engine(self.url, connect_args={"timeout": 20}, max_overflow=40, hide_parameters=True)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine

    def _postgresql_engine(self) -> Engine:
        timeouts = {name: value for name, value in _POSTGRESQL_TIMEOUTS.items() if name not in self.url.query}
        # A cluster made under the C locale has the encoding SQL_ASCII, for which psycopg would return bytes.
        options = {**timeouts, "client_encoding": "utf8"}
        return create_engine(
            self.url, connect_args=options, pool_pre_ping=True, pool_size=10, pool_timeout=10, hide_parameters=True
        )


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


def _first_line(error: BaseException | None) -> str:
    return str(error).partition("\n")[0]
