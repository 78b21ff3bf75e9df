"""Celery over Redis: the server's side, which calls workers."""

import logging
import os
import ssl
import time
from typing import Any

from celery import Celery
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from forss_worker.settings import Settings

log = logging.getLogger(__name__)

QUEUE = "forss"
TASK = "forss.run_next"
_TIMEOUT_SECONDS = 2
_PAUSE_SECONDS = 5
# Celery prefers these to its configuration. On a shared machine they belong to some other application.
_OVERRIDES = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "LOADER", "CONFIG_MODULE")


def celery_app(settings: Settings, **options: Any) -> Any:
    for name in _OVERRIDES:
        if os.environ.pop(f"CELERY_{name}", None):
            log.warning("CELERY_%s is ignored. The broker is the one in FORSS_BROKER_URL.", name)
    app = Celery("forss", broker=settings.broker_url, set_as_current=False)
    app.conf.update(task_default_queue=QUEUE, task_ignore_result=True, accept_content=["json"], **options)
    if str(settings.broker_url).startswith("rediss:"):
        # Celery would otherwise accept any certificate. Parameters in the URL take precedence.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


class Broker:
    def __init__(self, settings: Settings) -> None:
        assert settings.broker_url
        timeouts: dict[str, Any] = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}
        self._celery = celery_app(
            settings, task_publish_retry=False, broker_transport_options={**timeouts, "max_retries": 0}
        )
        self._redis = Redis.from_url(settings.broker_url, retry=Retry(NoBackoff(), 0), **timeouts)
        self._failed_at: float | None = None

    def start(self) -> None:
        """Nothing to do: connections are made when they are needed, so the server starts while Redis is down."""

    def stop(self) -> None:
        self._celery.close()
        self._redis.close()

    def call_worker(self) -> None:
        # While Redis does not answer, submissions should not each wait for it.
        if self._failed_at is None or time.monotonic() > self._failed_at + _PAUSE_SECONDS:
            self._send(1)

    def maintain(self, queued: int) -> None:
        if queued and (calls := self._waiting_calls()) is not None:
            self._send(queued - calls)

    def broker_reachable(self) -> bool:
        return self._waiting_calls() is not None

    def _waiting_calls(self) -> int | None:
        try:
            return self._redis.llen(QUEUE)
        except Exception as error:
            self._note_failure(error)
            return None

    def _send(self, calls: int) -> None:
        try:
            for _ in range(calls):
                self._celery.send_task(TASK, ignore_result=True)
                self._failed_at = None
        # The run is stored by now, so whatever goes wrong, its owner must get the link.
        except Exception as error:
            self._note_failure(error)

    def _note_failure(self, error: Exception) -> None:
        if self._failed_at is None:
            log.warning("Redis is unavailable (%s). Runs wait in the database until it is back.", error)
        self._failed_at = time.monotonic()
