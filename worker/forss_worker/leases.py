"""Who is working on what. A worker may write to a run only while the row bears its name."""

import os
import secrets
import socket
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from forss import ConvergencePoint, Result, Stage
from forss_worker.database import Database
from forss_worker.records import POINTS
from forss_worker.settings import Settings
from forss_worker.tables import Now, runs, workers

_FREED = {"worker": None, "lease_until": None, "stage": None}
_queued = runs.c.status == "queued"
_running = runs.c.status == "running"


@dataclass(frozen=True)
class Claim:
    run_id: str
    design: str
    worker: str
    copied_from: str | None = None


def new_worker_name() -> str:
    """Process ids repeat, in containers above all, hence the random part."""
    return f"{this_machine()}{os.getpid()}:{secrets.token_hex(4)}"


def this_machine() -> str:
    """How the name of each worker on this machine starts."""
    return f"{socket.gethostname()[:64]}:"


class Leases:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._until = Now() + settings.lease_seconds
        self._max_attempts = settings.max_attempts

    def claim(self, worker: str) -> Claim | None:
        """Take the run that has waited longest, if any is waiting."""
        # Two statements, because SQLite has RETURNING only from 3.35.
        oldest = select(runs.c.id, runs.c.design, runs.c.copied_from).where(_queued).order_by(runs.c.number).limit(1)
        take = update(runs).values(
            status="running", worker=worker, lease_until=self._until, attempts=runs.c.attempts + 1
        )
        with self._database.transaction() as connection:
            # SQLite locks no rows, so there another worker may take the run in between.
            while row := connection.execute(oldest.with_for_update(skip_locked=True)).first():
                if connection.execute(take.where(runs.c.id == row.id, _queued)).rowcount:
                    return Claim(row.id, row.design, worker, row.copied_from)
        return None

    def renew(
        self, claim: Claim, convergence: list[ConvergencePoint], stage: Stage | None, seconds: float | None = None
    ) -> bool:
        """Extend the lease and record progress. False if the run was cancelled, deleted or given to another worker."""
        return self._write(
            claim,
            lease_until=self._until,
            convergence=POINTS.dump_json(convergence).decode(),
            stage=stage.model_dump_json() if stage else None,
            replicate_seconds=seconds,
        )

    def finish(self, claim: Claim, result: Result) -> bool:
        convergence = POINTS.dump_json(result.convergence).decode()
        return self._write(claim, status="done", result=result.model_dump_json(), convergence=convergence, **_FREED)

    def fail(self, claim: Claim, reason: str) -> bool:
        return self._write(claim, status="failed", error=reason, **_FREED)

    def report_alive(self, worker: str) -> None:
        with self._database.transaction() as connection:
            known = connection.execute(update(workers).where(workers.c.name == worker).values(alive_until=self._until))
            if not known.rowcount:
                connection.execute(insert(workers).values(name=worker, alive_until=self._until))

    def sign_off(self, worker: str) -> None:
        """A worker is stopping in good order: its run goes back in the queue, and the attempt does not count."""
        held = update(runs).where(_running, runs.c.worker == worker)
        with self._database.transaction() as connection:
            connection.execute(held.values(status="queued", attempts=runs.c.attempts - 1, **_FREED))
            connection.execute(delete(workers).where(workers.c.name == worker))

    def recover_from(self, worker: str) -> list[str]:
        """A worker is known to be dead, so its lease need not run out first."""
        with self._database.transaction() as connection:
            connection.execute(delete(workers).where(workers.c.name == worker))
            return self._recover(connection, runs.c.worker == worker)

    def recover_expired(self) -> list[str]:
        """Queue again, or fail, the runs whose worker has gone silent. Returns their ids."""
        with self._database.transaction() as connection:
            connection.execute(delete(workers).where(workers.c.alive_until < Now()))
            return self._recover(connection, runs.c.lease_until < Now())

    def _recover(self, connection: Connection, abandoned: ColumnElement[bool]) -> list[str]:
        run_ids = list(connection.scalars(select(runs.c.id).where(_running, abandoned)))
        if not run_ids:
            return []
        lost = update(runs).where(runs.c.id.in_(run_ids), _running, abandoned)
        reason = (
            f"The worker stopped unexpectedly each time it tried this run ({self._max_attempts} in all). "
            "It may have run out of memory: try a smaller super sample, or tell the server's administrator."
        )
        given_up = lost.where(runs.c.attempts >= self._max_attempts).values(status="failed", error=reason, **_FREED)
        retried = lost.where(runs.c.attempts < self._max_attempts).values(status="queued", **_FREED)
        connection.execute(given_up)
        connection.execute(retried)
        return run_ids

    def _write(self, claim: Claim, **values: Any) -> bool:
        held = update(runs).where(runs.c.id == claim.run_id, _running, runs.c.worker == claim.worker)
        with self._database.transaction() as connection:
            return connection.execute(held.values(**values)).rowcount == 1
