"""Equations 6 and 7 of the paper for the null-variance test, and their like for the other two."""

from forss.design import Measure, Test, Trial
from forss.power.measures import SCALES, Variance
from forss.power.normal import NormalTest, SmallSample
from forss.power.plug_ins import PlugIns

_LARGEST_LOGARITHM = 50
# Bradley's stringent criterion for a test's level: within a tenth of alpha.
ALPHA_ALLOWANCE = 0.1


def null_variance(plug_ins: PlugIns, measure: Measure) -> Variance | None:
    """None also where the null was not estimated, as then no pair is decided."""
    scale, null = SCALES[measure], plug_ins.null
    return scale.variance(null) if plug_ins.decided and scale.exists(null.win, null.loss) else None


def null_effect(trial: Trial, measure: Measure, test: Test) -> float | None:
    """The null hypothesis on the scale of the test; None if this measure and test cannot state the margin."""
    if trial.tests_no_effect:
        return 0.0
    margin = trial.margin_as(measure)
    return SCALES[measure].to_effect(margin) if margin is not None and test == "wald" else None


def normal_test(plug_ins: PlugIns, trial: Trial, measure: Measure, test: Test) -> NormalTest | None:
    """None if the test has no statistic: every pair ties, the measure does not exist, or the margin is not for it."""
    win, loss = plug_ins.alternative.win, plug_ins.alternative.loss
    null = null_effect(trial, measure, test)
    if null is None or win + loss == 0 or not SCALES[measure].exists(win, loss):
        return None
    scale = SCALES[tested_measure(measure, test)]
    if test == "wald":
        return wald_test(plug_ins, trial, measure, null)
    # The expected permutation variance is that of a trial whose arms both come from the mixture.
    boundary: Variance | None = Variance(plug_ins.score_variance, plug_ins.score_variance, plug_ins.decided)
    if test == "null_variance":
        boundary = null_variance(plug_ins, measure)
    if boundary is None or not plug_ins.decided:
        return None
    spread = scale.variance(plug_ins.alternative)
    return NormalTest(trial, scale.effect(win, loss) - null, boundary, spread, trial.variance == "finite_sample")


def wald_test(plug_ins: PlugIns, trial: Trial, measure: Measure, null: float) -> NormalTest:
    """For a measure that exists. It alone adjusts for covariates, and has a form for small samples."""
    scale, pairs = SCALES[measure], plug_ins.adjusted
    effect, variance = scale.effect(pairs.win, pairs.loss) - null, scale.variance(pairs)
    small_sample = SmallSample(plug_ins.strata, plug_ins.covariates) if trial.small_sample else None
    return NormalTest(trial, effect, variance, variance, trial.variance == "finite_sample", small_sample)


def guiding_measure(plug_ins: PlugIns, trial: Trial) -> Measure:
    """The headline measure, or the net benefit where that does not exist."""
    exists = SCALES[trial.measure].exists(plug_ins.alternative.win, plug_ins.alternative.loss)
    return trial.measure if exists else "net_benefit"


def clears_margin(trial: Trial, direction: str, value: float | None, error: float | None) -> bool:
    """Whether the assumed value of the trial's measure is better than its margin, beyond Monte Carlo error."""
    assert trial.margin is not None
    if value is None or not (trial.is_non_inferiority or direction == "benefit"):
        return direction == "benefit"
    return value - trial.margin > 2 * (error or 0) + 1e-12


def tested_measure(measure: Measure, test: Test) -> Measure:
    """Finkelstein and Schoenfeld's statistic is the net benefit, whichever measure is reported."""
    return "net_benefit" if test == "finkelstein_schoenfeld" else measure


def without_effect(plug_ins: PlugIns) -> PlugIns:
    """Those of a trial whose treated patients have the control arm's marginals."""
    return plug_ins._replace(alternative=plug_ins.null)


def value_at(plug_ins: PlugIns, trial: Trial, measure: Measure, z: float, m: float, n: float) -> float | None:
    """The observed value of the measure at which the trial's test has this z; None if no value is that extreme."""
    test, null = normal_test(plug_ins, trial, measure, trial.test), null_effect(trial, measure, trial.test)
    if test is None or null is None:
        return None
    scale, effect = SCALES[measure], null + test.reach(z, m, n)
    if trial.test == "finkelstein_schoenfeld":
        return value_with_net_benefit(plug_ins, measure, effect)
    if abs(effect) > _LARGEST_LOGARITHM:
        return None
    value = scale.from_effect(effect)
    return value if scale.limits[0] < value < scale.limits[1] else None


def value_with_net_benefit(plug_ins: PlugIns, measure: Measure, net_benefit: float) -> float | None:
    """The measure in a trial that sees this net benefit, and the expected share of ties."""
    decided = plug_ins.alternative.win + plug_ins.alternative.loss
    if abs(net_benefit) >= decided:
        return None
    return SCALES[measure].value((decided + net_benefit) / 2, (decided - net_benefit) / 2)
