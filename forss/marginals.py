"""Stage 1 of the method: the distribution of one endpoint in one arm.

Copulas hand over normal scores z, so a margin's quantile function is written in terms of z = Φ⁻¹(u).
"""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import scipy  # Loads scipy.special on first use, which keeps the validation of a design quick.

from forss._numerics.arrays import Floats

_NEGLIGIBLE_TAIL = 1e-13
# Beyond this, the incomplete beta function is slow, and each probability is taken from the one before.
_LONGEST_EXACT_TABLE = 1024


@dataclass(frozen=True)
class Weibull:
    """A time to event with cumulative hazard `rate` × t^`shape`; shape 1 is the exponential."""

    rate: float
    shape: float = 1.0

    @property
    def median(self) -> float:
        return float((math.log(2) / self.rate) ** (1 / self.shape))

    @property
    def pieces(self) -> "PiecewiseHazard":
        return PiecewiseHazard((self.rate,), (), self.shape)

    def cumulative_hazard(self, time: float) -> float:
        return float(self.rate * time**self.shape)

    def event_probability(self, time: float) -> float:
        return -math.expm1(-self.cumulative_hazard(time))

    def at_scores(self, scores: Floats) -> Floats:
        return self.pieces.at_scores(scores)


@dataclass(frozen=True)
class PiecewiseHazard:
    """A time to event whose cumulative hazard grows with t^`shape`, at a rate that changes at given times."""

    rates: tuple[float, ...]
    changes_at: tuple[float, ...]
    shape: float = 1.0

    @staticmethod
    def simplest(rates: Sequence[float], changes_at: Sequence[float], shape: float = 1.0) -> "TimeMarginal":
        """Without changes that change nothing, so that equal distributions compare as equal."""
        kept = [index for index in range(len(changes_at)) if rates[index + 1] != rates[index]]
        if not kept:
            return Weibull(rates[0], shape)
        return PiecewiseHazard((rates[0], *(rates[i + 1] for i in kept)), tuple(changes_at[i] for i in kept), shape)

    @property
    def pieces(self) -> "PiecewiseHazard":
        return self

    @property
    def median(self) -> float:
        """Infinite if the hazard ends before half have had the event."""
        return float(self.at_scores(np.zeros(1))[0])

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """At the start of each piece: t^`shape`, and the cumulative hazard."""
        starts = np.array([0.0, *self.changes_at]) ** self.shape
        return starts, np.cumsum([0.0, *(np.diff(starts) * self.rates[:-1])])

    def scaled(self, ratios: Sequence[float], changes_at: Sequence[float]) -> "TimeMarginal":
        """The distribution whose hazard is this one times a ratio that changes at the given times."""
        times = sorted({*self.changes_at, *changes_at})
        rates = [self.rates[bisect(self.changes_at, t)] * ratios[bisect(changes_at, t)] for t in (0.0, *times)]
        return self.simplest(rates, times, self.shape)

    def cumulative_hazard(self, time: float) -> float:
        piece, (starts, reached) = bisect(self.changes_at, time), self.knots
        return float(reached[piece] + self.rates[piece] * (time**self.shape - starts[piece]))

    def event_probability(self, time: float) -> float:
        return -math.expm1(-self.cumulative_hazard(time))

    def at_scores(self, scores: Floats) -> Floats:
        hazards, (starts, reached) = -scipy.special.log_ndtr(-scores), self.knots
        piece = np.searchsorted(reached, hazards, side="right") - 1
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(
                (starts[piece] + (hazards - reached[piece]) / np.take(self.rates, piece)) ** (1 / self.shape)
            )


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


TimeMarginal: TypeAlias = Weibull | PiecewiseHazard
Marginal: TypeAlias = TimeMarginal | Normal | LogNormal | Categorical | NegativeBinomial
M_co = TypeVar("M_co", bound=Marginal, covariant=True)


class Arms(NamedTuple, Generic[M_co]):
    control: M_co
    treatment: M_co
