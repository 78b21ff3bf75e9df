"""Everything that the web application asks about runs, and the sweeper that sees each of them to its end."""

import logging
import secrets
import threading

import forss
from forss_worker.database import Database, DatabaseReadOnly, DatabaseUnavailable
from forss_worker.dispatch import Dispatcher
from forss_worker.embedded import EmbeddedWorkers
from forss_worker.faults import Faults
from forss_worker.health import Health, StallWatch
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from forss_worker.store import RunStore

log = logging.getLogger(__name__)

SWEEP_SECONDS = 1.0
# Checks compute in the web process, where more would starve the pages.
_CHECKS_AT_ONCE = 2
_CHECK_WAIT_SECONDS = 1.0


def new_owner_key() -> str:
    return secrets.token_hex(32)


class Runs(RunStore):
    """Every method may block, and may raise DatabaseUnavailable."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(Database(settings))
        self._max_queue = settings.max_queue
        self._memory_limit = settings.memory_limit
        self._leases = Leases(self._database, settings)
        self._dispatcher = _dispatcher(settings, self._leases)
        self._checks = threading.Semaphore(_CHECKS_AT_ONCE)
        self._stall_watch = StallWatch(settings.lease_seconds)
        self._sweep_faults = Faults("The check for lost runs")
        self._stopped = threading.Event()
        self._sweeper = threading.Thread(target=self._sweep, name="forss-sweeper", daemon=True)

    def start(self) -> None:
        self._database.migrate()
        self._dispatcher.start()
        self._sweeper.start()

    def stop(self) -> None:
        self._stopped.set()
        self._sweeper.join()
        self._dispatcher.stop()
        self._database.close()

    def check(self, design: forss.Design) -> None:
        """Raise DesignError for what a quick check finds. When too many are under way, it is left to the run."""
        if self._checks.acquire(timeout=_CHECK_WAIT_SECONDS):
            try:
                forss.check(design, memory_limit=self._memory_limit)
            finally:
                self._checks.release()

    def submit(self, design: forss.Design, owner_key: str, copied_from: str | None = None) -> str:
        """Queue a design and return the run's id. Raises QueueFull."""
        run_id = self.add(design, owner_key, self._max_queue, copied_from)
        self._dispatcher.call_worker()
        return run_id

    def health(self) -> Health:
        broker = self._dispatcher.broker_reachable()
        try:
            queue = self.queue()
        except DatabaseUnavailable:
            return Health(None, None, broker)
        fault = self._sweep_faults.latest
        read_only = isinstance(fault, DatabaseReadOnly)
        return Health(
            queue.workers,
            queue.length,
            broker,
            read_only=read_only,
            stalled=self._stall_watch.stalled(queue),
            sweep_failing=fault is not None and not read_only,
        )

    def _sweep(self) -> None:
        while not self._stopped.wait(SWEEP_SECONDS):
            with self._sweep_faults.survived():
                for run_id in self._leases.recover_expired():
                    log.warning("The worker of run %.8s went silent.", run_id)
                queue = self.queue()
                # So that health knows since when, however seldom it is asked.
                self._stall_watch.stalled(queue)
                self._dispatcher.maintain(queue.length)
                self.erase_remains()


def _dispatcher(settings: Settings, leases: Leases) -> Dispatcher:
    if settings.broker_url is None:
        return EmbeddedWorkers(settings, leases)
    # Importing Celery would add to the start of every server that has no use for it.
    from forss_worker.broker import Broker

    return Broker(settings)
