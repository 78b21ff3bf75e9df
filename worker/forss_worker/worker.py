"""One process that calculates runs, one at a time. Embedded and Celery workers are both made of these."""

import threading
from contextlib import suppress

from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.execution import execute
from forss_worker.faults import Faults
from forss_worker.leases import Leases
from forss_worker.priority import lower_own_priority
from forss_worker.settings import Settings
from forss_worker.store import RunStore


class Worker:
    def __init__(self, settings: Settings, name: str) -> None:
        self._settings = settings
        self._name = name
        self._database = Database(settings)
        self._leases = Leases(self._database, settings)
        self._faults = Faults("Taking a run, or storing its end,")
        self._stopped = threading.Event()
        # Held around each claim and each report, so that neither can follow the signing off.
        self._turn = threading.Lock()

    def start(self) -> None:
        lower_own_priority()
        threading.Thread(target=self._report_alive, name="forss-heartbeat", daemon=True).start()

    def stop(self) -> None:
        """Hand back the run in progress, if there is one."""
        self._stopped.set()
        with self._turn, suppress(DatabaseUnavailable):
            self._leases.sign_off(self._name)
        self._database.close()

    def run_next(self) -> bool:
        """Calculate the run that has waited longest. False if there was none to be had."""
        # A run that is in hand when something fails keeps its row, and starts again once its lease has run out.
        with self._faults.survived():
            with self._turn:
                claim = None if self._stopped.is_set() else self._leases.claim(self._name)
            if claim:
                execute(claim, self._leases, self._settings, RunStore(self._database).original(claim.copied_from))
                return True
        return False

    def _report_alive(self) -> None:
        faults = Faults("The worker's heartbeat")
        while not self._stopped.is_set():
            with self._turn, faults.survived():
                if not self._stopped.is_set():
                    self._leases.report_alive(self._name)
            self._stopped.wait(self._settings.lease_seconds / 5)
