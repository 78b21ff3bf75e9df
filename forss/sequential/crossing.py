"""The chance that correlated standard normal statistics first leave their bounds at each look.

Both methods are deterministic and smooth in the bounds, so roots can be found on them, and both keep their relative
accuracy far into the upper tail.
"""

import math
from abc import ABC, abstractmethod
from functools import cache, lru_cache

import numpy as np
import scipy

from forss._numerics.arrays import Floats

# The normal density has no mass worth counting beyond the first, and none that a float can hold beyond the second.
_BULK, FARTHEST = 8.5, 37.0
_NEGLIGIBLE = 1e-15
_NODES_A_PANEL, _PANEL_IN_SD = 8, 2.5
_NARROW, _CLOSEST_IN_RECURSION = 0.25, 0.9996
# A rank-1 lattice, built component by component for product weights 0.5 × 0.6^d.
_LATTICE_POINTS, _LATTICE_VECTOR = 1021, (1, 374, 428, 453, 240, 42, 149, 394, 502, 183)
# Looks that see the same data have a singular correlation matrix.
_RIDGE = 1e-7


class Paths(ABC):
    """The trials that are still running as they come to a look."""

    @abstractmethod
    def above(self, bound: float) -> float:
        """The chance of having come this far, and being above the bound here."""

    @abstractmethod
    def below(self, bound: float) -> float: ...

    @abstractmethod
    def carry_on(self, lower: float, upper: float) -> None:
        """Move to the next look, with the trials that are between these bounds here."""


def paths_with(correlation: Floats) -> Paths:
    steps = np.diagonal(correlation, 1)
    # Each look then depends on the past only through the look before.
    chained = np.abs(np.triu(correlation[:-1, 1:] - correlation[:-1, :-1] * steps)).max(initial=0) < 1e-12
    return _Recursion(correlation) if chained and all(abs(steps) < _CLOSEST_IN_RECURSION) else _Lattice(correlation)


def independent_increments(information: Floats) -> Floats:
    correlation: Floats = np.sqrt(
        np.minimum.outer(information, information) / np.maximum.outer(information, information)
    )
    return correlation


def first_crossings(
    correlation: Floats, lower: Floats, upper: Floats, *, above_only: bool = False
) -> tuple[Floats, Floats]:
    """For each look, the chance of first leaving there: below, and above. Bounds may be infinite."""
    paths, chances = paths_with(correlation), np.zeros((2, len(upper)))
    for look, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        if look:
            paths.carry_on(lower[look - 1], upper[look - 1])
        if not above_only and scipy.special.ndtr(low) > _NEGLIGIBLE:
            chances[0, look] = paths.below(low)
        if high < FARTHEST:
            chances[1, look] = paths.above(high)
    # Integration error must not make the chances add up to more than 1.
    chances /= max(chances.sum(), 1.0)
    return chances[0], chances[1]


def rough_crossings(correlation: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """The chances of ever leaving below and above, for many `bounds` [set, lower or upper, look] in one pass.

    They are smooth in the bounds and good to about 0.001, which is enough for the slopes behind a standard error.
    """
    ndtr, looks = scipy.special.ndtr, len(correlation)
    factor, points = _cholesky(correlation.tobytes(), looks, tuple(range(looks))), _lattice()
    scores, running = np.empty((len(bounds), looks, _LATTICE_POINTS)), np.ones((len(bounds), _LATTICE_POINTS))
    below, above = np.zeros((2, len(bounds)))
    for look in range(looks):
        means, sd = factor[look, :look] @ scores[:, :look], factor[look, look]
        start, end = (ndtr((bounds[:, side, look, None] - means) / sd) for side in (0, 1))
        below, above = below + (running * start).mean(axis=1), above + (running * (1 - end)).mean(axis=1)
        if look < looks - 1:
            running *= (chance := np.maximum(end - start, 0))
            scores[:, look] = np.clip(scipy.special.ndtri(start + chance * points[look]), -FARTHEST, FARTHEST)
    return below, above


@lru_cache(maxsize=256)
def _cholesky(correlation: bytes, size: int, looks: tuple[int, ...]) -> Floats:
    """Of these looks, in this order. A search for a bound or a size asks for the same ones many times."""
    chosen = np.frombuffer(correlation).reshape(size, size)[np.ix_(looks, looks)]
    return np.asarray(np.linalg.cholesky((1 - _RIDGE) * chosen + _RIDGE * np.eye(len(looks))), np.float64)


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_A_PANEL)
    return (nodes + 1) / 2, weights / 2


class _Recursion(Paths):
    """Armitage, McPherson and Rowe's recursion for independent increments: one density, carried from look to look."""

    def __init__(self, correlation: Floats) -> None:
        self._correlation, self._look = correlation, 0
        # The density at the last look that had a bound, as masses at nodes.
        self._last: int | None = None
        self._nodes, self._masses = np.zeros(1), np.ones(1)

    def _step(self) -> tuple[Floats, float]:
        """This look's mean at each node, and its standard deviation."""
        rho = 0.0 if self._last is None else float(self._correlation[self._last, self._look])
        return rho * self._nodes, math.sqrt(1 - rho * rho)

    def above(self, bound: float) -> float:
        means, sd = self._step()
        return float(self._masses @ scipy.special.ndtr((means - bound) / sd))

    def below(self, bound: float) -> float:
        means, sd = self._step()
        return float(self._masses @ scipy.special.ndtr((bound - means) / sd))

    def carry_on(self, lower: float, upper: float) -> None:
        if lower > -FARTHEST or upper < FARTHEST:
            sd = self._step()[1]
            low, high = max(lower, -_BULK), upper if upper < FARTHEST else _BULK
            next_sd = math.sqrt(1 - self._correlation[self._look, self._look + 1] ** 2)
            panels = math.ceil((high - low) / _PANEL_IN_SD / min(sd, next_sd)) if high > low else 0
            width, (offsets, weights) = (high - low) / panels if panels else 0.0, _gauss_legendre()
            nodes = (np.arange(panels)[:, None] + offsets).ravel() * width + low
            masses = self._density_at(nodes) * np.tile(weights * width, panels)
            self._last, self._nodes, self._masses = self._look, nodes, masses
        self._look += 1

    def _density_at(self, nodes: Floats) -> Floats:
        """Close looks have many nodes, but each can be reached only from the few that are near it."""
        (means, sd), masses = self._step(), self._masses
        if sd < _NARROW and len(nodes) and len(means) and self._correlation[self._last, self._look] > 0:
            likeliest, reach = nodes * (1 - sd * sd), _BULK * sd
            first, past = np.searchsorted(means, [likeliest - reach, likeliest + reach])
            band = max(int((past - first).max()), 1)
            near = np.minimum(first, len(means) - band)[:, None] + np.arange(band)
            means, masses = means[near], masses[near]
        kernel = np.exp(-0.5 * ((nodes[:, None] - means) / sd) ** 2)
        return np.asarray(np.einsum("...j,...j->...", kernel, masses) / (sd * math.sqrt(2 * math.pi)))


@cache
def _lattice() -> Floats:
    """Points [coordinate, point], folded by the tent map so that the integrand need not be periodic."""
    cells = np.outer(_LATTICE_VECTOR, np.arange(_LATTICE_POINTS)) % _LATTICE_POINTS
    points: Floats = 1 - np.abs(2 * (cells + 0.25) / _LATTICE_POINTS - 1)
    return points


class _Lattice(Paths):
    """Genz's separation of variables, for any correlation.

    It starts from the crossing itself, whose chance is exact however small, and works back through the earlier looks.
    """

    def __init__(self, correlation: Floats) -> None:
        self._correlation, self._looks = (correlation.tobytes(), len(correlation)), [0]
        self._factor: Floats = np.ones((1, 1))
        self._bounds: list[tuple[float, float]] = []

    def above(self, bound: float) -> float:
        return self._beyond(-bound, -1.0)

    def below(self, bound: float) -> float:
        return self._beyond(bound, 1.0)

    def _beyond(self, bound: float, sign: float) -> float:
        """The chance that sign × this look's statistic is below the bound, and every earlier one within its own."""
        ndtr, ndtri, points = scipy.special.ndtr, scipy.special.ndtri, _lattice()
        tail = float(ndtr(bound))
        if not self._bounds or tail < 1e-300:
            return tail
        scores, within = np.empty((len(self._bounds), _LATTICE_POINTS)), np.ones(_LATTICE_POINTS)
        scores[0] = sign * ndtri(tail * points[0])
        for index, (lower, upper) in enumerate(self._bounds, 1):
            means, sd = self._factor[index, :index] @ scores[:index], self._factor[index, index]
            start = ndtr((lower - means) / sd) if lower > -math.inf else 0.0
            chance = np.maximum(ndtr((upper - means) / sd) - start, 0)
            within *= chance
            if index < len(self._bounds):
                scores[index] = ndtri(start + chance * points[index]).clip(-FARTHEST, FARTHEST)
        return tail * float(within.sum()) / _LATTICE_POINTS

    def carry_on(self, lower: float, upper: float) -> None:
        look, *earlier = self._looks
        if lower > -math.inf or upper < math.inf:
            earlier, self._bounds = [look, *earlier], [(lower, upper), *self._bounds]
        self._looks = [look + 1, *earlier]
        self._factor = _cholesky(*self._correlation, tuple(self._looks))
