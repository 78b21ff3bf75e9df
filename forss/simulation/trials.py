"""Simulated trials of one size, each run to its end under the stopping rules by every test and measure."""

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss._runtime.budget import Budget
from forss.analysis.statistics import WinStatistics
from forss.analysis.sums import Sums
from forss.design import MEASURES, TESTS, Measure, Test
from forss.power.formula import guiding_measure, null_effect, null_variance
from forss.power.looks import Plan
from forss.power.measures import SCALES
from forss.power.normal import critical_value
from forss.sampling.population import Population
from forss.sequential.conditional import PromisingZone, weighted_z
from forss.simulation.cohorts import summed_trials, work_a_patient

UNDER_ALTERNATIVE, UNDER_NULL = 0, 1
_REPORTS, _FEWEST_BATCHES = 50, 8
# Patients drawn at once, if each is no more work than `_LIGHT`. Heavier ones make it fewer.
# Twice as many would outgrow the memory that the allocator keeps, and take half as long again.
_PIECE, _LIGHT = 75_000, 12
# The tests cost nearly the same for any number of trials, so they wait for several pieces of small ones.
_MOST_PIECES, _MOST_SUMS = 8, 2_000_000


@dataclass(frozen=True)
class TrialCounts:
    """Numbers of trials [hypothesis, test, measure], some of them by look along one more axis."""

    trials: int
    significant: Ints  # By look.
    futile: Ints  # By look.
    ended: Ints  # By look, on crossing any boundary.
    significant_if_never_futile: Ints
    undefined: Ints
    covered: Ints  # [measure], under the alternative.
    raised: int  # Trials whose size was raised, under the alternative.
    added: float  # What that added, in planned sizes.

    def __add__(self, other: "TrialCounts") -> "TrialCounts":
        return TrialCounts(*(own + more for own, more in zip(vars(self).values(), vars(other).values(), strict=True)))

    def rate(self, count: Ints) -> tuple[float, float]:
        """A count, summed over any looks, as a share of the trials with its standard error."""
        share = int(count.sum()) / self.trials
        return share, math.sqrt(share * (1 - share) / self.trials)

    def power(self, test: Test, measure: Measure) -> tuple[float, float]:
        return self.rate(self.significant[place(UNDER_ALTERNATIVE, test, measure)])


def place(hypothesis: int, test: Test, measure: Measure) -> tuple[int, int, int]:
    return hypothesis, TESTS.index(test), MEASURES.index(measure)


def _first(stops: Bools) -> Bools:
    """Only the first along the last axis."""
    first: Bools = stops & (stops.cumsum(axis=-1) == 1)
    return first


class SimulatedTrials:
    """A trial under HA and one under H0 share their control arm, as the samples of a replicate do."""

    def __init__(self, population: Population, plan: Plan, n_treatment: int, *, power_only: bool = False) -> None:
        """`power_only` promises that only the trial's own test is read, and only under the alternative."""
        trial = plan.trial
        self._null = trial.tests_no_effect and not power_only
        self._scores = trial.test == "finkelstein_schoenfeld" or self._null
        self._population, self._plan = population, plan
        self._m, self._n = n_treatment, trial.n_control_for(n_treatment)
        weight = max(population.events_a_patient, work_a_patient(population) / _LIGHT, 1)
        self._zone = plan.interim.promising_zone(float(plan.bounds.efficacy[-1])) if plan.interim else None
        weight *= self._zone.at_most if self._zone else 1
        # Strata are drawn one at a time, but the sums of all are kept until the tests.
        patients = max(share for share, _ in population.strata) * ((1 + self._null) * self._m + self._n)
        one_stratum = Sums.zeros((1 + self._null, len(plan.shares)), len(population.design.covariates or []))
        most = max(_MOST_SUMS // (len(population.strata) * sum(each.size for each in one_stratum)), 1)
        self._piece = min(max(int(_PIECE / weight / patients), 1), most)
        self._batch = min(self._piece * min(math.ceil(self._piece / 4), _MOST_PIECES), most)
        self._efficacy, self._futility = np.array([critical_value(trial)]), np.array([-math.inf])
        if plan.interim:
            self._efficacy, self._futility = plan.bounds.efficacy, plan.bounds.futility
        self._nulls = np.array([null_effect(trial, measure, "wald") for measure in MEASURES], np.float64)
        # The null-variance test takes its variance from the design, not from the trial.
        self._null_sds, self._truths = np.full((2, len(plan.shares), len(MEASURES)), math.nan)
        shares = [self._zone.share, 1 - self._zone.share] if self._zone else plan.shares
        for look, (share, seen) in enumerate(zip(shares, plan.by_look, strict=True)):
            arms = max(share * self._m, 1), max(share * self._n, 1)
            for index, measure in enumerate(MEASURES):
                if variance := null_variance(seen, measure):
                    self._null_sds[look, index] = variance.sd(*arms, finite_sample=trial.variance == "finite_sample")
                if SCALES[measure].exists(seen.alternative.win, seen.alternative.loss):
                    self._truths[look, index] = SCALES[measure].effect(seen.alternative.win, seen.alternative.loss)

    def run(self, trials: int, budget: Budget, report: Callable[[int], object]) -> TrialCounts | None:
        """Fewer trials are run, or none, if the time budget ends."""
        counts, reported, size = None, 0, min(self._batch, math.ceil(trials / _FEWEST_BATCHES))

        def work(numbers: range) -> TrialCounts:
            return self._counts(range(numbers.start * size, min(numbers.stop * size, trials)))

        # No trial is wasted, as replicates beyond convergence are, so batches are made here, full from the start.
        with closing(budget.batches(work, math.ceil(trials / size), sys.maxsize)) as batches:
            for batch in batches:
                counts = counts + batch if counts else batch
                if counts.trials == trials or counts.trials - reported >= trials / _REPORTS:
                    report(reported := counts.trials)
                if budget.out_of_time():
                    break
        return counts

    def _summed(
        self, share: float, indices: Sequence[int], *, null: bool, draw: int = 0, kept: Floats | None = None
    ) -> Sums:
        """Of that share of the planned patients."""
        arms = max(round(share * self._m), 1), max(round(share * self._n), 1)
        summed = partial(summed_trials, self._population, arms, null=null, scores=self._scores, draw=draw)
        rows = (slice(start, start + self._piece) for start in range(0, len(indices), self._piece))
        pieces = [summed(indices[own], kept=None if kept is None else kept[own]) for own in rows]
        return Sums.joined(pieces, np.concatenate, 0)

    def _z(self, sums: Sums, null_sds: Floats) -> tuple[Floats, Floats]:
        """[trial, hypothesis, test, measure, look]; and against the truth, [measure, trial, look] of the Wald test.

        `null_sds` is [..., look, measure].
        """
        trial, looks = self._plan.trial, sums.patients.shape[2]
        statistics = WinStatistics.of(sums, trial.stratification, small_sample=trial.small_sample)
        z, strays = np.empty((len(TESTS), len(MEASURES), *sums.patients.shape[:3])), []
        for index, measure in enumerate(MEASURES):
            for own, test in zip(z, TESTS, strict=True):
                own[index] = statistics.z(test, measure, self._nulls[index], null_sds[..., index])
            strays.append(statistics.z("wald", measure, self._truths[:looks, index]))
        z[TESTS.index("wald")] = statistics.normal_score(z[TESTS.index("wald")])
        return np.moveaxis(z, (0, 1), (2, 3)), statistics.normal_score(np.array(strays))[:, :, UNDER_ALTERNATIVE]

    def _in_two_stages(self, zone: PromisingZone, indices: range) -> tuple[Floats, Floats, Floats]:
        """As `_z`, with the factor on each size under the alternative. The trial's own test and measure decide it."""
        share, trial = zone.share, self._plan.trial
        first = self._summed(share, indices, null=self._null)
        z, strays = self._z(first, self._null_sds[:1])
        own = z[:, :, TESTS.index(trial.test), MEASURES.index(guiding_measure(self._plan.plug_ins, trial)), 0]
        factors = np.where((self._futility[0] <= own) & (own <= self._efficacy[0]), zone.factors(own), 1.0)
        second = Sums(*map(np.zeros_like, first))
        # The hypotheses raise different trials, so here they cannot share their controls.
        for hypothesis, by_trial in enumerate(factors.T):
            for rows, most in ((by_trial == 1, 1.0), (by_trial > 1, zone.at_most)):
                if numbers := np.array(indices)[rows].tolist():
                    kept = (by_trial[rows] - share) / (most - share) if most > 1 else None
                    drawn = self._summed(most - share, numbers, null=bool(hypothesis), draw=1 + hypothesis, kept=kept)
                    for into, part in zip(second, drawn, strict=True):
                        into[rows, hypothesis] = part[:, hypothesis]
        later = self._z(second, self._null_sds[1] * np.sqrt((1 - share) / (factors - share))[..., None, None])
        # A null variance of 0 makes z infinite, and two stages that then disagree have no statistic.
        with np.errstate(invalid="ignore"):
            z, strays = (
                np.concatenate([a, weighted_z(a, b, share)], -1) for a, b in zip((z, strays), later, strict=True)
            )
        return z, strays, factors[:, UNDER_ALTERNATIVE]

    def _counts(self, indices: range) -> TrialCounts:
        if self._zone:
            z, strays, factors = self._in_two_stages(self._zone, indices)
        else:
            (z, strays), factors = self._z(self._summed(1, indices, null=self._null), self._null_sds), np.ones(1)
        crossed = (np.abs(z) if self._plan.trial.sides == 2 else z) > self._efficacy
        counted, futile = crossed & self._on_a_side_that_counts(z), (z < self._futility) & ~crossed
        ends = _first(crossed | futile)
        covered = ~(np.abs(strays) > self._efficacy).any(axis=-1) & ~np.isnan(strays[..., -1])
        return TrialCounts(
            trials=len(indices),
            significant=(ends & counted).sum(axis=0),
            futile=(ends & futile).sum(axis=0),
            ended=ends.sum(axis=0),
            significant_if_never_futile=(_first(crossed) & counted).sum(axis=(0, -1)),
            undefined=(np.isnan(z[..., -1]) & ~ends.any(axis=-1)).sum(axis=0),
            covered=covered.sum(axis=1),
            raised=int((factors > 1).sum()),
            added=float((factors - 1).sum()),
        )

    def _on_a_side_that_counts(self, z: Floats) -> Bools:
        """As in the formula, an effect that changes with time has power only on the side where it ends."""
        counts = np.ones(z.shape, np.bool_)
        if self._plan.calendar and self._plan.trial.sides == 2:
            benefit = self._plan.plug_ins.alternative.net_benefit >= 0
            counts[:, UNDER_ALTERNATIVE] = (z[:, UNDER_ALTERNATIVE] > 0) == benefit
        return counts
