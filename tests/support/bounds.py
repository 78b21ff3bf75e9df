"""Costly designs put to a real server, under a cap on memory. It reads /proc, so it needs Linux."""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support.processes import Server, wait_until
from tests.support.runs import ENDLESS, QUICK, Submitted

# For each process. Twice the default ceiling, which is where a worker gives a run up.
MEMORY_CAP = 4 * 2**30
_CAPPED = (
    "import os, resource, sys;"
    f"resource.setrlimit(resource.RLIMIT_DATA, ({MEMORY_CAP}, {MEMORY_CAP}));"
    "os.execv(sys.argv[1], sys.argv[1:])"
)


class CappedServer(Server):
    def __init__(self, folder, **settings):
        super().__init__(folder, workers=2, **settings)
        self.command = [sys.executable, "-c", _CAPPED, *self.command]

    def settle(self):
        """Wait until both workers have loaded their kernels, as one that has just been replaced has not."""
        blocker = Submitted(self.http, ENDLESS)
        Submitted(self.http, QUICK).reaches("done")
        self.http.delete(blocker.path, headers={"X-Owner-Key": blocker.key}).raise_for_status()
        wait_until(lambda: self.logged(blocker, "(?:was cancelled|is done)"), "the workers to be free")


class Meter:
    """What a process has used since this was made. The last readings outlive the process."""

    def __init__(self, pid):
        self._folder = Path("/proc") / str(pid)
        (self._folder / "clear_refs").write_text("5")
        self._began, self._cpu_before, self.cpu_seconds, self.peak_megabytes = time.monotonic(), 0, 0, 0
        self._cpu_before = self.read().cpu_seconds

    @property
    def seconds(self):
        return time.monotonic() - self._began

    def read(self):
        try:
            times = (self._folder / "stat").read_text().rpartition(")")[2].split()[11:13]
            self.cpu_seconds = sum(map(int, times)) / os.sysconf("SC_CLK_TCK") - self._cpu_before
            self.peak_megabytes = int((self._folder / "status").read_text().split("VmHWM:")[1].split()[0]) // 1024
        except (OSError, IndexError):
            pass
        return self


@dataclass
class Spent:
    seconds: float
    cpu_seconds: float
    peak_megabytes: int

    @classmethod
    def by(cls, meter):
        return cls(meter.seconds, meter.read().cpu_seconds, meter.peak_megabytes)


def offer(server, design):
    """The run or else the refusal's words, and what the web process spent on deciding."""
    meter = Meter(server.process.pid)
    response = server.http.post("/api/v1/runs", json=design)
    spent = Spent.by(meter)
    if response.status_code == 422:
        return response.json()["detail"], spent
    return Submitted(server.http, design, response), spent


def see_through(server, run):
    """What the worker spent on a run, and the longest that another visitor waited meanwhile for a page or a run."""
    meter, waits = Meter(server.working_on(run)), []
    for visit in (lambda: server.http.get("/").raise_for_status(), lambda: Submitted(server.http, QUICK).answer()):
        began = time.monotonic()
        visit()
        waits.append(time.monotonic() - began)
    wait_until(lambda: meter.read() and run.read()["status"] != "running", "the run to end")
    return Spent.by(meter), max(waits)


def cancel(server, run):
    """What the worker spent between the cancellation and being free of the run."""
    meter = Meter(server.working_on(run))
    run.cancel()
    wait_until(lambda: meter.read() and server.logged(run, "(?:was cancelled|.* will be replaced)"), "a stop")
    # Threads that the calculation left behind would go on using the processor.
    while True:
        spent = Spent.by(meter)
        time.sleep(0.3)
        if meter.read().cpu_seconds - spent.cpu_seconds < 0.03:
            return spent
