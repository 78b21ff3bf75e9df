"""Speed and memory against their targets: `make bench`. Run it on an idle machine.

Times are compared only within one run. The exit status is 1 if a target is missed.
"""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import llvmlite.binding

import forss
from benchmarks import timing
from benchmarks.baseline import baseline_seconds
from benchmarks.rows import Row, report
from benchmarks.timing import DESIGNS, USUAL, calculation_seconds, design_of, replicate_seconds, seconds
from forss._runtime.cores import available_cores
from forss.dependence.calibration import calibrated
from forss_app.wizard.home import starting_points

HEART_FID, S1, OBSERVED = "paper/heart_fid_independent", "paper/s1_rho_0.4", "figures/observed_heart_failure"
GRID = [
    {"vary": "/endpoints/0/effect/hazard_ratio", "values": [0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]},
    {"vary": "/endpoints/2/effect/mean_difference", "values": [0, 1, 2, 3, 4, 5, 6]},
]
RISK = {"name": "Risk score", "correlation": {"Death": -0.5, "Hospitalisations": 0.4, "KCCQ change": -0.2}}
TRIALS = 10_000
SIZE_TOLERANCE = 0.002
SLOWEST_START_IN_0_2_0 = 58  # Baselines.


def whole_calculations(baseline: float) -> Iterator[Row]:
    def row(measure: str, taken: float, at_most: float | None) -> Row:
        return Row(measure, f"{taken:.2f} s", taken / baseline, "baselines", at_most=at_most)

    def close_target(measure: str, taken: float, at_most: float) -> Row:
        return replace(row(measure, taken, at_most), binding=False)

    yield close_target(f"Default tuning, {USUAL}", calculation_seconds(design_of(USUAL)), 2.5)
    for case, at_most in ((OBSERVED, 6), ("follow_up/recurrent_and_missing", 12), ("hierarchy/then_first_event", 12)):
        yield row(f"Default tuning, {case}", calculation_seconds(design_of(case)), at_most)
    paper = {case: calculation_seconds(design_of(case), 3) for case in DESIGNS if case.startswith("paper/")}
    yield row(f"Default tuning, {HEART_FID}", paper[HEART_FID], 4)
    yield row(f"Default tuning, the slowest of the paper's {len(paper)}", max(paper.values()), 4)
    yield close_target(f"{TRIALS:,} usual trials under each hypothesis", simulation_seconds(), 35)
    yield close_target("A 7 x 7 grid on the usual trial", calculation_seconds(design_of(USUAL, grid=GRID), 3), 25)
    for case in (USUAL, OBSERVED):
        yield row(f"A preview, {case}", seconds(partial(forss.preview, design_of(case), time_budget=60), 5), 2)
    starts = {name: calculation_seconds(design, 1) for name, design in starting_points().items()}
    slowest = max(starts, key=starts.__getitem__)
    yield close_target(f"The slowest starting point, {slowest}", starts[slowest], SLOWEST_START_IN_0_2_0 / 2)
    targets = {"copula": "gaussian", "concordance": [[1, -0.22, 0.52], [-0.22, 1, -0.1], [0.52, -0.1, 1]]}
    yield row("Calibrating HEART-FID", seconds(partial(calibrated, design_of(HEART_FID, dependence=targets))), None)
    case = "interim/calendar_times"
    looks, single = calculation_seconds(design_of(case)), calculation_seconds(design_of(case, interim=None))
    yield Row("Three calendar looks against one analysis", f"{looks:.2f} s", looks / single, "x", at_most=5)
    adjusted, plain = calculation_seconds(design_of(USUAL, covariates=[RISK])), calculation_seconds(design_of(USUAL))
    yield Row("One covariate against none", f"{adjusted:.2f} s", adjusted / plain, "x", at_most=2)


def simulation_seconds() -> float:
    simulated = design_of(USUAL, simulation={"trials": TRIALS, "find_size": False})
    return calculation_seconds(simulated, 3) - calculation_seconds(design_of(USUAL))


def the_papers_algorithm(baseline: float) -> Iterator[Row]:
    for case in (HEART_FID, S1):
        each = replicate_seconds(case, 2000, 1000)
        measure = f"A baseline against one random replicate, {case}"
        yield Row(measure, f"{each * 1000:.2f} ms", baseline / each, "x", at_least=55, binding=False)


def against_buysetest() -> Iterator[Row]:
    if not (peer := timing.buysetest_times()):
        print("BuyseTest is not timed: it needs R and that package.", file=sys.stderr)
        return
    name, taken = f"Against BuyseTest {peer.version}:", peer.heart_fid_replicate
    ratio = taken / replicate_seconds(HEART_FID, 2000, 1000)
    yield Row(f"{name} a HEART-FID replicate", f"{taken:.2f} s", ratio, "x", at_least=400)
    ratio = peer.usual_trial / (simulation_seconds() / (2 * TRIALS))
    yield Row(f"{name} a simulated usual trial", f"{peer.usual_trial:.3f} s", ratio, "x")
    taken = peer.usual_sample * (peer.size_error_of_a_sample / SIZE_TOLERANCE) ** 2
    ratio = taken / calculation_seconds(design_of(USUAL))
    yield Row(f"{name} the usual size to 0.2%, extrapolated", f"{taken / 60:.0f} min", ratio, "x")


def growth() -> Iterator[Row]:
    def levels(number: int) -> dict[str, Any]:
        names = [endpoint["name"] for endpoint in DESIGNS[USUAL]["endpoints"]]
        rounds = reversed(range(number // len(names)))
        steps = dict(zip(names, (0.2, 1, 5), strict=True))
        return {"hierarchy": [{"endpoint": n, "threshold": r * step} for r in rounds for n, step in steps.items()]}

    def strata(number: int) -> dict[str, Any]:
        deaths = ({"control": {"event_probability": 0.1 + 0.2 * place / number}} for place in range(number))
        own = enumerate(deaths)
        return {"strata": [{"label": str(i), "share": 1 / number, "endpoints": {"Death": death}} for i, death in own]}

    def sample(size: int, sampler: str = "sobol", replicates: int = 16) -> dict[str, Any]:
        counts = {"min_replicates": replicates, "max_replicates": replicates}
        return {"tuning": {"sampler": sampler, "super_sample_size": size, **counts}}

    fixed = sample(32_768)
    for measure, case, few, many in (
        ("30 levels against 3", USUAL, levels(3) | fixed, levels(30) | fixed),
        ("30 strata against 3", USUAL, strata(3) | fixed, strata(30) | fixed),
        ("Super samples of 131,072 against 8,192", USUAL, sample(8192), sample(131_072)),
        ("Random samples of 20,000 against 2,000", USUAL, sample(2000, "random", 100), sample(20_000, "random", 100)),
    ):
        designs = design_of(case, **few), design_of(case, **many)
        small, large = (calculation_seconds(design, 3) for design in designs)
        yield Row(f"{measure}: time", f"{large:.2f} s", large / small, "x")
        small, large = (timing.peak_allocation(partial(forss.calculate, design, threads=1)) for design in designs)
        yield Row(f"{measure}: memory", f"{large / 1e6:.1f} MB", large / small, "x", at_most=12)
    if sys.platform == "linux":
        yield Row("Whole process, the usual trial", "", timing.process_megabytes(design_of(USUAL)), "MB", at_most=400)


def two_threads() -> Iterator[Row]:
    if available_cores() < 2:
        return
    long_run = design_of(USUAL, tuning={"min_replicates": 100})
    for name, work in ((USUAL, partial(forss.calculate, long_run)), ("plain hashing", timing.hash_blocks)):
        one, two = timing.on_one_thread_and_two(work)
        yield Row(f"Two threads against one, {name}", f"{one:.1f} s, {two:.1f} s", one / two, "x")


def start_up() -> Iterator[Row]:
    commands = {
        "forss --help": partial(timing.forss_command, "--help"),
        "forss run, refused": partial(timing.forss_command, "run", "-", design={"endpoints": []}),
        "forss run, HEART-FID": partial(timing.forss_command, "run", "-", design=DESIGNS[HEART_FID]),
    }
    for measure, command in commands.items():
        yield Row(measure, "from start to exit", seconds(command, 5, time.perf_counter), "s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="time only whole calculations, and only once")
    is_short = parser.parse_args().short
    forss.warm_up()
    # The baseline's large arrays make it slow by turns, and a slow one would flatter every ratio.
    baseline = min(baseline_seconds() for _ in range(3))
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_name()
    print(f"FORSS {forss.__version__}, Python {platform.python_version()}, {processor}, {available_cores()} cores")
    print(f"One baseline replicate takes {baseline:.3f} s of CPU time.\n", flush=True)
    rows = [*whole_calculations(baseline), *the_papers_algorithm(baseline)]
    if is_short:
        return report(rows)
    status = report([*rows, *against_buysetest(), *growth(), *two_threads(), *start_up()])
    if narrower := timing.without_avx512():
        print("\nWithout AVX-512, which is left out of the exit status:", flush=True)
        subprocess.run([sys.executable, "-m", "benchmarks.speed", "--short"], env=narrower, check=False)
    return status


if __name__ == "__main__":
    sys.exit(main())
