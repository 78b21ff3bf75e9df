"""The watch on one calculation: it keeps the lease, and holds the run to its bounds if the library fails to."""

import logging
import mmap
import os
import threading
import time
from pathlib import Path
from typing import NoReturn

import forss
from forss_worker.faults import Faults
from forss_worker.leases import Claim, Leases
from forss_worker.settings import Settings

log = logging.getLogger(__name__)

# Also the longest that progress waits to be seen, and that a cancelled run goes unnoticed.
RENEWAL_SECONDS = 0.2
# A calculation that is still going this long after its time budget is ended with the parts that it has finished.
OVERRUN_SECONDS = 3.5
# With none finished it gets this long, since a late answer is better than none, and is then taken to be stuck.
GRACE_SECONDS = 120.0
# Threads that compute for longer than this after their run has ended are ended with their process.
_HEED_SECONDS = 1.3
_OVERSTAYED = "The calculation did not stop when its time was up. Try a smaller design."
_OVERGROWN = "The calculation took far more memory than this server allows a run. Try a smaller super sample."
_MEMORY = Path("/proc/self/statm")


class Supervisor:
    """It works from a thread of its own, so that a long replicate delays nothing."""

    def __init__(self, claim: Claim, leases: Leases, settings: Settings) -> None:
        self.lost = threading.Event()
        self._claim = claim
        self._leases = leases
        self._convergence: list[forss.ConvergencePoint] = []
        self._replicates_began = time.monotonic()
        self._replicate_seconds: float | None = None
        self._stage: forss.Stage | None = None
        self._so_far: forss.Result | None = None
        self._deadline = time.monotonic() + settings.time_budget
        self._most_memory = _resident_bytes() + 2 * settings.memory_limit
        self._faults = Faults(f"Saving the progress of run {claim.run_id:.8}")
        self._earlier_threads = set(threading.enumerate())
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="forss-lease", daemon=True)

    def __enter__(self) -> "Supervisor":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        # A calculation can return while its threads are still inside a step that nobody wants any more.
        deadline = time.monotonic() + _HEED_SECONDS
        for thread in set(threading.enumerate()) - self._earlier_threads:
            if not thread.daemon:
                thread.join(deadline - time.monotonic())
                if thread.is_alive():
                    self._end_process("has ended, but is still computing")
        self._ended.set()
        self._thread.join()

    def note_point(self, point: forss.ConvergencePoint) -> None:
        self._replicate_seconds = time.monotonic() - self._replicates_began
        self._convergence.append(point)

    def note_stage(self, stage: forss.Stage) -> None:
        self._stage = stage
        if not self._convergence:
            self._replicates_began = time.monotonic()

    def note_result(self, so_far: forss.Result) -> None:
        self._so_far = so_far

    def _watch(self) -> None:
        while not self._ended.wait(RENEWAL_SECONDS):
            overrun = time.monotonic() - self._deadline
            if overrun > OVERRUN_SECONDS and self._so_far:
                with self._faults.survived():
                    self._leases.finish(self._claim, self._so_far)
                self._end_process("has overrun its time budget")
            if overrun > GRACE_SECONDS:
                self._give_up(_OVERSTAYED, "is stuck")
            if _resident_bytes() > self._most_memory:
                self._give_up(_OVERGROWN, "has outgrown its memory")
            # The database may be back before the lease runs out, so the calculation goes on.
            with self._faults.survived():
                if not self._leases.renew(self._claim, [*self._convergence], self._stage, self._replicate_seconds):
                    self.lost.set()
                    if not self._ended.wait(_HEED_SECONDS):
                        self._end_process("is no longer this worker's, and is slow to stop")

    def _give_up(self, reason: str, why: str) -> NoReturn:
        with self._faults.survived():
            self._leases.fail(self._claim, reason)
        self._end_process(why)

    def _end_process(self, why: str) -> NoReturn:
        log.warning("Run %.8s %s, so its worker process will be replaced.", self._claim.run_id, why)
        # Nothing else can stop a thread inside compiled code.
        os._exit(1)


def _resident_bytes() -> int:
    """Zero where the system does not say."""
    try:
        return int(_MEMORY.read_text().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
