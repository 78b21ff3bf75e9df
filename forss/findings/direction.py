"""Which arm an endpoint favours.

Means can mislead when the arms differ in shape or spread, so this asks what the analysis asks: does the treated
patient of a pair win more often than lose, on this endpoint alone?
"""

import math
from typing import Literal, TypeAlias

import numpy as np
import scipy

from forss.design import Continuous, Endpoint, TimeToEvent
from forss.margins import Categorical, LogNormal, NegativeBinomial, Normal, Weibull

Favoured: TypeAlias = Literal["treatment", "control", "neither arm"]

_QUANTILES = (np.arange(2000) + 0.5) / 2000


def favoured_arm(endpoint: Endpoint, follow_up: float | None) -> Favoured:
    treatment_higher, control_higher = _chances_of_being_higher(endpoint, follow_up)
    if math.isclose(treatment_higher, control_higher, rel_tol=1e-12):
        return "neither arm"
    return "treatment" if (treatment_higher > control_higher) == (endpoint.better == "higher") else "control"


def _chances_of_being_higher(endpoint: Endpoint, follow_up: float | None) -> tuple[float, float]:
    threshold = endpoint.threshold
    if isinstance(endpoint, TimeToEvent):
        early, late = endpoint.margins(follow_up)
        horizon = follow_up or math.inf
        return _later(late, early, threshold, horizon), _later(early, late, threshold, horizon)
    if isinstance(endpoint, Continuous):
        first, second = endpoint.margins()
        return _larger(second, first, threshold), _larger(first, second, threshold)
    control, treatment = endpoint.margins()
    return _more(treatment, control, threshold), _more(control, treatment, threshold)


def _later(one: Weibull, other: Weibull, threshold: float, horizon: float) -> float:
    seen_in_time = other.event_probability(max(horizon - threshold, 0.0))
    with np.errstate(over="ignore"):
        times = (-np.log1p(-seen_in_time * _QUANTILES) / other.rate) ** (1 / other.shape)
        return seen_in_time * float(np.exp(-one.rate * (times + threshold) ** one.shape).mean())


def _larger(one: Normal | LogNormal, other: Normal | LogNormal, threshold: float) -> float:
    if isinstance(one, Normal):
        return float(scipy.special.ndtr((one.mean - other.mean - threshold) / math.hypot(one.sd, other.sd)))
    centre, one_sd_up = np.log(one.at_scores(np.array([0.0, 1.0])))
    to_beat = np.log(other.at_scores(scipy.special.ndtri(_QUANTILES)) + threshold)
    return float(scipy.special.ndtr((centre - to_beat) / (one_sd_up - centre)).mean())


def _more(one: Categorical | NegativeBinomial, other: Categorical | NegativeBinomial, threshold: float) -> float:
    exceeds = one.exceedance[min(math.floor(threshold), len(one.exceedance)) :]
    shared = min(len(exceeds), len(other.probabilities))
    return float(np.dot(exceeds[:shared], other.probabilities[:shared]))
