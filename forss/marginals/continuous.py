"""Measured values. A family is one class here, and its name in `design/endpoints/continuous.py`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._numerics.roots import root_between

# Standard deviations between the quartiles of a normal distribution.
_QUARTILE_RANGE = 1.349
_QUARTILE_SCORE = 0.6744897501960817
# No sample reaches this score. Between rows, a gamma value is off by under 1 in 10,000 of its spread.
_LAST_SCORE, _ROWS_A_UNIT = 9, 64
_GAMMA_SHAPES = 0.01, 1e12


@dataclass(frozen=True)
class ContinuousMarginal(ABC):
    """A family is given by its mean and SD on the natural scale. Those and its quantiles are of exact values.

    What is recorded is the exact value rounded to the nearest multiple of `round_to`, and then held within `limits`.
    """

    mean: float
    sd: float
    round_to: float | None = None
    limits: tuple[float, float] | None = None

    is_positive: ClassVar[bool] = True
    """Whether its values are above 0, and so skewed."""
    widest: ClassVar[float] = 1e9
    """The largest SD of a positive family, in means."""

    @classmethod
    @abstractmethod
    def from_quartiles(cls, median: float, lower: float, upper: float) -> Self:
        """It keeps the median, and the quartiles' distance or, if it is skewed, their ratio."""

    @abstractmethod
    def exact_at(self, scores: Floats) -> Floats: ...

    @abstractmethod
    def score_of(self, values: Floats) -> Floats:
        """The inverse of `exact_at`. It is infinite beyond the values that there are."""

    @abstractmethod
    def density(self, values: Floats) -> Floats: ...

    def at_scores(self, scores: Floats) -> Floats:
        """The recorded values."""
        return self.recorded(self.exact_at(scores))

    def recorded(self, values: Floats) -> Floats:
        if self.round_to:
            values = np.rint(values / self.round_to) * self.round_to
        return np.clip(values, *self.limits) if self.limits else values

    @property
    def is_exact(self) -> bool:
        return not (self.round_to or self.limits)

    @property
    def exact(self) -> Self:
        return replace(self, round_to=None, limits=None)

    @property
    def median(self) -> float:
        return float(self.exact_at(np.zeros(1))[0])

    @property
    def quartiles(self) -> tuple[float, float]:
        lower, upper = self.exact_at(np.array([-_QUARTILE_SCORE, _QUARTILE_SCORE])).tolist()
        return lower, upper

    def scaled(self, ratio: float) -> Self:
        """Every value multiplied by it."""
        return replace(self, mean=self.mean * ratio, sd=self.sd * ratio)

    def with_median(self, median: float) -> Self:
        """The same shape, moved there."""
        if self.is_positive:
            return self.scaled(median / self.median)
        return replace(self, mean=self.mean + median - self.median)

    def chance_of_at_least(self, values: Floats) -> Floats:
        """That the recorded value is at or above each of these."""
        edges = (np.ceil(values / self.round_to - 1e-9) - 0.5) * self.round_to if self.round_to else values
        chances, (low, high) = scipy.special.ndtr(-self.score_of(edges)), self.limits or (-math.inf, math.inf)
        return np.where(values <= low, 1.0, np.where(values > high, 0.0, chances))


@dataclass(frozen=True)
class Normal(ContinuousMarginal):
    is_positive = False

    @classmethod
    def from_quartiles(cls, median: float, lower: float, upper: float) -> Self:
        return cls(median, (upper - lower) / _QUARTILE_RANGE)

    def exact_at(self, scores: Floats) -> Floats:
        return self.mean + self.sd * scores

    def score_of(self, values: Floats) -> Floats:
        return (values - self.mean) / self.sd

    def density(self, values: Floats) -> Floats:
        return np.exp(-0.5 * self.score_of(values) ** 2) / (self.sd * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class LogNormal(ContinuousMarginal):
    @classmethod
    def from_quartiles(cls, median: float, lower: float, upper: float) -> Self:
        variance = min((math.log(upper / lower) / _QUARTILE_RANGE) ** 2, 100)
        mean = median * math.exp(variance / 2)
        return cls(mean, mean * math.sqrt(math.expm1(variance)))

    @property
    def _of_logarithm(self) -> Normal:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return Normal(math.log(self.mean) - variance / 2, math.sqrt(variance))

    def exact_at(self, scores: Floats) -> Floats:
        return np.exp(self._of_logarithm.exact_at(scores))

    def score_of(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self._of_logarithm.score_of(np.log(np.maximum(values, 0)))

    def density(self, values: Floats) -> Floats:
        return self._of_logarithm.density(np.log(values)) / values


@dataclass(frozen=True)
class Gamma(ContinuousMarginal):
    widest = 5.0

    @classmethod
    def from_quartiles(cls, median: float, lower: float, upper: float) -> Self:
        shape = _gamma_shape(upper / lower)
        scale = median / float(scipy.special.gammaincinv(shape, 0.5))
        return cls(shape * scale, math.sqrt(shape) * scale)

    @property
    def shape(self) -> float:
        return (self.mean / self.sd) ** 2

    @property
    def median(self) -> float:
        return float(scipy.special.gammaincinv(self.shape, 0.5)) * self.mean / self.shape

    def exact_at(self, scores: Floats) -> Floats:
        logarithms, slopes = _gamma_table(self.shape)
        positions = (np.clip(scores, -_LAST_SCORE, _LAST_SCORE) + _LAST_SCORE) * _ROWS_A_UNIT
        rows = positions.astype(np.intp)
        return np.asarray(self.mean * np.exp(logarithms[rows] + (positions - rows) * slopes[rows]))

    def score_of(self, values: Floats) -> Floats:
        scaled = np.maximum(values, 0) * self.shape / self.mean
        below, above = scipy.special.gammainc(self.shape, scaled), scipy.special.gammaincc(self.shape, scaled)
        return np.where(below < above, scipy.special.ndtri(below), -scipy.special.ndtri(above))

    def density(self, values: Floats) -> Floats:
        scaled = values * self.shape / self.mean
        return np.asarray(np.exp(self.shape * np.log(scaled) - scaled - math.lgamma(self.shape)) / values)


@lru_cache(maxsize=256)
def _gamma_table(shape: float) -> tuple[Floats, Floats]:
    """The logarithms of the quantiles for a mean of 1, and their steps. The exact inverse is a hundred times slower."""
    tails = scipy.special.ndtr(-np.arange(_LAST_SCORE * _ROWS_A_UNIT + 2) / _ROWS_A_UNIT)
    values = np.append(scipy.special.gammaincinv(shape, tails[-2:0:-1]), scipy.special.gammainccinv(shape, tails))
    logarithms = np.log(np.maximum(values / shape, 1e-300))
    return logarithms, np.diff(logarithms)


@lru_cache(maxsize=256)
def _gamma_shape(quartile_ratio: float) -> float:
    def gap(log_shape: float) -> float:
        lower, upper = scipy.special.gammaincinv(math.exp(log_shape), [0.25, 0.75])
        return math.log(upper / lower / quartile_ratio)

    low, high = map(math.log, _GAMMA_SHAPES)
    return math.exp(root_between(gap, low, high, 1e-12)) if gap(high) < 0 else _GAMMA_SHAPES[1]
