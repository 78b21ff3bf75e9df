"""The time and memory of analysing a trial with recurrent events. Linux only: python -m benchmarks.analysis"""

import multiprocessing
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import forss
from benchmarks.baseline import baseline_seconds
from benchmarks.rows import Row, report
from benchmarks.timing import DESIGNS, USUAL
from forss.handover import SimulatedPatients, simulated_patients

SMALL, LARGE = 10_000, 100_000


def _trial(patients: int) -> tuple[SimulatedPatients, forss.Design]:
    design = forss.Design.model_validate(DESIGNS[USUAL] | {"trial": {"n_treatment": patients // 2, "test": "wald"}})
    return simulated_patients(design, forss.calculate(design)), design


def _cost(first: tuple[SimulatedPatients, forss.Design], trial: SimulatedPatients) -> tuple[float, float]:
    """CPU seconds, and the peak memory of the whole process, once the kernels are loaded."""
    forss.analyse(*first[0], first[1], threads=1)
    start = time.process_time()
    forss.analyse(*trial, first[1], threads=1)
    return time.process_time() - start, int(
        re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    ) / 1024


def measured() -> Iterator[Row]:
    first, baseline, costs = _trial(200), min(baseline_seconds() for _ in range(3)), []
    for patients in (SMALL, LARGE):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            costs.append(pool.apply(_cost, (first, _trial(patients)[0])))
        name, is_small = f"{patients:,} patients", patients == SMALL
        yield Row(name, "time", costs[-1][0] / baseline, "baselines", at_most=20 if is_small else None)
        yield Row(name, "memory", costs[-1][1], "MB", at_most=300 if is_small else None)
    yield Row("Ten times the patients", "time", costs[1][0] / costs[0][0], "times", at_most=(LARGE / SMALL) ** 2)


if __name__ == "__main__":
    sys.exit(report(list(measured())))
