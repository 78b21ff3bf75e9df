"""What covariates bring: the same estimate, read without them and as if they were weaker."""

from forss.estimation.characteristics import Characteristics
from forss.power.measures import SCALES
from forss.result.sizes import Adjustment, SizeWithErrors


def adjustment_results(own: Characteristics, planned: int | None) -> tuple[SizeWithErrors | None, Adjustment | None]:
    """The size and power without adjustment, and the rest. Neither exists without covariates."""
    if not own.design.covariates:
        return None, None
    trial, plug_ins = own.trial, own.plug_ins
    unadjusted, half = (_with_strength(own, strength, planned) for strength in (0.0, 0.5))
    saved = None
    if unadjusted.n_treatment and (size := own.leading_size()):
        saved = (
            unadjusted.n_treatment
            - size[0]
            + trial.n_control_for(unadjusted.n_treatment)
            - trial.n_control_for(size[0])
        )
    left, whole = (
        SCALES[own.guiding_measure].variance(pairs).sd(1, trial.control_ratio, finite_sample=False)
        for pairs in (plug_ins.adjusted, plug_ins.alternative)
    )
    return unadjusted, Adjustment(
        covariates=len(own.design.covariates),
        variance_removed=1 - (left / whole) ** 2 if whole else None,
        patients_saved=saved,
        half_as_strong=half,
        explained=list(plug_ins.explained),
    )


def _with_strength(own: Characteristics, strength: float, planned: int | None) -> SizeWithErrors:
    """The size is that for the interval's width, if the design asks for no power."""
    other = Characteristics(own.estimate, own.design, own.looks, strength)
    found = other.size_and_power(planned, own.trial.measure, "wald")
    width = None if own.trial.power else other.precision()
    return found.model_copy(update=width.model_dump(exclude={"interval"})) if width else found
