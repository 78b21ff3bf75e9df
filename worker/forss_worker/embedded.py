"""Workers that `forss serve` starts for itself.

They are processes, so that a calculation can neither slow the pages nor take the server down with it. They are
spawned, not forked, which is safe beside threads and works on Windows.
"""

import gc
import logging
import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

import forss
from forss_worker.leases import Leases, new_worker_name
from forss_worker.logs import log_to_stderr
from forss_worker.settings import Settings
from forss_worker.worker import Worker

log = logging.getLogger(__name__)

_EXIT_SECONDS = 5


class EmbeddedWorkers:
    def __init__(self, settings: Settings, leases: Leases) -> None:
        self._settings = settings
        self._leases = leases
        self._children: list[_Child] = []
        self._lock = threading.Lock()

    def start(self) -> None:
        self.maintain(queued=0)

    def stop(self) -> None:
        with self._lock:
            children, self._children = self._children, []
        for child in children:
            child.dismiss()
        for child in children:
            child.reap()

    def call_worker(self) -> None:
        with self._lock:
            for child in self._children:
                child.wake()

    def maintain(self, queued: int) -> None:
        for child in [child for child in self._children if not child.process.is_alive()]:
            log.warning("Worker process %s ended with status %s.", child.process.pid, child.process.exitcode)
            self._leases.recover_from(child.name)
            with self._lock:
                self._children.remove(child)
            child.dismiss()
        while len(self._children) < self._settings.workers:
            name = new_worker_name()
            self._leases.report_alive(name)
            child = _Child(self._settings, name)
            with self._lock:
                self._children.append(child)
        if queued:
            self.call_worker()

    def broker_reachable(self) -> None:
        return None


class _Child:
    def __init__(self, settings: Settings, name: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.name = name
        self._pipe, far_end = context.Pipe()
        self.process = context.Process(target=_work, args=(settings, name, far_end), name="forss-worker", daemon=True)
        self.process.start()
        far_end.close()
        self._called = False

    def wake(self) -> None:
        """At most one call is unanswered, so the pipe cannot fill up and block the server."""
        with suppress(EOFError, OSError):
            if self._called and self._pipe.poll():
                self._pipe.recv()
                self._called = False
            if not self._called:
                self._pipe.send(None)
                self._called = True

    def dismiss(self) -> None:
        self._pipe.close()

    def reap(self) -> None:
        self.process.join(_EXIT_SECONDS)
        self.process.kill()
        self.process.join()


def _work(settings: Settings, name: str, server: Connection) -> None:
    log_to_stderr()
    worker = Worker(settings, name)
    called = threading.Event()

    def leave() -> None:
        try:
            worker.stop()
        finally:
            os._exit(0)

    def listen() -> None:
        # The pipe closes when the server stops, even by kill -9, so no worker outlives it.
        with suppress(EOFError, OSError):
            while True:
                server.recv()
                server.send(None)
                called.set()
        leave()

    # Ctrl-C reaches the whole process group, and the server will close the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=leave).start())
    worker.start()
    threading.Thread(target=listen, name="forss-listener", daemon=True).start()
    forss.warm_up()
    # What is loaded by now stays, so the collector need not look through it during runs.
    gc.freeze()
    while True:
        called.clear()
        if not worker.run_next():
            called.wait()
