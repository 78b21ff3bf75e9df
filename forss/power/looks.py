"""Power under a plan with interim looks: what each look sees, joined to boundaries that know nothing of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Measure, Test, Trial
from forss.design.interim import Interim
from forss.power.formula import guiding_measure, normal_test, tested_measure
from forss.power.measures import SCALES
from forss.power.normal import Formula, NormalTest, size_where
from forss.power.plug_ins import PlugIns
from forss.sequential.boundaries import (
    Statistics,
    classical_bounds,
    efficacy_bounds,
    futility_bounds,
    futility_bounds_for_steady_effect,
)
from forss.sequential.crossing import independent_increments, rough_crossings

# Only the final analysis may spend the last of alpha, even after a look that saw all that it will.
_MOST_INTERIM_INFORMATION = 0.999
_STEP = 0.005
_LARGEST_NET_BENEFIT = 1 - 1e-12


class CalendarLooks(NamedTuple):
    """What looks at calendar times see."""

    shares: list[float]  # Of the patients, enrolled by each interim look.
    plug_ins: list[PlugIns]  # Of those patients, as observed by then.
    # Of the estimated win and loss shares at all looks, the final one included, times the treated patients.
    covariance: Floats  # [hypothesis (HA, H0), look, win or loss, look, win or loss]


class Bounds(NamedTuple):
    """On z, at every look. One that cannot be crossed is infinite."""

    information: Floats
    correlation: Floats  # Under the null.
    efficacy: Floats
    futility: Floats


def _correlation(covariance: Floats, gradients: Floats) -> Floats:
    """Of one function of each look's win and loss shares. A look that does not vary is unrelated to the others."""
    of_statistics = np.einsum("ka,kalb,lb->kl", gradients, covariance, gradients)
    sds = np.sqrt(np.maximum(of_statistics.diagonal(), 1e-300))
    correlation: Floats = np.clip(of_statistics / sds[:, None] / sds, -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation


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

    def stops(self, m: float, n: float) -> tuple[Floats, Floats]:
        """The chance of stopping at each look: for futility or harm, and for benefit."""
        return self.statistics(m, n).stops(*self.limits)

    def chances(self, m: float, n: float) -> tuple[float, float]:
        if (m, n) not in self._chances:
            below, above = self.stops(m, n)
            self._chances[m, n] = float(above.sum()), float(below.sum()) if self.trial.sides == 2 else 0.0
        return self._chances[m, n]

    def _standardised(self, m: float, n: float) -> Floats:
        return self.statistics(m, n).standardised(np.array(self.limits))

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


@dataclass(frozen=True)
class Plan:
    """A trial's hypothesis and stopping rules. The one way from plug-in quantities to a power formula."""

    trial: Trial
    plug_ins: PlugIns
    interim: Interim | None = None
    calendar: CalendarLooks | None = None

    @property
    def shares(self) -> list[float]:
        """Of the patients, analysed at each look."""
        return [*(self.calendar.shares if self.calendar else self.interim.looks if self.interim else []), 1.0]

    @property
    def by_look(self) -> list[PlugIns]:
        return [*self.calendar.plug_ins, self.plug_ins] if self.calendar else [self.plug_ins] * len(self.shares)

    def formula(self, measure: Measure, test: Test, bounds: Bounds | None = None) -> Formula | None:
        """None if the final analysis has no statistic. `bounds` replace the plan's own."""
        final = normal_test(self.plug_ins, self.trial, measure, test)
        if final is None or self.interim is None:
            return final
        bounds = bounds or self.bounds
        looks: list[NormalTest | None] = [final] * len(self.shares)
        correlation = bounds.correlation
        if self.calendar:
            looks = [normal_test(plug_ins, self.trial, measure, test) for plug_ins in self.by_look]
            gradient = SCALES[tested_measure(measure, test)].gradient
            pairs = zip(looks, (plug_ins.alternative for plug_ins in self.by_look), strict=True)
            gradients = [gradient(seen.win, seen.loss) if look else (0, 0) for look, seen in pairs]
            correlation = _correlation(self.calendar.covariance[0], np.array(gradients, np.float64))
        return SequentialTest(self.trial, final.effect, looks, self.shares, bounds, correlation, bool(self.calendar))

    @cached_property
    def bounds(self) -> Bounds:
        """The same for every measure and test. Futility bounds are non-binding, so efficacy bounds ignore them."""
        trial, interim = self.trial, self.interim
        assert interim is not None
        alpha, beta = interim.alpha_spending(trial), interim.beta_spending(trial)
        if self.calendar is None:
            information = np.array(self.shares)
            efficacy, futility = map(np.array, classical_bounds(tuple(self.shares), alpha, trial.sides, beta))
            bounds = Bounds(information, independent_increments(information), efficacy, futility)
        else:
            # Under the null every measure is, to first order, a multiple of the net benefit.
            correlation = _correlation(self.calendar.covariance[1], np.tile([1.0, -1.0], (len(self.shares), 1)))
            information = np.append(np.minimum(correlation[-1, :-1] ** 2, _MOST_INTERIM_INFORMATION), 1.0)
            efficacy = efficacy_bounds(correlation, alpha.at_each(information), trial.sides)
            bounds = Bounds(information, correlation, efficacy, np.full(len(efficacy), -math.inf))
            if beta:
                bounds = bounds._replace(futility=self._spending_beta(bounds))
        if interim.futility and interim.futility.z:
            given = np.minimum([*interim.futility.z, -math.inf], bounds.efficacy)
            sees_pairs = [seen.alternative.win + seen.alternative.loss > 0 for seen in self.by_look]
            return bounds._replace(futility=np.where(sees_pairs, given, -math.inf))
        return bounds

    def type_1_error_on_the_margin(self, m: float, n: float) -> float | None:
        """Of a treatment with a steady win ratio that ends exactly on the margin; None where that is simply alpha.

        Ties pull the other measures towards no difference, so at an early date such a treatment clears the margin.
        """
        trial, test = self.trial, self.formula(self.trial.measure, self.trial.test)
        if not self.calendar or trial.tests_no_effect or not isinstance(test, SequentialTest):
            return None
        if (margin := trial.margin_as("net_benefit")) is None:
            return None
        decided = np.array([seen.alternative.win + seen.alternative.loss for seen in self.by_look])
        nets = np.clip(margin * decided / decided[-1], -_LARGEST_NET_BENEFIT, _LARGEST_NET_BENEFIT)
        effects = [SCALES[trial.measure].effect(net, 0) for net in nets.tolist()]
        looks = [look and replace(look, effect=e - effects[-1]) for look, e in zip(test.looks, effects, strict=True)]
        return replace(test, looks=looks).without_futility().chances(m, n)[0]

    def _spending_beta(self, bounds: Bounds) -> Floats:
        """From each look's own effect, at the size that has the target power; without one, for a steady effect."""
        trial = self.trial
        test = self.formula(guiding_measure(self.plug_ins, trial), trial.test, bounds)
        beta = self.interim and self.interim.beta_spending(trial)
        assert beta
        if isinstance(test, SequentialTest) and (start := test.size_with_one_analysis()):
            spent, ratio = beta.at_each(bounds.information), float(trial.allocation)

            @cache
            def at(size: float) -> tuple[Floats, float]:
                return futility_bounds(test.statistics(size, ratio * size), bounds.efficacy, spent)

            if size := size_where(lambda size: at(size)[1] - (1 - beta.total), near=start):
                return at(size)[0]
        return futility_bounds_for_steady_effect(bounds.correlation, bounds.information, bounds.efficacy, beta)
