"""Patients who take the other arm's treatment from some time on. They keep their scores, so the sick stay sick."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from forss._numerics.arrays import Floats, Ints
from forss._runtime.compiled import compiled
from forss.comparison.outcomes import Events
from forss.marginals import Marginal, NegativeBinomial, TimeMarginal
from forss.sampling.quantiles import cumulative_hazards, quantile_function

# A count's cuts are tabulated for this many times of switching, or fewer if the table would be too large.
_MOST_ROWS, _MOST_CUTS = 33, 2**20
_BEYOND_ANY_SCORE = 40.0


class Switches(NamedTuple):
    """Of the patients who switch before the horizon, all of whom had one marginal and now have another."""

    patients: Ints  # Their places in a flattened [sample, patient].
    points: Ints  # And in a flattened [sample, point].
    times: Floats
    own: int  # The place of their first marginal, among each stratum's control and treatment.

    def change(self, values: Floats, scores: Floats, marginals: list[Marginal], at: float, horizon: float) -> None:
        """In place, from the values that they would have had without a switch. A visit is `at` that time."""
        own, other, scores = marginals[self.own], marginals[self.own ^ 1], scores.ravel()[self.points]
        values = values.reshape(-1)
        if own == other:
            return
        if isinstance(own, NegativeBinomial) and isinstance(other, NegativeBinomial):
            values[self.patients] = _count_between(scores, self.times / horizon, _cuts_between(other, own))
        elif isinstance(own, TimeMarginal) and isinstance(other, TimeMarginal):
            spared = values[self.patients] > self.times
            times, threshold = self.times[spared], -scipy.special.log_ndtr(-scores[spared])
            # The other arm's cumulative hazard when own and other, one after the other, reach the threshold.
            reached = np.maximum(threshold - cumulative_hazards(own, times), 0) + cumulative_hazards(other, times)
            later = quantile_function(other, horizon)(-scipy.special.ndtri_exp(-reached))
            values[self.patients[spared]] = np.maximum(later, times)
        else:
            before = self.times < at
            values[self.patients[before]] = quantile_function(other, horizon)(scores[before])

    def move(self, events: Events, marginals: list[Marginal], horizon: float) -> None:
        """In place, from events spread evenly to events spread in proportion to the two rates."""
        own, other = marginals[self.own], marginals[self.own ^ 1]
        assert isinstance(own, NegativeBinomial)
        assert isinstance(other, NegativeBinomial)
        starts, totals = events.starts.ravel()[self.patients], events.totals.ravel()[self.patients]
        _move_events(events.times, starts, totals, self.times, own.mean, other.mean, horizon)


@lru_cache(maxsize=16)
def _cuts_between(first: NegativeBinomial, last: NegativeBinomial) -> Floats:
    """[row, count]: the scores above which there are more events, at even steps from one count to the other."""
    rows = min(max(_MOST_CUTS // max(len(first.exceedance), len(last.exceedance)), 3), _MOST_ROWS)
    steps = np.linspace((first.mean, first.dispersion), (last.mean, last.dispersion), rows).tolist()
    tails = [NegativeBinomial(*step).exceedance for step in steps]
    cuts = np.full((rows, max(map(len, tails))), _BEYOND_ANY_SCORE)
    for row, tail in zip(cuts, tails, strict=True):
        row[: len(tail)] = np.clip(-scipy.special.ndtri(tail), -_BEYOND_ANY_SCORE, _BEYOND_ANY_SCORE)
    return cuts


@compiled
def _count_between(scores: Floats, shares: Floats, cuts: Floats) -> Floats:
    values, steps = np.empty(len(scores)), len(cuts) - 1
    for index in range(len(scores)):
        row = min(int(shares[index] * steps), steps - 1)
        between, low, high = shares[index] * steps - row, 0, cuts.shape[1]
        while low < high:
            middle = (low + high) // 2
            cut = cuts[row, middle] + between * (cuts[row + 1, middle] - cuts[row, middle])
            low, high = (middle + 1, high) if scores[index] > cut else (low, middle)
        values[index] = low
    return values


@compiled
def _move_events(
    times: Floats, starts: Ints, totals: Ints, switches: Floats, own: float, other: float, horizon: float
) -> None:
    for patient in range(len(starts)):
        switch = switches[patient]
        before, in_all = own * switch, own * switch + other * (horizon - switch)
        for event in range(starts[patient], starts[patient] + totals[patient]):
            reached = times[event] / horizon * in_all
            times[event] = reached / own if reached <= before else min(switch + (reached - before) / other, horizon)
