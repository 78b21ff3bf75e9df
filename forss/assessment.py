"""Everything that a result says about one set of assumptions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from forss.approximations import APPROXIMATION_NAMES, approximate
from forss.dependence.calibration import fine_sample
from forss.dependence.description import described
from forss.dependence.portrait import Portrait
from forss.design import MEASURES, TESTS, Design, Measure, Test
from forss.estimation.committee import interim_result
from forss.estimation.figures import Figures
from forss.estimation.strata import stratum_results
from forss.findings import explain_calculation, formula_in_doubt
from forss.quoted import Quoted
from forss.result import (
    Approximation,
    Calculation,
    ConvergencePoint,
    MeasureResult,
    OtherPlan,
    PooledScore,
    SizeAndPower,
    SizeWithErrors,
)
from forss.sampling.copulas import JointSampler
from forss.stopwatch import Stopwatch
from forss.variations import Estimate, Variations
from forss.version import __version__

_PORTRAIT_SAMPLE, _HURRIED_PORTRAIT_SAMPLE = 16_384, 1024
_GRACE_SECONDS = 1.0
_NO_SIZE = dict.fromkeys(SizeWithErrors.model_fields)


class Assessment(NamedTuple):
    calculation: Calculation
    estimate: Estimate
    unfinished: list[str]  # What there was no time for.


def other_plan(figures: Figures, n_treatment: int) -> OtherPlan:
    power, _ = figures.power(n_treatment) or (None, None)
    return OtherPlan(**dict(figures.arms(n_treatment)), power=power)


@dataclass
class Assessor:
    """Assesses a design and its scenarios. `in_full` has the identity of each."""

    variations: Variations
    in_full: set[str] = field(default_factory=set)

    def assess(
        self,
        design: Design,
        *,
        planned: int | None = None,
        progress: Callable[[ConvergencePoint], object] | None = None,
        joint_sampler: JointSampler | None = None,
        whole: bool = False,
    ) -> Assessment:
        """Powers are taken at `planned`, or else at the design's own size. With `whole`, it raises `OutOfTime`."""
        stopwatch, tuning, allowance = Stopwatch(), design.tuning.resolved(), self.variations.allowance
        used = self.variations.calibrated(design, fine=True, whole=whole)
        unfinished = ["the calibration of the dependence"] if used is not design and allowance.out_of_time() else []
        estimate = self.variations.estimate(used, tuning, progress, joint_sampler=joint_sampler, keep=True, whole=whole)
        figures, names = estimate.figures, [level.name for level in design.levels]
        planned = planned or figures.own_planned_size()
        planned_arms = figures.arms(planned) if planned else None
        alternative = figures.estimate.hypothesis("alternative", names)

        portrait = Portrait(estimate.population, self._portrait_sample(used, used is not design or bool(joint_sampler)))
        dependence, expected = described(design, used, portrait), portrait.expectations()
        if joint_sampler:
            dependence.copula = "custom"
        quoted = Quoted(self.variations, estimate, self.in_full, joint_sampler)
        independent = quoted.independent()
        independent_size = independent and independent.leading_size()
        measures, tests = self._by_measure_and_test(figures, planned, unfinished, whole=whole)
        calculation = Calculation(
            status=estimate.estimation.status,
            replicates=figures.estimate.replicates,
            version=__version__,
            tuning=estimate.estimation.tuning,
            trial=design.trial,
            warnings=[],
            direction=figures.direction,
            formula_in_doubt=formula_in_doubt(planned_arms, alternative),
            planned=planned_arms,
            measures=measures,
            tests=tests,
            approximations=_approximations(figures, independent, planned),
            alternative=alternative,
            null=figures.estimate.hypothesis("null", names),
            pooled_score=PooledScore(variance=figures.plug_ins.score_variance, decided=figures.plug_ins.decided),
            dependence=dependence,
            independence=other_plan(figures, independent_size[0]) if independent_size else None,
            expected=expected,
            complete_follow_up=quoted.complete_follow_up(),
            strata=stratum_results(design, quoted.strata(), planned_arms),
            unstratified=quoted.unstratified(planned),
            convergence=estimate.estimation.history,
            interim=interim_result(estimate.population, figures, planned, alternative.levels, expected),
            precision=figures.precision(),
            seconds=stopwatch.seconds,
        )
        explain_calculation(design, calculation)
        return Assessment(calculation, estimate, unfinished + quoted.unfinished)

    def _by_measure_and_test(
        self, figures: Figures, planned: int | None, unfinished: list[str], *, whole: bool
    ) -> tuple[dict[Measure, MeasureResult], dict[Test, SizeWithErrors]]:
        """With many looks at calendar times each takes a good part of a second, so the lesser ones can be left out."""
        trial, allowance, left_out = figures.trial, self.variations.allowance, False

        def is_left_out(measure: Measure, test: Test) -> bool:
            nonlocal left_out
            is_late = allowance.require_time() if whole else allowance.out_of_time(_GRACE_SECONDS)
            is_own = measure in (trial.measure, figures.guiding_measure) and test == trial.test
            left_out |= (is_dropped := is_late and figures.looks is not None and not is_own)
            return is_dropped

        measures = {
            measure: figures.with_single_analysis().measure(None, measure).model_copy(update=_NO_SIZE)
            if is_left_out(measure, trial.test)
            else figures.measure(planned, measure)
            for measure in MEASURES
        }
        tests = {
            test: SizeWithErrors(**_NO_SIZE)
            if is_left_out(trial.measure, test)
            else figures.size_and_power(planned, trial.measure, test)
            for test in TESTS
        }
        if left_out:
            unfinished.append("the sizes by other measures and tests")
        return measures, tests

    def _portrait_sample(self, design: Design, tests_the_dependence: bool) -> int:
        if self.variations.allowance.out_of_time():
            return _HURRIED_PORTRAIT_SAMPLE
        return fine_sample(design) if tests_the_dependence else _PORTRAIT_SAMPLE


def _approximations(
    figures: Figures, independent: Figures | None, planned: int | None
) -> dict[Approximation, dict[Measure, SizeAndPower]]:
    """The older formulas size a single analysis, so a trial with interim looks has none of them."""
    sources = {name: independent if name == "independence_ties_only" else figures for name in APPROXIMATION_NAMES}
    nothing = dict.fromkeys(MEASURES, SizeAndPower(n_treatment=None, n_control=None, power=None))
    return {
        name: nothing
        if source is None or figures.design.interim
        else approximate(name, source.plug_ins, figures.trial, planned, has_effect=source.has_effect_to_show)
        for name, source in sources.items()
    }
