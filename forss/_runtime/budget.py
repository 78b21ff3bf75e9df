"""What a piece of work may use: threads, time and memory, until it is cancelled."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from functools import cache
from itertools import islice
from threading import Event
from typing import Self, TypeVar

import numpy as np

from forss._numerics.arrays import Bytes
from forss._runtime.cores import available_cores
from forss.execution import Cancelled

T = TypeVar("T")

DEFAULT_MEMORY_LIMIT = 2 * 2**30
_MOST_THREADS = 16
# Patients in a batch. Small batches waste little if the run stops early; large ones seldom need the GIL.
_FIRST_BATCH, _LARGEST_BATCH = 48_000, 150_000
_GRACE_SECONDS = 1.0


class OutOfTime(Exception):
    """The work was given up, and has no result."""


class Budget:
    def __init__(
        self,
        threads: int | None = None,
        time_budget: float | None = None,
        cancel: Event | None = None,
        memory_limit: int | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise ValueError("threads must be at least 1")
        self._threads, self._cancel = threads or min(available_cores(), _MOST_THREADS), cancel
        self._deadline = math.inf if time_budget is None else time.monotonic() + time_budget
        self.memory_limit = DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit
        # Set once nobody waits for the work any more. It is an array so that a kernel can read it as it runs.
        self._halt = np.zeros(1, np.uint8)

    def out_of_time(self, grace: float = 0.0) -> bool:
        """Whether the budget ended more than `grace` seconds ago. Raises `Cancelled` if the caller asked for that."""
        if self._cancel and self._cancel.is_set():
            raise Cancelled
        return bool(self._halt[0]) or time.monotonic() > self._deadline + grace

    def require_time(self) -> None:
        """For work that is given up rather than cut short."""
        if self.out_of_time():
            raise OutOfTime

    def for_work(self, memory: int) -> Self:
        """This budget, on as many threads as fit if each takes that many bytes."""
        narrowed = copy(self)
        narrowed._threads = max(min(self._threads, self.memory_limit // memory), 1)
        return narrowed

    def extended(self, seconds: float) -> Self:
        longer = copy(self)
        longer._deadline += seconds
        return longer

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Within this, `require_time()` speaks for this budget, however deep in the work it is called."""
        token = _IN_FORCE.set(self)
        try:
            yield
        finally:
            _IN_FORCE.reset(token)

    def batches(self, work: Callable[[range], T], replicates: int, patients: int) -> Generator[T, None, None]:
        """Results of `work` on consecutive ranges of replicates, each of that many patients, in order.

        The caller asks `out_of_time` between them. They end early only if a batch runs well past the budget.
        """
        _keep_freed_memory()
        ranges = _ranges(replicates, patients)
        if self._threads == 1 and self._cancel is None and self._deadline == math.inf:
            yield from map(work, ranges)
            return
        pool, while_wanted = ThreadPoolExecutor(self._threads, thread_name_prefix="forss"), Budget(1)
        last_chance = max(self._deadline, time.monotonic()) + _GRACE_SECONDS
        # A lone thread works only on what is waited for, so that none of its work is thrown away.
        ahead = 1 if self._threads == 1 else 2 * self._threads
        pending: deque[Future[T]] = deque()
        try:
            while True:
                for indices in islice(ranges, ahead - len(pending)):
                    pending.append(pool.submit(while_wanted.in_force()(work), indices))
                if not (pending and self._finishes(pending[0], last_chance)):
                    return
                yield pending.popleft().result()
        finally:
            while_wanted._halt[0] = 1
            pool.shutdown(wait=False, cancel_futures=True)

    def _finishes(self, future: Future[T], last_chance: float) -> bool:
        while not wait([future], timeout=0.1).done:
            if self.out_of_time() and time.monotonic() > last_chance:
                return False
        return True


_UNLIMITED = Budget(1)
_IN_FORCE = ContextVar("budget", default=_UNLIMITED)


def require_time() -> None:
    """Raises `OutOfTime` if the budget that is in force has ended."""
    _IN_FORCE.get().require_time()


def halt_flag() -> Bytes:
    return _IN_FORCE.get()._halt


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
