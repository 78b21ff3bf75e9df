"""The Clayton, Gumbel and Frank copulas. Each works in logarithms, so that Kendall's tau may be close to 1."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from forss._numerics.arrays import Floats
from forss.sampling.points import Points

_NEWTON_STEPS = 8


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


def _gumbel(tau: float, points: Points, endpoints: int) -> Floats:
    """By Marshall and Olkin's method. The frailty is positive stable, from Kanter's representation."""
    log_exponentials = np.log(-np.log(points.uniforms(endpoints)))
    first, second = np.split(points.uniforms(2), 2, axis=1)
    index, angle = 1 - tau, np.pi * first
    scaled_log_frailty = (
        index * np.log(np.sin(index * angle))
        - np.log(np.sin(angle))
        + tau * (np.log(np.sin(tau * angle)) - np.log(-np.log(second)))
    )
    return np.asarray(np.exp(-np.exp(index * log_exponentials - scaled_log_frailty)))


def _gumbel_in_turn(tau: float, points: Points, endpoints: int) -> Floats:
    """By the conditional distributions. Solving them makes this several times slower than the frailty.

    With y = t^α, the generator's derivative k is ±e^−y P(y) / t^k, where P follows from that of the derivative before.
    """
    index, uniforms = 1 - tau, points.uniforms(endpoints)
    y, polynomial = Polynomial([0, 1]), Polynomial([0, index])
    log_y = np.log(-np.log(uniforms[:, 0]))
    for level in range(1, endpoints):
        following = (level + index * y) * polynomial - index * y * polynomial.deriv()
        start, wanted = np.exp(log_y), np.log(uniforms[:, level])
        step = most = np.log1p(-wanted / start)
        for _ in range(_NEWTON_STEPS):
            moved = start * np.exp(step)
            value = polynomial(moved)
            gap = start - moved + np.log(value / polynomial(start)) - level * step / index - wanted
            step = np.clip(step + gap * index * value / following(moved), most * 1e-9, most)
        log_y = log_y + step
        uniforms[:, level] = np.exp(-np.exp(log_y + index * np.log(-np.expm1(-step / index))))
        polynomial = following
    return uniforms


def _frank(tau: float, points: Points, endpoints: int) -> Floats:
    """Given the first endpoint, the frailty is geometric; given that, the others are independent."""
    first, others = np.split(points.uniforms(endpoints), [1], axis=1)
    log_exponentials, second = np.log(-np.log(others)), points.uniforms(1)
    theta = _frank_theta(tau)
    mixing = theta * first
    # Past 30, log(1 − e^−x) is −e^−x to machine precision, and rounding the frailty no longer matters.
    moderate = np.minimum(mixing, 30)
    log_failure = np.where(moderate < 0.7, np.log(-np.expm1(-moderate)), np.log1p(-np.exp(-np.maximum(moderate, 0.7))))
    log_time = log_exponentials - np.log(np.floor(1 + np.log(second) / log_failure)) - (mixing - moderate)
    time = np.exp(np.maximum(log_time, -700))
    log_elapsed = np.where(log_time < -700, log_time, np.log(-np.expm1(-time)))
    return np.concatenate([first, -np.logaddexp(log_elapsed, -theta - time) / theta], axis=1)


@lru_cache(maxsize=64)
def _frank_theta(tau: float) -> float:
    def tau_of(theta: float) -> float:
        rest = -math.expm1(-theta)
        debye_integral = math.pi**2 / 6 + theta * math.log(rest) - scipy.special.spence(rest)
        return float(1 - 4 / theta + 4 * debye_integral / theta**2)

    if tau < 0.005:  # The formula cancels here, and the first term of its series is enough.
        return 9 * tau
    return float(scipy.optimize.brentq(lambda theta: tau_of(theta) - tau, 0.01, 4 / (1 - tau) + 1))


def _clayton_below(tau: float, value: Floats, given: Floats) -> Floats:
    theta = 2 * tau / (1 - tau)
    growth = -theta * np.log(value)
    log_generator = growth + np.log(-np.expm1(-growth))
    return np.asarray(np.exp(-(1 + 1 / theta) * np.logaddexp(0, theta * np.log(given) + log_generator)))


def _gumbel_below(tau: float, value: Floats, given: Floats) -> Floats:
    growth = np.logaddexp(0, (np.log(-np.log(value)) - np.log(-np.log(given))) / (1 - tau))
    return np.asarray(np.exp(np.log(given) * np.expm1(growth * (1 - tau)) - tau * growth))


def _frank_below(tau: float, value: Floats, given: Floats) -> Floats:
    theta = _frank_theta(tau)
    log_odds = np.log(-np.expm1(-theta * value)) - np.log(-np.expm1(-theta * (1 - value)))
    return np.asarray(scipy.special.expit(log_odds + theta * (value - given)))


def _clayton_both(tau: float, one: Floats, other: Floats) -> Floats:
    theta, low, high = 2 * tau / (1 - tau), np.minimum(one, other), np.maximum(one, other)
    return np.asarray(low * np.exp(-np.log1p((low / high) ** theta - low**theta) / theta))


def _gumbel_both(tau: float, one: Floats, other: Floats) -> Floats:
    log_sum = np.logaddexp(np.log(-np.log(one)) / (1 - tau), np.log(-np.log(other)) / (1 - tau))
    return np.asarray(np.exp(-np.exp(log_sum * (1 - tau))))


def _frank_both(tau: float, one: Floats, other: Floats) -> Floats:
    theta = _frank_theta(tau)
    first, second = (np.log(-np.expm1(-theta * gap)) - theta * at for at, gap in ((one, other), (other, 1 - other)))
    return np.asarray((math.log(-math.expm1(-theta)) - np.logaddexp(first, second)) / theta)


# The chance that one uniform is below a value, given another; and that two are each below theirs.
CONDITIONALS = {
    "clayton": (_clayton_below, _clayton_both),
    "gumbel": (_gumbel_below, _gumbel_both),
    "frank": (_frank_below, _frank_both),
}
FAMILIES: dict[str, Callable[[float, Points, int], Floats]] = {"clayton": _clayton, "gumbel": _gumbel, "frank": _frank}
# In these, the first endpoint is the first coordinate.
FAMILIES_IN_TURN = FAMILIES | {"gumbel": _gumbel_in_turn}
