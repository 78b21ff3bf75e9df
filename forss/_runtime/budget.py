"""What a calculation may use: threads, time and memory, until it is cancelled."""

import math
import time
from collections.abc import Callable, Generator
from threading import Event
from typing import TypeVar

from forss._runtime.cores import available_cores
from forss._runtime.execution import Execution

T = TypeVar("T")

DEFAULT_MEMORY_LIMIT = 2 * 2**30
_MOST_THREADS = 16


class OutOfTime(Exception):
    """The budget ended before something that is of no use unfinished."""


class Budget:
    def __init__(
        self,
        threads: int | None = None,
        time_budget: float | None = None,
        cancel: Event | None = None,
        memory_limit: int | None = None,
    ) -> None:
        self._clock = Execution(threads, time_budget, cancel)
        self._threads, self._cancel = threads or min(available_cores(), _MOST_THREADS), cancel
        self._deadline = math.inf if time_budget is None else time.monotonic() + time_budget
        self.memory_limit = DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit

    def out_of_time(self, grace: float = 0.0) -> bool:
        """Whether the budget ended more than `grace` seconds ago. Raises `Cancelled` if the caller asked for that."""
        return self._clock.out_of_time() and time.monotonic() > self._deadline + grace

    def require_time(self) -> bool:
        """`out_of_time`, for work that is given up rather than cut short."""
        if self.out_of_time():
            raise OutOfTime
        return False

    def execution(self, memory: int, *, whole: bool = False) -> Execution:
        """On as many threads as fit, if each takes that many bytes. With `whole`, it raises `OutOfTime`."""
        threads = max(min(self._threads, self.memory_limit // memory), 1)
        left = None if self._deadline == math.inf else self._deadline - time.monotonic()
        return (_WholeOrNothing if whole else Execution)(threads, left, self._cancel)


class _WholeOrNothing(Execution):
    """It spares the rough answer that would otherwise be worked out once the budget has ended."""

    def out_of_time(self) -> bool:
        if super().out_of_time():
            raise OutOfTime
        return False

    def batches(self, work: Callable[[range], T], replicates: int, patients: int) -> Generator[T, None, None]:
        self.out_of_time()
        yield from super().batches(work, replicates, patients)
        self.out_of_time()
