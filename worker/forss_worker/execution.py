"""The one function that executes a run, whichever way it was dispatched."""

import logging
import os
import threading
import time
from contextlib import suppress

from pydantic import ValidationError

import forss
from forss_worker.database import DatabaseUnavailable
from forss_worker.leases import Claim, Leases
from forss_worker.settings import Settings

log = logging.getLogger(__name__)

# Also the longest that progress waits to be seen, and that a cancelled run goes unnoticed.
RENEWAL_SECONDS = 0.2
# A calculation that is still going this long after its time budget is taken to be stuck.
GRACE_SECONDS = 120.0
# One that takes longer than this to heed a cancellation is ended with its process.
_HEED_SECONDS = 1.5
_OVERSTAYED = "The calculation did not stop when its time was up. Try a smaller design."


def execute(claim: Claim, leases: Leases, settings: Settings) -> None:
    """Calculate a claimed run and store how it ended, unless the lease is lost meanwhile."""
    # A whole id is a share link, so logs get only its start.
    log.info("Run %.8s has started.", claim.run_id)
    try:
        with _LeaseKeeper(claim, leases, settings.time_budget) as keeper:
            result = forss.calculate(
                forss.Design.model_validate_json(claim.design),
                keeper.convergence.append,
                stages=keeper.note_stage,
                threads=settings.threads,
                time_budget=settings.time_budget,
                cancel=keeper.lost,
            )
    except forss.Cancelled:
        log.info("Run %.8s was cancelled or taken over.", claim.run_id)
    except Exception as error:
        log.exception("Run %.8s failed.", claim.run_id)
        leases.fail(claim, _reason(error))
    else:
        if leases.finish(claim, result):
            log.info("Run %.8s is done after %.1f s.", claim.run_id, result.seconds)


def _reason(error: Exception) -> str:
    if isinstance(error, forss.DesignError) or (isinstance(error, ValidationError) and error.title == "Design"):
        return f"The design cannot be calculated. {'; '.join(map(str, forss.problems_in(error)))}"
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try a smaller super sample."
    return f"The calculation met a fault in FORSS ({type(error).__name__}). The server's log has the details."


class _LeaseKeeper:
    """Renews the lease and saves progress from its own thread, so that a long replicate delays neither."""

    def __init__(self, claim: Claim, leases: Leases, time_budget: float) -> None:
        self.convergence: list[forss.ConvergencePoint] = []
        self.lost = threading.Event()
        self._claim = claim
        self._leases = leases
        self._stage: forss.Stage | None = None
        self._deadline = time.monotonic() + time_budget + GRACE_SECONDS
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="forss-lease", daemon=True)

    def __enter__(self) -> "_LeaseKeeper":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def note_stage(self, stage: forss.Stage) -> None:
        self._stage = stage

    def _keep(self) -> None:
        while not self._ended.wait(RENEWAL_SECONDS):
            # The database may be back before the lease runs out, so the calculation goes on.
            with suppress(DatabaseUnavailable):
                if time.monotonic() > self._deadline:
                    self._leases.fail(self._claim, _OVERSTAYED)
                    self._end_process("is stuck")
                if not self._leases.renew(self._claim, [*self.convergence], self._stage):
                    self.lost.set()
                    if not self._ended.wait(_HEED_SECONDS):
                        self._end_process("was cancelled or taken over, and is slow to stop")

    def _end_process(self, why: str) -> None:
        log.warning("Run %.8s %s, so its worker process will be replaced.", self._claim.run_id, why)
        # Nothing else can stop a thread inside compiled code.
        os._exit(1)
