"""The Clayton, Gumbel and Frank copulas. Each works in logarithms, so that Kendall's tau may be close to 1."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from forss.arrays import Floats
from forss.sampling.points import Points


def _clayton(tau: float, points: Points, endpoints: int) -> Floats:
    """By the conditional distributions, which have a closed form."""
    theta = 2 * tau / (1 - tau)
    uniforms = points.uniforms(endpoints)
    log_total = np.zeros(uniforms[:, 0].shape)
    for level in range(endpoints):
        growth = -np.log(uniforms[:, level]) / (1 / theta + level)
        log_generator = log_total + growth + np.log(-np.expm1(-growth))
        uniforms[:, level] = np.exp(-np.logaddexp(0, log_generator) / theta)
        log_total += growth
    return uniforms


def _frailty_points(points: Points, endpoints: int) -> tuple[Floats, Floats, Floats]:
    """For Marshall and Olkin's method: a log exponential for each endpoint, and two uniforms for the frailty."""
    log_exponentials = np.log(-np.log(points.uniforms(endpoints)))
    shared = points.uniforms(2)
    return log_exponentials, shared[:, :1], shared[:, 1:]


def _gumbel(tau: float, points: Points, endpoints: int) -> Floats:
    """The frailty is positive stable, from Kanter's representation."""
    log_exponentials, first, second = _frailty_points(points, endpoints)
    index, angle = 1 - tau, np.pi * first
    scaled_log_frailty = (
        index * np.log(np.sin(index * angle))
        - np.log(np.sin(angle))
        + tau * (np.log(np.sin(tau * angle)) - np.log(-np.log(second)))
    )
    return np.asarray(np.exp(-np.exp(index * log_exponentials - scaled_log_frailty)))


def _frank(tau: float, points: Points, endpoints: int) -> Floats:
    """The frailty is logarithmic, as a mixture of geometric distributions (Kemp)."""
    log_exponentials, first, second = _frailty_points(points, endpoints)
    theta = _frank_theta(tau)
    mixing = theta * first
    # Past 30, log(1 − e^−x) is −e^−x to machine precision, and rounding the frailty no longer matters.
    moderate = np.minimum(mixing, 30)
    log_failure = np.where(moderate < 0.7, np.log(-np.expm1(-moderate)), np.log1p(-np.exp(-np.maximum(moderate, 0.7))))
    log_time = log_exponentials - np.log(np.floor(1 + np.log(second) / log_failure)) - (mixing - moderate)
    time = np.exp(np.maximum(log_time, -700))
    log_elapsed = np.where(log_time < -700, log_time, np.log(-np.expm1(-time)))
    return np.asarray(-np.logaddexp(log_elapsed, -theta - time) / theta)


@lru_cache(maxsize=64)
def _frank_theta(tau: float) -> float:
    def tau_of(theta: float) -> float:
        rest = -math.expm1(-theta)
        debye_integral = math.pi**2 / 6 + theta * math.log(rest) - scipy.special.spence(rest)
        return float(1 - 4 / theta + 4 * debye_integral / theta**2)

    if tau < 0.005:  # The formula cancels here, and the first term of its series is enough.
        return 9 * tau
    return float(scipy.optimize.brentq(lambda theta: tau_of(theta) - tau, 0.01, 4 / (1 - tau) + 1))


FAMILIES: dict[str, Callable[[float, Points, int], Floats]] = {"clayton": _clayton, "gumbel": _gumbel, "frank": _frank}
