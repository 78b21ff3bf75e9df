"""Rough calculations for pages that follow a slider or the typing. Nothing of them is stored or logged.

They run in processes of their own, since only a process can be held to a size and stopped inside compiled code.
"""

import logging
import multiprocessing
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

import forss
from forss_worker.priority import lower_own_priority

log = logging.getLogger(__name__)

T = TypeVar("T")

# Each request that waits holds one of the web server's forty threads.
MOST_AT_ONCE = 12
WAIT_SECONDS = 2.0
KILL_SECONDS = 5.0
MEMORY_BYTES = 1 << 30
# The very first start compiles the kernels.
_START_SECONDS = 30.0


class PreviewsBusy(Exception):
    """No process came free in time. Asking again soon is likely to succeed."""

    def __init__(self) -> None:
        super().__init__("The server is busy with other previews. Try again in a moment.")


class TooCostly(Exception):
    """The calculation needed more time or memory than a preview may have."""

    def __init__(self) -> None:
        super().__init__("This design is too large for a preview. Run it to get its size.")


class Previews:
    def __init__(self, processes: int) -> None:
        self._all = [_Calculator() for _ in range(processes)]
        # Last in, first out: a second process starts only once two previews overlap.
        self._idle: queue.LifoQueue[_Calculator] = queue.LifoQueue()
        for calculator in self._all:
            self._idle.put(calculator)
        self._places = threading.BoundedSemaphore(MOST_AT_ONCE)

    def prepare(self) -> None:
        """Start a process without waiting for it, so that the first preview is as quick as the rest."""
        self._all[-1].start()

    def calculate(self, function: Callable[..., T], *arguments: object) -> T:
        """Blocks. Raises PreviewsBusy, TooCostly, or the function's DesignError."""
        if not self._places.acquire(blocking=False):
            raise PreviewsBusy
        try:
            calculator = self._idle.get(timeout=WAIT_SECONDS)
            try:
                answer: T = calculator.call(function, arguments)
                return answer
            finally:
                self._idle.put(calculator)
        except queue.Empty:
            raise PreviewsBusy from None
        finally:
            self._places.release()

    def stop(self) -> None:
        for calculator in self._all:
            calculator.end(for_good=True)


class _Calculator:
    """One process, which is replaced whenever it has died or been killed. One thread at a time may `call` it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._child: tuple[BaseProcess, Connection] | None = None
        self._ready = self._stopped = False

    def start(self) -> Connection | None:
        with self._lock:
            if not self._stopped and not (self._child and self._child[0].is_alive()):
                context = multiprocessing.get_context("spawn")
                pipe, far_end = context.Pipe()
                process = context.Process(target=_serve, args=(far_end,), name="forss-preview", daemon=True)
                process.start()
                far_end.close()
                self._child, self._ready = (process, pipe), False
            return self._child[1] if self._child else None

    def end(self, *, for_good: bool = False) -> None:
        with self._lock:
            child, self._child, self._stopped = self._child, None, self._stopped or for_good
        if child:
            child[0].kill()
            child[0].join()

    def call(self, function: Callable[..., object], arguments: tuple[object, ...]) -> Any:
        if (pipe := self.start()) is None:
            raise PreviewsBusy
        try:
            if not self._ready:
                if not pipe.poll(_START_SECONDS):
                    raise PreviewsBusy
                self._ready = pipe.recv()
            pipe.send((function, arguments))
            outcome, content = pipe.recv() if pipe.poll(KILL_SECONDS) else ("too costly", None)
        except (EOFError, OSError):
            outcome, content = "too costly", None
        if outcome == "answer":
            return content
        if outcome == "refused":
            raise forss.DesignError(content or ())
        if outcome == "fault":
            raise RuntimeError(f"A preview met a fault ({content}).")
        self.end()
        self.start()
        raise TooCostly


def _serve(server: Connection) -> None:
    # Ctrl-C reaches the whole process group. The pipe closes when the server stops, even by kill -9.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lower_own_priority()
    forss.warm_up()
    _cap_memory()
    with suppress(EOFError, OSError):
        server.send(True)
        while True:
            server.send(_outcome(*server.recv()))


def _outcome(function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[str, object]:
    try:
        return "answer", function(*arguments)
    except forss.DesignError as error:
        return "refused", list(error.problems)
    except MemoryError:
        return "too costly", None
    except Exception as error:
        log.exception("A preview failed.")
        return "fault", type(error).__name__


def _cap_memory() -> None:
    """Other systems do not enforce this limit. There the preview's small super sample is the bound."""
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError):
            used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
