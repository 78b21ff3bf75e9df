"""Adjusted, adaptive and small trials against 100,000 simulated ones each: `python -m benchmarks.adjusted [RESP]`.

RESP is the `resp` data of the R package sanon, written by `write.csv`. They are not distributed with FORSS.
"""

import csv
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import forss
from benchmarks.rows import Row, report
from benchmarks.timing import DESIGNS
from forss.analysis.observed import Column
from forss.analysis.trial import AnalysedTrial
from forss.design import ResolvedLevel
from forss.result import SimulatedRates, SimulationResult

SIMULATION = {"trials": 100_000, "find_size": False}
TEN_COVARIATES = [{"name": f"Baseline {index}", "correlation": {"Death": -0.2, "KCCQ": 0.15}} for index in range(10)]


def simulated(design: dict[str, Any]) -> SimulationResult:
    simulation = forss.calculate(forss.Design.model_validate(design | {"simulation": SIMULATION})).simulation
    assert simulation is not None
    return simulation


def level_row(name: str, rates: SimulatedRates, alpha: float, at_most: float | None) -> Row:
    level = rates.type_1_error or math.nan
    return Row(f"{name}: type I error, off by", f"{level:.4f} for {alpha}", abs(level - alpha), "", at_most=at_most)


def power_row(name: str, rates: SimulatedRates, at_most: float | None) -> Row:
    formula = rates.formula_power or math.nan
    return Row(
        f"{name}: power, off by",
        f"{rates.power:.4f} for {formula:.4f}",
        abs(rates.power - formula),
        "",
        at_most=at_most,
    )


def reference_cases() -> Iterator[Row]:
    for name in ("risk_score", "promising_zone"):
        rates = simulated(design := DESIGNS[f"adjusted/{name}"]).wald["win_ratio"]
        yield level_row(name, rates, design["trial"].get("alpha", 0.05), 0.003)
        yield power_row(name, rates, 0.01)


def small_trials() -> Iterator[Row]:
    sites = [{"label": f"Site {index}", "share": 0.04} for index in range(25)]
    small: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "25 strata of 5 an arm": ({"n_treatment": 125}, {"strata": sites}),
        "One stratum of 12 an arm": ({"n_treatment": 12}, {}),
        "12 against 24": ({"n_treatment": 12, "control_ratio": 2}, {}),
        "Ten covariates, 50 an arm": ({"n_treatment": 50}, {"covariates": TEN_COVARIATES}),
        "Both the strata and the covariates": ({"n_treatment": 125}, {"strata": sites, "covariates": TEN_COVARIATES}),
    }
    for name, (size, more) in small.items():
        for small_sample in (False, True):
            trial = {"test": "wald", "small_sample": small_sample, **size}
            found = simulated(DESIGNS["adjusted/risk_score"] | {"covariates": None, "trial": trial} | more)
            for measure in ("net_benefit", "win_ratio"):
                row = level_row(f"{name}, {measure}" + ", small_sample" * small_sample, found.wald[measure], 0.05, None)
                # On the log scale, the test is strict in a trial of a few dozen patients.
                yield replace(row, at_most=0.01 if small_sample else None, binding=measure == "net_benefit")
        yield power_row(f"{name}, net_benefit, small_sample", found.wald["net_benefit"], None)
        yield level_row(f"{name}, Finkelstein-Schoenfeld", found.finkelstein_schoenfeld["win_ratio"], 0.05, None)


def against_sanon(path: str) -> Iterator[Row]:
    with Path(path).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    visit, baseline = (np.array([float(row[key]) for row in rows]) for key in ("visit1", "baseline"))
    treated, outcomes = (
        np.array([row["treatment"] == "A" for row in rows]),
        [Column("Visit 1", visit, "higher").outcome()],
    )
    trial = AnalysedTrial(outcomes, treated, [ResolvedLevel(0, "Visit 1")], covariates=baseline[:, None])
    (plain, _), (effect, error) = (each.effect("door") or (math.nan, math.nan) for each in (trial.unadjusted, trial))
    # sanon's variances divide by N − 1, where the sum of squared influences divides by N.
    error *= math.sqrt(len(rows) / (len(rows) - 1))
    figures = (
        ("DOOR", 0.5 + plain, 0.59243),
        ("adjusted", 0.5 + effect, 0.59476),
        ("SE × √(N / (N − 1))", error, 0.04258),
    )
    for name, own, theirs in figures:
        yield Row(f"sanon's resp: {name}, off by", f"{own:.5f} for {theirs}", abs(own - theirs), "", at_most=5e-6)


if __name__ == "__main__":
    raise SystemExit(
        report([*(row for path in sys.argv[1:] for row in against_sanon(path)), *reference_cases(), *small_trials()])
    )
