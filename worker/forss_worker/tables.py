"""The tables as they are now. A change here needs a new file in migrations/versions."""

from typing import Any

from sqlalchemy import Column, DateTime, Double, Index, Integer, MetaData, String, Table, Text
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

metadata = MetaData()

# JSON is kept as text, so that both databases return exactly what was written.
runs = Table(
    "runs",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", String(32), nullable=False),
    Column("owner_hash", String(64), nullable=False),
    Column("status", String(16), nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("worker", String(128)),
    Column("lease_until", Double),
    Column("error", Text),
    Column("stage", Text),
    Column("convergence", Text),
    Column("design", Text, nullable=False),
    Column("result", Text),
    Column("copied_from", String(32)),
    Column("replicate_seconds", Double),
    Index("runs_by_id", "id", unique=True),
    Index("runs_by_original", "copied_from"),
    Index("runs_by_owner", "owner_hash", "number"),
    Index("runs_by_status", "status", "number"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", String(128), primary_key=True),
    Column("alive_until", Double, nullable=False),
)


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, so that leases do not depend on machines agreeing on the time."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "CAST(EXTRACT(EPOCH FROM statement_timestamp()) AS DOUBLE PRECISION)"
