"""The power of a test whose statistic is normal, and the size that reaches a target."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import scipy

from forss._numerics.roots import root_between
from forss.design import Trial
from forss.design.trial import SMALLEST_ARM, round_up
from forss.limits import MAX_ARM_SIZE
from forss.power.measures import Variance

_STANDARD_NORMAL = NormalDist()
_TINY_SD, _UNREACHABLE = 1e-100, 1e12


def critical_value(trial: Trial) -> float:
    return -_STANDARD_NORMAL.inv_cdf(trial.alpha / trial.sides)


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def t_threshold(z: float, degrees_of_freedom: float | None) -> float:
    """What a t statistic must reach to be as rare as this normal one; with no degrees of freedom given, z itself."""
    if degrees_of_freedom is None or math.isinf(z):
        return z
    if degrees_of_freedom < 1:
        return math.copysign(_UNREACHABLE, z)
    return math.copysign(float(scipy.special.stdtrit(degrees_of_freedom, max(normal_cdf(-abs(z)), 1e-100))), z)


def size_where(surplus: Callable[[float], float], near: float | None = None) -> float | None:
    """The treated patients at which a rising function reaches 0; None if no trial within the limit does.

    A size that is `near` the answer saves most of the search.
    """
    known: dict[float, float] = {}

    def at(log_size: float) -> float:
        if log_size not in known:
            known[log_size] = surplus(math.exp(log_size))
        return known[log_size]

    lowest, highest = math.log(SMALLEST_ARM), math.log(MAX_ARM_SIZE)
    low = high = math.log(near) if near else highest
    step = 0.2 if near else highest - lowest
    while at(high) < 0:
        if high >= highest:
            return None
        low, high, step = high, min(high + step, highest), 2 * step
    while at(low) >= 0:
        if low <= lowest:
            return float(SMALLEST_ARM)
        low, high, step = max(low - step, lowest), low, 2 * step
    return math.exp(root_between(at, low, high, 1e-9))


class Formula(ABC):
    """Power as a function of the size, with or without interim looks."""

    trial: Trial
    effect: float  # On the scale of the test, less the margin if there is one.

    @abstractmethod
    def chances(self, m: float, n: float) -> tuple[float, float]:
        """Of a significant benefit and of significant harm, with m treated and n control patients."""

    def counted(self, benefit: float, harm: float) -> float:
        """The part of those chances that is power."""
        return benefit + harm

    def nearby_power(self, m: float, n: float) -> Callable[["Formula"], float]:
        """The power of formulas that differ very little from this one, as the delta method needs it."""
        return lambda other: other.counted(*other.chances(m, n))

    def power(self, n_treatment: int) -> float:
        return min(self.counted(*self.chances(n_treatment, self.trial.n_control_for(n_treatment))), 1.0)

    def smooth_power(self, n_treatment: float) -> float:
        """With fractions of patients allowed in both arms."""
        return min(self.counted(*self.chances(n_treatment, self._ratio * n_treatment)), 1.0)

    def benefit_power(self, n_treatment: float) -> float:
        """The smooth power, less the chance of showing harm."""
        return self.chances(n_treatment, self._ratio * n_treatment)[0]

    @cached_property
    def _ratio(self) -> float:
        return float(self.trial.allocation)

    def unrounded_size(self) -> float | None:
        """None without a target, or if no trial within the limit reaches it."""
        target = self.trial.power
        return None if target is None else size_where(lambda size: self.smooth_power(size) - target)

    def whole_size(self, unrounded: float) -> int:
        """Rounding the control arm up can make up for a few treated patients, so the ceiling is only a start."""
        target, step = self.trial.power or 0.0, self.trial.size_step
        size = self.trial.in_whole_blocks(round_up(unrounded))
        while size < MAX_ARM_SIZE and self.power(size) < target:
            size += step
        while size - step >= SMALLEST_ARM and self.power(size - step) >= target:
            size -= step
        return size

    def size(self) -> int | None:
        unrounded = self.unrounded_size()
        return None if unrounded is None else self.whole_size(unrounded)


class SmallSample(NamedTuple):
    """What the small-sample Wald test has to estimate, besides the effect."""

    strata: float
    covariates: float

    def degrees_of_freedom(self, m: float, n: float) -> float:
        return round(min(m, n) - self.strata - self.covariates, 9)

    def inflation(self, m: float, n: float) -> float:
        """Of the standard error, because the covariates' slopes are estimated."""
        return math.sqrt(1 + self.covariates / max(m + n - 3 - self.covariates, 1))


@dataclass
class NormalTest(Formula):
    """Rejects when an estimate of `effect`, whose variance is `spread`, exceeds z times the root of `boundary`."""

    trial: Trial
    effect: float
    boundary: Variance
    spread: Variance
    finite_sample: bool
    small_sample: SmallSample | None = None

    def _sd(self, variance: Variance, m: float, n: float) -> float:
        sd = variance.sd(m, n, finite_sample=self.finite_sample)
        return sd * self.small_sample.inflation(m, n) if self.small_sample else sd

    def boundary_sd(self, m: float, n: float) -> float:
        return self._sd(self.boundary, m, n)

    def spread_sd(self, m: float, n: float) -> float:
        return max(self._sd(self.spread, m, n), _TINY_SD)

    def threshold(self, z: float, m: float, n: float) -> float:
        """What the statistic must reach for the p-value of this normal deviate."""
        return t_threshold(z, self.small_sample.degrees_of_freedom(m, n)) if self.small_sample else z

    def reach(self, z: float, m: float, n: float) -> float:
        """The same for the estimate, counted from the null hypothesis."""
        return self.threshold(z, m, n) * self.boundary_sd(m, n)

    def chance_above(self, z: float, m: float, n: float) -> float:
        return normal_cdf((self.effect - self.reach(z, m, n)) / self.spread_sd(m, n))

    def chances(self, m: float, n: float) -> tuple[float, float]:
        critical, sd = self.reach(critical_value(self.trial), m, n), self.spread_sd(m, n)
        harm = normal_cdf((-self.effect - critical) / sd) if self.trial.sides == 2 else 0.0
        return normal_cdf((self.effect - critical) / sd), harm
