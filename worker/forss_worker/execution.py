"""The one function that executes a run, whichever way it was dispatched."""

import logging
from typing import TypeGuard

from pydantic import ValidationError

import forss
from forss_worker.leases import Claim, Leases
from forss_worker.records import Run
from forss_worker.settings import Settings
from forss_worker.supervision import Supervisor

log = logging.getLogger(__name__)


def execute(claim: Claim, leases: Leases, settings: Settings, original: Run | None = None) -> None:
    """Calculate a claimed run and store how it ended, unless the lease is lost meanwhile.

    If it is a copy, it takes from the `original` whatever need not be calculated again.
    """
    # A whole id is a share link, so logs get only its start.
    log.info("Run %.8s has started.", claim.run_id)
    with Supervisor(claim, leases, settings) as supervisor:
        try:
            result = forss.calculate(
                forss.Design.model_validate_json(claim.design),
                supervisor.note_point,
                stages=supervisor.note_stage,
                threads=settings.threads,
                time_budget=settings.time_budget,
                cancel=supervisor.lost,
                memory_limit=settings.memory_limit,
                earlier=(original.design, original.result) if original and original.result else None,
                so_far=supervisor.note_result,
            )
        except forss.Cancelled:
            log.info("Run %.8s was cancelled or taken over.", claim.run_id)
        except Exception as error:
            # A refusal quotes the design, which belongs in no log.
            log.error("Run %.8s failed.", claim.run_id, exc_info=not _is_refusal(error))
            leases.fail(claim, _reason(error))
        else:
            if leases.finish(claim, result):
                log.info("Run %.8s is done after %.1f s.", claim.run_id, result.seconds)


def _is_refusal(error: Exception) -> TypeGuard[forss.DesignError | ValidationError]:
    return isinstance(error, forss.DesignError) or (isinstance(error, ValidationError) and error.title == "Design")


def _reason(error: Exception) -> str:
    if _is_refusal(error):
        return f"The design cannot be calculated. {'; '.join(map(str, forss.problems_in(error)))}"
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try a smaller super sample."
    return f"The calculation met a fault in FORSS ({type(error).__name__}). The server's log has the details."
