"""How the time and memory of a pilot analysis grow with its rows, in each layout. Linux only.

    python -m benchmarks.pilot

It needs the `test` extra. The exit status is 1 if a row of the larger files costs over twice one of the smaller.
"""

import multiprocessing
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.rows import Row, report
from forss.pilot import ColumnMap, analyse
from tests.pilot import layouts

SMALL, LARGE = 30_000, 200_000
_LEVELS = [{"endpoint": "Death"}, {"endpoint": "Admissions"}, {"endpoint": "Admissions", "compare": "last_event"}]
LAYOUTS: dict[str, tuple[Any, dict[str, Any]]] = {
    "A row for each patient": (lambda patients: [layouts.tidy(patients)], layouts.TIDY_MAP),
    "Dates": (lambda patients: [layouts.dated("%d/%m/%Y", patients)], layouts.DATED_MAP),
    "A row for each event, in strata": (
        lambda patients: [layouts.events(patients)],
        layouts.EVENTS_MAP | {"hierarchy": _LEVELS, "stratum": {"column": "region"}},
    ),
    "ADaM, three files": (lambda patients: list(layouts.adam(patients).values()), layouts.ADAM_MAP),
}


def _megabytes(key: str) -> float:
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _cost(files: list[bytes], first: list[bytes], columns: ColumnMap) -> tuple[float, float]:
    """CPU seconds and added memory, in a process that has already loaded the kernels."""
    analyse(first, columns)
    before, start = _megabytes("VmRSS"), time.process_time()
    analyse(files, columns)
    return time.process_time() - start, _megabytes("VmHWM") - before


def measured() -> Iterator[Row]:
    patients = layouts.trial(LARGE)
    for name, (write, columns) in LAYOUTS.items():
        rows_each = max(file.count(b"\n") - 1 for file in write(patients[:20_000])) / 20_000
        costs = []
        for rows in (SMALL, LARGE):
            files = write(patients[: int(rows / rows_each * (1 if rows_each == 1 else 0.99))])
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                costs.append(pool.apply(_cost, (files, write(layouts.TRIAL), ColumnMap.model_validate(columns))))
            yield Row(name, f"{rows:,} rows, time", costs[-1][0], "s")
            yield Row(name, f"{rows:,} rows, memory", costs[-1][1], "MB")
        for what, small, large in zip(("time", "memory"), *costs, strict=True):
            yield Row(name, f"{what} for a row, larger over smaller", large / small * SMALL / LARGE, "times", at_most=2)


if __name__ == "__main__":
    sys.exit(report(list(measured())))
