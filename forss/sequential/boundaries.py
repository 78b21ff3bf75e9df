"""Bounds on z that spend alpha and beta as planned."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._numerics.roots import root_between
from forss.sequential.crossing import FARTHEST, first_crossings, independent_increments, paths_with
from forss.sequential.spending import Spending

_SMALLEST_SPENT = 1e-280
_LARGEST_DRIFT = 20.0


class Statistics(NamedTuple):
    """The joint normal distribution of z at the looks."""

    correlation: Floats
    means: Floats
    sds: Floats

    @staticmethod
    def standard(correlation: Floats, means: Floats | None = None) -> "Statistics":
        zeros = np.zeros(len(correlation))
        return Statistics(correlation, zeros if means is None else means, zeros + 1)

    def standardised(self, bounds: Floats) -> Floats:
        return (bounds - self.means) / self.sds

    def stops(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The chance of stopping at each look: below the lower bound, and above the upper."""
        return first_crossings(self.correlation, self.standardised(lower), self.standardised(upper))


def _bound_for(chance_beyond: Callable[[float], float], spent: float) -> float:
    """Where a falling chance, which is at most the normal tail's, equals what is to be spent."""
    if spent < _SMALLEST_SPENT:
        return math.inf

    @cache
    def excess(bound: float) -> float:
        # On the normal scale this is nearly a straight line, however far out.
        return float(scipy.special.ndtri(min(max(chance_beyond(bound), 1e-305), 1 - 1e-16))) + alone

    alone = -float(scipy.special.ndtri(spent))
    if excess(alone) >= -1e-12:
        return alone
    high, step = alone, 0.5
    while excess(low := high - step) < 0:
        if low < -FARTHEST:
            return -math.inf
        high, step = low, 2 * step
    return root_between(excess, low, high, 1e-7)


def efficacy_bounds(correlation: Floats, spent: Floats, sides: int, given: Sequence[float] = ()) -> Floats:
    """Under the null, each side is first crossed at each look with the chance `spent`. Infinite where that is 0.

    The first looks may have `given` bounds. Each later one then brings the total up to what was planned by then.
    """
    paths, bounds, overspent = paths_with(correlation), list[float](), 0.0
    for look, chance in enumerate(spent.tolist()):
        if bounds:
            paths.carry_on(-bounds[-1] if sides == 2 else -math.inf, bounds[-1])
        if look < len(given):
            bounds.append(given[look])
            overspent += paths.above(given[look]) - chance
        else:
            bounds.append(_bound_for(paths.above, chance - overspent))
            overspent = max(overspent - chance, 0)
    return np.array(bounds)


def alpha_spent(correlation: Floats, efficacy: Sequence[float], sides: int) -> Floats:
    """On one side, by each of the first looks, whose bounds these are."""
    upper = np.array(efficacy, np.float64)
    lower = -upper if sides == 2 else np.full(len(upper), -math.inf)
    return first_crossings(correlation, lower, upper)[1].cumsum()


def next_bound(correlation: Floats, used: Sequence[float | None], cumulative: float, sides: int) -> tuple[float, float]:
    """The bound that brings one side's alpha up to `cumulative` after those `used`, and the alpha then spent."""
    given = [math.inf if z is None else z for z in used]
    bounds = efficacy_bounds(correlation, np.append(np.zeros(len(given)), cumulative), sides, given).tolist()
    return bounds[-1], cumulative if math.isfinite(bounds[-1]) else float(alpha_spent(correlation, bounds, sides)[-1])


def futility_bounds(statistics: Statistics, efficacy: Floats, spent: Floats) -> tuple[Floats, float]:
    """Bounds that stop these statistics with the chances `spent` at the interim looks, and the power that is left."""
    paths, upper = paths_with(statistics.correlation), statistics.standardised(efficacy).tolist()
    lower, power = np.full(len(efficacy), -math.inf), 0.0
    for look, chance in enumerate(spent[:-1].tolist()):
        lower[look] = min(-_bound_for(lambda bound: paths.below(-bound), chance), upper[look], FARTHEST)
        power += paths.above(upper[look])
        paths.carry_on(lower[look], upper[look])
    return statistics.means + statistics.sds * lower, power + paths.above(upper[-1])


def futility_bounds_for_steady_effect(
    correlation: Floats, information: Floats, efficacy: Floats, beta: Spending
) -> Floats:
    """For an effect that is the same at every look, and just large enough to leave a power of 1 − beta."""

    def at(drift: float) -> tuple[Floats, float]:
        statistics = Statistics.standard(correlation, drift * np.sqrt(information))
        return futility_bounds(statistics, efficacy, beta.at_each(information))

    def surplus(drift: float) -> float:
        return at(drift)[1] - (1 - beta.total)

    if surplus(0) >= 0:
        return at(0)[0]
    if surplus(_LARGEST_DRIFT) <= 0:
        return at(_LARGEST_DRIFT)[0]
    return at(root_between(surplus, 0, _LARGEST_DRIFT, 1e-8))[0]


@lru_cache(maxsize=64)
def classical_bounds(
    information: tuple[float, ...],
    alpha: Spending,
    sides: int,
    beta: Spending | None = None,
    given: tuple[float, ...] = (),
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Efficacy and futility bounds for looks with independent increments. `alpha` is what one side spends."""
    times = np.array(information)
    correlation = independent_increments(times)
    efficacy = efficacy_bounds(correlation, alpha.at_each(times), sides, given)
    futility = np.full(len(times), -math.inf)
    if beta:
        futility = futility_bounds_for_steady_effect(correlation, times, efficacy, beta)
    return tuple(efficacy.tolist()), tuple(futility.tolist())
