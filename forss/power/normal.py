"""The power of a test whose statistic is normal, and the size that reaches a target."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import scipy

from forss.design import Trial
from forss.design.trial import SMALLEST_ARM, round_up
from forss.limits import MAX_ARM_SIZE
from forss.power.measures import Variance

_STANDARD_NORMAL = NormalDist()


def critical_value(trial: Trial) -> float:
    return -_STANDARD_NORMAL.inv_cdf(trial.alpha / trial.sides)


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@dataclass(frozen=True)
class NormalTest:
    """Rejects when an estimate of `effect`, whose variance is `spread`, exceeds z times the root of `boundary`."""

    trial: Trial
    effect: float
    boundary: Variance
    spread: Variance
    finite_sample: bool

    def critical_effect(self, m: float, n: float) -> float:
        return critical_value(self.trial) * self.boundary.sd(m, n, finite_sample=self.finite_sample)

    def power(self, n_treatment: int) -> float:
        return self._power(n_treatment, self.trial.n_control_for(n_treatment))

    def smooth_power(self, n_treatment: float) -> float:
        """With fractions of patients allowed in both arms."""
        return self._power(n_treatment, self.trial.control_ratio * n_treatment)

    def _power(self, m: float, n: float) -> float:
        critical, sd = self.critical_effect(m, n), max(self.spread.sd(m, n, finite_sample=self.finite_sample), 1e-100)
        upper = normal_cdf((self.effect - critical) / sd)
        return min(upper + normal_cdf((-self.effect - critical) / sd), 1.0) if self.trial.sides == 2 else upper

    def unrounded_size(self) -> float | None:
        """None without a target, or if no trial within the limit reaches it."""
        target = self.trial.power
        if target is None or self.smooth_power(MAX_ARM_SIZE) < target:
            return None
        if self.smooth_power(SMALLEST_ARM) >= target:
            return float(SMALLEST_ARM)
        limits = math.log(SMALLEST_ARM), math.log(MAX_ARM_SIZE)
        return math.exp(scipy.optimize.brentq(lambda x: self.smooth_power(math.exp(x)) - target, *limits))

    def whole_size(self, unrounded: float) -> int:
        """Rounding the control arm up can make up for a few treated patients, so the ceiling is only a start."""
        target, size = self.trial.power or 0.0, round_up(unrounded)
        while size < MAX_ARM_SIZE and self.power(size) < target:
            size += 1
        while size > SMALLEST_ARM and self.power(size - 1) >= target:
            size -= 1
        return size

    def size(self) -> int | None:
        unrounded = self.unrounded_size()
        return None if unrounded is None else self.whole_size(unrounded)
