"""Simulated trials of one size, each analysed by every test and measure."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from forss.arrays import Floats, Ints
from forss.design import MEASURES, TESTS, Measure, Test
from forss.estimation.estimators import tau_and_xi
from forss.execution import Execution
from forss.pairwise.tally import SQUARED_SCORE, tally
from forss.power.formula import null_variance
from forss.power.measures import SCALES
from forss.power.normal import critical_value
from forss.power.plug_ins import Pairs, PlugIns
from forss.sampling.points import Points, Stream
from forss.sampling.population import Population

_REPORTS = 50


@dataclass(frozen=True)
class Outcomes:
    trials: int
    significant: Ints  # [hypothesis (HA, H0), test, measure]
    undefined: Ints

    def rate(self, hypothesis: int, test: Test, measure: Measure) -> tuple[float, float]:
        """The share of significant trials and its standard error."""
        share = int(self.significant[hypothesis, TESTS.index(test), MEASURES.index(measure)]) / self.trials
        return share, math.sqrt(share * (1 - share) / self.trials)

    def without_statistic(self, hypothesis: int, test: Test, measure: Measure) -> int:
        return int(self.undefined[hypothesis, TESTS.index(test), MEASURES.index(measure)])


class SimulatedTrials:
    """A trial under HA and one under H0 share their control arm, as the samples of a replicate do."""

    def __init__(self, population: Population, plug_ins: PlugIns, n_treatment: int) -> None:
        self._population, self._trial = population, population.design.trial
        self._m, self._n = n_treatment, self._trial.n_control_for(n_treatment)
        finite = self._trial.variance == "finite_sample"
        # The null-variance test takes its variance from the design, not from the trial.
        variances = (null_variance(plug_ins, measure) for measure in MEASURES)
        self._null_sds = [v.sd(self._m, self._n, finite_sample=finite) if v else math.nan for v in variances]

    def run(self, trials: int, execution: Execution, report: Callable[[int], object]) -> Outcomes:
        """Fewer trials are run if the time budget ends."""
        shape = 2, len(TESTS), len(MEASURES)
        significant, undefined = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        done = reported = 0
        with closing(execution.batches(self._statistics, trials, 2 * self._m + self._n)) as batches:
            for z in batches:
                significant += ((np.abs(z) if self._trial.sides == 2 else z) > critical_value(self._trial)).sum(axis=0)
                undefined += np.isnan(z).sum(axis=0)
                done += len(z)
                if done == trials or done - reported >= trials / _REPORTS:
                    report(reported := done)
                if execution.out_of_time():
                    break
        return Outcomes(done, significant, undefined)

    def _statistics(self, indices: range) -> Floats:
        """z [trial, hypothesis, test, measure], NaN where it does not exist."""
        m, n, population = self._m, self._n, self._population
        cohort = population.draw(Points("random", population.design.tuning.seed, Stream.TRIALS, indices, (m, n, m)))
        sums, _ = tally(cohort, population.rules, transitive=population.transitive)
        estimates = tau_and_xi(sums, m, n)
        rows = [Pairs.from_flat(row) for row in estimates.reshape(2 * len(indices), -1).tolist()]
        effects = np.array([[_effect(row, measure) for measure in MEASURES] for row in rows])
        wald = np.array([[_wald_z(row, measure, m, n) for measure in MEASURES] for row in rows])
        permutation_sd = np.sqrt(sums[..., SQUARED_SCORE].sum(axis=-1) / (m * n * (m + n) * (m + n - 1)))
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = ((estimates[..., 0] - estimates[..., 1]) / permutation_sd).reshape(-1, 1)
            by_test = {"null_variance": effects / self._null_sds, "wald": wald, "finkelstein_schoenfeld": pooled}
        z = np.stack([np.broadcast_to(by_test[test], wald.shape) for test in TESTS], axis=1)
        return z.reshape(len(indices), 2, len(TESTS), len(MEASURES))


def _effect(estimates: Pairs, measure: Measure) -> float:
    scale, win, loss = SCALES[measure], estimates.win, estimates.loss
    return scale.effect(win, loss) if scale.exists(win, loss) else math.nan


def _wald_z(estimates: Pairs, measure: Measure, m: int, n: int) -> float:
    wald = SCALES[measure].wald(estimates, m, n)
    return wald[0] / wald[1] if wald else math.nan
