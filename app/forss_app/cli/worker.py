"""`forss worker`: a Celery worker for a server that queues its runs over Redis."""

import argparse
import os
from contextlib import closing
from typing import TYPE_CHECKING

from forss_app.cli.errors import UsageError

if TYPE_CHECKING:
    from forss_worker.settings import Settings


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "worker",
        help="calculate the runs that a server queues over Redis",
        description="Calculate queued runs. It needs the same FORSS_BROKER_URL and database as the server.",
    )
    parser.add_argument("--check", action="store_true", help="only check that a worker on this machine is alive")
    parser.set_defaults(func=work)


def work(args: argparse.Namespace) -> int:
    from forss_app.cli.startup import load_kernels, prepare_database, read_settings
    from forss_worker.logs import log_to_stderr

    settings = read_settings()
    if settings.broker_url is None:
        raise UsageError("FORSS_BROKER_URL: is required. Without it, forss serve runs its own workers.")
    if not hasattr(os, "fork"):
        raise UsageError("Celery workers do not run on Windows. Use forss serve alone, or the Docker image.")
    log_to_stderr()
    prepare_database(settings)
    if args.check:
        return _check(settings)
    from forss_worker import celery_worker

    # Before the fork, so that every child, and every replacement for one, starts with them.
    load_kernels()
    return celery_worker.work(settings)


def _check(settings: "Settings") -> int:
    from forss_worker.database import Database
    from forss_worker.leases import this_machine
    from forss_worker.store import RunStore

    with closing(Database(settings)) as database:
        alive = RunStore(database).live_workers(this_machine())
    print(f"Worker processes alive on this machine: {alive}")
    return 0 if alive else 1
