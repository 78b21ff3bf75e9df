"""Many runs, pages, event streams and previews at once, against a real server in each mode.

    python -m benchmarks.load

It needs the `test` extra, and for the Celery mode Redis and PostgreSQL, which it starts on loopback. The exit status
is 1 if a run is lost or fails, a request fails, no preview is answered, or a stream lacks a point.
"""

import argparse
import asyncio
import io
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout

import httpx
import numpy as np
import pytest

from benchmarks.load_traffic import Outcome, Traffic
from forss._runtime.cores import available_cores
from tests.support.processes import CeleryWorker, Server
from tests.support.runs import QUICK, Submitted
from tests.support.services import PostgreSQL, Redis

MODES = {"embedded": "Embedded workers, SQLite", "celery": "Celery, Redis, PostgreSQL"}
_NOT_PAGES = ("submission", "preview")


@contextmanager
def deployment(mode: str) -> Iterator[str]:
    """The address of a server with default settings, once it has finished a first run and a first preview."""
    # Each process prints its log when it ends.
    with redirect_stdout(io.StringIO()), ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        settings = {}
        if mode == "celery":
            settings["broker_url"] = stack.enter_context(Redis(folder)).url
            settings["database_url"] = stack.enter_context(PostgreSQL()).new_database()
            stack.enter_context(CeleryWorker(folder, **settings))
        server = stack.enter_context(Server(folder, **settings))
        Submitted(server.http, QUICK).reaches("done")
        server.http.post("/api/v1/previews", json=QUICK).raise_for_status()
        yield server.url


async def measure(url: str, runs: int, clients: int, streams: int, sliders: int) -> Outcome:
    # A new connection for each request, since reusing an idle one can race with the server closing it.
    limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    async with httpx.AsyncClient(base_url=url, timeout=120, limits=limits, trust_env=False) as http:
        return await Traffic(http, runs, clients, streams, sliders).play()


def report(outcome: Outcome, runs: int) -> str:
    done, failed = outcome.ends["done"], outcome.ends["failed"]
    pages = {name: times for name, times in sorted(outcome.latencies.items()) if name not in _NOT_PAGES}
    every_page = [seconds for times in pages.values() for seconds in times]
    rows = {**pages, "all pages": every_page, **{name: outcome.latencies[name] for name in _NOT_PAGES}}
    return "\n".join(
        [
            f"Runs: {done} done, {failed} failed, {runs - done - failed} lost, in {outcome.seconds:.1f} s",
            f"Streams: {statistics.median_low(outcome.open_streams)} open (median), {outcome.whole_streams} whole",
            f"Previews: {len(outcome.latencies['preview'])} answered, {outcome.previews_put_off} put off with 429",
            f"Faults: {dict(outcome.faults) or 'none'}",
            f"{'ms':<12}{'requests':>10}{'median':>8}{'95%':>8}{'slowest':>9}",
            *(_row(name, times) for name, times in rows.items() if times),
        ]
    )


def _row(name: str, seconds: list[float]) -> str:
    median, high, slowest = 1000 * np.quantile(seconds, [0.5, 0.95, 1])
    return f"{name:<12}{len(seconds):>10}{median:>8.0f}{high:>8.0f}{slowest:>9.0f}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Submit runs, read pages and follow event streams, all at once.")
    parser.add_argument("--mode", choices=MODES, help="only this mode (default: both)")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--streams", type=int, default=50)
    parser.add_argument("--sliders", type=int, default=20, help="clients that move a slider on a result page")
    args = parser.parse_args(arguments)
    if min(args.runs, args.clients, args.streams) < 1:
        parser.error("--runs, --clients and --streams must each be at least 1")
    visitors = f"{args.clients} clients, {args.streams} streams, {args.sliders} sliders"
    print(f"{args.runs} HEART-FID runs, {visitors}, {available_cores()} cores")
    passed = True
    for mode in [args.mode] if args.mode else MODES:
        try:
            with deployment(mode) as url:
                outcome = asyncio.run(measure(url, args.runs, args.clients, args.streams, args.sliders))
        except pytest.skip.Exception as missing:
            parser.error(str(missing))
        print(f"\n{MODES[mode]}\n{report(outcome, args.runs)}", flush=True)
        passed &= outcome.ends["done"] == args.runs and not outcome.faults
        passed &= bool(outcome.latencies["preview"]) or not args.sliders
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
