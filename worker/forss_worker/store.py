"""The rows of runs, as those who submit and read them see them. Workers go through `leases`."""

import hashlib
import json
import re
import secrets
import threading
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, Select, bindparam, case, delete, func, insert, null, select, update

from forss import Design, Result, Stage
from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.records import (
    POINTS,
    SHOWN_DIGITS,
    UNFINISHED,
    Copies,
    NotOwner,
    Progress,
    Queue,
    QueueFull,
    Run,
    RunNotFound,
    reference_to,
)
from forss_worker.tables import Now, runs, workers

_ID_BYTES = 16
_ID = re.compile(f"[0-9a-f]{{{2 * _ID_BYTES}}}")

_by_id = runs.c.id == bindparam("run_id")
_RUNS = select(
    runs.c.id, runs.c.status, runs.c.design, runs.c.result, runs.c.error, runs.c.created_at, runs.c.copied_from
)
_COPIES = select(
    *(column for column in _RUNS.selected_columns if column.name != "result"), null().label("result"), runs.c.owner_hash
).where(runs.c.copied_from.in_(bindparam("references", expanding=True)))
_RUN = _RUNS.where(_by_id)
_OWNER = select(runs.c.owner_hash).where(_by_id)
_QUEUED = select(func.count()).where(runs.c.status == "queued")
_LIVE_WORKERS = select(func.count()).where(workers.c.alive_until > Now())
_busy = select(runs.c.id).where(runs.c.status == "running", runs.c.worker == workers.c.name).exists()
_first = select(func.min(runs.c.number)).where(runs.c.status == "queued")
_QUEUE = select(*(part.scalar_subquery() for part in (_QUEUED, _first, _LIVE_WORKERS, _LIVE_WORKERS.where(~_busy))))
_other = runs.alias("other")
_place = select(func.count()).where(_other.c.status == "queued", _other.c.number <= runs.c.number).scalar_subquery()
_PROGRESS = select(
    runs.c.id,
    runs.c.status,
    case((runs.c.status == "queued", _place)).label("place"),
    _LIVE_WORKERS.scalar_subquery().label("workers"),
    runs.c.stage,
    runs.c.convergence,
    runs.c.replicate_seconds,
).where(runs.c.id.in_(bindparam("run_ids", expanding=True)))


class RunStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        # A process that was killed may have left some.
        self._remains = True
        self._erasing = threading.Lock()

    def add(self, design: Design, owner_key: str, max_queue: int, copied_from: str | None = None) -> str:
        run_id = secrets.token_hex(_ID_BYTES)
        row = insert(runs).values(
            id=run_id,
            owner_hash=_hashed(owner_key),
            status="queued",
            created_at=datetime.now(UTC),
            attempts=0,
            design=json.dumps(design.to_dict(), allow_nan=False),
            copied_from=copied_from if _ID.fullmatch(copied_from or "") else None,
        )
        with self._database.transaction(exclusive=True) as connection:
            if connection.execute(_QUEUED).scalar_one() >= max_queue:
                raise QueueFull
            connection.execute(row)
        return run_id

    def get(self, run_id: str) -> Run | None:
        row = self._read(_RUN, run_id)
        return _run(row) if row else None

    def original(self, reference: str | None) -> Run | None:
        """The run with this `reference`, unless it has been deleted."""
        if reference is None or not _ID.fullmatch(reference):
            return None
        lowest, highest = (reference[:SHOWN_DIGITS].ljust(len(reference), digit) for digit in "0f")
        with self._database.transaction() as connection:
            rows = connection.execute(_RUNS.where(runs.c.id.between(lowest, highest))).all()
        return next((_run(row) for row in rows if reference_to(row.id) == reference), None)

    def copies_of(self, run_id: str, owner_key: str) -> Copies:
        """Copies of copies too, oldest first. They come without their results."""
        found: list[Row[*tuple[Any, ...]]] = []
        generation = [run_id]
        with self._database.transaction() as connection:
            while generation:
                rows = connection.execute(_COPIES, {"references": list(map(reference_to, generation))}).all()
                found += rows
                generation = [row.id for row in rows]
        own = sorted((_run(row) for row in found if _owns(row, owner_key)), key=lambda run: run.created_at)
        return Copies(own, len(found) - len(own))

    def progress(self, run_id: str) -> Progress | None:
        return self.progress_of([run_id]).get(run_id)

    def progress_of(self, run_ids: Iterable[str]) -> dict[str, Progress]:
        """By id, for those that exist."""
        with self._database.transaction() as connection:
            rows = connection.execute(_PROGRESS, {"run_ids": list(filter(_ID.fullmatch, run_ids))}).all()
        return {row.id: _progress(row) for row in rows}

    def owned_by(self, owner_key: str, limit: int) -> list[Run]:
        """The latest runs that were started with this key."""
        latest = _RUNS.where(runs.c.owner_hash == _hashed(owner_key)).order_by(runs.c.number.desc()).limit(limit)
        with self._database.transaction() as connection:
            rows = connection.execute(latest).all()
        return [_run(row) for row in rows]

    def is_owner(self, run_id: str, owner_key: str | None) -> bool:
        row = self._read(_OWNER, run_id)
        return row is not None and _owns(row, owner_key)

    def cancel(self, run_id: str, owner_key: str | None) -> None:
        """End a run unless it has ended already. Its worker stops when it next tries to renew the lease."""
        unfinished = update(runs).where(runs.c.id == run_id, runs.c.status.in_(UNFINISHED))
        with self._database.transaction() as connection:
            _require_owner(connection, run_id, owner_key)
            connection.execute(unfinished.values(status="cancelled", worker=None, lease_until=None, stage=None))

    def delete(self, run_id: str, owner_key: str | None) -> None:
        with self._database.transaction() as connection:
            _require_owner(connection, run_id, owner_key)
            connection.execute(delete(runs).where(runs.c.id == run_id))
        with self._erasing:
            self._remains = True
        with suppress(DatabaseUnavailable):
            self.erase_remains()

    def erase_remains(self) -> None:
        """Clear what deleted runs have left in the database's files. If that cannot be done yet, call it again."""
        with self._erasing:
            self._remains = self._remains and not self._database.erase_deleted()

    def queue(self) -> Queue:
        with self._database.transaction() as connection:
            return Queue(*connection.execute(_QUEUE).one())

    def live_workers(self, name_prefix: str = "") -> int:
        named = _LIVE_WORKERS.where(workers.c.name.startswith(name_prefix, autoescape=True))
        with self._database.transaction() as connection:
            return connection.execute(named).scalar_one()

    def _read(self, query: Select[*tuple[Any, ...]], run_id: str) -> Row[*tuple[Any, ...]] | None:
        with self._database.transaction() as connection:
            return _row(connection, query, run_id)


def _row(connection: Connection, query: Select[*tuple[Any, ...]], run_id: str) -> Row[*tuple[Any, ...]] | None:
    # An id comes from a URL, and PostgreSQL refuses some characters outright.
    return connection.execute(query, {"run_id": run_id}).first() if _ID.fullmatch(run_id) else None


def _require_owner(connection: Connection, run_id: str, owner_key: str | None) -> None:
    if (row := _row(connection, _OWNER, run_id)) is None:
        raise RunNotFound
    if not _owns(row, owner_key):
        raise NotOwner


def _owns(row: Row[*tuple[Any, ...]], owner_key: str | None) -> bool:
    return owner_key is not None and secrets.compare_digest(row.owner_hash, _hashed(owner_key))


def _hashed(owner_key: str) -> str:
    # Keys are long and random, so a slow password hash would add nothing.
    return hashlib.sha256(owner_key.encode(errors="replace")).hexdigest()


def _progress(row: Row[*tuple[Any, ...]]) -> Progress:
    return Progress(
        status=row.status,
        queue_position=row.place,
        workers_alive=row.workers > 0,
        stage=Stage.model_validate_json(row.stage) if row.stage else None,
        convergence=POINTS.validate_json(row.convergence) if row.convergence else [],
        seconds=row.replicate_seconds,
    )


def _run(row: Row[*tuple[Any, ...]]) -> Run:
    return Run(
        id=row.id,
        status=row.status,
        design=Design.model_validate_json(row.design),
        result=Result.model_validate_json(row.result) if row.result else None,
        error=row.error,
        copied_from=row.copied_from,
        # SQLite keeps no time zone.
        created_at=row.created_at.astimezone(UTC) if row.created_at.tzinfo else row.created_at.replace(tzinfo=UTC),
    )
