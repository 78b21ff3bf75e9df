"""From a copula's normal scores to the values of an endpoint."""

from collections.abc import Callable

import numpy as np
import scipy

from forss.arrays import Floats
from forss.compiled import compiled
from forss.margins import Categorical, Margin, NegativeBinomial, Weibull

_FEW_CUTS = 32


def quantile_function(margin: Margin, horizon: float) -> Callable[[Floats], Floats]:
    """Maps scores [replicate, patient] to values. A time beyond the horizon comes back as the horizon."""
    if isinstance(margin, Categorical | NegativeBinomial):
        cuts = -scipy.special.ndtri(margin.exceedance)
        if len(cuts) > _FEW_CUTS:
            return lambda scores: np.searchsorted(cuts, scores).astype(np.float64)
        return lambda scores: _count_cuts_below(np.ascontiguousarray(scores), cuts)
    if not isinstance(margin, Weibull):
        return margin.at_scores
    last_score = scipy.special.ndtri(margin.event_probability(horizon))

    def times(scores: Floats) -> Floats:
        values = np.full(scores.shape, horizon)
        flat_scores = scores.ravel()
        events = np.flatnonzero(flat_scores < last_score)
        values.ravel()[events] = np.minimum(margin.at_scores(flat_scores[events]), horizon)
        return values

    return times


@compiled
def _count_cuts_below(scores: Floats, cuts: Floats) -> Floats:
    values = np.zeros(scores.shape)
    for replicate in range(len(scores)):
        for cut in cuts:
            for patient in range(scores.shape[1]):
                values[replicate, patient] += scores[replicate, patient] > cut
    return values
