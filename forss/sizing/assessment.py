"""Everything that a result says about one set of assumptions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from forss._runtime.budget import OutOfTime
from forss._runtime.stopwatch import Stopwatch
from forss.approximations import APPROXIMATION_NAMES, approximate
from forss.dependence.calibration import fine_sample
from forss.dependence.description import described
from forss.dependence.reference_sample import ReferenceSample
from forss.design import MEASURES, TESTS, Design, Measure, Test
from forss.estimation.adjustment import adjustment_results
from forss.estimation.algorithm import Estimate
from forss.estimation.boundary_table import interim_result
from forss.estimation.characteristics import Characteristics
from forss.estimation.strata import stratum_results
from forss.figures import reported
from forss.findings import explain_calculation, formula_in_doubt
from forss.result import (
    Approximation,
    Calculation,
    ConvergencePoint,
    MeasureResult,
    OtherPlan,
    PooledScore,
    ReportedEndpoint,
    SizeAndPower,
    SizeWithErrors,
)
from forss.sampling.copulas import JointSampler
from forss.sampling.population import Population
from forss.sizing.comparators import Comparators
from forss.sizing.variations import Variations
from forss.version import __version__

_REFERENCE_SAMPLE, _HURRIED_REFERENCE_SAMPLE = 16_384, 1024
_GRACE_SECONDS = 1.0
_NO_SIZE = dict.fromkeys(SizeWithErrors.model_fields)


class Assessment(NamedTuple):
    calculation: Calculation
    estimate: Estimate
    unfinished: list[str]  # What there was no time for.


def other_plan(characteristics: Characteristics, n_treatment: int) -> OtherPlan:
    power, _ = characteristics.power(n_treatment) or (None, None)
    return OtherPlan(**dict(characteristics.arms(n_treatment)), power=power)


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
        stopwatch, tuning, budget = Stopwatch(), design.tuning.resolved(), self.variations.budget
        used = self.variations.calibrated(design, fine=True, whole=whole)
        unfinished = ["the calibration of the dependence"] if used is not design and budget.out_of_time() else []
        estimate = self.variations.estimate(used, tuning, progress, joint_sampler=joint_sampler, keep=True, whole=whole)
        characteristics, names = estimate.characteristics, [level.name for level in design.levels]
        planned = planned or characteristics.own_planned_size()
        planned_arms = characteristics.arms(planned) if planned else None
        alternative = characteristics.estimate.hypothesis("alternative", names)

        reference = ReferenceSample(
            estimate.population, self._reference_size(used, used is not design or bool(joint_sampler))
        )
        dependence, expected = described(design, reference, budget), reference.expectations()
        if joint_sampler:
            dependence.copula = "custom"
        keys = {"endpoints", "strata"} & used.model_fields_set
        solved = used.plain().model_copy(update={key: getattr(estimate.population.design, key) for key in keys})
        comparators = Comparators(self.variations, used, estimate, self.in_full, joint_sampler)
        independent = comparators.independent()
        independent_size = independent and independent.leading_size()
        measures, tests = self._by_measure_and_test(characteristics, planned, unfinished, whole=whole)
        figures = self._reported(design, estimate.population, unfinished)
        unadjusted, adjustment = adjustment_results(characteristics, planned)
        calculation = Calculation(
            status=estimate.status,
            replicates=characteristics.estimate.replicates,
            version=__version__,
            tuning=estimate.tuning,
            trial=design.trial,
            warnings=[],
            direction=characteristics.direction,
            formula_in_doubt=formula_in_doubt(planned_arms, alternative),
            planned=planned_arms,
            measures=measures,
            tests=tests,
            approximations=_approximations(characteristics, independent, planned),
            alternative=alternative,
            null=characteristics.estimate.hypothesis("null", names),
            pooled_score=PooledScore(
                variance=characteristics.plug_ins.score_variance, decided=characteristics.plug_ins.decided
            ),
            dependence=dependence,
            independence=other_plan(characteristics, independent_size[0]) if independent_size else None,
            expected=expected,
            complete_follow_up=comparators.complete_follow_up(),
            strata=stratum_results(design, comparators.strata(), planned_arms),
            unstratified=comparators.unstratified(planned),
            convergence=estimate.history,
            interim=interim_result(estimate.population, characteristics, planned, alternative.levels, expected),
            precision=characteristics.precision(),
            unadjusted=unadjusted,
            adjustment=adjustment,
            underlying=solved if design.has_observed_figures or used is not design else None,
            reported=figures,
            comparators=comparators.one_change_at_a_time(figures, planned),
            seconds=stopwatch.seconds,
        )
        explain_calculation(design, calculation)
        return Assessment(calculation, estimate, unfinished + comparators.unfinished)

    def _reported(self, typed: Design, population: Population, unfinished: list[str]) -> list[ReportedEndpoint]:
        observed = [place for place, endpoint in enumerate(typed.endpoints) if endpoint.is_observed]
        try:
            with self.variations.budget.in_force():
                return reported(population.design, population.copula, observed)
        except OutOfTime:
            unfinished.append("the figures that this trial would show")
            return []

    def _by_measure_and_test(
        self, characteristics: Characteristics, planned: int | None, unfinished: list[str], *, whole: bool
    ) -> tuple[dict[Measure, MeasureResult], dict[Test, SizeWithErrors]]:
        """With many looks at calendar times each takes a good part of a second, so the lesser ones can be left out."""
        trial, budget, left_out = characteristics.trial, self.variations.budget, False

        def is_left_out(measure: Measure, test: Test) -> bool:
            nonlocal left_out
            if whole:
                budget.require_time()
            is_late = budget.out_of_time(_GRACE_SECONDS)
            is_own = measure in (trial.measure, characteristics.guiding_measure) and test == trial.test
            left_out |= (is_dropped := is_late and characteristics.looks is not None and not is_own)
            return is_dropped

        measures = {
            measure: characteristics.with_single_analysis().measure(None, measure).model_copy(update=_NO_SIZE)
            if is_left_out(measure, trial.test)
            else characteristics.measure(planned, measure)
            for measure in MEASURES
        }
        tests = {
            test: SizeWithErrors(**_NO_SIZE)
            if is_left_out(trial.measure, test)
            else characteristics.size_and_power(planned, trial.measure, test)
            for test in TESTS
        }
        if left_out:
            unfinished.append("the sizes by other measures and tests")
        return measures, tests

    def _reference_size(self, design: Design, tests_the_dependence: bool) -> int:
        if self.variations.budget.out_of_time():
            return _HURRIED_REFERENCE_SAMPLE
        return fine_sample(design) if tests_the_dependence else _REFERENCE_SAMPLE


def _approximations(
    characteristics: Characteristics, independent: Characteristics | None, planned: int | None
) -> dict[Approximation, dict[Measure, SizeAndPower]]:
    """The older formulas size a single analysis, so a trial with interim looks has none of them."""
    sources = {
        name: independent if name == "independence_ties_only" else characteristics for name in APPROXIMATION_NAMES
    }
    nothing = dict.fromkeys(MEASURES, SizeAndPower(n_treatment=None, n_control=None, power=None))
    return {
        name: nothing
        if source is None or characteristics.design.interim
        else approximate(name, source.plug_ins, characteristics.trial, planned, has_effect=source.has_effect_to_show)
        for name, source in sources.items()
    }
