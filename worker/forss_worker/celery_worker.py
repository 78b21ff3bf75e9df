"""Celery over Redis: the worker's side, which answers calls."""

import logging
from typing import Any

from celery import signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from forss_worker.broker import celery_app
from forss_worker.priority import lower_session_priority
from forss_worker.settings import Settings

log = logging.getLogger(__name__)

# A connection can go silent without closing. The last of these bounds the wait for calls, and the others all else.
_TIMEOUTS = {"socket_connect_timeout": 3, "socket_timeout": 3, "socket_keepalive": True, "health_check_interval": 3}
# Otherwise a call is acknowledged in Redis, and if Redis is down just then, its process is taken to be busy for ever.
_ACKNOWLEDGED_IN_MEMORY = {"ack_emulation": False}


def work(settings: Settings) -> int:
    """Answer calls until told to stop, and return the exit status. The database must be migrated and closed."""
    lower_session_priority()
    app = celery_app(
        settings,
        imports=["forss_worker.celery_child"],
        forss_settings=settings,
        # A process holds one call at a time, so that no call waits behind a long run while another process is idle.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Leases recover lost runs and count the attempts. Celery's own redelivery would repeat a fatal run for ever.
        task_reject_on_worker_lost=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options=_TIMEOUTS | _ACKNOWLEDGED_IN_MEMORY,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=30,
    )
    signals.worker_ready.connect(_announce)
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


def _announce(**_: object) -> None:
    log.info("Waiting for runs.")
