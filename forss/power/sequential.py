"""The power of a test with interim looks, and of one whose size may be raised at its look."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Trial
from forss.design.interim import Interim
from forss.power.normal import Formula, NormalTest, size_where
from forss.sequential.boundaries import Statistics, classical_bounds
from forss.sequential.conditional import PromisingZone, still_needed
from forss.sequential.crossing import FARTHEST, first_crossings, independent_increments, rough_crossings

_STEP = 0.005
# On each smooth part of the promising zone. The error in a power is under 0.00002.
_CELLS = 24


class Bounds(NamedTuple):
    """On z, at every look. One that cannot be crossed is infinite."""

    information: Floats
    correlation: Floats  # Under the null.
    efficacy: Floats
    futility: Floats

    @staticmethod
    def with_independent_increments(interim: Interim, trial: Trial, information: list[float]) -> "Bounds":
        alpha, beta = interim.alpha_spending(trial), interim.beta_spending(trial)
        efficacy, futility = classical_bounds(tuple(information), alpha, trial.sides, beta, interim.given_efficacy)
        times = np.array(information)
        return Bounds(times, independent_increments(times), np.array(efficacy), np.array(futility)).as_given(interim)

    def as_given(self, interim: Interim) -> "Bounds":
        """With any futility bounds that the design gives."""
        given = interim.given_futility
        return self._replace(futility=np.minimum([*given, -math.inf], self.efficacy)) if given else self


@dataclass
class SequentialTest(Formula):
    trial: Trial
    effect: float
    looks: list[NormalTest | None]  # None where a look has no statistic, and so cannot stop the trial.
    shares: list[float]
    bounds: Bounds
    correlation: Floats  # Under the alternative.
    effect_changes: bool
    _chances: dict[tuple[float, float], tuple[float, float]] = field(default_factory=dict, init=False)

    def counted(self, benefit: float, harm: float) -> float:
        """An effect that changes with time may stop a trial on the wrong side, and that is no power."""
        if self.effect_changes:
            return benefit if self.effect >= 0 else harm
        return benefit + harm

    def statistics(self, m: float, n: float) -> Statistics:
        means, sds = np.zeros(len(self.looks)), np.ones(len(self.looks))
        for index, (look, share) in enumerate(zip(self.looks, self.shares, strict=True)):
            if look:
                arms = max(share * m, 1), max(share * n, 1)
                divisor = max(look.boundary_sd(*arms), 1e-100)
                means[index], sds[index] = look.effect / divisor, look.spread_sd(*arms) / divisor
        return Statistics(self.correlation, means, sds)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The trial goes on while z is between these."""
        tested, efficacy = np.array([look is not None for look in self.looks]), self.bounds.efficacy
        lower = -efficacy if self.trial.sides == 2 else self.bounds.futility
        return np.where(tested, lower, -math.inf), np.where(tested, efficacy, math.inf)

    def stops(self, m: float, n: float, *, above_only: bool = False) -> tuple[Floats, Floats]:
        """The chance of stopping at each look: for futility or harm, and for benefit."""
        return first_crossings(self.correlation, *self._standardised(m, n), above_only=above_only)

    def chances(self, m: float, n: float) -> tuple[float, float]:
        if (m, n) not in self._chances:
            below, above = self.stops(m, n, above_only=self.trial.sides == 1)
            self._chances[m, n] = float(above.sum()), float(below.sum())
        return self._chances[m, n]

    def _standardised(self, m: float, n: float) -> Floats:
        limits = np.array(self.limits)
        for index, (look, share) in enumerate(zip(self.looks, self.shares, strict=True)):
            if look and look.small_sample:
                limits[:, index] = [look.threshold(z, share * m, share * n) for z in limits[:, index].tolist()]
        return self.statistics(m, n).standardised(limits)

    def nearby_power(self, m: float, n: float) -> Callable[[Formula], float]:
        """Linear in the standardised bounds, so that the delta method integrates once a bound, not once a quantity."""
        limits = self._standardised(m, n)
        sides, looks = places = np.nonzero(np.abs(limits) < 5)
        moved = np.repeat(limits[None], 1 + len(looks), axis=0)
        moved[1 + np.arange(len(looks)), sides, looks] += _STEP
        below, above = rough_crossings(self.correlation, moved)
        power, *others = map(self.counted, above.tolist(), (below * (self.trial.sides == 2)).tolist())
        slopes = (np.array(others) - power) / _STEP

        def power_of(other: Formula) -> float:
            assert isinstance(other, SequentialTest)
            changes = other._standardised(m, n)[places] - limits[places]
            return power + float(slopes @ np.where(np.isfinite(changes), changes, 0))

        return power_of

    def size_with_one_analysis(self) -> float | None:
        return final.unrounded_size() if (final := self.looks[-1]) else None

    def unrounded_size(self) -> float | None:
        """Sought from the size with one analysis upward, as early harm and a futility bound make power fall again."""
        target, single = self.trial.power, self.size_with_one_analysis()
        if target is None or single is None:
            return None
        return size_where(lambda size: self.smooth_power(size) - target, near=single)

    def without_futility(self) -> "SequentialTest":
        return replace(self, bounds=self.bounds._replace(futility=np.full(len(self.looks), -math.inf)))


@dataclass
class AdaptiveTest(SequentialTest):
    """With one look, after which a promising trial has a larger second stage."""

    zone: PromisingZone

    @property
    def zone_limits(self) -> tuple[float, float]:
        """The z at the look from which, and below which, the size is raised. A trial that stops there is not."""
        zone, (lower, upper) = self.zone, (float(limits[0]) for limits in self.limits)
        low, high = (min(max(zone.z_at(power), lower), upper, FARTHEST) for power in (zone.low, zone.high))
        return low, high

    def raises(self, m: float, n: float) -> Iterator[tuple[float, float, float]]:
        """Narrow cells of the zone: the chance of each, the z at its middle, and the factor on the size there."""
        zone, test, (low, high) = self.zone, self.looks[0], self.zone_limits
        assert test is not None
        arms, capped = (max(zone.share * m, 1), max(zone.share * n, 1)), zone.z_at(zone.high, zone.at_most)
        for start, stop in pairwise(sorted({low, min(max(capped, low), high), high})):
            edges = np.linspace(start, stop, _CELLS + 1)
            chances = -np.diff([test.chance_above(z, *arms) for z in edges.tolist()])
            middles = (edges[1:] + edges[:-1]) / 2
            yield from zip(chances.tolist(), middles.tolist(), zone.factors(middles).tolist(), strict=True)

    def stops(self, m: float, n: float, *, above_only: bool = False) -> tuple[Floats, Floats]:
        (below, above), zone, test = super().stops(m, n, above_only=above_only), self.zone, self.looks[-1]
        assert test is not None
        for chance, z, factor in self.raises(m, n):
            needed, stages = still_needed(z, zone.share, zone.final_z), (factor - zone.share, 1 - zone.share)
            raised, planned = (test.chance_above(needed, max(each * m, 1), max(each * n, 1)) for each in stages)
            above[-1] += chance * (raised - planned)
        return below, above

    def nearby_power(self, m: float, n: float) -> Callable[[Formula], float]:
        return Formula.nearby_power(self, m, n)

    def under_the_null(self) -> "AdaptiveTest":
        return replace(self, looks=[look and replace(look, effect=0.0, spread=look.boundary) for look in self.looks])

    def without_increase(self) -> SequentialTest:
        return SequentialTest(self.trial, self.effect, self.looks, self.shares, self.bounds, self.correlation, False)


def with_looks(
    interim: Interim, looks: list[NormalTest | None], shares: list[float], bounds: Bounds, correlation: Floats
) -> SequentialTest:
    """`looks` has the test of each, the final analysis included. `correlation` is theirs under the alternative."""
    final = looks[-1]
    assert final is not None
    parts = final.trial, final.effect, looks, shares, bounds, correlation, bool(interim.at_times)
    zone = interim.promising_zone(float(bounds.efficacy[-1]))
    return AdaptiveTest(*parts, zone) if zone else SequentialTest(*parts)
