"""Connections to PostgreSQL that outlast a failover and never wait for ever."""

from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.errors import ReadOnlySqlTransaction
from psycopg.pq import TransactionStatus
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext

T = TypeVar("T")

# Every statement here takes milliseconds.
ANSWER_SECONDS = 8.0
_TCP_TIMEOUTS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10}


def postgresql_engine(url: URL) -> Engine:
    timeouts = {name: value for name, value in _TCP_TIMEOUTS.items() if name not in url.query}
    # A cluster made under the C locale has the encoding SQL_ASCII, for which psycopg would return bytes.
    options = {**timeouts, "client_encoding": "utf8"}
    engine = create_engine(
        url, connect_args=options, pool_pre_ping=True, pool_size=10, pool_timeout=10, hide_parameters=True
    )
    event.listen(engine, "do_connect", _connect)
    event.listen(engine, "handle_error", _leave_a_standby)
    return engine


class _ImpatientConnection(psycopg.Connection[Any]):
    """TCP notices nothing if a pooler, a proxy or a frozen server acknowledges a query and never answers it."""

    def wait(self, gen: PQGen[T], interval: float = 0.1, timeout: float | None = None) -> T:
        try:
            return super().wait(gen, interval, timeout or ANSWER_SECONDS)
        except psycopg.OperationalError as error:
            if self.pgconn.transaction_status != TransactionStatus.ACTIVE or error.sqlstate:
                raise
            self.pgconn.finish()
            raise psycopg.OperationalError(f"it gave no answer in {ANSWER_SECONDS:g} s") from error


def _connect(_dialect: object, _record: object, arguments: list[Any], options: dict[str, Any]) -> _ImpatientConnection:
    connection = _ImpatientConnection.connect(*arguments, **options)
    # The server's half: a client that goes silent inside a transaction must not keep its locks from the others.
    milliseconds = round(1000 * ANSWER_SECONDS)
    connection.execute(
        f"SET statement_timeout = {milliseconds}; SET idle_in_transaction_session_timeout = {milliseconds * 3 // 4}"
    )
    connection.commit()
    return connection


def _leave_a_standby(context: ExceptionContext) -> None:
    """After a failover the pooled connections still lead to the old primary, and only new ones find the new."""
    if isinstance(context.original_exception, ReadOnlySqlTransaction):
        context.is_disconnect = True
