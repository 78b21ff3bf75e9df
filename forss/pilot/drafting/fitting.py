"""Maximum-likelihood fits of one endpoint. Arms share a Weibull shape or a dispersion, as an effect assumes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from forss._numerics.arrays import Bools, Floats
from forss.limits import MAX_DISPERSION
from forss.marginals import LogNormal, NegativeBinomial, Normal, Weibull

_SHAPES = (0.05, 10.0)
# With more steps than this in an SD, under 3% of pairs tie.
_STEPS_IN_SD, _FEWEST_TO_SHOW_TIES = 10, 30
_SMALLEST_DISPERSION = 1e-4
# With no events the likelihood is greatest at a rate of 0, which gives no ratio between arms.
EVENTS_IF_NONE = 0.5
# A gain in log-likelihood that chance gives about once in a hundred, for one more parameter.
CLEARLY_BETTER = 3.3


class Times(NamedTuple):
    time: Floats
    event: Bools


class Counts(NamedTuple):
    events: Floats
    # The time for which each patient was followed, as a share of the horizon.
    exposure: Floats


def _maximum(log_likelihood: Callable[[float], float], lowest: float, highest: float) -> float:
    bounds = (np.log(lowest), np.log(highest))
    best = optimize.minimize_scalar(
        lambda logarithm: -log_likelihood(float(np.exp(logarithm))), bounds=bounds, options={"xatol": 1e-8}
    )
    return float(np.exp(best.x))


def weibull_with_shape(arm: Times, shape: float) -> Weibull:
    return Weibull(max(float(arm.event.sum()), EVENTS_IF_NONE) / float(np.sum(arm.time**shape)), shape)


def weibull_log_likelihood(arms: Sequence[Times], shape: float) -> float:
    """At each arm's best rate for this shape."""
    total = 0.0
    for arm in arms:
        rate, events = weibull_with_shape(arm, shape).rate, int(arm.event.sum())
        total += events * (np.log(rate * shape) - 1) + (shape - 1) * np.log(arm.time[arm.event]).sum()
    return float(total)


def weibull_shape(arms: Sequence[Times]) -> float:
    if not any(arm.event.any() for arm in arms):
        return 1.0
    return _maximum(lambda shape: weibull_log_likelihood(arms, shape), *_SHAPES)


def normal(values: Floats) -> Normal:
    """With the usual divisor n − 1, so that the figures match a table of summary statistics."""
    return Normal(float(values.mean()), float(values.std(ddof=1)))


def lognormal(values: Floats) -> LogNormal:
    logarithm = normal(np.log(values))
    mean = np.exp(logarithm.mean + logarithm.sd**2 / 2)
    return LogNormal(float(mean), float(mean * np.sqrt(np.expm1(logarithm.sd**2))))


def recording(arms: Sequence[Floats]) -> dict[str, Any]:
    """The `round_to` and `limits` of values that tie often because they are whole, or heap up at an end."""
    values, keys = np.concatenate(arms), dict[str, Any]()
    distinct, sizes = np.unique(values, return_counts=True)
    if len(values) < _FEWEST_TO_SHOW_TIES or len(distinct) < 4:
        return keys
    if not (values % 1).any() and (step := int(np.gcd.reduce(distinct.astype(np.int64)))) > values.std() / _STEPS_IN_SD:
        keys["round_to"] = step
    is_heap = sizes[[0, -1]] > np.maximum(1.5 * sizes[[1, -2]] + 5, 0.02 * len(values))
    if is_heap.any():
        far = np.array([np.floor(distinct[0] - 5 * values.std()), np.ceil(distinct[-1] + 5 * values.std())])
        keys["limits"] = np.where(is_heap, distinct[[0, -1]], far).tolist()
    return keys


def lognormal_advantage(arms: Sequence[Floats]) -> float:
    """By how much the lognormal's log-likelihood exceeds the normal's."""
    return float(sum(len(arm) * np.log(arm.std() / np.log(arm).std()) - np.log(arm).sum() for arm in arms))


def count_with_dispersion(arm: Counts, dispersion: float) -> NegativeBinomial:
    mean = max(float(arm.events.sum()), EVENTS_IF_NONE) / float(arm.exposure.sum())
    if dispersion == 0 or not arm.events.any() or np.ptp(arm.exposure) == 0:
        return NegativeBinomial(mean, dispersion)

    def score(logarithm: float) -> float:
        expected = np.exp(logarithm) * arm.exposure
        return float(np.sum((arm.events - expected) / (1 + dispersion * expected)))

    return NegativeBinomial(float(np.exp(optimize.brentq(score, np.log(mean) - 60, np.log(mean) + 60))), dispersion)


def count_log_likelihood(arms: Sequence[Counts], dispersion: float) -> float:
    """At each arm's best mean for this dispersion, less a constant."""
    total = 0.0
    for arm in arms:
        expected = count_with_dispersion(arm, dispersion).mean * arm.exposure
        if dispersion == 0:
            total += np.sum(special.xlogy(arm.events, expected) - expected)
            continue
        size, excess = 1 / dispersion, dispersion * expected
        total += np.sum(special.gammaln(arm.events + size) - special.gammaln(size))
        total += np.sum(special.xlogy(arm.events, excess) - (arm.events + size) * np.log1p(excess))
    return float(total)


def count_dispersion(arms: Sequence[Counts]) -> float:
    if not any(arm.events.any() for arm in arms):
        return 0.0
    best = _maximum(lambda dispersion: count_log_likelihood(arms, dispersion), _SMALLEST_DISPERSION, MAX_DISPERSION)
    return best if count_log_likelihood(arms, best) > count_log_likelihood(arms, 0) else 0.0
