"""Everything that the web application asks about runs, and the sweeper that sees each of them to its end."""

import logging
import secrets
import threading
from dataclasses import dataclass

import forss
from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.dispatch import Dispatcher
from forss_worker.embedded import EmbeddedWorkers
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from forss_worker.store import RunStore

log = logging.getLogger(__name__)

SWEEP_SECONDS = 1.0


@dataclass(frozen=True)
class Health:
    """The counts are None when the database is unavailable, and `broker` when there is no broker."""

    workers: int | None
    queued: int | None
    broker: bool | None


def new_owner_key() -> str:
    return secrets.token_hex(32)


class Runs(RunStore):
    """Every method may block, and may raise DatabaseUnavailable."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(Database(settings))
        self._max_queue = settings.max_queue
        self._leases = Leases(self._database, settings)
        self._dispatcher = _dispatcher(settings, self._leases)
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

    def submit(self, design: forss.Design, owner_key: str) -> str:
        """Queue a design and return the run's id. Raises DesignError or QueueFull."""
        forss.check(design)
        run_id = self.add(design, owner_key, self._max_queue)
        self._dispatcher.call_worker()
        return run_id

    def health(self) -> Health:
        broker = self._dispatcher.broker_reachable()
        try:
            return Health(self.live_workers(), self.queued(), broker)
        except DatabaseUnavailable:
            return Health(None, None, broker)

    def _sweep(self) -> None:
        available = True
        while not self._stopped.wait(SWEEP_SECONDS):
            try:
                for run_id in self._leases.recover_expired():
                    log.warning("The worker of run %.8s went silent.", run_id)
                self._dispatcher.maintain(self.queued())
                available = True
            except DatabaseUnavailable as error:
                if available:
                    log.warning("The database is unavailable (%s).", error)
                available = False
            except Exception:
                log.exception("The sweep failed, and will be repeated.")


def _dispatcher(settings: Settings, leases: Leases) -> Dispatcher:
    if settings.broker_url is None:
        return EmbeddedWorkers(settings, leases)
    # Importing Celery would add to the start of every server that has no use for it.
    from forss_worker.broker import Broker

    return Broker(settings)
