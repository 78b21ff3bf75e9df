"""The patients that a design describes: how their endpoints go together, and what will be seen of them."""

from pydantic import Field

from forss.result.base import Matrix, Record
from forss.result.reported import BySurvival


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
    by_survival: list[BySurvival] = Field([], description="What the dependence on terminal events does.")


class ArmExpectation(Record):
    """Per patient; multiply by the arm's size for the expected number."""

    events: float | None = Field(description="Observed events, for a time to event, a count or a binary endpoint.")
    missing: float | None = Field(description="Missing values, for an endpoint measured at a visit.")


class EndpointExpectation(Record):
    name: str
    treatment: ArmExpectation
    control: ArmExpectation
