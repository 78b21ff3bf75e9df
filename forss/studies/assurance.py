"""Assurance: the chance of a significant benefit, averaged over priors for the assumptions."""

from forss._runtime.budget import OutOfTime
from forss.design.trial import SMALLEST_ARM, round_up
from forss.limits import MAX_ARM_SIZE
from forss.power.normal import size_where
from forss.result.studies import AssurancePoint, AssuranceResult, VariedRange
from forss.studies.planning import Planning, described
from forss.studies.prior_draws import PriorDraws

_CURVE = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8)
_SIZE_IF_NONE = 500


def assurance(planning: Planning) -> AssuranceResult | None:
    numbers, trial = planning.numbers, planning.design.trial
    priors = {numbers.find(interval.vary): interval for interval in planning.design.assurance or []}
    centre = planning.planned or _SIZE_IF_NONE
    draws = PriorDraws(planning, priors, centre)
    finished = draws.fill()
    if not finished:
        planning.unfinished.append("part of the assurance" if draws.count else "the assurance")
    if not draws.count:
        return None

    probability, probability_se = (planning.planned and draws.at_planned()) or (None, None)
    ceiling, ceiling_se = draws.in_the_limit() or (None, None)
    target, size, size_se, curve = planning.design.target_assurance or trial.power, None, None, []
    try:
        if finished and draws.valid:
            sizes = {min(max(round(centre * factor), SMALLEST_ARM), MAX_ARM_SIZE) for factor in _CURVE}
            curve = [_point(planning, draws, each) for each in sorted(sizes)]
            size = _size_for(planning, draws, target, curve) if target and ceiling and target < ceiling else None
            size_se = draws.error_of_size(size.n_treatment) if size else None
    except OutOfTime:
        planning.unfinished.append("the size for the target assurance")
    # Where the priors all but rule out a benefit, a small trial's false positives are above the limit.
    highest = max([probability or 0.0, *(point.probability for point in curve)])
    return AssuranceResult(
        priors=[VariedRange(**described(each), low=prior.low, high=prior.high) for each, prior in priors.items()],
        probability=probability,
        probability_se=probability_se,
        ceiling=None if ceiling is None else max(ceiling, highest),
        ceiling_se=ceiling_se,
        target=target,
        size=size,
        size_se=size_se,
        curve=curve,
        draws=draws.count,
        excluded=1 - draws.valid / draws.count,
    )


def _point(planning: Planning, draws: PriorDraws, size: int) -> AssurancePoint:
    return AssurancePoint(**dict(planning.main.characteristics.arms(size)), probability=draws.at(size))


def _size_for(
    planning: Planning, draws: PriorDraws, target: float, curve: list[AssurancePoint]
) -> AssurancePoint | None:
    near = min(curve, key=lambda point: abs(point.probability - target)).n_treatment
    unrounded = size_where(lambda size: draws.at(size) - target, near)
    return (
        None
        if unrounded is None
        else _point(planning, draws, planning.design.trial.in_whole_blocks(round_up(unrounded)))
    )
