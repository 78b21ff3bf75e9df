"""One process that calculates runs, one at a time. Embedded and Celery workers are both made of these."""

import logging
import os
import threading
from contextlib import suppress

from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.execution import execute
from forss_worker.leases import Leases
from forss_worker.settings import Settings

log = logging.getLogger(__name__)

_NICENESS = 5


class Worker:
    def __init__(self, settings: Settings, name: str) -> None:
        self._settings = settings
        self._name = name
        self._database = Database(settings)
        self._leases = Leases(self._database, settings)
        self._stopped = threading.Event()
        # Held around each claim and each report, so that neither can follow the signing off.
        self._turn = threading.Lock()

    def start(self) -> None:
        # Where calculations share the cores with a web server, its pages come first.
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
        threading.Thread(target=self._report_alive, name="forss-heartbeat", daemon=True).start()

    def stop(self) -> None:
        """Hand back the run in progress, if there is one."""
        self._stopped.set()
        with self._turn, suppress(DatabaseUnavailable):
            self._leases.sign_off(self._name)
        self._database.close()

    def run_next(self) -> bool:
        """Calculate the run that has waited longest. False if there was none to be had."""
        try:
            with self._turn:
                claim = None if self._stopped.is_set() else self._leases.claim(self._name)
            if claim:
                execute(claim, self._leases, self._settings)
        except DatabaseUnavailable as error:
            log.warning("The database is unavailable (%s). Any run in hand will be started again.", error)
            return False
        return claim is not None

    def _report_alive(self) -> None:
        while not self._stopped.is_set():
            with self._turn, suppress(DatabaseUnavailable):
                if not self._stopped.is_set():
                    self._leases.report_alive(self._name)
            self._stopped.wait(self._settings.lease_seconds / 5)
