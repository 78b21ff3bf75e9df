"""A real trial whose size could be raised at a look: pairs are formed within each stage."""

import math
from typing import NamedTuple

from forss._numerics.roots import root_between
from forss.analysis.trial import AnalysedTrial, Interval, TestResult
from forss.design import Measure, Trial
from forss.power.measures import SCALES
from forss.power.normal import normal_cdf
from forss.sequential.conditional import weighted_z


class TwoStages(NamedTuple):
    first: AnalysedTrial
    second: AnalysedTrial
    share: float  # Of the planned patients, at the look as it was planned.

    def test(self, trial: Trial) -> TestResult | None:
        first, second = self.first.test(trial), self.second.test(trial)
        if first is None or second is None:
            return None
        z = weighted_z(first.normal_z, second.normal_z, self.share)
        return TestResult.of(z, z, trial.sides)

    def interval(self, measure: Measure, critical_z: float) -> Interval:
        """The values that the weighted Wald test does not reject, around the one at which its z is 0."""
        first, second = self.first.effect(measure), self.second.effect(measure)
        if first is None or second is None:
            return Interval(value=None)

        def z_against(null: float) -> float:
            stages = (self.first, *first), (self.second, *second)
            one, other = (stage.normal_score((effect - null) / error) for stage, effect, error in stages)
            return weighted_z(one, other, self.share)

        def value_at(z: float) -> float | None:
            reach = abs(first[0] - second[0]) + first[1]
            for _ in range(60 if math.isfinite(z) else 0):
                if z_against(low := first[0] - reach) > z > z_against(high := first[0] + reach):
                    return SCALES[measure].within_limits(root_between(lambda x: z - z_against(x), low, high, 1e-10))
                reach *= 2
            return None

        p = 2 * normal_cdf(-abs(z_against(0)))
        return Interval(value=value_at(0), lower=value_at(critical_z), upper=value_at(-critical_z), p=p)
