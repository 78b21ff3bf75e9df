"""What the log-rank statistic of a large sample tends to. It knows nothing of designs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forss._numerics.arrays import Floats

_NEWTON_STEPS = 8


class FirstEvents(NamedTuple):
    """One stratum's patients. The weights of a whole trial's treated patients add up to 1."""

    times: Floats
    seen: NDArray[np.bool_]
    treated: NDArray[np.bool_]
    weights: Floats


class Moments(NamedTuple):
    """Each is for one treated patient, and grows in proportion to their number."""

    score: float  # Expected less observed events on treatment: positive for a benefit.
    information: float  # What the test takes for the score's variance.
    spread: float  # The variance of z, times the information.
    events: float
    log_hazard_ratio: float


class _RiskSets(NamedTuple):
    patients: FirstEvents  # In order of time.
    share_treated: Floats  # Of those at risk at each patient's time.
    hazard: Floats  # Each patient's step in the pooled cumulative hazard.

    @staticmethod
    def of(unsorted: FirstEvents) -> "_RiskSets":
        order = np.argsort(unsorted.times, kind="stable")
        patients = FirstEvents._make(column[order] for column in unsorted)
        # Patients with one time have one risk set.
        first = np.searchsorted(patients.times, patients.times)
        at_risk, treated = (np.cumsum((patients.weights * who)[::-1])[::-1][first] for who in (1, patients.treated))
        return _RiskSets(patients, treated / at_risk, patients.weights * patients.seen / at_risk)

    @property
    def events(self) -> Floats:
        return self.patients.weights * self.patients.seen

    def spread(self, slope: float) -> float:
        """The variance of the patients' influences on score − slope × information, within each arm."""
        patients, share, total = self.patients, self.share_treated, 0.0
        for arm in (False, True):
            own = patients.seen * (share - arm - slope * share * (1 - share))
            through_risk_sets = np.cumsum((arm - share) * (1 - slope * (1 - 2 * share)) * self.hazard)
            influence, weights = (
                column[patients.treated == arm] for column in (own + through_risk_sets, patients.weights)
            )
            if len(weights):
                total += float(weights @ (influence - np.average(influence, weights=weights)) ** 2)
        return total


def moments(strata: Sequence[FirstEvents]) -> Moments:
    """Of the stratified test, which adds up each stratum's score and information."""
    risk_sets = [_RiskSets.of(stratum) for stratum in strata]
    events = np.concatenate([each.events for each in risk_sets])
    shares = np.concatenate([each.share_treated for each in risk_sets])
    on_treatment = float(events @ np.concatenate([each.patients.treated for each in risk_sets]))
    shares, events = shares[events > 0], events[events > 0]
    score, information = float(events @ shares) - on_treatment, float(events @ (shares * (1 - shares)))
    if information == 0:
        return Moments(0.0, 0.0, 0.0, float(events.sum()), 0.0)
    # z divides by the root of an estimated information, whose own error matters once there is an effect.
    spread = sum(each.spread(score / information / 2) for each in risk_sets)
    return Moments(score, information, spread, float(events.sum()), _cox_estimate(shares, events, on_treatment))


def _cox_estimate(shares: Floats, events: Floats, on_treatment: float) -> float:
    log_ratio = 0.0
    for _ in range(_NEWTON_STEPS):
        tilted = shares * math.exp(log_ratio) / (shares * math.expm1(log_ratio) + 1)
        step = (on_treatment - float(events @ tilted)) / float(events @ (tilted * (1 - tilted)))
        log_ratio += min(max(step, -1.0), 1.0)
        if abs(step) < 1e-6:
            break
    return log_ratio
