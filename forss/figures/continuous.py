"""A continuous value among those alive at the visit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._numerics.roots import root_between
from forss.design import Continuous
from forss.figures.solving import Figure, Solver
from forss.figures.survival import DENSITIES, EDGES, SCORES, Living, middles
from forss.marginals import ContinuousMarginal, Normal
from forss.result import ReportedArm

_Strata: TypeAlias = Sequence[tuple[float, ContinuousMarginal, Living]]
# From a marginal to its two figures among the living: where it lies, and how it is spread.
_Reading: TypeAlias = Callable[[ContinuousMarginal, Living], tuple[float, float]]

# The shares above the first quartile, the median and the third quartile.
_QUARTILES = np.array([0.75, 0.5, 0.25])
# Rounding is followed step by step this far from the median, and is too fine to matter if an SD holds this many.
_MOST_STEPS, _STEPS_AN_SD = 1000, 100


def _distribution(marginal: ContinuousMarginal, living: Living) -> tuple[Floats, Floats]:
    """Recorded values, and the share of all patients who are alive with each."""
    step, unrounded = marginal.round_to, replace(marginal, round_to=None)
    if not step or marginal.sd > _STEPS_AN_SD * step:
        return unrounded.at_scores(SCORES), living.chance[0] * DENSITIES
    highest, middle, lowest = np.round(marginal.at_scores(np.array([5.5, 0, -5.5])) / step)
    rises = step * np.arange(max(lowest, middle - _MOST_STEPS) - 0.5, min(highest, middle + _MOST_STEPS) + 1)
    scores = marginal.score_of(rises).clip(EDGES[-1], EDGES[0])
    edges = np.unique(np.concatenate([EDGES, scores]))
    within = middles(edges)
    values = np.where(
        (scores[0] < within) & (within < scores[-1]), *(m.at_scores(within) for m in (marginal, unrounded))
    )
    return values, -np.diff(living.within(scipy.special.ndtr(-edges))[0])


def _moments(strata: _Strata) -> tuple[float, float]:
    parts = [(share, *_distribution(marginal, living)) for share, marginal, living in strata]
    values, weights = np.concatenate([v for _, v, _ in parts]), np.concatenate([s * w for s, _, w in parts])
    mean = float(np.average(values, weights=weights))
    return mean, math.sqrt(max(np.average((values - mean) ** 2, weights=weights), 0))


def _quartiles(marginal: ContinuousMarginal, living: Living) -> Floats:
    """Before rounding and limits."""
    return marginal.exact_at(-scipy.special.ndtri(living.tops_holding(_QUARTILES)))


def shown(strata: _Strata) -> ReportedArm:
    alive, first = sum(share * living.share[0] for share, _, living in strata), strata[0][1]

    def pooled(above: float, own: Floats) -> float:
        def excess(value: float) -> float:
            tops = [scipy.special.ndtr(-marginal.score_of(np.array([value]))) for _, marginal, _ in strata]
            return float(sum(s * live.within(top)[0, 0] for (s, _, live), top in zip(strata, tops, strict=True)))

        low, high = float(own.min()), float(own.max())
        if low < high and excess(low) > above * alive > excess(high):
            low = root_between(lambda value: excess(value) - above * alive, low, high, (high - low) * 1e-6)
        return float(first.recorded(np.array(low)))

    by_stratum = np.array([_quartiles(marginal, living) for _, marginal, living in strata])
    (lower, median, upper), (mean, sd) = map(pooled, _QUARTILES, by_stratum.T), _moments(strata)
    return ReportedArm(mean=mean, sd=sd, median=median, quartiles=[lower, upper])


def _recorded(marginal: ContinuousMarginal, living: Living) -> tuple[float, float]:
    return _moments([(1.0, marginal, living)])


def _exact(marginal: ContinuousMarginal, living: Living) -> tuple[float, float]:
    return _moments([(1.0, marginal.exact, living)])


def _spread(marginal: ContinuousMarginal, lower: float, upper: float) -> float:
    return upper - lower if isinstance(marginal, Normal) else upper / max(lower, 1e-300)


def _by_median(marginal: ContinuousMarginal, living: Living) -> tuple[float, float]:
    lower, median, upper = _quartiles(marginal, living).tolist()
    return median, _spread(marginal, lower, upper)


def _changed(start: ContinuousMarginal, changes: Floats) -> ContinuousMarginal:
    """The first change moves the marginal, and the second widens it."""
    place, width = float(changes[0]), math.exp(changes[1])
    if isinstance(start, Normal):
        return replace(start, mean=start.mean + place * start.sd * (1 + width) / 2, sd=start.sd * width)
    return replace(start, mean=start.mean * math.exp(place), sd=start.sd * math.exp(place) * width)


def solved(endpoint: Continuous, living: Sequence[Living], solver: Solver) -> dict[str, Any]:
    """A mean, an SD and a difference hold after rounding and limits; a median, quartiles and a ratio before."""
    control, effect, typed = endpoint.control, endpoint.effect, endpoint.marginals()
    by_arm = dict(zip(("control", "treatment"), living, strict=True))

    def fit(name: str, start: ContinuousMarginal, read: _Reading, place: Figure, spread: Figure) -> ContinuousMarginal:
        figures = [place, spread._replace(least=-4.0, most=4.0)]
        return _changed(start, solver.fit(name, figures, lambda c: read(_changed(start, c), by_arm[name])))

    def spread_of_control(read: _Reading) -> Figure:
        """As it was typed, or else as it is shown."""
        if read is _by_median and control.quartiles:
            return Figure(("control", "quartiles"), _spread(typed.control, *control.quartiles))
        if read is _recorded and control.sd:
            return Figure(("control", "sd"), control.sd)
        return Figure(("control", "sd" if control.sd else "quartiles"), read(untreated, living[0])[1])

    def fit_arm(name: str) -> ContinuousMarginal:
        arm, start = getattr(endpoint, name), getattr(typed, name)
        key, read = ("mean", _recorded) if arm.median is None else ("median", _by_median)
        spread = Figure((name, "sd"), arm.sd) if arm.sd else None
        if arm.quartiles:
            spread = Figure((name, "quartiles"), _spread(start, *arm.quartiles))
        place = Figure((name, key), getattr(arm, key), start.sd)
        return fit(name, start, read, place, spread or spread_of_control(read))

    untreated = fit_arm("control")
    if effect is None:
        treated = fit_arm("treatment")
    elif effect.mean_difference is not None:
        difference, mean = effect.mean_difference, _recorded(untreated, living[0])[0]

        def against_control(marginal: ContinuousMarginal, living: Living) -> tuple[float, float]:
            own, sd = _recorded(marginal, living)
            return own - mean, sd

        least = -math.inf if isinstance(untreated, Normal) else untreated.mean * 1e-6
        start = replace(untreated, mean=max(untreated.mean + difference, least))
        place = Figure(("effect", "mean_difference"), difference, untreated.sd)
        treated = fit("treatment", start, against_control, place, spread_of_control(_recorded))
    else:
        treated = _multiplied(endpoint, untreated, living, solver)
    return {name: {"mean": arm.mean, "sd": arm.sd} for name, arm in (("control", untreated), ("treatment", treated))}


def _multiplied(
    endpoint: Continuous, control: ContinuousMarginal, living: Sequence[Living], solver: Solver
) -> ContinuousMarginal:
    """The treated who live show the figures of the controls who live, with every value multiplied."""
    assert endpoint.effect
    ratio, read = endpoint.effect.ratio or 1.0, _exact if endpoint.control.median is None else _by_median
    start = control.scaled(ratio)
    place, spread = read(start, living[0])
    # A ratio cannot be read from values that lie around 0, but it can still be solved for.
    base = place / ratio if abs(place) > start.sd * 1e-3 else control.sd
    figures = [
        Figure(("effect", "ratio"), ratio, start.sd / abs(base)),
        Figure(("effect",), spread, least=-4.0, most=4.0),
    ]

    def show(changes: Floats) -> tuple[float, float]:
        own, own_spread = read(_changed(start, changes), living[1])
        return ratio + (own - place) / base, own_spread

    return _changed(start, solver.fit("treatment", figures, show))
