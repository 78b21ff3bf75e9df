"""Speed and memory against their targets: `make bench`. Run it on an idle machine.

Times are compared only within one run. The exit status is 1 if a target is missed.
"""

import platform
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import llvmlite.binding

import forss
from benchmarks import timing
from benchmarks.baseline import baseline_seconds
from benchmarks.timing import CASES, calculation_seconds, design_of, fixed_work, replicate_seconds, seconds
from forss.cores import available_cores
from forss.dependence.calibration import calibrated
from forss.estimation.replicates import Replicates
from forss.sampling.copulas import copula_of
from forss.sampling.population import Population
from forss_app.cli.terminal import text_table

HEART_FID, S1 = "paper/heart_fid_independent", "paper/s1_rho_0.4"
CORRELATED_HEART_FID = "paper/heart_fid_calibrated"


@dataclass(frozen=True)
class Row:
    measure: str
    detail: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def cells(self) -> list[str]:
        target = f">= {self.at_least:g}" if self.at_least else f"<= {self.at_most:g}" if self.at_most else ""
        verdict = "MISSED" if self.missed else "met" if target else ""
        return [self.measure, self.detail, f"{float(f'{self.value:.3g}'):,g} {self.unit}", target, verdict]


def replicates(baseline: float) -> Iterator[Row]:
    taken = {case: replicate_seconds(case, 2000, 2000) for case in (HEART_FID, CORRELATED_HEART_FID, S1)}
    for case, each in taken.items():
        yield Row(f"One random replicate, {case}", f"{each * 1000:.2f} ms", baseline / each, "x baseline", at_least=55)
    if peer := timing.buysetest_seconds():
        measure = f"HEART-FID replicate against BuyseTest {peer[1]}"
        yield Row(measure, f"BuyseTest {peer[0]:.2f} s", peer[0] / taken[HEART_FID], "x", at_least=400)
    else:
        print("BuyseTest is not timed: it needs R and that package.", file=sys.stderr)


def default_tuning(baseline: float) -> Iterator[Row]:
    taken = {case: calculation_seconds(design_of(case)) for case in CASES if case.startswith("paper/")}
    slowest = max(taken, key=taken.__getitem__)
    for measure, case in (("HEART-FID", HEART_FID), (f"slowest of {len(taken)}: {slowest}", slowest)):
        yield Row(f"Default tuning, {measure}", f"{taken[case]:.2f} s", taken[case] / baseline, "baselines", at_most=10)


def two_threads() -> Iterator[Row]:
    if available_cores() < 2:
        return
    for case in (HEART_FID, S1):
        one, two = timing.on_one_thread_and_two(partial(forss.calculate, fixed_work(case, 2000, 3000)))
        yield Row(f"Two threads against one, {case}", f"{one:.1f} s, {two:.1f} s", one / two, "x", at_least=1.7)
    one, two = timing.on_one_thread_and_two(timing.hash_blocks)
    yield Row("Two threads against one, plain hashing", f"{one:.1f} s, {two:.1f} s", one / two, "x")


def larger_samples() -> Iterator[Row]:
    small, large = replicate_seconds(HEART_FID, 2000, 1000), replicate_seconds(HEART_FID, 20_000, 100)
    yield Row("Ten times the sample: time, HEART-FID", f"{large * 1000:.1f} ms", large / small, "x", at_most=20)
    for case in (HEART_FID, S1):
        few, many = (_replicate_bytes(case, size) for size in (2000, 20_000))
        yield Row(f"Ten times the sample: memory, {case}", f"{many / 1e6:.1f} MB", many / few, "x", at_most=10)
    if sys.platform == "linux":
        megabytes = timing.process_megabytes(fixed_work(HEART_FID, 8000, 200))
        yield Row("Whole process at a sample of 8,000", "", megabytes, "MB", at_most=400)


def _replicate_bytes(case: str, size: int) -> int:
    design = fixed_work(case, size, 2)
    population = Population(design, copula_of(design))
    return timing.peak_allocation(partial(Replicates(population, design.tuning.resolved()).draw, range(1)))


def features(baseline: float) -> Iterator[Row]:
    taken = calculation_seconds(design_of(HEART_FID, simulation={"trials": 10_000, "find_size": False}), 1)
    yield Row(
        "10,000 HEART-FID trials under each hypothesis", f"{taken:.1f} s", taken / baseline, "baselines", None, 400
    )
    for case in (case for case in CASES if case.startswith("follow_up/")):
        taken = calculation_seconds(design_of(case, tuning={"size_tolerance": 0.005}))
        yield Row(f"Size to 0.5%, {case}", f"{taken:.2f} s", taken / baseline, "baselines", at_most=120)
    targets = [[1, -0.22, 0.52], [-0.22, 1, -0.1], [0.52, -0.1, 1]]
    taken = seconds(
        partial(calibrated, design_of(HEART_FID, dependence={"copula": "gaussian", "concordance": targets}))
    )
    yield Row("Calibrating HEART-FID", f"{taken:.2f} s", taken / baseline, "baselines")


def start_up() -> Iterator[Row]:
    commands = {
        "forss --help": partial(timing.forss_command, "--help"),
        "forss run, refused": partial(timing.forss_command, "run", "-", design={"endpoints": []}),
        "forss run, HEART-FID": partial(timing.forss_command, "run", "-", design=CASES[HEART_FID].design),
    }
    for measure, command in commands.items():
        yield Row(measure, "from start to exit", seconds(command, 3, time.perf_counter), "s")


def main() -> int:
    forss.warm_up()
    baseline = baseline_seconds()
    processor = f"{platform.machine()} {llvmlite.binding.get_host_cpu_name()}, {available_cores()} cores"
    print(f"FORSS {forss.__version__}, Python {platform.python_version()}, {processor}")
    print(f"One baseline replicate takes {baseline:.3f} s of CPU time.\n", flush=True)
    rows = [
        *replicates(baseline),
        *default_tuning(baseline),
        *two_threads(),
        *larger_samples(),
        *features(baseline),
        *start_up(),
    ]
    print(text_table([["Measure", "Detail", "Result", "Target", "Verdict"], *map(Row.cells, rows)], text_columns=2))
    return int(any(row.missed for row in rows))


if __name__ == "__main__":
    sys.exit(main())
