"""What a calculation returns. A figure that does not exist is None, and a warning says why."""

import math
from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from forss.arrays import Floats
from forss.design import Measure, ResolvedTuning, Test, Trial

Matrix: TypeAlias = list[list[float | None]]
Approximation: TypeAlias = Literal["null_variance_only", "ties_only", "independence_ties_only"]
Status: TypeAlias = Literal["converged", "max_replicates", "time_budget"]


def with_nulls(matrix: Floats) -> Matrix:
    return [[None if math.isnan(entry) else entry for entry in row] for row in matrix.tolist()]


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Xi(Record):
    """Covariances of the win (w) and loss (l) indicators of pairs that share a treated (10) or control (01) patient."""

    ww10: float
    wl10: float
    ll10: float
    ww01: float
    wl01: float
    ll01: float
    ww11: float
    wl11: float
    ll11: float


class StandardErrors(Xi):
    """Monte Carlo standard errors. Those of xi stand both here and under `xi`."""

    win: float
    loss: float
    tie: float
    xi: Xi


class Conditional(Record):
    """Shares of the pairs that reach a level; null if none does."""

    win: float | None
    loss: float | None
    tie: float | None


class Level(Record):
    """Shares of all pairs that are won and lost at this level, and still tied after it."""

    name: str
    win: float
    loss: float
    tie: float
    conditional: Conditional


class Hypothesis(Record):
    win: float
    loss: float
    tie: float
    xi: Xi
    se: StandardErrors
    levels: list[Level]


class PooledScore(Record):
    """What the Finkelstein-Schoenfeld test needs, in the mixture of both arms."""

    variance: float = Field(description="Variance of a patient's net score against the mixture.")
    decided: float = Field(description="Probability that two patients of the mixture do not tie.")


class Size(Record):
    n_treatment: int
    n_control: int


class SizeAndPower(Record):
    """The size that reaches the target power, and the power at the result's `planned` size."""

    n_treatment: int | None
    n_control: int | None
    power: float | None


class SizeWithErrors(SizeAndPower):
    n_treatment_unrounded: float | None
    n_treatment_se: float | None
    power_se: float | None


class MeasureResult(SizeWithErrors):
    value: float | None
    value_se: float | None
    smallest_significant: float | None = Field(
        description="The observed value nearest to no effect that would be significant at the planned size."
    )


class OtherPlan(Size):
    power: float | None = Field(description="The power that this size has under the present design.")


class ConvergencePoint(Record):
    replicates: int
    max_se_tau: float
    max_se_xi: float
    n_treatment: int | None
    n_treatment_se: float | None
    power: float | None = Field(description="The power at `trial.n_treatment`, where there is no size to show.")
    power_se: float | None
    fraction_done: float = Field(description="The replicates so far, as a share of those likely to be needed.")


class Stage(Record):
    """Progress of the work that surrounds the main calculation."""

    name: Literal["calibration", "scenarios", "simulation", "size_search"]
    label: str
    done: int
    total: int


class ImpliedConcordance(Record):
    pooled: Matrix
    treatment: Matrix
    control: Matrix


class DependenceResult(Record):
    copula: str = Field(description="The design's copula, or `custom` for a joint sampler of the caller's own.")
    correlation: list[list[float]] | None = None
    degrees_of_freedom: float | None = None
    kendall_tau: float | None = None
    rotated: bool | None = None
    concordance: list[list[float]] | None = Field(None, description="The targets, if the copula was calibrated.")
    implied_concordance: ImpliedConcordance
    calibration_error: float | None = Field(None, description="The largest gap between a target and its pooled value.")


class ArmExpectation(Record):
    """Per patient; multiply by the arm's size for the expected number."""

    events: float | None = Field(description="Observed events, for a time to event, a count or a binary endpoint.")
    missing: float | None = Field(description="Missing values, for an endpoint measured at a visit.")


class EndpointExpectation(Record):
    name: str
    treatment: ArmExpectation
    control: ArmExpectation


class FollowUpCost(Size):
    """The size needed with no dropout, no staggered entry and no missed visits. Terminal events remain."""

    extra_patients: int = Field(description="The patients, in both arms together, that incomplete follow-up adds.")


class SimulatedRates(Record):
    power: float
    power_se: float
    type_1_error: float
    type_1_error_se: float
    formula_power: float | None
    power_agrees: bool | None = Field(description="Whether the formula is within one point, both errors aside.")
    type_1_error_agrees: bool
    undefined_alternative: int = Field(description="Trials with no statistic. They count as not significant.")
    undefined_null: int


class SimulatedSize(Size):
    power: float
    power_se: float


class SimulationResult(Size):
    trials: int
    null_variance: dict[Measure, SimulatedRates]
    wald: dict[Measure, SimulatedRates]
    finkelstein_schoenfeld: dict[Measure, SimulatedRates]
    size: SimulatedSize | None = Field(None, description="The size at which simulated trials reach the target power.")

    def rates(self, test: Test, measure: Measure) -> SimulatedRates:
        by_measure: dict[Measure, SimulatedRates] = getattr(self, test)
        return by_measure[measure]


class ConservativeSize(Size):
    label: str | None = Field(description="The scenario that needs the most patients; null for the main design.")


class IndependenceCost(OtherPlan):
    label: str | None = Field(description="The scenario in which the plan falls shortest; null for the main design.")


class Sensitivity(Record):
    conservative: ConservativeSize | None
    independence: IndependenceCost | None


class Calculation(Record):
    """The result for one set of assumptions."""

    status: Status
    replicates: int
    seconds: float
    version: str
    tuning: ResolvedTuning
    trial: Trial
    warnings: list[str]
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

    @property
    def headline(self) -> MeasureResult:
        return self.measures[self.trial.measure]

    def power_at(
        self, n_treatment: int, *, alpha: float | None = None, measure: Measure | None = None, test: Test | None = None
    ) -> float | None:
        """The power at any size or level, from the plug-in quantities alone."""
        from forss.power.formula import normal_test
        from forss.power.plug_ins import plug_ins_of

        asked = {"n_treatment": n_treatment, "power": None, "alpha": alpha if alpha is not None else self.trial.alpha}
        trial = Trial.model_validate(self.trial.model_dump() | asked)
        formula = normal_test(plug_ins_of(self), trial, measure or trial.measure, test or trial.test)
        return formula.power(n_treatment) if formula else None


class ScenarioResult(Calculation):
    label: str


class Result(Calculation):
    format_version: Literal[1] = 1
    scenarios: list[ScenarioResult] = []
    sensitivity: Sensitivity | None = None
    simulation: SimulationResult | None = None
    reestimation: OtherPlan | None = Field(None, description="The size planned before the interim data were seen.")
