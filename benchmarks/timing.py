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
from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np

import forss
from forss.validation.references import reference_cases

USUAL = "usual"
DESIGNS = {name: case.design for name, case in reference_cases().items()}
DESIGNS[USUAL] = json.loads(Path(__file__).with_name("usual.json").read_text(encoding="utf-8"))


def design_of(case: str, **changes: Any) -> forss.Design:
    return forss.Design.model_validate(DESIGNS[case] | changes)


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
    """Total elapsed times over five alternating turns, because a shared machine's speed drifts."""
    turns = [[seconds(partial(work, threads=n), 1, time.perf_counter) for n in (1, 2)] for _ in range(5)]
    return sum(one for one, _ in turns), sum(two for _, two in turns)


def hash_blocks(threads: int) -> None:
    """Work that shares nothing and holds no lock, to show what the machine itself gains from a second thread."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(hashlib.sha512, [bytes(10**7)] * 80))


def calculation_seconds(design: forss.Design, repeats: int = 5) -> float:
    """CPU time of a whole calculation on one thread."""
    return seconds(lambda: forss.calculate(design, threads=1), repeats)


def replicate_seconds(case: str, size: int, replicates: int) -> float:
    """A whole calculation over its replicates, so every overhead is counted."""
    return calculation_seconds(fixed_work(case, size, replicates), 3) / replicates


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


class PeerTimes(NamedTuple):
    version: str
    heart_fid_replicate: float
    usual_trial: float
    usual_sample: float
    size_error_of_a_sample: float  # Relative.


def buysetest_times() -> PeerTimes | None:
    """None unless R and the package are installed."""
    if not (rscript := shutil.which("Rscript")):
        return None
    if subprocess.run([rscript, "-e", "library(BuyseTest)"], capture_output=True, check=False).returncode:
        return None
    command, one_thread = [rscript, str(Path(__file__).with_name("buysetest.R"))], os.environ | {"OMP_NUM_THREADS": "1"}
    printed = subprocess.run(command, capture_output=True, text=True, check=True, env=one_thread).stdout
    version, *figures = printed.split()
    return PeerTimes(version, *map(float, figures))


def without_avx512() -> dict[str, str] | None:
    """An environment in which numba and NumPy use AVX2 at most; None if this processor has no AVX-512 to lose."""
    if not llvmlite.binding.get_host_cpu_features().get("avx512f"):
        return None
    # Numba keeps the host's features whatever the name, unless they are given too.
    numba = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    wide = [name for name in np.show_config("dicts")["SIMD Extensions"]["found"] if "512" in name or "V4" in name]
    return os.environ | numba | {"NPY_DISABLE_CPU_FEATURES": " ".join(wide)}
