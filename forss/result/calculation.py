"""The result as a whole."""

from collections.abc import Mapping
from typing import Annotated, Literal, TypeAlias

from pydantic import Field, PlainSerializer

from forss.design import Design, Measure, ResolvedTuning, Test, Trial
from forss.power.formula import clears_margin, normal_test, without_effect
from forss.power.looks import Plan
from forss.power.measures import SCALES
from forss.power.normal import Formula
from forss.power.plug_ins import Covariances, PlugIns
from forss.result.base import Record
from forss.result.comparators import Change, Comparator
from forss.result.findings import Finding
from forss.result.interim import InterimResult
from forss.result.pairs import Hypothesis, PooledScore
from forss.result.patients import DependenceResult, EndpointExpectation
from forss.result.progress import ConvergencePoint, Status
from forss.result.reported import ReportedEndpoint
from forss.result.simulation import SimulationResult
from forss.result.sizes import (
    Adjustment,
    FollowUpCost,
    MeasureResult,
    OtherPlan,
    Precision,
    Sensitivity,
    Size,
    SizeAndPower,
    SizeWithErrors,
)
from forss.result.strata import StratumResult, Unstratified
from forss.result.studies import StudyResults

Approximation: TypeAlias = Literal["null_variance_only", "ties_only", "independence_ties_only"]
_AsGiven: TypeAlias = Annotated[Design, PlainSerializer(Design.to_dict)]


class Calculation(Record):
    """The result for one set of assumptions."""

    status: Status
    replicates: int
    seconds: float
    version: str
    tuning: ResolvedTuning
    trial: Trial
    warnings: list[str]
    findings: list[Finding] = Field([])
    direction: Literal["benefit", "harm", "none"]
    formula_in_doubt: bool = Field(description="Whether arms are so small or events so rare that simulation is needed.")
    planned: Size | None = Field(description="Where powers are taken: `trial.n_treatment`, else the headline size.")
    measures: dict[Measure, MeasureResult]
    tests: dict[Test, SizeWithErrors]
    approximations: dict[Approximation, dict[Measure, SizeAndPower]]
    alternative: Hypothesis
    null: Hypothesis
    pooled_score: PooledScore
    dependence: DependenceResult
    independence: OtherPlan | None = Field(description="The size that planning under independence would give.")
    expected: list[EndpointExpectation]
    complete_follow_up: FollowUpCost | None
    convergence: list[ConvergencePoint]
    strata: list[StratumResult] = Field([])
    unstratified: Unstratified | None = None
    interim: InterimResult | None = None
    precision: Precision | None = None
    unadjusted: SizeWithErrors | None = Field(None, description="The size and power without the covariates.")
    adjustment: Adjustment | None = None
    underlying: _AsGiven | None = Field(
        None, description="The design with observed figures and target concordances solved for; null if it has none."
    )
    reported: list[ReportedEndpoint] = Field([], description="What a paper would print of each endpoint.")
    comparators: list[Comparator] = Field([], description="The size with one assumption changed at a time.")

    def comparator(self, change: Change, endpoint: int | None = None) -> Comparator | None:
        return next((each for each in self.comparators if (each.change, each.endpoint) == (change, endpoint)), None)

    @property
    def shown_measure(self) -> Measure:
        """The design's measure, or the net benefit where a lack of wins or losses leaves that without a test."""
        win, loss, trial = self.alternative.win, self.alternative.loss, self.trial
        keeps_own = win + loss == 0 or trial.margin is not None or SCALES[trial.measure].exists(win, loss)
        return trial.measure if keeps_own else "net_benefit"

    @property
    def headline(self) -> MeasureResult:
        return self.measures[self.trial.measure]

    @property
    def clears_margin(self) -> bool | None:
        """Whether the assumed effect is better than the margin, beyond Monte Carlo error; None with no margin."""
        if self.trial.margin is None:
            return None
        return clears_margin(self.trial, self.direction, self.headline.value, self.headline.value_se)

    @property
    def has_effect_to_show(self) -> bool:
        """Whether the assumed effect differs from the null hypothesis, so that power grows with the size."""
        return self.direction != "none" if self.clears_margin is None else self.clears_margin

    @property
    def plug_ins(self) -> PlugIns:
        score, strata = self.pooled_score, len(self.strata) * (self.trial.stratification != "none") or 1
        plain = PlugIns(self.alternative.pairs, self.null.pairs, score.variance, score.decided, strata=strata)
        if (adjustment := self.adjustment) is None:
            return plain
        return plain._replace(explained=Covariances(*adjustment.explained), covariates=adjustment.covariates)

    def power_at(
        self, n_treatment: int, *, alpha: float | None = None, measure: Measure | None = None, test: Test | None = None
    ) -> float | None:
        """The power at any size or level, from the plug-in quantities alone, under the same margin and looks."""
        asked = {"n_treatment": n_treatment, "power": None, "alpha": alpha if alpha is not None else self.trial.alpha}
        # Futility bounds that spend beta stay those of the design's own target.
        trial = self._trial_with(asked).model_copy(update={"power": self.trial.power})
        formula = self._formula(trial, measure, test)
        return formula.power(n_treatment) if formula else None

    def size_for(self, power: float, *, measure: Measure | None = None, test: Test | None = None) -> int | None:
        """The treated patients that another target power needs; None if no size reaches it."""
        formula = self._formula(self._trial_with({"power": power}), measure, test)
        return formula.size() if formula and self.has_effect_to_show else None

    def type_1_error_at(self, n_treatment: int) -> float | None:
        """How often arms with the same margins differ significantly: alpha, unless the comparison is biased."""
        # With no effect, the three tests divide by nearly the same variance.
        trial = self._trial_with({"margin": None})
        formula = normal_test(without_effect(self.plug_ins), trial, trial.measure, "null_variance")
        return formula.power(n_treatment) if formula else None

    def _trial_with(self, changes: Mapping[str, object]) -> Trial:
        return Trial.model_validate({**self.trial.model_dump(), **changes})

    def _formula(self, trial: Trial, measure: Measure | None, test: Test | None) -> Formula | None:
        return plan_of(self, trial).formula(measure or trial.measure, test or trial.test)


def plan_of(result: Calculation, trial: Trial) -> Plan:
    """The result's estimates and looks, under that trial."""
    if (looks := result.interim) is None:
        return Plan(trial, result.plug_ins)
    return looks.under(trial, result.trial, result.plug_ins)


class ScenarioResult(Calculation):
    label: str


class Result(StudyResults, Calculation):
    """What `calculate` returns. A figure that does not exist is None, and a finding says why.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.5}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.9})
        >>> result = forss.calculate(design)
        >>> round(result.headline.value, 2), round(result.power_at(result.planned.n_treatment), 2)
        (2.0, 0.9)
    """

    format_version: Literal[1] = 1
    design: _AsGiven | None = Field(None, description="In a result that is written to a file: what it was asked of.")
    scenarios: list[ScenarioResult] = Field([])
    sensitivity: Sensitivity | None = None
    simulation: SimulationResult | None = None
    reestimation: OtherPlan | None = Field(None, description="The size planned before the interim data were seen.")
    unfinished: list[str] = Field([], description="What the time budget left out or cut short, in words.")
