"""Power under a plan with interim looks: what each look sees, joined to boundaries that know nothing of it."""

import math
from dataclasses import dataclass, replace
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
from forss.power.sequential import Bounds, SequentialTest, with_looks
from forss.sequential.boundaries import (
    efficacy_bounds,
    futility_bounds,
    futility_bounds_for_steady_effect,
)

# Only the final analysis may spend the last of alpha, even after a look that saw all that it will.
_MOST_INTERIM_INFORMATION = 0.999
_LARGEST_NET_BENEFIT = 1 - 1e-12


class CalendarLooks(NamedTuple):
    """What looks at calendar times see."""

    shares: list[float]  # Of the patients, enrolled by each interim look.
    plug_ins: list[PlugIns]  # Of those patients, as observed by then.
    # Of the estimated win and loss shares at all looks, the final one included, times the treated patients.
    covariance: Floats  # [hypothesis (HA, H0), look, win or loss, look, win or loss]
    explained: Floats | None = None  # What adjusting for the covariates takes from that.


def _correlation(covariance: Floats, gradients: Floats) -> Floats:
    """Of one function of each look's win and loss shares. A look that does not vary is unrelated to the others."""
    of_statistics = np.einsum("ka,kalb,lb->kl", gradients, covariance, gradients)
    sds = np.sqrt(np.maximum(of_statistics.diagonal(), 1e-300))
    correlation: Floats = np.clip(of_statistics / sds[:, None] / sds, -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation


@dataclass(frozen=True)
class Plan:
    """A trial's hypothesis and stopping rules. The one way from plug-in quantities to a power formula."""

    trial: Trial
    plug_ins: PlugIns
    interim: Interim | None = None
    calendar: CalendarLooks | None = None
    strength: float = 1.0  # Of the covariates, as in `PlugIns.with_strength`.
    known_bounds: Bounds | None = None  # They need not be solved for again.

    @property
    def shares(self) -> list[float]:
        """Of the patients, analysed at each look."""
        return [*(self.calendar.shares if self.calendar else self.interim.looks if self.interim else []), 1.0]

    @property
    def by_look(self) -> list[PlugIns]:
        seen = [*self.calendar.plug_ins, self.plug_ins] if self.calendar else [self.plug_ins] * len(self.shares)
        return seen if self.strength == 1 else [each.with_strength(self.strength) for each in seen]

    def _covariance(self, hypothesis: int, test: Test) -> Floats:
        assert self.calendar is not None
        _, _, covariance, explained = self.calendar
        adjusted = covariance if explained is None or test != "wald" else covariance - self.strength**2 * explained
        return np.asarray(adjusted[hypothesis])

    def formula(self, measure: Measure, test: Test, bounds: Bounds | None = None) -> Formula | None:
        """None if the final analysis has no statistic. `bounds` replace the plan's own."""
        final = normal_test(self.by_look[-1], self.trial, measure, test)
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
            correlation = _correlation(self._covariance(0, test), np.array(gradients, np.float64))
        return with_looks(self.interim, looks, self.shares, bounds, correlation)

    @cached_property
    def bounds(self) -> Bounds:
        """The same for every measure and test. Futility bounds are non-binding, so efficacy bounds ignore them."""
        trial, interim = self.trial, self.interim
        assert interim is not None
        if self.known_bounds:
            return self.known_bounds
        if self.calendar is None:
            bounds = Bounds.with_independent_increments(interim, trial, self.shares)
        else:
            # Under the null every measure is, to first order, a multiple of the net benefit.
            correlation = _correlation(self._covariance(1, trial.test), np.tile([1.0, -1.0], (len(self.shares), 1)))
            information = np.append(np.minimum(correlation[-1, :-1] ** 2, _MOST_INTERIM_INFORMATION), 1.0)
            spent = interim.alpha_spending(trial).at_each(information)
            efficacy = efficacy_bounds(correlation, spent, trial.sides, interim.given_efficacy)
            bounds = Bounds(information, correlation, efficacy, np.full(len(efficacy), -math.inf)).as_given(interim)
            if interim.beta_spending(trial):
                bounds = bounds._replace(futility=self._spending_beta(bounds))
        if not interim.given_futility:
            return bounds
        sees_pairs = [seen.alternative.win + seen.alternative.loss > 0 for seen in self.by_look]
        return bounds._replace(futility=np.where(sees_pairs, bounds.futility, -math.inf))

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
