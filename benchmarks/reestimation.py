"""The power and type I error of trials that re-estimate their size blind, when the plan was wrong.

    python -m benchmarks.reestimation [TRIALS]

The plan is for death, admissions and KCCQ at one year. In truth a third fewer patients die, admissions are rarer and
KCCQ's SD is 24 for 18. Half the planned patients enter evenly over two years; the plan is then refitted to what they
have shown so far, at a rough precision, and the trial goes on to the new size.
"""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import forss
from benchmarks.rows import Row, report
from forss._runtime.budget import Budget
from forss.analysis.trial import AnalysedTrial
from forss.comparison.outcomes import Outcome
from forss.design import Tuning
from forss.pairwise.cohort import MISSING, SEEN
from forss.pilot.column_map import EndpointColumns
from forss.pilot.patients.gathering import Patients
from forss.pilot.patients.measurements import Measurements
from forss.pilot.refitting.refit import ROUGH, Refit
from forss.sampling import patients as drawn
from forss.sampling.calendar import observe
from forss.sizing.variations import Variations, population_of

TRIALS, SEED, _MOST_TIMES_THE_PLAN = 2000, 23, 2
_ROUGH_SIZE = Tuning(super_sample_size=4096, min_replicates=2, max_replicates=2)


def _design(deaths: float, admissions: float, sd: float, effects: float = 1.0) -> forss.Design:
    death = {"name": "Death", "type": "time_to_event", "better": "higher", "terminal": True}
    count = {"name": "Admissions", "type": "count", "better": "lower", "distribution": "negative_binomial"}
    score = {"name": "KCCQ", "type": "continuous", "better": "higher", "threshold": 5, "assessed_at": 1}
    endpoints: list[dict[str, Any]] = [
        death | {"control": {"event_probability": deaths}, "effect": {"hazard_ratio": 0.8**effects}},
        count | {"control": {"rate": admissions, "dispersion": 1.5}, "effect": {"rate_ratio": 0.75**effects}},
        score | {"control": {"mean": 3, "sd": sd}, "effect": {"mean_difference": 3.5 * effects}},
    ]
    dependence = {"copula": "gaussian", "correlation": [[1, -0.4, 0.3], [-0.4, 1, -0.3], [0.3, -0.3, 1]]}
    rest = {"follow_up": 2, "dropout": {"control": 0.1, "treatment": 0.1}, "trial": {"power": 0.9, "test": "wald"}}
    return forss.Design.model_validate({"endpoints": endpoints, "dependence": dependence, **rest})


def _blinded(plan: forss.Design, outcomes: list[Outcome], entry: np.ndarray) -> Patients:
    endpoints = []
    for endpoint, outcome in zip(plan.endpoints, outcomes, strict=True):
        keys = endpoint.model_dump(include={"name", "type", "better", "terminal", "assessed_at"})
        (values,), (status,) = outcome.readings[-1]
        endpoints.append(
            Measurements(
                EndpointColumns.model_construct(**keys),
                np.where(status == MISSING, np.nan, values),
                "",
                event=status == SEEN if endpoint.type == "time_to_event" else None,
                observed_until=outcome.events.until[0] if outcome.events else None,
            )
        )
    return Patients(len(entry), endpoints, None, None, [], entry=entry)


def _new_size(plan: forss.Design, so_far: drawn.Patients, trial: int) -> float:
    assert so_far.dropout is not None
    entry = np.random.default_rng([SEED, trial]).uniform(0, 2, len(so_far.dropout[0]))
    seen = observe(plan, replace(so_far, dropout=np.minimum(so_far.dropout, 2 - entry)))
    # Each trial has random numbers of its own, so that the roughness of one set does not lean them all.
    plan = plan.model_copy(update={"tuning": _ROUGH_SIZE.model_copy(update={"seed": trial})})
    refit = Refit(plan, _blinded(plan, seen, entry), ROUGH)
    estimate = Variations(Budget(1)).estimate(refit.design(refit.moves), plan.tuning.resolved(), headline_only=True)
    return (estimate.characteristics.leading_size() or (0, math.inf))[1]


def _rejects(design: forss.Design, patients: drawn.Patients, size: int) -> bool:
    outcomes = observe(design, patients.first([size, size]))
    test = AnalysedTrial(outcomes, np.repeat([True, False], size), design.levels).test(design.trial)
    return test is not None and test.p_value < design.trial.alpha


def measured(trials: int) -> Iterator[Row]:
    plan = _design(0.18, 0.35, 18)
    planned = forss.calculate(plan).headline.n_treatment or 0
    yield Row("Plan", "patients an arm", planned, "")
    for name, effects in (("Power", 1), ("Type I error", 0)):
        truth, found = _design(0.12, 0.25, 24, effects), []
        population, most, half = population_of(truth), _MOST_TIMES_THE_PLAN * planned, planned // 2
        for trial in range(trials):
            patients = population.trials(SEED + effects, range(trial, trial + 1), most, most, null=False)
            size = math.ceil(np.clip(_new_size(plan, patients.first([half, half]), trial), half, most))
            found.append((size, _rejects(truth, patients, size), _rejects(truth, patients, planned)))
        sizes, rejected, as_planned = np.array(found).T
        # Two points of power; for the type I error, three Monte Carlo errors.
        target, slack = (90, 2.0) if effects else (5, 300 * math.sqrt(0.05 * 0.95 / trials))
        least = target - slack if effects else None
        yield Row(name, f"re-estimated, {trials:,} trials", 100 * rejected.mean(), "%", least, target + slack)
        yield Row(name, "Monte Carlo error", 100 * rejected.std() / math.sqrt(trials), "points")
        yield Row(name, "at the planned size", 100 * as_planned.mean(), "%")
        for share in (5, 50, 95):
            yield Row(name, f"new size, centile {share}", float(np.percentile(sizes, share)), "")
    yield Row("All", "CPU time", time.process_time(), "s")


if __name__ == "__main__":
    sys.exit(report(list(measured(int(sys.argv[1]) if sys.argv[1:] else TRIALS))))
