"""The older formulas that the paper's appendix compares: each uses one large-sample variance for both hypotheses."""

import math

from forss.design import MEASURES, Measure, Trial
from forss.design.base import Part, Positive, ProbabilityBelowOne, refuse
from forss.limits import MAX_ARM_SIZE
from forss.power.formula import null_variance
from forss.power.measures import SCALES, Variance
from forss.power.normal import NormalTest
from forss.power.plug_ins import PlugIns
from forss.result import Approximation, Size, SizeAndPower

APPROXIMATION_NAMES: dict[Approximation, str] = {
    "null_variance_only": "Null variance only",
    "ties_only": "Ties only (Yu and Ganju)",
    "independence_ties_only": "Ties only, under independence (Barnhart et al.)",
}


def ties_only_variance(measure: Measure, tie: float) -> Variance:
    """Yu and Ganju's variance of the log win ratio, carried over to the other measures at no effect."""
    slope = SCALES[measure].gradient((1 - tie) / 2, (1 - tie) / 2)[0]
    each_arm = slope**2 * (1 + tie) * (1 - tie) / 3
    return Variance(each_arm, each_arm, 0.0)


def approximate(
    approximation: Approximation, plug_ins: PlugIns, trial: Trial, planned: int | None, *, has_effect: bool
) -> dict[Measure, SizeAndPower]:
    """For Barnhart's formula, `plug_ins` are those under independence. None of them knows of a margin."""
    win, loss = plug_ins.alternative.win, plug_ins.alternative.loss
    figures = dict.fromkeys(MEASURES, SizeAndPower(n_treatment=None, n_control=None, power=None))
    for measure in MEASURES:
        if trial.margin is not None or win + loss == 0 or not SCALES[measure].exists(win, loss):
            continue
        if approximation == "null_variance_only":
            variance = null_variance(plug_ins, measure)
        else:
            variance = ties_only_variance(measure, 1 - win - loss)
        if variance is not None:
            test = NormalTest(trial, SCALES[measure].effect(win, loss), variance, variance, finite_sample=False)
            size = test.size() if has_effect else None
            figures[measure] = SizeAndPower(
                n_treatment=size,
                n_control=size and trial.n_control_for(size),
                power=test.power(planned) if planned else None,
            )
    return figures


class _OverallEffect(Part):
    win_ratio: Positive
    tie_probability: ProbabilityBelowOne


def yu_ganju(
    win_ratio: float,
    tie_probability: float,
    *,
    power: float,
    alpha: float = 0.05,
    sides: int = 2,
    control_ratio: float = 1.0,
) -> Size:
    """The size from an overall win ratio and a probability of ties alone.

    It needs no model of the endpoints, and takes the variance under the null for both hypotheses.

    Args:
        win_ratio: The pairs that the treatment wins, over those that it loses.
        tie_probability: The share of all pairs that are tied after the last level.
        power: The target, such as 0.9.
        alpha: The level of the test.
        sides: Whether the test has one side or two.
        control_ratio: Control patients per treated patient.

    References:
        Yu and Ganju (2022), Sample size formula for a win ratio endpoint. Statistics in Medicine 41.

    Examples:
        >>> yu_ganju(1.5, 0.1, power=0.9)
        Size(n_treatment=209, n_control=209)
    """
    _OverallEffect(win_ratio=win_ratio, tie_probability=tie_probability)
    trial = Trial.model_validate({"power": power, "alpha": alpha, "sides": sides, "control_ratio": control_ratio})
    variance = ties_only_variance("win_ratio", tie_probability)
    size = NormalTest(trial, math.log(win_ratio), variance, variance, finite_sample=False).size()
    if size is None and win_ratio < 1 and sides == 1:
        refuse("win_ratio", "no_benefit", "must be greater than 1 for a one-sided test of benefit")
    if size is None:
        template = "is too close to 1: no trial of up to {most} patients an arm has that power"
        refuse("win_ratio", "effect_too_small", template, most=MAX_ARM_SIZE)
    return Size(n_treatment=size, n_control=trial.n_control_for(size))
