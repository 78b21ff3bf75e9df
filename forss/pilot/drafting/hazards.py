"""Kaplan-Meier curves, and hazards that are constant between fitted times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from forss._numerics.arrays import Floats, Ints
from forss.marginals import PiecewiseHazard, TimeMarginal
from forss.pilot.drafting.fitting import CLEARLY_BETTER, EVENTS_IF_NONE, Times

_MOST_PIECES, _CANDIDATE_TIMES, _FEWEST_EVENTS = 6, 19, 5


class Incidence(NamedTuple):
    share: Floats
    error: Floats
    at_risk: Ints


def kaplan_meier(arm: Times, times: Floats) -> Incidence:
    """The share with the event by each time, and Greenwood's standard error."""
    ordered = np.sort(arm.time)
    moments, events = np.unique(arm.time[arm.event], return_counts=True)
    at_risk = len(ordered) - np.searchsorted(ordered, moments)
    free = np.cumprod(np.append(1.0, 1 - events / at_risk))
    variance = np.cumsum(np.append(0.0, events / (at_risk * np.maximum(at_risk - events, 1.0))))
    passed = np.searchsorted(moments, times, side="right")
    return Incidence(
        1 - free[passed], (free * np.sqrt(variance))[passed], len(ordered) - np.searchsorted(ordered, times)
    )


def cumulative_hazards(marginal: TimeMarginal, times: Floats) -> Floats:
    pieces = marginal.pieces
    piece, (starts, reached) = np.searchsorted(pieces.changes_at, times), pieces.knots
    return np.asarray(reached[piece] + np.take(pieces.rates, piece) * (times**pieces.shape - starts[piece]))


def log_likelihood(marginal: TimeMarginal, arm: Times) -> float:
    pieces, events = marginal.pieces, arm.time[arm.event]
    rates = np.take(pieces.rates, np.searchsorted(pieces.changes_at, events))
    log_hazards = special.xlogy(1, rates * pieces.shape) + special.xlogy(pieces.shape - 1, events)
    return float(log_hazards.sum() - cumulative_hazards(marginal, arm.time).sum())


def until(arm: Times, horizon: float) -> Times:
    return Times(np.minimum(arm.time, horizon), arm.event & (arm.time <= horizon))


def _totals(arms: Sequence[Times], ends: Sequence[float]) -> tuple[Floats, Floats]:
    """Events and time at risk, by arm, from 0 up to each end; the first column is for no time at all."""
    events = [[0, *(np.count_nonzero(arm.time[arm.event] <= end) for end in ends)] for arm in arms]
    exposure = [[0, *(np.minimum(arm.time, end).sum() for end in ends)] for arm in arms]
    return np.array(events, np.float64), np.array(exposure, np.float64)


def change_times(arms: Sequence[Times], horizon: float) -> list[float]:
    """Among quantiles of the event times, those that give the greatest likelihood less a charge for each."""
    seen = np.concatenate([arm.time[arm.event & (arm.time <= horizon)] for arm in arms])
    if not len(seen):
        return []
    quantiles = np.quantile(seen, np.linspace(0, 1, _CANDIDATE_TIMES + 2)[1:])
    ends = [*sorted(time for time in {float(f"{q:.2g}") for q in quantiles} if 1e-9 < time < horizon), horizon]
    events, exposure = _totals(arms, ends)
    # For each end in turn, the best way to cut the time up to it into each number of pieces.
    best: list[dict[int, tuple[float, list[float]]]] = [{0: (0.0, [])}]
    for stop in range(1, len(ends) + 1):
        best.append({})
        for start in range(stop):
            seen_in, time_in = events[:, stop] - events[:, start], exposure[:, stop] - exposure[:, start]
            # The last piece may be empty, as when those who are left are cured.
            if time_in.min() <= 0 or (seen_in.sum() < _FEWEST_EVENTS and stop < len(ends)):
                continue
            gain = float(special.xlogy(seen_in.sum(), seen_in.sum() / time_in.sum())) - CLEARLY_BETTER
            for pieces, (score, cuts) in best[start].items():
                if pieces < _MOST_PIECES and score + gain > best[stop].get(pieces + 1, (-np.inf,))[0]:
                    best[stop][pieces + 1] = (score + gain, [*cuts, ends[stop - 1]])
    return max(best[-1].values(), default=(0, [horizon]))[1][:-1]


class Pieces(NamedTuple):
    """The control arm's hazards, and one hazard ratio or one for each piece."""

    changes_at: list[float]
    rates: list[float]
    ratios: list[float]

    @property
    def marginals(self) -> list[TimeMarginal]:
        control = PiecewiseHazard(tuple(self.rates), tuple(self.changes_at))
        return [control, control.scaled(self.ratios, self.changes_at if len(self.ratios) > 1 else [])]


def piecewise(arms: Sequence[Times], changes_at: Sequence[float], horizon: float) -> Pieces:
    """From the data up to the horizon. The hazard ratio changes too only if that fits clearly better."""
    events, exposure = (np.diff(total) for total in _totals([arms[0], arms[-1]], [*changes_at, horizon]))
    exposure = np.maximum(exposure, 1e-300)
    rates, ratio = proportional(events, exposure)
    if len(arms) > 1 and changes_at and events.all():
        own, shared = events / exposure, np.outer([1, ratio], rates)
        if np.sum(events * np.log(own / shared)) > CLEARLY_BETTER * len(changes_at):
            return Pieces(list(changes_at), own[0].tolist(), (own[1] / own[0]).tolist())
    return Pieces(list(changes_at), rates.tolist(), [ratio])


def proportional(events: Floats, exposure: Floats) -> tuple[Floats, float]:
    """Maximum likelihood for Poisson counts by arm and group: each group's control rate, and one ratio."""
    events = events + np.where(events.any(axis=1, keepdims=True), 0, EVENTS_IF_NONE) * exposure / exposure.sum(
        axis=1, keepdims=True
    )
    ratio, rates = 1.0, events[0]
    for _ in range(200):
        rates = events.sum(axis=0) / np.maximum(exposure[0] + ratio * exposure[1], 1e-300)
        ratio = float(events[1].sum() / np.sum(rates * exposure[1]))
    return rates, ratio
