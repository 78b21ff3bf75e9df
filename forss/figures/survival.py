"""Who is still alive, by their score on an endpoint. Every figure of the living is an integral of that.

The integrals are taken on one fixed grid of scores and times, so figures are smooth in every input. With one or two
terminal events the copula gives the chance of being alive exactly, and they are good to about 1 in 50,000.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from forss._numerics.arrays import Floats, Ints
from forss.design import Design, Endpoint
from forss.marginals import Arms, Marginal, TimeMarginal
from forss.sampling.copulas import Copula, CustomCopula, HasConditionals, IndependenceCopula, copula_of
from forss.sampling.points import Points, RandomPoints, SobolPoints, Stream
from forss.sampling.quantiles import cumulative_hazards

M = TypeVar("M", bound=Marginal)

_CELLS, _LAST_SCORE, _TIME_STEPS = 512, 8.0, 64
_SAMPLE, _MOST_CORRECTED = 2**18, 4
# The cells run from the highest score down, so that the share above a score keeps its precision far into the tail.
EDGES = np.linspace(_LAST_SCORE, -_LAST_SCORE, _CELLS + 1)
SCORES = (EDGES[:-1] + EDGES[1:]) / 2
DENSITIES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_TOPS = np.array([0.0, *(math.erfc(edge / math.sqrt(2)) / 2 for edge in EDGES[1:-1]), 1.0])
_PLACES = np.arange(_CELLS + 1.0)
# Of fewer patients than this, nothing can be said.
NOBODY = 1e-9


def time_grid(ends: Iterable[float], changes_at: Iterable[float] = ()) -> Floats:
    """The edges of steps up to each end. They crowd near 0, where the sickest patients leave."""
    steps, ends = np.linspace(0, 1, _TIME_STEPS + 1) ** 2, set(ends)
    return np.unique(np.concatenate([*(end * steps for end in ends), [t for t in changes_at if t < max(ends)]]))


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


class Living:
    """`chance` is [time, cell]: that of being alive then, for a patient with that score.

    A `top` is a share of all patients, alive or not: those with the highest scores.
    """

    def __init__(self, chance: Floats) -> None:
        self.chance, self._above = chance, np.zeros((len(chance), _CELLS + 1))
        np.cumsum(chance * np.diff(_TOPS), axis=1, out=self._above[:, 1:])
        self.share = self._above[:, -1]

    def within(self, tops: Floats) -> Floats:
        """[time, top]: the share of all patients who are in that top, and alive."""
        return self._between(self._above, slice(None), np.interp(tops, _TOPS, _PLACES))

    def within_each(self, tops: Floats) -> tuple[Floats, Floats]:
        """For one top at each time: the same share, and the chance of being alive at the top's very edge."""
        times, scores = np.arange(len(tops)), -scipy.special.ndtri(tops)
        at_edge = self._between(self.chance, times, np.interp(-scores, -SCORES, _PLACES[:-1]))
        return self._between(self._above, times, np.interp(tops, _TOPS, _PLACES)), at_edge

    def tops_holding(self, shares: Floats) -> Floats:
        """At the first time: the tops in which these shares of the living are."""
        return np.where(shares > 0, np.interp(shares * self.share[0], self._above[0], _TOPS), 0.0)

    @staticmethod
    def _between(table: Floats, rows: slice | Ints, places: Floats) -> Floats:
        before = np.minimum(places.astype(np.int64), table.shape[1] - 2)
        return np.asarray(table[rows, before] + (places - before) * (table[rows, before + 1] - table[rows, before]))


class Joint:
    """A copula; and a large sample of it, for over two terminal events or a copula of the caller's own."""

    def __init__(self, design: Design, copula: Copula | None, *, fine: bool) -> None:
        self.copula, self._seed = copula or copula_of(design), design.tuning.seed
        self._size = _SAMPLE if fine else _SAMPLE // 8
        self._outlived = lru_cache(maxsize=64)(self._times_outlived)

    @cached_property
    def _sample(self) -> Floats:
        points: Points = RandomPoints(self._seed, Stream.FIGURES, [0], 4 * self._size)
        if not isinstance(self.copula, CustomCopula):
            shape = {"nets": 1, "net_size": self._size, "panel_size": self._size}
            points = SobolPoints(self._seed, Stream.FIGURES, [0], **shape, panels=range(1))
        return np.asarray(self.copula.scores(points)[0])

    def _times_outlived(self, terminal: int, spared: bytes) -> NDArray[np.int16]:
        cuts = -scipy.special.ndtri(np.frombuffer(spared))
        return np.asarray(np.searchsorted(cuts, self._sample[terminal]), np.int16)

    def chance_alive(self, place: int, survival: dict[int, Floats]) -> Floats:
        """[time, cell], from the share who are spared each terminal event at those ascending times."""
        if isinstance(self.copula, IndependenceCopula):
            return np.repeat(np.prod(list(survival.values()), axis=0)[:, None], _CELLS, axis=1)
        if len(survival) <= 2 and isinstance(self.copula, HasConditionals):
            return self.copula.chance_in_tops({j: spared[:, None] for j, spared in survival.items()}, place, SCORES)
        chance = self._sampled(place, survival)
        if self._size == _SAMPLE and len(survival) <= _MOST_CORRECTED and isinstance(self.copula, HasConditionals):
            # The sample's errors in ones and twos are known. Without them it counts only those with three events.
            for together, weight in ((2, 1), (1, 2 - len(survival))):
                for some in map(dict, combinations(survival.items(), together)):
                    chance += weight * (self.chance_alive(place, some) - self._sampled(place, some))
        return chance.clip(0, 1)

    def _sampled(self, place: int, survival: dict[int, Floats]) -> Floats:
        times = len(next(iter(survival.values())))
        outlived = reduce(np.minimum, (self._outlived(j, spared.tobytes()) for j, spared in survival.items()))
        cells = ((_LAST_SCORE - self._sample[place]) / (EDGES[0] - EDGES[1])).astype(np.int64).clip(0, _CELLS - 1)
        counts = np.bincount(outlived.astype(np.int64) * _CELLS + cells, minlength=(times + 1) * _CELLS)
        at_least = counts.reshape(times + 1, _CELLS)[::-1].cumsum(axis=0)[::-1]
        # A cell that no point fell in has the chances of its nearest neighbour.
        filled = np.flatnonzero(at_least[0])
        nearest = filled[np.interp(_PLACES[:-1], filled, np.arange(len(filled))).round().astype(np.int64)]
        return np.asarray(at_least[1:, nearest] / at_least[0, nearest])


@dataclass
class Survival:
    """One arm of one stratum, as it bears on the endpoint at `place`."""

    joint: Joint
    place: int
    terminals: dict[int, TimeMarginal]
    _tables: dict[bytes, Living] = field(default_factory=dict)

    @staticmethod
    def in_arms(joint: Joint, endpoints: Sequence[Endpoint], place: int, horizon: float) -> "BothArms":
        """An endpoint is not hidden by itself."""
        others = {j: e.marginals(horizon) for j, e in enumerate(endpoints) if e.is_terminal and j != place}
        control, treatment = (
            Survival(joint, place, {j: m for j, arms in others.items() if isinstance(m := arms[arm], TimeMarginal)})
            for arm in range(len(Arms._fields))
        )
        return BothArms(control, control if control.terminals == treatment.terminals else treatment)

    @property
    def changes_at(self) -> list[float]:
        return [time for marginal in self.terminals.values() for time in marginal.pieces.changes_at]

    def chance(self, times: Floats) -> Floats:
        if not self.terminals:
            return np.ones((len(times), _CELLS))
        survival = {j: np.exp(-cumulative_hazards(marginal, times)) for j, marginal in self.terminals.items()}
        return self.joint.chance_alive(self.place, survival)

    def during(self, edges: Floats) -> Living:
        """In the middle of each step of time."""
        if (key := edges.tobytes()) not in self._tables:
            self._tables[key] = Living(self.chance(middles(edges)))
        return self._tables[key]

    def at_visit(self, time: float, correlation: float = 1.0) -> Living:
        """By a score that has this correlation with the endpoint's own, as an earlier visit's has."""
        chance = self.chance(np.array([time]))
        return Living(chance if correlation == 1 else np.einsum("tj,ij->ti", chance, _blur(correlation)))


class BothArms(NamedTuple):
    control: Survival
    treatment: Survival


class InStratum(NamedTuple, Generic[M]):
    """One stratum's part of an arm."""

    share: float
    marginal: M
    survival: Survival


@lru_cache(maxsize=8)
def _blur(correlation: float) -> Floats:
    """[score, other score]: the chance of the other, given the one."""
    variance = max(1 - correlation**2, 1e-4)
    weights = np.exp(-((SCORES - correlation * SCORES[:, None]) ** 2) / (2 * variance))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
