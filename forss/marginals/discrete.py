"""Categories and counts."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy  # Loads scipy.special on first use, which keeps the validation of a design quick.

from forss._numerics.arrays import Floats
from forss._numerics.roots import root_between
from forss.limits import MAX_DISPERSION

_NEGLIGIBLE_TAIL = 1e-13
# Beyond this, the incomplete beta function is slow, and each probability is taken from the one before.
_LONGEST_EXACT_TABLE = 1024


@dataclass(frozen=True)
class Categorical:
    """The values 0, 1, … with these probabilities. A binary endpoint has two."""

    probabilities: tuple[float, ...]

    @property
    def mean(self) -> float:
        return sum(value * probability for value, probability in enumerate(self.probabilities))

    @cached_property
    def exceedance(self) -> Floats:
        """P(value > k) for k = 0, 1, …"""
        at_least = np.cumsum(self.probabilities[::-1])[::-1]
        return np.asarray(at_least[1:] / at_least[0])

    def shifted(self, odds_ratio: float) -> "Categorical":
        """The distribution whose odds of a higher category are `odds_ratio` times these, at every cut."""
        if odds_ratio == 1:
            return self
        above = odds_ratio * self.exceedance / (1 - self.exceedance + odds_ratio * self.exceedance)
        return Categorical(tuple(np.maximum(-np.diff([1.0, *above, 0.0]), 0).tolist()))


@dataclass(frozen=True)
class NegativeBinomial:
    """A count with variance mean + `dispersion` × mean²; dispersion 0 is the Poisson."""

    mean: float
    dispersion: float = 0.0

    @staticmethod
    @lru_cache(maxsize=1024)
    def with_any_event(mean: float, share: float) -> "NegativeBinomial":
        """The one in which that share of patients has at least one event, or else the nearest that there is."""

        def gap(dispersion: float) -> float:
            return NegativeBinomial(mean, dispersion).chance_of_any - share

        if gap(0) <= 0 or gap(MAX_DISPERSION) >= 0:
            return NegativeBinomial(mean, 0.0 if gap(0) <= 0 else MAX_DISPERSION)
        return NegativeBinomial(mean, root_between(gap, 0, MAX_DISPERSION, 1e-12))

    @cached_property
    def exceedance(self) -> Floats:
        """P(value > k) for k = 0, 1, …, as far as it matters."""
        length, excess = 64, self.dispersion * self.mean
        while (rest := self._exceeds(np.array([length - 1.0])))[0] > _NEGLIGIBLE_TAIL:
            length *= 2
        counts = np.arange(length, dtype=np.float64)
        if length <= _LONGEST_EXACT_TABLE or excess < 1:
            tail = self._exceeds(counts)
        else:
            steps = np.log((self.mean + counts[:-1] * excess) / (counts[1:] * (1 + excess)))
            masses = np.exp(np.cumsum(steps) - math.log1p(excess) / self.dispersion)
            tail = np.minimum(np.cumsum(np.append(masses, rest)[::-1])[::-1], 1)
        return tail[: np.count_nonzero(tail > _NEGLIGIBLE_TAIL) + 1]

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple((-np.diff(self.exceedance, prepend=1.0)).tolist())

    @property
    def chance_of_any(self) -> float:
        return float(self._exceeds(np.zeros(1))[0])

    def _exceeds(self, counts: Floats) -> Floats:
        excess = self.dispersion * self.mean
        if excess < _NEGLIGIBLE_TAIL:
            return np.asarray(scipy.special.pdtrc(counts, self.mean))
        return np.asarray(scipy.special.betainc(counts + 1, 1 / self.dispersion, excess / (1 + excess)))
