"""Planned beside seen: each figure, its part in the change of size, and how sure the new size is."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np
from pydantic import ValidationError
from scipy import special

from forss._numerics.arrays import Floats
from forss.design import Design
from forss.design.trial import SMALLEST_ARM, round_up
from forss.limits import MAX_ARM_SIZE
from forss.pilot.records import FigureComparison, Reestimate
from forss.pilot.refitting.figures import Figure
from forss.pilot.refitting.refit import Refit
from forss.pilot.refitting.sizes import Sizer

# The chance that a plan which is right is contradicted in some figure.
_FALSE_ALARMS = 0.02
# Data are few if they have fewer patients than this, or leave the size open by more than this factor.
_FEW_PATIENTS, _WIDE = 50, 1.5
# With more pairs of endpoints than this, the last has the part of them all.
_MOST_PAIRS = 10
# The change that a shorter step makes would be lost in the Monte Carlo error of a rough size.
_SHORTEST_STEP = 0.15


def compared(
    refit: Refit, moves: Floats, design_at: Callable[[Floats], Design], planned: int | None, *, refit_margins: bool
) -> Reestimate:
    """Figures are changed one after another, the dependence first, so that their parts add up."""
    used = [each for each in refit.shown if refit_margins or any(each is own for own in refit.dependence)]
    sizer = Sizer(design_at(0 * moves))

    def size_at(moves: Floats) -> float | None:
        return sizer.size(partial(design_at, moves))

    pairs = len([each for each in refit.dependence if not refit.reasons[each.name]])
    steps = [step for step in range(len(refit.shown) + 1) if pairs <= _MOST_PAIRS or not 0 < step < pairs]
    sizes = {step: size_at(refit.only(refit.shown[:step], moves)) for step in steps}
    rough, size = (
        sizes[len(used)],
        sizer.size(partial(design_at, refit.only(used, moves)), fine=True) if used else sizes[0],
    )
    if rough and size and all(sizes.values()):
        # The parts take up the error of the rough size in proportion, so that they add up to the precise one.
        travelled = np.cumsum(np.abs(np.diff(np.log([sizes[0] or 1] + [each or 1 for each in sizes.values()]))) + 1e-12)
        shares = np.minimum(travelled / travelled[steps.index(len(used))], 1).tolist()
        sizes = {step: (sizes[step] or 1) * (size / rough) ** share for step, share in zip(steps, shares, strict=True)}
    changes = {
        refit.shown[step - 1].name: round(after) - round(before)
        for earlier, step in pairwise(steps)
        if (before := sizes[earlier]) and (after := sizes[step])
    }
    patients = len(refit.seen.weights)
    reach = float(special.stdtrit(len(refit.errors) - 1, 0.975))
    spread = rough and _log_error(refit, used, moves, rough, size_at)
    new, lower, upper = (
        refit.plan.trial.in_whole_blocks(round_up(min(max(size * factor, SMALLEST_ARM), MAX_ARM_SIZE)))
        if size and factor
        else None
        for factor in (1, spread and math.exp(-reach * spread), spread and math.exp(reach * spread))
    )
    planned = planned or (sizer.planned if refit.plan.trial.n_treatment else sizes[0] and round_up(sizes[0])) or None
    few = patients < _FEW_PATIENTS or bool(size and (spread is None or math.exp(2 * reach * spread) > _WIDE))
    reestimate = Reestimate(
        refit_margins=refit_margins,
        planned_n_treatment=planned,
        n_treatment=new,
        lower=lower,
        upper=upper,
        few_data=few,
        advised_n_treatment=max(new, planned) if few and new and planned else new,
        verdict="",
        figures=[
            _figure(refit, each, moves, reach, any(each is own for own in used), changes) for each in refit.figures
        ],
    )
    return reestimate.model_copy(update={"verdict": _verdict(reestimate, patients)})


def _log_error(
    refit: Refit, used: Sequence[Figure], moves: Floats, size: float, size_at: Callable[[Floats], float | None]
) -> float | None:
    """Of the size, from a step along each principal direction of the figures' errors."""
    if not used:
        return 0.0
    moves, variance = refit.only(used, moves), 0.0
    _, lengths, directions = np.linalg.svd([refit.only(used, each) for each in refit.errors], full_matrices=False)
    for length, direction in zip(lengths[lengths > 1e-9], directions, strict=False):
        step = max(length, _SHORTEST_STEP) * direction
        ways = sorted((moves + step, moves - step), key=refit.room_for, reverse=True)
        if (other := next(filter(None, map(size_at, ways)), None)) is None:
            return None
        variance += (math.log(other / size) * min(length / _SHORTEST_STEP, 1)) ** 2
    return math.sqrt(variance)


def _figure(
    refit: Refit, figure: Figure, moves: Floats, reach: float, used: bool, changes: dict[str, int]
) -> FigureComparison:
    found = FigureComparison(
        name=figure.name, unit=figure.unit, planned=figure.value(refit.plan), reason=refit.reasons[figure.name]
    )
    if found.reason:
        return found

    def value_at(moves: Floats) -> float | None:
        with suppress(ValidationError):
            return figure.value(refit.design(refit.only([figure], moves)))
        return None

    entries, errors = refit.entries(figure), np.linalg.norm(refit.errors, axis=0)
    # The cuts of an ordinal endpoint move together only in part, so its mean has the error of their mean.
    error = np.linalg.norm(refit.errors[:, entries].mean(axis=1))
    critical = special.stdtrit(len(refit.errors) - 1, 1 - _FALSE_ALARMS / 2 / len(moves))
    contradicts = np.abs(refit.moves[entries]) > np.maximum(critical * errors[entries], figure.negligible)
    seen = {"seen": value_at(moves), "lower": value_at(moves - reach * error), "upper": value_at(moves + reach * error)}
    return found.model_copy(
        update=seen | {"used": used, "contradicts": bool(contradicts.any()), "change": changes.get(figure.name)}
    )


def _verdict(found: Reestimate, patients: int) -> str:
    new, planned = found.n_treatment, found.planned_n_treatment
    if new is None:
        return "With these figures no size reaches the target."
    interval = f"{found.lower:,} to {found.upper:,}" if found.lower and found.upper else None
    against = f", against the {planned:,} planned" if planned else ""
    if not found.few_data:
        within = f" (95% interval {interval})" if interval else ""
        return f"The data call for about {new:,} patients on treatment{within}{against}."
    said = "are too few to re-estimate the size"
    if interval:
        said = f"leave the size open from {interval} on treatment{against}"
        said += ", and further, as some figures stay as planned" if any(each.reason for each in found.figures) else ""
    advice = f"They point to about {new:,}."
    if planned and (new <= planned or not interval):
        advice = f"No cut is advised: keep the planned {planned:,}, and re-estimate with more data."
    return f"Data on only {patients:,} patients {said}. {advice}"
