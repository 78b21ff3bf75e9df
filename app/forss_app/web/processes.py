"""Work that a request waits for, done in child processes. Nothing of it is stored or logged.

Only a process can be held to a size and stopped inside compiled code, and it never holds up other users' pages.
"""

import multiprocessing
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

from fastapi import HTTPException

from forss import DesignError
from forss_worker.priority import lower_own_priority

T = TypeVar("T")


class TryAgain(HTTPException):
    """Nothing is wrong with the request: no process came free in time, or its process was killed."""

    def __init__(self, status: int, message: str, after: int) -> None:
        super().__init__(status, message, {"Retry-After": str(after)})

    def __str__(self) -> str:
        return str(self.detail)


class TooCostly(Exception):
    """The work needed more than it may have. `limit` is such as "60 seconds" or "the memory"."""

    def __init__(self, limit: str) -> None:
        super().__init__(limit)
        self.limit = limit


@dataclass(frozen=True)
class Terms:
    """What a pool allows. Each request that waits holds one of the web server's forty threads."""

    work: str
    busy_status: int
    retry_after: int
    most_waiting: int
    seconds_to_wait: float
    # The very first start on a machine compiles the kernels, which no request's time should pay for.
    seconds_to_start: float
    memory_bytes: int | None = None
    seconds_idle: float | None = None


class Pool:
    def __init__(self, processes: int, seconds: float, terms: Terms, warm_up: Callable[[], object]) -> None:
        self.seconds, self.terms = seconds, terms
        self._all = [_Child(terms, warm_up) for _ in range(processes)]
        # Last in, first out: a second process starts only once two calls overlap.
        self._idle: queue.LifoQueue[_Child] = queue.LifoQueue()
        for child in self._all:
            self._idle.put(child)
        self._places = threading.BoundedSemaphore(processes + terms.most_waiting)

    def prepare(self) -> None:
        """Start a process without waiting for it, so that the first call is as quick as the rest."""
        self._all[-1].start()

    def call(self, function: Callable[..., T], *arguments: object, seconds: float | None = None) -> T:
        """Blocks. Raises TryAgain, TooCostly, or the function's DesignError."""
        if not self._places.acquire(blocking=False):
            raise _busy(self.terms)
        try:
            child = self._idle.get(timeout=self.terms.seconds_to_wait)
            try:
                answer: T = child.call(function, arguments, seconds or self.seconds)
                return answer
            finally:
                self._idle.put(child)
        except queue.Empty:
            raise _busy(self.terms) from None
        finally:
            self._places.release()

    def stop(self) -> None:
        for child in self._all:
            child.end(for_good=True)


def _busy(terms: Terms) -> TryAgain:
    message = f"The server is busy with other {terms.work}. Try again in a moment."
    return TryAgain(terms.busy_status, message, terms.retry_after)


class _Child:
    """One process, which is replaced whenever it has ended. One thread at a time may `call` it."""

    def __init__(self, terms: Terms, warm_up: Callable[[], object]) -> None:
        self._terms, self._warm_up, self._lock = terms, warm_up, threading.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._is_ready = self._is_stopped = False

    def start(self) -> Connection | None:
        with self._lock:
            if not self._is_stopped and not (self._running and self._running[0].is_alive()):
                context = multiprocessing.get_context("spawn")
                pipe, far_end = context.Pipe()
                process = context.Process(target=_serve, args=(far_end, self._terms, self._warm_up), daemon=True)
                process.start()
                far_end.close()
                self._running, self._is_ready = (process, pipe), False
            return self._running[1] if self._running else None

    def end(self, *, for_good: bool = False) -> None:
        with self._lock:
            running, self._running, self._is_stopped = self._running, None, self._is_stopped or for_good
        if running:
            process = running[0]
            if sys.platform != "win32" and process.pid:
                # With any file reader that it has started.
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.join()

    def call(self, function: Callable[..., object], arguments: tuple[object, ...], seconds: float) -> Any:
        if (pipe := self.start()) is None:
            raise _busy(self._terms)
        content: Any
        try:
            if not self._is_ready:
                if not pipe.poll(self._terms.seconds_to_start):
                    raise _busy(self._terms)
                self._is_ready = pipe.recv()
            pipe.send((function, arguments, seconds))
            outcome, content = pipe.recv() if pipe.poll(seconds) else ("too costly", f"{seconds:g} seconds")
        except (EOFError, OSError):
            outcome, content = "killed", None
        if outcome == "answer":
            return content
        if outcome == "refused":
            raise DesignError(content)
        if outcome == "fault":
            raise RuntimeError(f"Work on {self._terms.work} met a fault:\n{content}")
        self.end()
        self.start()
        if outcome == "killed":
            raise TryAgain(503, "The server's work was cut short, through no fault of your input. Try again.", 1)
        raise TooCostly(content)


def _serve(server: Connection, terms: Terms, warm_up: Callable[[], object]) -> None:
    """Until the pipe closes, as it does when the server stops, even by kill -9."""
    _confine()
    warm_up()
    if terms.memory_bytes:
        _cap_memory(terms.memory_bytes)
    with suppress(EOFError, OSError):
        server.send(True)
        while server.poll(terms.seconds_idle):
            server.send(_outcome(*server.recv()))


def _outcome(function: Callable[..., object], arguments: tuple[object, ...], seconds: float) -> tuple[str, object]:
    # Should the server die, nobody else would end work that overruns.
    alarm = getattr(signal, "alarm", int)
    alarm(int(seconds) + 5)
    try:
        return "answer", function(*arguments)
    except DesignError as error:
        return "refused", error.problems
    except InterruptedError:
        return "killed", None
    except MemoryError:
        return "too costly", "the memory"
    except Exception as error:
        # Without its message, which could quote a patient's row.
        return "fault", "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__
    finally:
        alarm(0)


def _confine() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lower_own_priority()
    # A library's warning would put a cell in the server's log, and a core dump would put every row on the disk.
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.setpgid(0, 0)


def _cap_memory(more: int) -> None:
    """Other systems do not enforce this limit."""
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError):
            used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + more, resource.getrlimit(resource.RLIMIT_AS)[1]))
