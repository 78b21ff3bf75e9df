"""What runs in each process of a Celery worker's pool.

A spawned process, as on macOS, inherits nothing. It imports this module, and finds the settings in Celery's own.
"""

import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path

from celery import current_app, shared_task, signals

import forss
from forss_worker.broker import TASK
from forss_worker.leases import new_worker_name
from forss_worker.logs import log_to_stderr
from forss_worker.worker import Worker


@cache
def _worker() -> Worker:
    """Made in the child, because a database connection must not cross a fork."""
    return Worker(current_app.conf.forss_settings, new_worker_name())


@cache
def _load_kernels() -> None:
    """Not as the process starts, which Celery times, nor in its first run, whose budget would pay for it."""
    forss.warm_up()


def _set_up_logging(**_: object) -> None:
    """With a receiver for its signal, Celery leaves logging alone."""
    log_to_stderr()


def _drop_inherited_connections() -> None:
    """A forked replacement has copies of its parent's. When the parent closed one, its event loop would spin on it."""
    with Path(os.devnull).open("rb") as nothing:
        for descriptor in [int(path.name) for path in Path("/dev/fd").iterdir() if path.is_socket()]:
            with suppress(OSError), socket.socket(fileno=os.dup(descriptor)) as copy:
                if descriptor > 2 and copy.family in (socket.AF_INET, socket.AF_INET6):
                    # Not closed, because the object that owns it would later close whatever had taken its number.
                    os.dup2(nothing.fileno(), descriptor)


def _start(**_: object) -> None:
    _drop_inherited_connections()
    _worker().start()


def _stop(**_: object) -> None:
    _worker().stop()


def _run_next() -> None:
    _load_kernels()
    _worker().run_next()


signals.setup_logging.connect(_set_up_logging)
signals.worker_process_init.connect(_start)
signals.worker_process_shutdown.connect(_stop)
shared_task(name=TASK)(_run_next)
