"""Analyses in a child process, which can be stopped when time is up and never holds up other users' pages.

They cannot be queued like runs, as patients' rows are never stored. The rows travel through pipes.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from forss import Design, DesignError
from forss.pilot import ColumnMap, PilotError, PilotReport, analyse
from forss_app.pilot.example import EXAMPLE_DATA, EXAMPLE_MAP

# The first start on a machine compiles the kernels, which no user's allowance should pay for.
_SECONDS_TO_START = 300.0
_SECONDS_IDLE = 600.0


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._is_ready = self.timed_out = False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, task: tuple[Any, ...], seconds: float) -> Any:
        assert self._process.stdin and self._process.stdout
        if not self._is_ready:
            with self._for_at_most(_SECONDS_TO_START):
                self._is_ready = pickle.load(self._process.stdout)
        with self._for_at_most(seconds):
            pickle.dump((task, seconds), self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)

    @contextmanager
    def _for_at_most(self, seconds: float) -> Iterator[None]:
        def give_up() -> None:
            self.timed_out = True
            self._process.kill()

        timer = threading.Timer(seconds, give_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def stop(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()


_lock, _getting_ready = threading.Lock(), threading.Lock()
_idle: dict[_Child, threading.Timer] = {}


def _take() -> _Child:
    with _lock:
        while _idle:
            child, timer = _idle.popitem()
            timer.cancel()
            if child.is_alive and not child.timed_out:
                return child
            child.stop()
    return _Child()


def _give_back(child: _Child) -> None:
    def retire() -> None:
        with _lock:
            if _idle.get(child) is timer:
                del _idle[child]
                child.stop()

    timer = threading.Timer(_SECONDS_IDLE, retire)
    timer.daemon = True
    with _lock:
        _idle[child] = timer
    timer.start()


def get_ready() -> None:
    """Lets a child start while the user is still mapping columns."""
    # One at a time, or each of many requests would find none idle and start its own.
    with _getting_ready:
        _give_back(_take())


def analyse_within(
    seconds: float, files: dict[str, bytes], columns: ColumnMap, design: Design | None, planned_n_treatment: int | None
) -> PilotReport:
    child = _take()
    try:
        kind, answer = child.ask((files, columns, design, planned_n_treatment), seconds)
    except (EOFError, OSError, pickle.UnpicklingError):
        child.stop()
        limit = f"{seconds:g} seconds" if child.timed_out else "the memory"
        raise PilotError(
            f"needs more than {limit} that this server allows an analysis: use fewer rows or endpoints, "
            "or forss pilot on your own computer, which has no such limit"
        ) from None
    _give_back(child)
    if kind == "refusal":
        raise DesignError(answer)
    if kind == "fault":
        raise RuntimeError(f"A pilot analysis failed:\n{answer}")
    report: PilotReport = answer
    return report


def _answer(files: dict[str, bytes], columns: ColumnMap, design: Design | None, planned: int | None) -> tuple[str, Any]:
    try:
        return "report", analyse(files, columns, design, planned_n_treatment=planned)
    except DesignError as error:
        return "refusal", error.problems
    except MemoryError:
        raise
    except Exception as error:
        # Without its message, which could quote a cell.
        return "fault", "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def _serve() -> None:
    """Until the server closes the pipe."""
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    if sys.platform != "win32":
        import resource

        # A core dump would put patients' rows on the disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _answer({"": EXAMPLE_DATA.read_bytes()}, ColumnMap.model_validate_json(EXAMPLE_MAP.read_bytes()), None, None)
    reply: Any = True
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        task, seconds = pickle.load(requests)
        # Should the server die, nobody else would end an analysis that overruns.
        alarm = getattr(signal, "alarm", int)
        alarm(int(seconds) + 5)
        reply = _answer(*task)
        alarm(0)
        del task


if __name__ == "__main__":
    _serve()
