"""The Wald interval to be expected at a size, and the size for an interval of a given width."""

import math
from dataclasses import dataclass

from forss.design import Measure, Trial
from forss.design.trial import SMALLEST_ARM, round_up
from forss.power.measures import SCALES, Scale, Variance
from forss.power.normal import size_where
from forss.power.plug_ins import Pairs


@dataclass(frozen=True)
class WaldInterval:
    """That of a trial which observes exactly the assumed effect."""

    trial: Trial
    scale: Scale
    effect: float
    variance: Variance
    z: float

    def limits(self, m: float, n: float) -> tuple[float, float]:
        sd = self.variance.sd(m, n, finite_sample=self.trial.variance == "finite_sample")
        return self.scale.within_limits(self.effect - self.z * sd), self.scale.within_limits(self.effect + self.z * sd)

    def smooth_width(self, n_treatment: float) -> float:
        lower, upper = self.limits(n_treatment, float(self.trial.allocation) * n_treatment)
        return upper - lower

    def unrounded_size(self, width: float) -> float | None:
        return size_where(lambda size: width - self.smooth_width(size))

    def whole_size(self, unrounded: float) -> int:
        return self.trial.in_whole_blocks(max(round_up(unrounded), SMALLEST_ARM))


def wald_interval(pairs: Pairs, trial: Trial, measure: Measure, z: float) -> WaldInterval | None:
    """None if the measure does not exist, does not vary, or has no alpha left for an interval."""
    scale = SCALES[measure]
    if math.isinf(z) or not scale.exists(pairs.win, pairs.loss) or max(variance := scale.variance(pairs)) <= 0:
        return None
    return WaldInterval(trial, scale, scale.effect(pairs.win, pairs.loss), variance, z)
