"""How well a draft's marginals agree with the data, and which distribution would agree better."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from forss._numerics.arrays import Floats
from forss.design import Design
from forss.marginals import NegativeBinomial, TimeMarginal
from forss.pilot.drafting import fitting, hazards
from forss.pilot.drafting.fitting import CLEARLY_BETTER
from forss.pilot.drafting.marginals import GROUP_NAMES, Fitter
from forss.pilot.records import Fit, GroupFit

# For each group of patients, each stratum's share and marginal.
_Mixtures: TypeAlias = list[list[tuple[float, Any]]]
_POINTS, _MOST_BARS, _FEWEST_AT_RISK = 100, 16, 10
# Far off: by this many points or this part of the share itself, and by more than chance allows. A gap is
# looked for at many times before the horizon, so it must be larger there.
_FAR, _FAR_IN_PART, _ERRORS_AT_HORIZON, _ERRORS_BEFORE = 0.05, 0.25, 2.0, 3.5


def agreement(fitter: Fitter, design: Design, index: int) -> Fit:
    marginals = [(share, each.endpoints[index].marginals(design.follow_up)) for share, each in design.by_stratum()]
    mixtures: _Mixtures = [[(share, arms[arm]) for share, arms in marginals] for arm in range(len(fitter.arms))]
    match fitter.outcome.columns.type:
        case "time_to_event":
            return _time_to_event(fitter, mixtures, design.time_unit)
        case "continuous":
            return _continuous(fitter, mixtures)
        case "count":
            return _count(fitter, mixtures)
    return _categories(fitter, mixtures)


def _mixed(mixtures: _Mixtures, figures: Callable[[Any], Floats]) -> list[Floats]:
    return [np.sum([share * figures(marginal) for share, marginal in mixture], axis=0) for mixture in mixtures]


def _groups(fitter: Fitter, observed: Sequence[Floats], fitted: Sequence[Floats]) -> list[GroupFit]:
    return [
        GroupFit(
            group=group,
            observed=[None if math.isnan(share) else share for share in seen.round(5).tolist()],
            fitted=due.round(5).tolist(),
        )
        for group, seen, due in zip(fitter.arms, observed, fitted, strict=True)
    ]


def _time_to_event(fitter: Fitter, mixtures: _Mixtures, unit: str | None) -> Fit:
    assert fitter.horizon
    times, arms = np.linspace(0, fitter.horizon, _POINTS + 1), fitter.times(fitter.rows)
    curves = [hazards.kaplan_meier(arm, times) for arm in arms]
    fitted = _mixed(mixtures, lambda marginal: -np.expm1(-hazards.cumulative_hazards(marginal, times)))
    gap = _widest_gap(curves, fitted)
    better = _better_time_to_event(fitter, [mixture[0][1] for mixture in mixtures], is_far=gap is not None)
    name = fitter.outcome.columns.name
    if gap:
        group, at = gap
        when = f"{times[at]:,.4g}" if times[at] < 1000 else f"{times[at]:,.0f}"
        fitter.remarks.warnings.append(
            f"{name} is not fitted well. By {when} {unit or 'time units'}"
            f"{', the end of follow-up,' if at == _POINTS else ''} the draft gives {fitted[group][at]:.0%} in the "
            f"{GROUP_NAMES[list(fitter.arms)[group]]}, where Kaplan-Meier gives {curves[group].share[at]:.0%}."
            + (f" Try it as {better.replace('_', ' ')}." if better else "")
        )
    if (longest := max(float(arm.time.max()) for arm in arms)) < fitter.horizon / 1.2:
        fitter.remarks.notes.append(f"The data on {name} end at {longest:,g}. After that the draft extrapolates.")
    observed = [np.where((curve.at_risk > 0) | (curve.share == 1), curve.share, np.nan) for curve in curves]
    return Fit(kind="kaplan_meier", at=times.tolist(), groups=_groups(fitter, observed, fitted), better=better)


def _widest_gap(curves: Sequence[hazards.Incidence], fitted: Sequence[Floats]) -> tuple[int, int] | None:
    """The group and the time at which a fit is farthest off, if it is far: at the horizon by preference."""
    gaps = np.zeros((len(curves), _POINTS + 1))
    for row, curve, due in zip(gaps, curves, fitted, strict=True):
        gap, errors = np.abs(due - curve.share), np.append(np.full(_POINTS, _ERRORS_BEFORE), _ERRORS_AT_HORIZON)
        # Greenwood's error is 0 before the first event.
        error = np.maximum(curve.error, np.sqrt(due * (1 - due) / curve.at_risk[0]))
        is_large = gap > min(_FAR, max(_FAR_IN_PART * curve.share[-1], 0.005))
        row[:] = np.where(is_large & (gap > errors * error) & (curve.at_risk >= _FEWEST_AT_RISK), gap, 0)
    if gaps[:, -1].any():
        return int(np.argmax(gaps[:, -1])), _POINTS
    group, at = np.unravel_index(np.argmax(gaps), gaps.shape)
    return (int(group), int(at)) if gaps.any() else None


def _better_time_to_event(fitter: Fitter, drafted: Sequence[TimeMarginal], *, is_far: bool) -> str | None:
    assert fitter.horizon
    given, arms, cells = fitter.outcome.columns.distribution, fitter.times(fitter.rows), fitter.timed_cells
    if given == "piecewise_exponential":
        return None
    within = [hazards.until(arm, fitter.horizon) for arm in arms]

    def score(marginals: Sequence[TimeMarginal], extra_parameters: int) -> float:
        """Only the time up to the horizon matters to the trial."""
        likelihood = sum(
            hazards.log_likelihood(marginal, arm) for marginal, arm in zip(marginals, within, strict=False)
        )
        return likelihood - CLEARLY_BETTER * extra_parameters

    best, to_beat = None, score(drafted, given == "weibull")
    if given != "weibull" and all(arm.time[arm.event].all() for arm in arms):
        shape = fitting.weibull_shape(cells)
        if fitting.weibull_log_likelihood(cells, shape) - fitting.weibull_log_likelihood(cells, 1) > CLEARLY_BETTER:
            best = "weibull"
            to_beat = max(to_beat, score([fitting.weibull_with_shape(arm, shape) for arm in arms], 1))
    pieces = hazards.piecewise(arms, hazards.change_times(arms, fitter.horizon), fitter.horizon)
    # A change costs its time as well as its rate.
    gain = score(pieces.marginals, 2 * len(pieces.changes_at) + len(pieces.ratios) - 1) - to_beat
    # Strata with different constant hazards together look like one that falls, which is no fault of the fit.
    if (gain > 0 and fitter.strata is None and pieces.changes_at) or (is_far and (gain > 0 or best is None)):
        return "piecewise_exponential"
    return best


def _continuous(fitter: Fitter, mixtures: _Mixtures) -> Fit:
    arms, given = [fitter.outcome.values[rows] for rows in fitter.rows], fitter.outcome.columns.distribution
    edges = _edges(np.concatenate(arms))

    def in_bins(marginal: Any) -> Floats:
        return np.diff(np.asarray(special.ndtr(marginal.score_of(edges))))

    advantage = fitting.lognormal_advantage(arms) if all(arm.min() > 0 for arm in arms) else 0.0
    better = None
    if abs(advantage) > 3 * CLEARLY_BETTER and (advantage > 0) != (given == "lognormal"):
        better = "lognormal" if advantage > 0 else "normal"
    observed = [np.histogram(arm, edges)[0] / len(arm) for arm in arms]
    groups = _groups(fitter, observed, _mixed(mixtures, in_bins))
    return Fit(kind="histogram", at=edges.tolist(), groups=groups, better=better)


def _edges(values: Floats) -> Floats:
    """Round numbers, so that none is a patient's own value, around all but the farthest outliers."""
    low, high = np.quantile(values, [0.002, 0.998])
    low, high = (low, high) if high > low else (values.min(), values.max())
    rough = (high - low) / np.clip(1.5 * math.sqrt(len(values)), 8, 28)
    magnitude = 10.0 ** math.floor(math.log10(rough))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough * 0.999)
    is_whole = bool(np.all(values % 1 == 0))
    step = max(step, 1.0) if is_whole else step
    # Whole numbers lie in the middle of their bins.
    return np.arange(math.floor(low / step), math.floor(high / step) + 2) * step - (0.5 if is_whole else 0)


def _categories(fitter: Fitter, mixtures: _Mixtures) -> Fit:
    outcome = fitter.outcome
    categories = np.array(outcome.categories or [0.0, 1.0])
    observed = [np.array([np.mean(outcome.values[rows] == each) for each in categories]) for rows in fitter.rows]
    groups = _groups(fitter, observed, _mixed(mixtures, lambda marginal: np.array(marginal.probabilities)))
    return Fit(kind="bars", at=categories.tolist(), labels=outcome.labels or ["No", "Yes"], groups=groups)


def _count(fitter: Fitter, mixtures: _Mixtures) -> Fit:
    arms = fitter.counts(fitter.rows)
    highest = max(int(np.quantile(np.concatenate([arm.events for arm in arms]), 0.99)), 2)
    width = math.ceil((highest + 1) / _MOST_BARS)
    starts = np.arange(0, highest + width, width)

    def in_bars(marginal: NegativeBinomial, exposure: Floats) -> Floats:
        """Over the times for which these patients were followed, since their counts are what is drawn."""
        means = marginal.mean * np.quantile(exposure, (np.arange(_POINTS) + 0.5) / _POINTS)[:, None]
        excess = marginal.dispersion * means
        if marginal.dispersion < 1e-9:
            reached = special.gammainc(starts[1:], means)
        else:
            reached = special.betainc(starts[1:], 1 / marginal.dispersion, excess / (1 + excess))
        return np.asarray(-np.diff(reached.mean(axis=0), prepend=1.0, append=0.0))

    fitted = [
        np.sum([share * in_bars(marginal, arm.exposure) for share, marginal in mixture], axis=0)
        for arm, mixture in zip(arms, mixtures, strict=True)
    ]
    observed = [np.histogram(arm.events, [*starts, np.inf])[0] / len(arm.events) for arm in arms]
    better = None
    if fitter.outcome.columns.distribution == "poisson":
        gain = fitting.count_log_likelihood(arms, fitting.count_dispersion(arms)) - fitting.count_log_likelihood(
            arms, 0
        )
        better = "negative_binomial" if gain > CLEARLY_BETTER else None
    labels = [f"{start}–{start + width - 1}" if width > 1 else str(start) for start in starts[:-1]] + [f"{starts[-1]}+"]
    return Fit(kind="bars", at=starts.tolist(), labels=labels, groups=_groups(fitter, observed, fitted), better=better)
