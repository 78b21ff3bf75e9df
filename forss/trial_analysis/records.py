"""What the analysis of a trial says. It holds summaries only, and no patient's row."""

import datetime
from typing import Literal, TypeAlias

from pydantic import Field

from forss.analysis.trial import Interval as Interval
from forss.design import Design, Measure, Test
from forss.result import Record, ReportedArm, Size

Decision: TypeAlias = Literal[
    "continue", "stop_for_efficacy", "stop_for_harm", "stop_for_futility", "significant", "harm", "not_significant"
]


class LevelCounts(Record):
    """Numbers of pairs, within strata and summed."""

    name: str
    wins: int
    losses: int
    ties: int = Field(description="Still tied after this level.")
    win: float = Field(description="The share of pairs won here, with the strata's weights.")
    loss: float
    assumed_win: float = Field(description="The share that the design assumed, at this look.")
    assumed_loss: float


class TestOutcome(Record):
    name: Test
    z: float | None = Field(description="Null if these data give no statistic.")
    p_value: float | None = Field(description="With the design's sides, against any margin, and for one analysis.")
    degrees_of_freedom: int | None = Field(description="With `small_sample`, z is a t statistic on so many.")
    significant: bool = Field(description="Whether the statistic is beyond this analysis's bound.")


class StratumCounts(Size):
    label: str
    weight: float
    wins: int
    losses: int
    interval: Interval = Field(description="Of the design's measure in this stratum alone, unadjusted.")


class ArmSeen(Record):
    patients: int = Field(description="Those with a value.")
    missing: int
    events: int | None
    figures: ReportedArm


class EndpointSeen(Record):
    """At the last visit. `assumed_control` and `assumed_treatment` are what the design would show."""

    name: str
    control: ArmSeen
    treatment: ArmSeen
    assumed_control: ReportedArm
    assumed_treatment: ReportedArm


class CovariateUse(Record):
    name: str
    missing: int = Field(description="Patients who were given the mean of both arms.")


class PathPoint(Record):
    """One analysis of the plan. A null bound cannot be crossed, and those of later looks are forecasts."""

    information: float
    critical_z: float | None
    futility_z: float | None
    z: float | None = Field(description="On the normal scale. Null where it is yet to come, or cannot be recovered.")


class ConditionalPower(Record):
    """The chance that the final analysis, at the planned size, shows a benefit. Looks in between are ignored."""

    plan: float | None = Field(description="If the design's effect holds from here on.")
    trend: float = Field(description="If the effect seen so far does.")


class LookOutcome(Record):
    number: int = Field(description="From 1. The final analysis is the last.")
    is_final: bool
    planned: float | None = Field(description="The time or the share of patients that the design gave this look.")
    actual: float
    information: float
    critical_z: float | None
    futility_z: float | None
    correlation: list[float] = Field(description="With each earlier look.")
    alpha_spent: float = Field(description="Up to and including this look, on all sides together.")
    decision: Decision
    conditional_power: ConditionalPower | None
    new_size: Size | None = Field(None, description="By the promising zone's rule, if the design has one.")
    path: list[PathPoint]


class Provenance(Record):
    """Enough to make the report again. Each hash is a SHA-256."""

    version: str
    design_title: str | None
    design_sha256: str
    columns_sha256: str
    data_sha256: list[str] = Field(description="Of each file, as it was given.")


class TrialAnalysis(Size):
    """What `forss.analyse` returns. `n_treatment` and `n_control` count the patients who are in a pair.

    Examples:
        >>> TrialAnalysis.model_fields["unadjusted"].description
        "The design's measure without its covariates, if it has any."
    """

    patients: int
    left_out: dict[str, int] = Field(description="Numbers of patients, by reason.")
    at: float | None = Field(description="When the data were cut, in time since the first patient entered.")
    date: datetime.date | None = Field(description="The same, if entry was given as dates.")
    pairs: int
    wins: int
    losses: int
    levels: list[LevelCounts]
    confidence_level: float | None = Field(description="Of every interval. At a look it is the repeated interval's.")
    measures: dict[Measure, Interval] = Field(description="Adjusted, if the design is.")
    unadjusted: Interval | None = Field(description="The design's measure without its covariates, if it has any.")
    test: TestOutcome
    look: LookOutcome | None
    strata: list[StratumCounts]
    endpoints: list[EndpointSeen]
    covariates: list[CovariateUse]
    planned: Size | None
    assumed_value: float | None = Field(description="The design's measure as it was assumed, at this look.")
    design: Design = Field(description="After an interim look it records that look and its bound, for the next.")
    provenance: Provenance
    warnings: list[str]
    notes: list[str]
