"""One real trial: its patients' wins and losses, intervals and test, by the code that analyses simulated ones."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.analysis.statistics import WinStatistics
from forss.analysis.sums import Sums
from forss.comparison.columns import cohort_of
from forss.comparison.outcomes import Outcome
from forss.design import Measure, ResolvedLevel, Trial
from forss.design.trial import Stratification
from forss.pairwise.tally import Tally, tally
from forss.power.formula import null_effect
from forss.power.measures import SCALES, Variance
from forss.power.normal import normal_cdf, t_threshold
from forss.result import Record


class Interval(Record):
    """A measure, with its confidence limits and two-sided p-value. Each is null where it does not exist."""

    value: float | None
    lower: float | None = None
    upper: float | None = None
    p: float | None = None


class TestResult(NamedTuple):
    z: float  # The estimate over its standard error.
    normal_z: float  # With the same p-value on the normal scale, where boundaries are. Only a t statistic differs.
    p_value: float

    @staticmethod
    def of(z: float, normal_z: float, sides: int) -> "TestResult":
        return TestResult(z, normal_z, 2 * normal_cdf(-abs(normal_z)) if sides == 2 else normal_cdf(-normal_z))


class AnalysedStratum(NamedTuple):
    label: int
    weight: float
    trial: "AnalysedTrial"  # Of its patients alone, unadjusted.


class _Stratum(NamedTuple):
    label: int
    members: Ints  # The treated, then the controls.
    tallied: Tally


class AnalysedTrial:
    """Arrays by patient are in the order given. It has no repr, so that patients cannot reach a log."""

    def __init__(
        self,
        outcomes: Sequence[Outcome],
        treated: Bools,
        levels: Sequence[ResolvedLevel],
        *,
        strata: Ints | None = None,
        stratification: Stratification = "mantel_haenszel",
        covariates: Floats | None = None,
        small_sample: bool = False,
    ) -> None:
        """`strata` numbers each patient's; one that lacks an arm has no pairs. `covariates` is [patient, covariate]."""
        labels = np.zeros(len(treated), np.int64) if strata is None or stratification == "none" else strata
        order, self._strata = np.lexsort((~treated, labels)), list[_Stratum]()
        for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if 0 < (m := int(treated[members].sum())) < len(members):
                bounds = np.array([0, m, len(members)], np.int64)
                cohort = cohort_of(levels, [outcome.of(members) for outcome in outcomes], bounds)
                self._strata.append(_Stratum(int(labels[members[0]]), members, tally(cohort)))
        if not self._strata:
            raise ValueError("no stratum has a patient in each arm")
        self._patients, self._stratification, self._small_sample = len(treated), stratification, small_sample
        self._covariates = np.empty((0, len(treated))) if covariates is None else (covariates - covariates.mean(0)).T

    def _unadjusted(self, strata: list[_Stratum]) -> "AnalysedTrial":
        """The pairs are not compared again."""
        other = object.__new__(AnalysedTrial)
        other._strata, other._covariates, other._patients = strata, self._covariates[:0], self._patients
        other._stratification, other._small_sample = self._stratification, self._small_sample
        return other

    @cached_property
    def unadjusted(self) -> "AnalysedTrial":
        return self._unadjusted(self._strata)

    @cached_property
    def strata(self) -> list[AnalysedStratum]:
        weighted = zip(self._strata, self._weights, strict=True)
        return [AnalysedStratum(own.label, weight, self._unadjusted([own])) for own, weight in weighted]

    @cached_property
    def _sizes(self) -> Ints:
        return np.array([np.diff(own.tallied.bounds) for own in self._strata])

    @cached_property
    def _statistics(self) -> WinStatistics:
        """A batch of one trial under one hypothesis."""
        sums = [
            Sums.of(own.tallied, sizes[None].astype(np.float64), self._covariates[None, :, own.members])
            for own, sizes in zip(self._strata, self._sizes, strict=True)
        ]
        return WinStatistics.of(Sums.joined(sums), self._stratification, small_sample=self._small_sample)

    @property
    def _weights(self) -> list[float]:
        return list(self._statistics.weights.ravel().tolist())

    @property
    def n_treatment(self) -> int:
        return int(self._sizes[:, 0].sum())

    @property
    def n_control(self) -> int:
        return int(self._sizes[:, 1].sum())

    @property
    def pairs(self) -> int:
        return int(self._sizes.prod(axis=1).sum())

    @property
    def by_level(self) -> Ints:
        """[level, won or lost]: numbers of pairs."""
        return np.asarray(sum(own.tallied.by_level[0, 0] for own in self._strata))

    @property
    def covariates_used(self) -> int:
        return int(self._statistics.covariates.item())

    @property
    def degrees_of_freedom(self) -> int | None:
        freedom = self._statistics.degrees_of_freedom
        return None if freedom is None else max(int(freedom.item()), 0)

    @cached_property
    def _by_patient(self) -> Ints:
        found = np.zeros((2, self._patients), np.int64)
        for _, members, tallied in self._strata:
            for arm, own_side in enumerate(([0, 1], [1, 0])):
                place, outcomes = tallied.of_patients(0, arm)
                found[:, members[place]] = outcomes[0, own_side]
        return found

    @property
    def wins(self) -> Ints:
        """The patients of the other arm whom each one beats."""
        return np.asarray(self._by_patient[0])

    @property
    def losses(self) -> Ints:
        return np.asarray(self._by_patient[1])

    def influences(self, measure: Measure) -> Floats | None:
        """Each patient's on the tested scale, less what covariates explain. Their squares add up to the variance."""
        if not np.isfinite(gradient := self._statistics.gradient(measure).reshape(2)).all():
            return None
        slopes, found = self._statistics.slopes[0, 0] @ gradient, np.zeros(self._patients)
        for (_, members, tallied), sizes, weight in zip(self._strata, self._sizes, self._weights, strict=True):
            for arm, sign in enumerate((1, -1)):
                place, outcomes = tallied.of_patients(0, arm)
                own = gradient @ outcomes[0] / sizes[1 - arm] - sign * slopes @ self._covariates[:, members[place]]
                found[members[place]] = weight * (own - own.mean()) / sizes[arm]
        return found

    def effect(self, measure: Measure) -> tuple[float, float] | None:
        """The estimate on the tested scale and its standard error, if the trial has both."""
        effect, error = (each.item() for each in self._statistics.effect(measure))
        return None if math.isnan(error) or min(self.n_treatment, self.n_control) < 2 else (effect, error)

    def normal_score(self, wald_z: float) -> float:
        return float(self._statistics.normal_score(np.full((1, 1), wald_z)).item())

    def interval(self, measure: Measure, critical_z: float) -> Interval:
        """The Wald interval. With no wins or no losses the win ratio has none, and with no losses it has no value."""
        scale = SCALES[measure]
        if (found := self.effect(measure)) is None:
            return Interval(value=scale.value(*self._statistics.shares.ravel().tolist()))
        effect, error = found
        value = scale.within_limits(effect) if self.covariates_used else scale.value(*self._statistics.shares.flat)
        p = 2 * normal_cdf(-abs(self.normal_score(effect / error)))
        if math.isinf(critical_z):
            return Interval(value=value, p=p)
        reach = t_threshold(critical_z, self.degrees_of_freedom) * error
        lower, upper = scale.within_limits(effect - reach), scale.within_limits(effect + reach)
        return Interval(value=value, lower=lower, upper=upper, p=p)

    def test(self, trial: Trial) -> TestResult | None:
        """The planned test of the planned measure, against any margin. None if these data give no statistic."""
        null, null_sd = null_effect(trial, trial.measure, trial.test), math.nan
        assert null is not None
        if trial.test == "null_variance":
            null_sd = self._sd_from_controls(trial)
        z = self._statistics.z(trial.test, trial.measure, null, null_sd).item()
        if not math.isfinite(z) or (trial.test == "wald" and self.effect(trial.measure) is None):
            return None
        return TestResult.of(z, self.normal_score(z) if trial.test == "wald" else z, trial.sides)

    def _sd_from_controls(self, trial: Trial) -> float:
        """Of the effect, if both arms were like the controls. Those are compared with each other."""
        variance = half_decided = 0.0
        for (_, _, tallied), (m, n), weight in zip(self._strata, self._sizes.tolist(), self._weights, strict=True):
            wins, losses = (each[0, 1, m:].astype(np.float64) for each in tallied.counts[:2])
            decided = 2 * wins.sum() / max(n * (n - 1), 1)
            # A stratum of two controls cannot tell how two pairs covary, and takes the most that they could.
            shared = ((wins - losses) ** 2 - wins - losses).sum() / (n * (n - 1) * (n - 2)) if n > 2 else decided / 2
            own = Variance(shared, shared, decided).sd(m, n, finite_sample=trial.variance == "finite_sample")
            variance, half_decided = variance + (weight * own) ** 2, half_decided + weight * decided / 2
        if not half_decided:
            return math.nan
        return math.sqrt(variance) * SCALES[trial.measure].gradient(half_decided, half_decided)[0]
