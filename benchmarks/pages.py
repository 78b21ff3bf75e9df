"""How long a user waits for a result, and what single requests cost the web process. Linux only.

    python -m benchmarks.pages

It needs the `test` extra. The exit status is 1 if a target is missed.
"""

import io
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from typing import Any

from benchmarks.rows import Row, report
from benchmarks.timing import DESIGNS, USUAL
from forss_app.wizard.draft import STEPS
from forss_app.wizard.home import STARTING_POINTS
from tests.pilot import layouts
from tests.support.bounds import Meter
from tests.support.processes import Server
from tests.support.runs import Submitted

_UPLOAD_BYTES, _TRIES = 33 * 10**6, 3
_TEN_LOOKS = {
    "accrual": {"duration": 2, "minimum_follow_up": 2},
    "interim": {"at_times": [1 + n / 4 for n in range(10)]},
}


def _run_to_page(http: Any, name: str) -> float:
    began = time.perf_counter()
    page = http.post(f"/examples/{name}", follow_redirects=False).headers["location"]
    with http.stream("GET", f"/api/v1{page}/events") as events:
        next(line for line in events.iter_lines() if line == "event: end")
    http.get(page).raise_for_status()
    return time.perf_counter() - began


def _web_seconds(server: Any, request: Callable[[], Any]) -> float:
    meter = Meter(server.process.pid)
    request().raise_for_status()
    return float(meter.read().cpu_seconds)


def _wizard_pages(http: Any) -> Iterator[Callable[[], Any]]:
    """Each step of a design whose dependence has to be calibrated."""
    for name in ("heart_fid_calibrated", "acute_heart_failure"):
        draft = http.get(f"/examples/{name}", follow_redirects=True).url.params["draft"]
        for step in STEPS:
            yield partial(http.get, f"/design/{step}", params={"draft": draft}, follow_redirects=True)


def _large_file() -> bytes:
    """Few rows and many columns, which a row limit cannot refuse."""
    header, *rows = layouts.tidy(layouts.trial(20_000)).splitlines()
    extra = (_UPLOAD_BYTES // len(rows) - len(rows[0])) // 6
    lines = [header + b"".join(b",lab%d" % column for column in range(extra))]
    lines += (row + b",%05.2f" % (number % 9000 / 100) * extra for number, row in enumerate(rows))
    return bytes(b"\n".join(lines)[:_UPLOAD_BYTES].rpartition(b"\n")[0])


def measured(server: Any) -> Iterator[Row]:
    http = server.http
    waits = {name: min(_run_to_page(http, name) for _ in range(_TRIES)) for name in STARTING_POINTS}
    slowest = max(waits, key=waits.__getitem__)
    yield Row("From Run to the finished page, at worst", slowest, waits[slowest], "s", at_most=1, binding=False)
    taken = max(_web_seconds(server, request) for request in _wizard_pages(http))
    yield Row("CPU in the web process", "the costliest wizard page", taken, "s", at_most=0.3)
    run = Submitted(http, DESIGNS[USUAL] | _TEN_LOOKS)
    run.reaches("done")
    taken = _web_seconds(server, partial(http.get, f"/runs/{run.id}"))
    yield Row("CPU in the web process", "a result with ten looks", taken, "s", at_most=0.3, binding=False)
    taken = _web_seconds(server, partial(http.post, "/pilot", files={"file": ("large.csv", _large_file())}))
    yield Row("CPU in the web process", "a 33 MB upload", taken, "s", at_most=1)


if __name__ == "__main__":
    # The server prints its log when it ends.
    with redirect_stdout(io.StringIO()), tempfile.TemporaryDirectory() as folder, Server(folder) as served:
        rows = list(measured(served))
    sys.exit(report(rows))
