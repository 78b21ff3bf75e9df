"""The Wald interval to be expected at a size, and the size for an interval of a given width."""

import math
from dataclasses import dataclass

from forss.design import Measure, Trial
from forss.design.trial import SMALLEST_ARM, round_up
from forss.power.formula import wald_test
from forss.power.measures import SCALES, Scale
from forss.power.normal import NormalTest, size_where
from forss.power.plug_ins import PlugIns


@dataclass(frozen=True)
class WaldInterval:
    """That of a trial which observes exactly the assumed effect."""

    test: NormalTest
    scale: Scale
    z: float

    def limits(self, m: float, n: float) -> tuple[float, float]:
        effect, reach = self.test.effect, self.test.reach(self.z, m, n)
        return self.scale.within_limits(effect - reach), self.scale.within_limits(effect + reach)

    def smooth_width(self, n_treatment: float) -> float:
        lower, upper = self.limits(n_treatment, float(self.test.trial.allocation) * n_treatment)
        return upper - lower

    def unrounded_size(self, width: float) -> float | None:
        return size_where(lambda size: width - self.smooth_width(size))

    def whole_size(self, unrounded: float) -> int:
        return self.test.trial.in_whole_blocks(max(round_up(unrounded), SMALLEST_ARM))


def wald_interval(plug_ins: PlugIns, trial: Trial, measure: Measure, z: float) -> WaldInterval | None:
    """None if the measure does not exist, does not vary, or has no alpha left for an interval."""
    if math.isinf(z) or not SCALES[measure].exists(plug_ins.alternative.win, plug_ins.alternative.loss):
        return None
    test = wald_test(plug_ins, trial, measure, 0.0)
    return WaldInterval(test, SCALES[measure], z) if max(test.spread) > 0 else None
