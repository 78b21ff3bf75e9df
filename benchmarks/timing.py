"""How the speed benchmark takes its measurements."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import forss
from forss.validation.references import reference_cases

CASES = reference_cases()


def design_of(case: str, **changes: Any) -> forss.Design:
    return forss.Design.model_validate(CASES[case].design | changes)


def fixed_work(case: str, size: int, replicates: int) -> forss.Design:
    """The paper's algorithm, for exactly this many replicates."""
    counts = {"min_replicates": replicates, "max_replicates": replicates}
    return design_of(case, tuning={"sampler": "random", "super_sample_size": size, **counts})


def seconds(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    """The median; by default of CPU time."""
    taken = []
    for _ in range(repeats):
        start = clock()
        work()
        taken.append(clock() - start)
    return median(taken)


def on_one_thread_and_two(work: Callable[..., object]) -> tuple[float, float]:
    """Total elapsed times over nine alternating turns, because a shared machine's speed drifts."""
    turns = [[seconds(partial(work, threads=n), 1, time.perf_counter) for n in (1, 2)] for _ in range(9)]
    return sum(one for one, _ in turns), sum(two for _, two in turns)


def hash_blocks(threads: int) -> None:
    """Work that shares nothing and holds no lock, to show what the machine itself gains from a second thread."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(hashlib.sha512, [bytes(10**7)] * 80))


def calculation_seconds(design: forss.Design, repeats: int = 3) -> float:
    """CPU time of a whole calculation on one thread."""
    return seconds(lambda: forss.calculate(design, threads=1), repeats)


def replicate_seconds(case: str, size: int, replicates: int) -> float:
    """A whole calculation over its replicates, so every overhead is counted."""
    return calculation_seconds(fixed_work(case, size, replicates)) / replicates


def peak_allocation(work: Callable[[], object]) -> int:
    """In bytes. Numba's allocations go through Python's allocator, so they are traced too."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def forss_command(*arguments: str, design: dict[str, Any] | None = None) -> "subprocess.CompletedProcess[str]":
    command = [sys.executable, "-m", "forss_app.cli", *arguments]
    return subprocess.run(command, input=json.dumps(design), capture_output=True, text=True, check=False)


def process_megabytes(design: forss.Design) -> float:
    """Peak resident memory of a new process that runs the design. Linux only."""
    # ru_maxrss would start from this process's own peak, which a child inherits.
    script = "import forss, sys; forss.calculate(forss.Design.model_validate_json(sys.argv[1]))"
    script += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", script, json.dumps(design.to_dict())]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) * 1024 / 1e6


def buysetest_seconds() -> tuple[float, str] | None:
    """For one replicate, with its version; None unless R and the package are installed."""
    if not (rscript := shutil.which("Rscript")):
        return None
    if subprocess.run([rscript, "-e", "library(BuyseTest)"], capture_output=True, check=False).returncode:
        return None
    command, one_thread = [rscript, str(Path(__file__).with_name("buysetest.R"))], os.environ | {"OMP_NUM_THREADS": "1"}
    taken, version = subprocess.run(command, capture_output=True, text=True, check=True, env=one_thread).stdout.split()
    return float(taken), version
