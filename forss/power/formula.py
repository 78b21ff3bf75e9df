"""Equations 6 and 7 of the paper for the null-variance test, and their like for the other two."""

from forss.design import Measure, Test, Trial
from forss.power.measures import SCALES, Variance
from forss.power.normal import NormalTest
from forss.power.plug_ins import DECIDED, LOSS, NULL, SCORE_VARIANCE, WIN, PlugIns

_LARGEST_LOGARITHM = 50
# Bradley's stringent criterion for a test's level: within a tenth of alpha.
ALPHA_ALLOWANCE = 0.1


def null_variance(plug_ins: PlugIns, measure: Measure) -> Variance | None:
    scale, null = SCALES[measure], plug_ins[NULL:]
    return scale.variance(null) if scale.exists(null[WIN], null[LOSS]) else None


def normal_test(plug_ins: PlugIns, trial: Trial, measure: Measure, test: Test) -> NormalTest | None:
    """None if the test has no statistic: every pair ties, or the measure does not exist."""
    win, loss = plug_ins[WIN], plug_ins[LOSS]
    if win + loss == 0 or not SCALES[measure].exists(win, loss):
        return None
    # Finkelstein and Schoenfeld's statistic is the net benefit, whichever measure is reported.
    scale = SCALES["net_benefit" if test == "finkelstein_schoenfeld" else measure]
    spread = scale.variance(plug_ins)
    boundary: Variance | None = spread
    if test == "null_variance":
        boundary = null_variance(plug_ins, measure)
    elif test == "finkelstein_schoenfeld":
        # The expected permutation variance is that of a trial whose arms both come from the mixture.
        boundary = Variance(plug_ins[SCORE_VARIANCE], plug_ins[SCORE_VARIANCE], plug_ins[DECIDED])
    if boundary is None:
        return None
    return NormalTest(trial, scale.effect(win, loss), boundary, spread, trial.variance == "finite_sample")


def type_1_error(plug_ins: PlugIns, trial: Trial, n_treatment: int) -> float | None:
    """How often a trial with no effect is significant: alpha, unless wins and losses are out of balance even then."""
    null = plug_ins[NULL:SCORE_VARIANCE]
    # With no effect, the three tests divide by nearly the same variance.
    test = normal_test([*null, *plug_ins[NULL:]], trial, trial.measure, "null_variance")
    return test.power(n_treatment) if test else None


def smallest_significant(plug_ins: PlugIns, trial: Trial, measure: Measure, n_treatment: int) -> float | None:
    """The least favourable value of the measure that the trial's test would call a significant benefit."""
    test = normal_test(plug_ins, trial, measure, trial.test)
    if test is None:
        return None
    critical = test.critical_effect(n_treatment, trial.n_control_for(n_treatment))
    if trial.test != "finkelstein_schoenfeld":
        if critical > _LARGEST_LOGARITHM:
            return None
        value = SCALES[measure].from_effect(critical)
        return value if value < SCALES[measure].limits[1] else None
    decided = plug_ins[WIN] + plug_ins[LOSS]
    return SCALES[measure].value((decided + critical) / 2, (decided - critical) / 2) if critical < decided else None
