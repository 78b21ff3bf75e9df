"""Which arm an endpoint favours.

Means can mislead when the arms differ in shape or spread, so this asks what the analysis asks: does the treated
patient of a pair win more often than lose, on this level alone and with complete follow-up?
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy

from forss.design import Endpoint, Ordinal
from forss.design.hierarchy import ResolvedLevel, resolve_levels
from forss.marginals import Categorical, ContinuousMarginal, Marginal, NegativeBinomial, Normal, TimeMarginal

Favoured: TypeAlias = Literal["treatment", "control", "neither arm"]

_QUANTILES = (np.arange(2000) + 0.5) / 2000


class Chances(NamedTuple):
    win: float
    loss: float

    @property
    def favoured(self) -> Favoured:
        if math.isclose(self.win, self.loss, rel_tol=1e-12):
            return "neither arm"
        return "treatment" if self.win > self.loss else "control"


def favoured_arm(endpoint: Endpoint, follow_up: float | None) -> Favoured:
    [level] = resolve_levels([endpoint], None)
    return chances(endpoint, level, follow_up).favoured


def chances(endpoint: Endpoint, level: ResolvedLevel, follow_up: float | None) -> Chances:
    """At the last visit. The times of a count's events are taken to lean as their number does."""
    control, treatment = endpoint.marginals(follow_up)
    horizon = level.within or follow_up or 1.0
    threshold, cut = level.threshold, level.cut
    if isinstance(control, NegativeBinomial) and isinstance(treatment, NegativeBinomial):
        control, treatment = (
            replace(arm, mean=arm.mean * horizon / (follow_up or 1.0)) for arm in (control, treatment)
        )
        if level.compare != "count":
            threshold, cut = 0.0, None
    if isinstance(endpoint, Ordinal) and cut is not None:
        cut -= 1
    if isinstance(control, Categorical | NegativeBinomial) and level.inclusive and threshold:
        threshold = math.ceil(threshold) - 1
    if isinstance(control, ContinuousMarginal) and not control.is_exact:
        # Recorded values can differ by exactly the threshold.
        threshold += (-1e-6 if level.inclusive and threshold else 1e-6) * (control.round_to or control.sd)
    higher = _exceeds(treatment, control, threshold, cut, horizon)
    lower = _exceeds(control, treatment, threshold, cut, horizon)
    return Chances(higher, lower) if endpoint.better == "higher" else Chances(lower, higher)


@lru_cache(maxsize=1024)
def _exceeds(one: Marginal, other: Marginal, threshold: float, cut: float | None, horizon: float) -> float:
    """The chance that a patient with the first marginal is seen to have the higher value."""
    if cut is not None:
        if isinstance(one, TimeMarginal) and cut > horizon:
            return 0.0
        return _at_least(one, cut) * (1 - _at_least(other, cut))
    if isinstance(one, ContinuousMarginal) and isinstance(other, ContinuousMarginal):
        return _larger(one, other, threshold)
    if isinstance(one, TimeMarginal) and isinstance(other, TimeMarginal):
        return _later(one, other, threshold, horizon)
    assert isinstance(one, Categorical | NegativeBinomial) and isinstance(other, Categorical | NegativeBinomial)
    exceeds = one.exceedance[min(math.floor(threshold), len(one.exceedance)) :]
    shared = min(len(exceeds), len(probabilities := other.probabilities))
    return float(np.dot(exceeds[:shared], probabilities[:shared]))


def _at_least(marginal: Marginal, cut: float) -> float:
    if isinstance(marginal, ContinuousMarginal):
        return float(marginal.chance_of_at_least(np.array([cut]))[0])
    if isinstance(marginal, Categorical | NegativeBinomial):
        below = math.ceil(cut) - 1
        return 1.0 if below < 0 else float(marginal.exceedance[below]) if below < len(marginal.exceedance) else 0.0
    return 1 - marginal.event_probability(cut)


def _later(one: TimeMarginal, other: TimeMarginal, threshold: float, horizon: float) -> float:
    seen_in_time = other.event_probability(max(horizon - threshold, 0.0))
    if seen_in_time == 0:
        return 0.0
    hazard = one.pieces
    starts, reached = hazard.knots
    with np.errstate(over="ignore"):
        times = np.minimum(other.at_scores(scipy.special.ndtri(seen_in_time * _QUANTILES)) + threshold, horizon)
        piece = np.searchsorted(hazard.changes_at, times, side="right")
        cumulative = reached[piece] + np.take(hazard.rates, piece) * (times**hazard.shape - starts[piece])
    return seen_in_time * float(np.exp(-cumulative).mean())


def _larger(one: ContinuousMarginal, other: ContinuousMarginal, threshold: float) -> float:
    if isinstance(one, Normal) and one.is_exact:
        return float(scipy.special.ndtr((one.mean - other.mean - threshold) / math.hypot(one.sd, other.sd)))
    return float(one.chance_of_at_least(other.at_scores(scipy.special.ndtri(_QUANTILES)) + threshold).mean())
