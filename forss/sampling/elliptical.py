"""The Gaussian and Student t copulas."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._runtime.compiled import compiled
from forss.correlation import lower_root
from forss.sampling.points import Points

# No sample reaches this many standard deviations.
_LAST_SCORE = 9.0
_TABLE_POINTS = 8193
# Under a perfect correlation a conditional chance is a step, which no grid of scores could follow smoothly.
_LEAST_VARIANCE = 4e-4
_ANGLES = 16


class GaussianCopula:
    def __init__(self, correlation: Floats) -> None:
        self._correlation, self._root = correlation, lower_root(correlation)

    def scores(self, points: Points) -> Floats:
        return _mix(self._root, points.normals(len(self._root)))

    def reordered(self, order: list[int]) -> tuple["GaussianCopula", float]:
        return GaussianCopula(self._correlation[np.ix_(order, order)]), 1.0

    def chance_in_tops(self, tops: dict[int, Floats], given: int, scores: Floats) -> Floats:
        limits = {place: scipy.special.ndtri(top).clip(-_LAST_SCORE, _LAST_SCORE) for place, top in tops.items()}
        return _chance_below(
            self._correlation, limits, given, scores, 1.0, scipy.special.ndtr, lambda q: np.exp(q / -2)
        )


class StudentCopula:
    """Drawn one coordinate after another, so that no Sobol' coordinate is spent on a common scale."""

    def __init__(self, correlation: Floats, degrees_of_freedom: float) -> None:
        self._correlation, self._root, self._freedom = correlation, lower_root(correlation), degrees_of_freedom

    def reordered(self, order: list[int]) -> tuple["StudentCopula", float]:
        return StudentCopula(self._correlation[np.ix_(order, order)], self._freedom), 1.0

    def scores(self, points: Points) -> Floats:
        spherical = points.normals(len(self._root))
        squares = np.full(spherical[:, 0].shape, self._freedom)
        for level in range(len(self._root)):
            freedom = self._freedom + level
            spherical[:, level] = _t_from_scores(freedom)(spherical[:, level]) * np.sqrt(squares / freedom)
            squares += spherical[:, level] ** 2
        return _scores_from_t(self._freedom)(_mix(self._root, spherical))

    def chance_in_tops(self, tops: dict[int, Floats], given: int, scores: Floats) -> Floats:
        as_t, freedom = _t_from_scores(self._freedom), self._freedom + 1
        limits, known = {place: as_t(scipy.special.ndtri(top)) for place, top in tops.items()}, as_t(scores)
        return _chance_below(
            self._correlation,
            limits,
            given,
            known,
            np.sqrt((self._freedom + known**2) / freedom),
            lambda values: scipy.special.ndtr(_scores_from_t(freedom)(values)),
            lambda squares: np.exp(np.log1p(squares / freedom) * (freedom / -2)),
        )


def _chance_below(
    correlation: Floats,
    limits: dict[int, Floats],
    given: int,
    known: Floats,
    scale: Floats | float,
    distribution: Callable[[Floats], Floats],
    beyond: Callable[[Floats], Floats],
) -> Floats:
    """That one or two variables, negated, are below their limits, given the `known` value of another.

    They then have that `scale` and `distribution`, and two lie beyond a squared radius with the chance `beyond`.
    For two, the chance is integrated over their correlation from 1 (Genz, 2004).
    """
    places = list(limits)
    rho = correlation[places, given]
    spreads = np.sqrt(np.maximum(1 - rho**2, _LEAST_VARIANCE))
    first, *others = ((limits[j] + r * known) / (s * scale) for j, r, s in zip(places, rho, spreads, strict=True))
    if not others:
        return distribution(first)
    partial = np.clip((correlation[places[0], places[1]] - rho.prod()) / spreads.prod(), -1, 1)
    second, widest = others[0] if partial >= 0 else -others[0], np.arccos(abs(partial))
    both, apart, product = distribution(np.minimum(first, second)), (first - second) ** 2, 2 * first * second
    for node, weight in zip(*np.polynomial.legendre.leggauss(_ANGLES), strict=True) if widest else ():
        # The angles crowd near 0, where the integrand is steep.
        angle = widest * ((node + 1) / 2) ** 2
        squares = apart / np.sin(angle) ** 2 + product / (1 + np.cos(angle))
        both -= weight * widest * (node + 1) / (4 * np.pi) * beyond(squares)
    return np.maximum(both if partial >= 0 else distribution(first) - both, 0)


@lru_cache(maxsize=64)
def _t_from_scores(freedom: float) -> Callable[[Floats], Floats]:
    """Tabulated, as is its inverse: the exact functions cost more than the rest of a replicate."""
    lower_half = np.linspace(-_LAST_SCORE, 0, _TABLE_POINTS)
    table = np.arcsinh(scipy.special.stdtrit(freedom, scipy.special.ndtr(lower_half)))
    return lambda scores: np.sinh(_odd_function(scores.ravel(), -table[::-1], _LAST_SCORE)).reshape(scores.shape)


@lru_cache(maxsize=64)
def _scores_from_t(freedom: float) -> Callable[[Floats], Floats]:
    reach = -float(np.arcsinh(scipy.special.stdtrit(freedom, float(scipy.special.ndtr(-_LAST_SCORE)))))
    tails = scipy.special.stdtr(freedom, -np.sinh(np.linspace(0, reach, _TABLE_POINTS)))
    table = -scipy.special.ndtri(tails).astype(np.float64)
    return lambda t: _odd_function(np.arcsinh(t).ravel(), table, reach).reshape(t.shape)


@compiled
def _odd_function(arguments: Floats, table: Floats, reach: float) -> Floats:
    """Linear interpolation in `table`, which holds the function at equal steps from 0 to `reach`."""
    values, steps = np.empty(len(arguments)), len(table) - 1
    for index in range(len(arguments)):
        position = min(abs(arguments[index]) * (steps / reach), steps)
        step = min(int(position), steps - 1)
        values[index] = np.copysign(table[step] + (position - step) * (table[step + 1] - table[step]), arguments[index])
    return values


@compiled
def _mix(root: Floats, scores: Floats) -> Floats:
    """Multiply by a lower triangle, in place. BLAS would start threads of its own."""
    for replicate in scores:
        for level in range(len(root) - 1, 0, -1):
            mixed, own_weight = replicate[level], root[level, level]
            for patient in range(len(mixed)):
                mixed[patient] *= own_weight
            for earlier in range(level):
                source, weight = replicate[earlier], root[level, earlier]
                for patient in range(len(mixed)):
                    mixed[patient] += weight * source[patient]
    return scores
