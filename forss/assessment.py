"""Everything that a result says about one set of assumptions."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from forss import cautions
from forss.dependence.calibration import FINE_SAMPLE, calibrated
from forss.dependence.copulas import Copula, CustomCopula, IndependenceCopula, JointSampler, copula_of
from forss.dependence.description import described
from forss.dependence.portrait import Portrait
from forss.design import MEASURES, TESTS, Design, Tuning, VisitEndpoint
from forss.design.dependence import INDEPENDENCE
from forss.estimation.algorithm import estimate
from forss.estimation.figures import Figures
from forss.execution import Execution
from forss.power.approximations import APPROXIMATION_NAMES, approximate
from forss.power.plug_ins import ALTERNATIVE, NULL
from forss.result import Calculation, ConvergencePoint, FollowUpCost, OtherPlan, PooledScore, Stage
from forss.sampling.population import Population
from forss.version import __version__

_PORTRAIT_SAMPLE = 16_384


class Assessment(NamedTuple):
    calculation: Calculation
    population: Population
    figures: Figures


def other_plan(figures: Figures, n_treatment: int) -> OtherPlan:
    power, _ = figures.power(n_treatment) or (None, None)
    return OtherPlan(**dict(figures.arms(n_treatment)), power=power)


@dataclass
class Assessor:
    """Assesses a design and its scenarios, and shares the comparisons that they have in common."""

    execution: Execution
    report: Callable[[Stage], object]
    _comparisons: dict[tuple[type, str], Figures] = field(default_factory=dict)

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
        estimation = estimate(population, tuning, self.execution, progress)
        figures, names = estimation.figures, [endpoint.name for endpoint in design.endpoints]
        planned = planned or figures.own_planned_size()
        planned_arms = figures.arms(planned) if planned else None
        alternative = figures.estimate.hypothesis(ALTERNATIVE, names)

        portrait = Portrait(population, _PORTRAIT_SAMPLE if used is design and not joint_sampler else FINE_SAMPLE)
        dependence = described(design, used, portrait)
        if joint_sampler:
            dependence.copula = "custom"
        independent = figures
        if not isinstance(copula, IndependenceCopula):
            uncoupled = used.model_copy(update={"dependence": INDEPENDENCE})
            independent = self._comparison(uncoupled, copula_of(uncoupled))
        independent_size = independent.size()

        sources = dict.fromkeys(APPROXIMATION_NAMES, figures)
        sources["independence_ties_only"] = independent
        *_, score_variance, decided = figures.plug_ins
        calculation = Calculation(
            status=estimation.status,
            replicates=figures.estimate.replicates,
            version=__version__,
            tuning=tuning,
            trial=design.trial,
            warnings=[],
            direction=figures.direction,
            formula_in_doubt=cautions.formula_in_doubt(planned_arms, alternative),
            planned=planned_arms,
            measures={measure: figures.measure(planned, measure) for measure in MEASURES},
            tests={test: figures.size_and_power(planned, design.trial.measure, test) for test in TESTS},
            approximations={
                name: approximate(name, source.plug_ins, design.trial, planned, has_effect=source.direction != "none")
                for name, source in sources.items()
            },
            alternative=alternative,
            null=figures.estimate.hypothesis(NULL, names),
            pooled_score=PooledScore(variance=score_variance, decided=decided),
            dependence=dependence,
            independence=other_plan(figures, independent_size[0]) if independent_size else None,
            expected=portrait.expectations(),
            complete_follow_up=self._follow_up_cost(figures, copula),
            convergence=estimation.history,
            seconds=time.perf_counter() - started,
        )
        calculation.warnings = cautions.calculation_warnings(design, calculation)
        return Assessment(calculation, population, figures)

    def _calibrated(self, design: Design) -> Design:
        if design.dependence.concordance is not None:
            self.report(Stage(name="calibration", label="Calibrating the dependence", done=0, total=1))
        return calibrated(design, out_of_time=self.execution.out_of_time)

    def _comparison(self, design: Design, copula: Copula) -> Figures:
        """The figures of a variation that the result quotes in passing."""
        key = (
            type(copula),
            design.model_dump_json(include={"endpoints", "dependence", "follow_up", "dropout", "accrual"}),
        )
        if key not in self._comparisons:
            tuning = Tuning(min_replicates=8, max_replicates=200, xi_tolerance=0.0005, seed=design.tuning.seed)
            if isinstance(copula, CustomCopula):
                tuning = design.tuning
            self._comparisons[key] = estimate(Population(design, copula), tuning.resolved(), self.execution).figures
        return self._comparisons[key]

    def _follow_up_cost(self, figures: Figures, copula: Copula) -> FollowUpCost | None:
        design, size = figures.design, figures.size()
        if size is None or not (design.loses_patients or design.misses_visits):
            return None
        attended = [
            e.model_copy(update={"missing": 0.0}) if isinstance(e, VisitEndpoint) else e for e in design.endpoints
        ]
        complete = design.model_copy(update={"endpoints": attended, "dropout": None, "accrual": None})
        if (complete_size := self._comparison(complete, copula).size()) is None:
            return None
        needed, fewest = figures.arms(size[0]), figures.arms(complete_size[0])
        extra = needed.n_treatment + needed.n_control - fewest.n_treatment - fewest.n_control
        return FollowUpCost(**dict(fewest), extra_patients=extra)
