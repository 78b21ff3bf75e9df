"""Keeps a background loop alive through any exception, and the log readable while the cause lasts."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from forss_worker.database import DatabaseUnavailable

log = logging.getLogger(__name__)


class Faults:
    """`latest` is what went wrong in the last round, if anything did."""

    def __init__(self, task: str) -> None:
        self._task = task
        self.latest: Exception | None = None

    @contextmanager
    def survived(self) -> Iterator[None]:
        """Around one round of the loop. A fault is logged when it first appears, and so is the recovery."""
        try:
            yield
        except Exception as error:
            if type(error) is not type(self.latest):
                expected = isinstance(error, DatabaseUnavailable)
                cause = f"the database is unavailable ({error})" if expected else "of a fault"
                log.warning("%s failed because %s. It will be tried again.", self._task, cause, exc_info=not expected)
            self.latest = error
        else:
            if self.latest:
                log.info("%s works again.", self._task)
            self.latest = None
