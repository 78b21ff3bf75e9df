"""Timing a calculation, without the time that a process spends once on compiling or loading its kernels."""

import threading
import time

import scipy.special  # noqa: F401  Every calculation needs it, and would otherwise load it on the clock.
from numba.core import event


class _Loading(event.Listener):  # type: ignore[misc]
    """Adds up the time during which any thread holds or waits for numba's compiler."""

    def __init__(self) -> None:
        self.seconds, self._depth, self._since = 0.0, 0, 0.0
        self._lock = threading.Lock()

    def on_start(self, _event: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, _event: object) -> None:
        with self._lock:
            if self._depth == 1:
                self.seconds += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)


_LOADING = _Loading()
event.register("numba:compiler_lock", _LOADING)


class Stopwatch:
    def __init__(self) -> None:
        self._started, self._loading = time.perf_counter(), _LOADING.seconds

    @property
    def seconds(self) -> float:
        return max(time.perf_counter() - self._started - (_LOADING.seconds - self._loading), 0.0)
