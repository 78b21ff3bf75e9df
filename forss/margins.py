"""Stage 1 of the method: the distribution of one endpoint in one arm.

Copulas hand over normal scores z, so a margin's quantile function is written in terms of z = Φ⁻¹(u).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import scipy  # Loads scipy.special on first use, which keeps the validation of a design quick.

from forss.arrays import Floats

_NEGLIGIBLE_TAIL = 1e-13


@dataclass(frozen=True)
class Weibull:
    """A time to event with cumulative hazard `rate` × t^`shape`; shape 1 is the exponential."""

    rate: float
    shape: float = 1.0

    @property
    def median(self) -> float:
        return float((math.log(2) / self.rate) ** (1 / self.shape))

    def event_probability(self, time: float) -> float:
        return -math.expm1(-self.rate * time**self.shape)

    def at_scores(self, scores: Floats) -> Floats:
        times: Floats = scipy.special.log_ndtr(-scores) / -self.rate
        return times if self.shape == 1 else times ** (1 / self.shape)


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    def at_scores(self, scores: Floats) -> Floats:
        return self.mean + self.sd * scores

    def density(self, values: Floats) -> Floats:
        return np.exp(-0.5 * ((values - self.mean) / self.sd) ** 2) / (self.sd * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class LogNormal:
    """Given by its mean and standard deviation on the natural scale."""

    mean: float
    sd: float

    @property
    def _of_logarithm(self) -> Normal:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return Normal(math.log(self.mean) - variance / 2, math.sqrt(variance))

    def at_scores(self, scores: Floats) -> Floats:
        return np.exp(self._of_logarithm.at_scores(scores))

    def density(self, values: Floats) -> Floats:
        return self._of_logarithm.density(np.log(values)) / values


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

    @cached_property
    def exceedance(self) -> Floats:
        """P(value > k) for k = 0, 1, …, as far as it matters."""
        length = 64
        while (tail := self._exceeds(np.arange(length, dtype=np.float64)))[-1] > _NEGLIGIBLE_TAIL:
            length *= 4
        return tail[: np.count_nonzero(tail > _NEGLIGIBLE_TAIL) + 1]

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple((-np.diff(self.exceedance, prepend=1.0)).tolist())

    def _exceeds(self, counts: Floats) -> Floats:
        excess = self.dispersion * self.mean
        if excess < _NEGLIGIBLE_TAIL:
            return np.asarray(scipy.special.pdtrc(counts, self.mean))
        return np.asarray(scipy.special.betainc(counts + 1, 1 / self.dispersion, excess / (1 + excess)))


Margin: TypeAlias = Weibull | Normal | LogNormal | Categorical | NegativeBinomial
M_co = TypeVar("M_co", bound=Margin, covariant=True)


class Arms(NamedTuple, Generic[M_co]):
    control: M_co
    treatment: M_co
