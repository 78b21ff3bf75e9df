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


class GaussianCopula:
    def __init__(self, correlation: Floats) -> None:
        self._correlation, self._root = correlation, lower_root(correlation)

    def scores(self, points: Points) -> Floats:
        return _mix(self._root, points.normals(len(self._root)))

    def reordered(self, order: list[int]) -> tuple["GaussianCopula", float]:
        return GaussianCopula(self._correlation[np.ix_(order, order)]), 1.0

    def chance_in_top(self, place: int, tops: Floats, given: int, scores: Floats) -> Floats:
        rho = self._correlation[place, given]
        spread = np.sqrt(max(1 - rho**2, _LEAST_VARIANCE))
        return np.asarray(scipy.special.ndtr(scipy.special.ndtri(tops) / spread + rho / spread * scores))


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

    def chance_in_top(self, place: int, tops: Floats, given: int, scores: Floats) -> Floats:
        rho, freedom, as_t = self._correlation[place, given], self._freedom, _t_from_scores(self._freedom)
        known = as_t(scores)
        spread = np.sqrt(max(1 - rho**2, _LEAST_VARIANCE) * (freedom + known**2) / (freedom + 1))
        distances = (as_t(scipy.special.ndtri(tops)) + rho * known) / spread
        return np.asarray(scipy.special.ndtr(_scores_from_t(freedom + 1)(distances)))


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
