"""Sizes, powers and intervals."""

from pydantic import Field

from forss.result.base import Record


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


class ExpectedInterval(Record):
    """The Wald interval of a trial that observes exactly the assumed effect."""

    lower: float
    upper: float
    width: float
    level: float = Field(description="Its two-sided confidence level: 0.95 for a one-sided alpha of 0.025.")


class Precision(Record):
    """The size at which the expected interval is as narrow as `trial.interval_width`; null if none is."""

    n_treatment: int | None
    n_control: int | None
    n_treatment_unrounded: float | None
    n_treatment_se: float | None
    interval: ExpectedInterval | None = Field(description="The interval at that size.")


class MeasureResult(SizeWithErrors):
    value: float | None
    value_se: float | None
    smallest_significant: float | None = Field(
        description="The observed value nearest to no effect that would be significant at the planned size."
    )
    interval: ExpectedInterval | None = Field(None, description="The interval to be expected at the planned size.")
    margin: float | None = Field(None, description="`trial.margin` on this measure's scale, where it converts.")


class Adjustment(Record):
    """What adjusting for the design's covariates brings."""

    covariates: int
    variance_removed: float | None = Field(description="The share of the estimate's variance that they explain.")
    patients_saved: int | None = Field(description="In both arms together.")
    half_as_strong: SizeWithErrors = Field(description="If each of their correlations proves to be half as large.")
    explained: list[float] = Field(description="What they take from xi (ww, wl and ll), in either arm.")


class OtherPlan(Size):
    power: float | None = Field(description="The power that this size has under the present design.")


class FollowUpCost(Size):
    """The size needed with no dropout, no staggered entry and no missed visits. Terminal events remain."""

    extra_patients: int = Field(description="The patients, in both arms together, that incomplete follow-up adds.")


class ConservativeSize(Size):
    label: str | None = Field(description="The scenario that needs the most patients; null for the main design.")


class IndependenceCost(OtherPlan):
    label: str | None = Field(description="The scenario in which the plan falls shortest; null for the main design.")


class Sensitivity(Record):
    conservative: ConservativeSize | None
    independence: IndependenceCost | None
