"""From a copula's normal scores to the values of an endpoint."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._runtime.compiled import compiled
from forss.marginals import Categorical, ContinuousMarginal, Marginal, NegativeBinomial, TimeMarginal

Quantile: TypeAlias = Callable[[Floats], Floats]

_USUAL_CUTS = 8
# No sample reaches this many standard deviations. Between rows, a cumulative hazard is off by under 1 in 100,000.
_LAST_SCORE, _ROWS_A_UNIT = 11, 2048


@lru_cache(maxsize=64)
def quantile_function(marginal: Marginal, horizon: float) -> Quantile:
    """Maps a flat array of scores to values. A time beyond the horizon comes back as the horizon."""
    if isinstance(marginal, ContinuousMarginal):
        return marginal.at_scores
    if isinstance(marginal, Categorical | NegativeBinomial):
        cuts = -scipy.special.ndtri(marginal.exceedance)
        usual = np.concatenate([cuts, np.full(_USUAL_CUTS, np.inf)])[:_USUAL_CUTS]
        return lambda scores: _count_cuts_below(scores, usual, cuts)
    pieces, last_score = marginal.pieces, float(scipy.special.ndtri(marginal.event_probability(horizon)))
    rates, (starts, reached) = np.array(pieces.rates, np.float64), pieces.knots
    return lambda scores: _times(scores, _hazard_table(), last_score, starts, reached, rates, 1 / pieces.shape, horizon)


def cumulative_hazards(marginal: TimeMarginal, times: Floats) -> Floats:
    pieces = marginal.pieces
    piece, (starts, reached) = np.searchsorted(pieces.changes_at, times, side="right"), pieces.knots
    return np.asarray(reached[piece] + np.take(pieces.rates, piece) * (times**pieces.shape - starts[piece]))


@cache
def _hazard_table() -> Floats:
    scores = np.arange(-_LAST_SCORE * _ROWS_A_UNIT, _LAST_SCORE * _ROWS_A_UNIT + 2) / _ROWS_A_UNIT
    return np.asarray(-scipy.special.log_ndtr(-scores))


@compiled
def _times(
    scores: Floats,
    hazards: Floats,
    last_score: float,
    starts: Floats,
    reached: Floats,
    rates: Floats,
    power: float,
    horizon: float,
) -> Floats:
    times, events, found = np.full(len(scores), horizon), np.empty(len(scores) + 1, np.uint32), np.uint64(0)
    for index in range(len(scores)):
        events[found] = index
        found += np.uint64(scores[index] < last_score)
    for index in events[:found]:
        position = (min(max(scores[index], -_LAST_SCORE), _LAST_SCORE) + _LAST_SCORE) * _ROWS_A_UNIT
        row, piece = np.int64(position), 0
        hazard = hazards[row] + (position - row) * (hazards[row + 1] - hazards[row])
        for later in range(1, len(reached)):
            piece += hazard >= reached[later]
        time = starts[piece] + max(hazard - reached[piece], 1e-300) / rates[piece]
        times[index] = min(time if power == 1 else time**power, horizon)
    return times


@compiled
def _count_cuts_below(scores: Floats, usual_cuts: Floats, cuts: Floats) -> Floats:
    values = np.empty(len(scores))
    for index in range(len(scores)):
        below = 0.0
        for cut in range(_USUAL_CUTS):
            below += scores[index] > usual_cuts[cut]
        values[index] = below
    for index in range(len(scores) if len(cuts) > _USUAL_CUTS else 0):
        if values[index] == _USUAL_CUTS:
            low, high = _USUAL_CUTS, len(cuts)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if scores[index] > cuts[middle] else (low, middle)
            values[index] = low
    return values
