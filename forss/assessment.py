"""Everything that a result says about one set of assumptions."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from forss.approximations import APPROXIMATION_NAMES, approximate
from forss.dependence.calibration import calibrated, fine_sample
from forss.dependence.copulas import Copula, CustomCopula, IndependenceCopula, JointSampler, copula_of
from forss.dependence.description import described
from forss.dependence.portrait import Portrait
from forss.design import MEASURES, TESTS, Design, ResolvedTuning, Tuning, VisitEndpoint
from forss.design.dependence import INDEPENDENCE
from forss.estimation.algorithm import Estimation, estimate
from forss.estimation.committee import interim_result
from forss.estimation.figures import Figures
from forss.execution import Execution
from forss.findings import explain_calculation, formula_in_doubt
from forss.result import Calculation, ConvergencePoint, FollowUpCost, OtherPlan, PooledScore, Stage
from forss.sampling.population import Population
from forss.version import __version__

_PORTRAIT_SAMPLE = 16_384
_FEWEST_IN_PASSING, _MOST_IN_PASSING = 8, 200


class Assessment(NamedTuple):
    calculation: Calculation
    population: Population
    figures: Figures


def other_plan(figures: Figures, n_treatment: int) -> OtherPlan:
    power, _ = figures.power(n_treatment) or (None, None)
    return OtherPlan(**dict(figures.arms(n_treatment)), power=power)


@dataclass
class Assessor:
    """Assesses a design and its scenarios, and estimates only once what they have in common."""

    execution: Execution
    report: Callable[[Stage], object]
    has_scenarios: bool
    _estimations: dict[tuple[type, str, str], Estimation] = field(default_factory=dict)

    def assess(
        self,
        design: Design,
        *,
        planned: int | None = None,
        progress: Callable[[ConvergencePoint], object] | None = None,
        joint_sampler: JointSampler | None = None,
    ) -> Assessment:
        """Powers are taken at `planned`, or else at the design's own size."""
        started, tuning = time.perf_counter(), design.tuning.resolved()
        used = self._calibrated(design)
        copula = CustomCopula(joint_sampler, len(design.endpoints)) if joint_sampler else copula_of(used)
        population = Population(used, copula)
        estimation = self._estimate(population, tuning, progress)
        in_passing = self._tuning_in_passing(tuning, estimation.figures.estimate.replicates, copula)
        figures, names = estimation.figures, [endpoint.name for endpoint in design.endpoints]
        planned = planned or figures.own_planned_size()
        planned_arms = figures.arms(planned) if planned else None
        alternative = figures.estimate.hypothesis("alternative", names)

        portrait = Portrait(population, _PORTRAIT_SAMPLE if used is design and not joint_sampler else fine_sample(used))
        dependence = described(design, used, portrait)
        if joint_sampler:
            dependence.copula = "custom"
        independent = figures
        if not isinstance(copula, IndependenceCopula):
            uncoupled = used.model_copy(update={"dependence": INDEPENDENCE})
            independent = self._estimate(Population(uncoupled, copula_of(uncoupled)), in_passing).figures
        independent_size = independent.size()

        sources = dict.fromkeys(APPROXIMATION_NAMES, figures)
        sources["independence_ties_only"] = independent
        *_, score_variance, decided = figures.plug_ins
        expected = portrait.expectations()
        calculation = Calculation(
            status=estimation.status,
            replicates=figures.estimate.replicates,
            version=__version__,
            tuning=tuning,
            trial=design.trial,
            warnings=[],
            direction=figures.direction,
            formula_in_doubt=formula_in_doubt(planned_arms, alternative),
            planned=planned_arms,
            measures={measure: figures.measure(planned, measure) for measure in MEASURES},
            tests={test: figures.size_and_power(planned, design.trial.measure, test) for test in TESTS},
            approximations={
                name: approximate(name, source.plug_ins, design.trial, planned, has_effect=source.direction != "none")
                for name, source in sources.items()
            },
            alternative=alternative,
            null=figures.estimate.hypothesis("null", names),
            pooled_score=PooledScore(variance=score_variance, decided=decided),
            dependence=dependence,
            independence=other_plan(figures, independent_size[0]) if independent_size else None,
            expected=expected,
            complete_follow_up=self._follow_up_cost(figures, copula, in_passing),
            convergence=estimation.history,
            interim=interim_result(figures, planned, alternative.levels, expected),
            precision=figures.precision(),
            seconds=time.perf_counter() - started,
        )
        explain_calculation(design, calculation)
        return Assessment(calculation, population, figures)

    def _calibrated(self, design: Design) -> Design:
        if design.dependence.concordance is not None:
            self.report(Stage(name="calibration", label="Calibrating the dependence", done=0, total=1))
        return calibrated(design, out_of_time=self.execution.out_of_time)

    def _estimate(
        self,
        population: Population,
        tuning: ResolvedTuning,
        progress: Callable[[ConvergencePoint], object] | None = None,
    ) -> Estimation:
        assumptions = {"endpoints", "follow_up", "dropout", "accrual"}
        if not isinstance(population.copula, IndependenceCopula):
            assumptions.add("dependence")
        key = type(population.copula), population.design.model_dump_json(include=assumptions), tuning.model_dump_json()
        if key not in self._estimations:
            self._estimations[key] = estimate(population, tuning, self.execution, progress)
        return self._estimations[key]

    def _tuning_in_passing(self, own: ResolvedTuning, replicates: int, copula: Copula) -> ResolvedTuning:
        """For the variations that a result only quotes: independence, and complete follow-up."""
        # A scenario may be that very variation, and then both must show one size.
        if self.has_scenarios or isinstance(copula, CustomCopula):
            return own
        if own.sampler == "sobol":
            limits = {key: min(getattr(own, key), _MOST_IN_PASSING) for key in ("min_replicates", "max_replicates")}
            return own.model_copy(update=limits)
        # Sobol' points beat the precision of the random ones in a small part of their time.
        most = min(max(replicates // 20, _FEWEST_IN_PASSING), _MOST_IN_PASSING)
        size = own.super_sample_size
        return Tuning(
            super_sample_size=size, min_replicates=_FEWEST_IN_PASSING, max_replicates=most, seed=own.seed
        ).resolved()

    def _follow_up_cost(self, figures: Figures, copula: Copula, tuning: ResolvedTuning) -> FollowUpCost | None:
        design, size = figures.design, figures.size()
        if size is None or not (design.loses_patients or design.misses_visits):
            return None
        attended = [
            e.model_copy(update={"missing": 0.0}) if isinstance(e, VisitEndpoint) else e for e in design.endpoints
        ]
        complete = design.model_copy(update={"endpoints": attended, "dropout": None, "accrual": None})
        if (complete_size := self._estimate(Population(complete, copula), tuning).figures.size()) is None:
            return None
        needed, fewest = figures.arms(size[0]), figures.arms(complete_size[0])
        extra = needed.n_treatment + needed.n_control - fewest.n_treatment - fewest.n_control
        return FollowUpCost(**dict(fewest), extra_patients=extra)
