"""Running batches of replicates on threads, in a fixed order, within a time budget and until cancelled."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache, partial
from itertools import islice
from threading import Event
from typing import TypeVar

import numpy as np

from forss._runtime.cores import available_cores
from forss._runtime.halting import Halt
from forss.execution import Cancelled

T = TypeVar("T")

# Patients in a batch. Small batches waste little if the run stops early; large ones seldom need the GIL.
_FIRST_BATCH, _LARGEST_BATCH = 48_000, 150_000
_MOST_THREADS = 16
_GRACE_SECONDS = 1.0


@cache
def _keep_freed_memory() -> None:
    """Until it has seen a block this large, glibc hands freed memory back, and touching it anew is slow."""
    np.empty(10_000_000, np.uint8)


def _ranges(replicates: int, patients: int) -> Iterator[range]:
    start = 0
    while start < replicates:
        size = max(1, _FIRST_BATCH // patients, min(start // 32, _LARGEST_BATCH // patients))
        yield range(start, min(start + size, replicates))
        start += size


class Execution:
    def __init__(self, threads: int | None = None, time_budget: float | None = None, cancel: Event | None = None):
        if threads is not None and threads < 1:
            raise ValueError("threads must be at least 1")
        self._threads = threads or min(available_cores(), _MOST_THREADS)
        self._deadline = math.inf if time_budget is None else time.monotonic() + time_budget
        self._cancel = cancel

    def out_of_time(self) -> bool:
        """Whether the budget is spent. Raises `Cancelled` if the caller has asked for that."""
        self._raise_if_cancelled()
        return time.monotonic() > self._deadline

    def _raise_if_cancelled(self) -> None:
        if self._cancel and self._cancel.is_set():
            raise Cancelled

    def batches(self, work: Callable[[range], T], replicates: int, patients: int) -> Generator[T, None, None]:
        """Results of `work` on consecutive ranges of replicates, each of that many patients, in order.

        The caller asks `out_of_time` between them. They end early only if a batch runs well past the budget.
        """
        _keep_freed_memory()
        ranges = _ranges(replicates, patients)
        if self._threads == 1 and self._cancel is None and self._deadline == math.inf:
            yield from map(work, ranges)
            return
        pool, halt = ThreadPoolExecutor(self._threads, thread_name_prefix="forss"), Halt()
        last_chance = max(self._deadline, time.monotonic()) + _GRACE_SECONDS
        # A lone thread works only on what is waited for, so that none of its work is thrown away.
        ahead = 1 if self._threads == 1 else 2 * self._threads
        pending: deque[Future[T]] = deque()
        try:
            while True:
                for indices in islice(ranges, ahead - len(pending)):
                    pending.append(pool.submit(halt.watch, partial(work, indices)))
                if not (pending and self._finishes(pending[0], last_chance)):
                    return
                yield pending.popleft().result()
        finally:
            halt.set()
            pool.shutdown(wait=False, cancel_futures=True)

    def _finishes(self, future: Future[T], last_chance: float) -> bool:
        while not wait([future], timeout=0.1).done:
            self._raise_if_cancelled()
            if time.monotonic() > last_chance:
                return False
        return True
