"""The `dependence` part of a result."""

from contextlib import suppress

import numpy as np

from forss._runtime.budget import Budget, OutOfTime
from forss.correlation import full_matrix
from forss.dependence.reference_sample import ReferenceSample
from forss.design import Design
from forss.figures import by_survival
from forss.result import DependenceResult


def described(asked: Design, reference: ReferenceSample, budget: Budget) -> DependenceResult:
    """The sample is a fresh one, drawn after calibration, so the calibration error is a fair test."""
    used, copula = reference.population.design, reference.population.copula
    endpoints, implied = len(used.endpoints), reference.implied_concordance()
    parameters = used.dependence.model_dump(exclude_none=True)
    if "correlation" in parameters:
        parameters["correlation"] = full_matrix(parameters["correlation"], endpoints).tolist()
    if asked.dependence.concordance is not None:
        targets = full_matrix(asked.dependence.concordance, endpoints)
        parameters["concordance"] = targets.tolist()
        parameters["calibration_error"] = np.nanmax(np.abs(np.array(implied.pooled, dtype=np.float64) - targets))
    with suppress(OutOfTime), budget.in_force():
        parameters["by_survival"] = by_survival(used, copula)
    return DependenceResult(**parameters, implied_concordance=implied)
