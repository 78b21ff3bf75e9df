"""An estimate in brief, as a study or a preview gives it."""

from forss.design.trial import SMALLEST_ARM, round_up
from forss.estimation.algorithm import Estimate
from forss.estimation.characteristics import Characteristics
from forss.limits import MAX_ARM_SIZE
from forss.power.normal import Formula
from forss.power.sequential import SequentialTest
from forss.result.studies import Answer


def value_of(estimate: Estimate) -> float | None:
    """Of the design's own measure."""
    return estimate.characteristics.value(estimate.characteristics.trial.measure)[0]


def answer_of(estimate: Estimate, planned: int | None, correction: float = 1.0) -> Answer:
    """The size that the design asks for, and the power at `planned` treated patients.

    `correction` is a factor by which these random numbers are known to understate every size.
    """
    characteristics, trial = estimate.characteristics, estimate.characteristics.trial
    size, unrounded, size_error = characteristics.leading_size() or (None, None, None)
    power, power_error = characteristics.power(planned) or (None, None)
    if correction != 1 and (formula := characteristics.formula()):
        if unrounded and unrounded > SMALLEST_ARM:
            unrounded *= correction
            size = trial.in_whole_blocks(round_up(unrounded))
        if planned and power is not None:
            power += formula.smooth_power(planned / correction) - formula.smooth_power(planned)
            power = min(max(power, 0.0), 1.0)
    is_missing = characteristics.formula() is None or (size is None and (trial.power or trial.interval_width))
    return Answer(
        n_treatment=size,
        n_control=size and trial.n_control_for(size),
        n_treatment_unrounded=unrounded,
        n_treatment_se=size_error,
        power=power,
        power_se=power_error,
        value=value_of(estimate),
        direction=characteristics.direction,
        reason=_why_no_size(characteristics) if is_missing else None,
    )


def _why_no_size(characteristics: Characteristics) -> str:
    trial = characteristics.trial
    if characteristics.formula() is None:
        return "The test has no statistic, since every pair ties or the measure does not exist."
    if trial.power and trial.margin is not None and not characteristics.has_effect_to_show:
        return "The assumed effect is at or beyond the margin, so no size reaches the target power."
    direction = characteristics.direction if trial.power and trial.margin is None else "benefit"
    return why_no_size(direction, trial.sides, characteristics.formula())


def why_no_size(direction: str, sides: int, formula: Formula | None) -> str:
    if direction == "none":
        return "There is no effect that can be told from none, so no size reaches the target power."
    if direction == "harm" and sides == 1:
        return "These assumptions favour control, so a one-sided test of benefit has no size."
    if isinstance(formula, SequentialTest) and formula.size_with_one_analysis():
        return "The interim looks stop this treatment too often, so no size reaches the target power."
    return f"No trial of up to {MAX_ARM_SIZE:,} patients an arm reaches the target."
