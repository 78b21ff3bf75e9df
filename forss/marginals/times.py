"""Times to an event."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy  # Loads scipy.special on first use, which keeps the validation of a design quick.

from forss._numerics.arrays import Floats


@dataclass(frozen=True)
class Weibull:
    """A time to event with cumulative hazard `rate` × t^`shape`; shape 1 is the exponential."""

    rate: float
    shape: float = 1.0

    @property
    def median(self) -> float:
        return float((math.log(2) / self.rate) ** (1 / self.shape)) if self.rate else math.inf

    @property
    def pieces(self) -> "PiecewiseHazard":
        return PiecewiseHazard((self.rate,), (), self.shape)

    def cumulative_hazard(self, time: float) -> float:
        return float(self.rate * time**self.shape)

    def event_probability(self, time: float) -> float:
        return -math.expm1(-self.cumulative_hazard(time))

    def at_scores(self, scores: Floats) -> Floats:
        return self.pieces.at_scores(scores)


@dataclass(frozen=True)
class PiecewiseHazard:
    """A time to event whose cumulative hazard grows with t^`shape`, at a rate that changes at given times."""

    rates: tuple[float, ...]
    changes_at: tuple[float, ...]
    shape: float = 1.0

    @staticmethod
    def simplest(rates: Sequence[float], changes_at: Sequence[float], shape: float = 1.0) -> "TimeMarginal":
        """Without changes that change nothing, so that equal distributions compare as equal."""
        kept = [index for index in range(len(changes_at)) if rates[index + 1] != rates[index]]
        if not kept:
            return Weibull(rates[0], shape)
        return PiecewiseHazard((rates[0], *(rates[i + 1] for i in kept)), tuple(changes_at[i] for i in kept), shape)

    @property
    def pieces(self) -> "PiecewiseHazard":
        return self

    @property
    def median(self) -> float:
        """Infinite if the hazard ends before half have had the event."""
        return float(self.at_scores(np.zeros(1))[0])

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """At the start of each piece: t^`shape`, and the cumulative hazard."""
        starts = np.array([0.0, *self.changes_at]) ** self.shape
        return starts, np.cumsum([0.0, *(np.diff(starts) * self.rates[:-1])])

    def scaled(self, ratios: Sequence[float], changes_at: Sequence[float]) -> "TimeMarginal":
        """The distribution whose hazard is this one times a ratio that changes at the given times."""
        times = sorted({*self.changes_at, *changes_at})
        rates = [self.rates[bisect(self.changes_at, t)] * ratios[bisect(changes_at, t)] for t in (0.0, *times)]
        return self.simplest(rates, times, self.shape)

    def cumulative_hazard(self, time: float) -> float:
        piece, (starts, reached) = bisect(self.changes_at, time), self.knots
        return float(reached[piece] + self.rates[piece] * (time**self.shape - starts[piece]))

    def event_probability(self, time: float) -> float:
        return -math.expm1(-self.cumulative_hazard(time))

    def at_scores(self, scores: Floats) -> Floats:
        hazards, (starts, reached) = -scipy.special.log_ndtr(-scores), self.knots
        piece = np.searchsorted(reached, hazards, side="right") - 1
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(
                (starts[piece] + (hazards - reached[piece]) / np.take(self.rates, piece)) ** (1 / self.shape)
            )


TimeMarginal: TypeAlias = Weibull | PiecewiseHazard
