"""Celery over Redis: the worker's side, which answers calls."""

import logging
from typing import Any

from celery import signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from forss_worker.broker import TASK, celery_app
from forss_worker.leases import new_worker_name
from forss_worker.settings import Settings
from forss_worker.worker import Worker

log = logging.getLogger(__name__)


def work(settings: Settings) -> int:
    """Answer calls until told to stop, and return the exit status. The database must be migrated and closed."""
    app = celery_app(
        settings,
        # A process holds one call at a time, so that no call waits behind a long run while another process is idle.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Leases recover lost runs and count the attempts. Celery's own redelivery would repeat a fatal run for ever.
        task_reject_on_worker_lost=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={"socket_connect_timeout": 5, "socket_keepalive": True},
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=30,
    )
    child = _Child(settings)
    signals.worker_process_init.connect(child.start)
    signals.worker_process_shutdown.connect(child.stop)
    signals.worker_ready.connect(_announce)

    def run_next() -> None:
        child.run_next()

    app.task(name=TASK)(run_next)
    pool = app.Worker(
        concurrency=settings.workers,
        pool_cls="prefork",
        consumer_cls=_PersistentConsumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    pool.start()
    return int(pool.exitcode or 0)


class _PersistentConsumer(Consumer):  # type: ignore[misc]
    def ensure_connected(self, connection: Any) -> Any:
        """Try every second, for ever. Celery's back-off leaves a worker deaf for up to 30 s after Redis is back."""

        def report(error: Exception, _pause: float) -> None:
            if self.broker_connection_retry_attempt == 0:
                log.warning("Redis is unavailable (%s). Trying again every second.", error)
            self.broker_connection_retry_attempt += 1

        connection.ensure_connection(report, interval_start=1, interval_step=0, callback=maybe_shutdown)
        self.first_connection_attempt, self.broker_connection_retry_attempt = False, 0
        return connection


class _Child:
    """Makes its worker after the fork, because a database connection must not cross one."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def start(self, **_: object) -> None:
        self._worker = Worker(self._settings, new_worker_name())
        self._worker.start()

    def stop(self, **_: object) -> None:
        self._worker.stop()

    def run_next(self) -> None:
        self._worker.run_next()


def _announce(**_: object) -> None:
    log.info("Waiting for runs.")
