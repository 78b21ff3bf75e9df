"""What the planning studies return."""

from typing import Literal

from pydantic import Field, field_serializer

from forss.design import Design
from forss.result.base import Record
from forss.result.pairs import Level
from forss.result.simulation_report import SimulatedScenario
from forss.result.sizes import Size


class Varied(Record):
    """A number of the design that a study varies."""

    vary: str
    name: str = Field(description="In words, such as `Death: hazard ratio`.")
    scale: Literal["linear", "log", "logit"] = Field(
        description="Logit is for probabilities, log for positive figures."
    )
    percent: bool = Field(description="Whether people read it as a percentage.")
    unit: str | None = Field(None, description="Of a time or a rate, such as `years` or `per year`.")
    assumed: float | None = Field(description="Its value in the design; null for a size or power that is left open.")


class Answer(Record):
    """The size and power of one variation of the design."""

    n_treatment: int | None = None
    n_control: int | None = None
    n_treatment_unrounded: float | None = None
    n_treatment_se: float | None = None
    power: float | None = Field(None, description="At the main design's planned size.")
    power_se: float | None = None
    value: float | None = Field(None, description="Of the trial's measure.")
    direction: Literal["benefit", "harm", "none"] | None = Field(None, description="Null if nothing was calculated.")
    reason: str | None = Field(None, description="Why figures are missing: no valid design, no effect, or no time.")


class Cell(Answer):
    values: list[float] = Field(description="Of the numbers varied, in their order.")


class GridAxis(Varied):
    values: list[float]


class GridResult(Record):
    axes: list[GridAxis]
    cells: list[Cell] = Field(description="The first axis changes slowest.")


class Reach(Record):
    value: float
    power: float


class DetectableResult(Varied, Size):
    power: float = Field(description="The target.")
    value: float | None = Field(description="Where this size has exactly the target power; null if nowhere.")
    value_se: float | None = None
    measure_value: float | None = Field(None, description="The trial's measure there.")
    enough: Literal["at_most", "at_least"] | None = Field(None, description="The side on which power is higher.")
    nearest: Reach | None = Field(None, description="Without a value: the power nearest to the target that was found.")
    reason: str | None = Field(None, description="Why there is no value.")


class VariedRange(Varied):
    low: float
    high: float


class AssurancePoint(Size):
    probability: float


class AssuranceResult(Record):
    priors: list[VariedRange]
    probability: float | None = Field(description="The chance of showing the trial's claim at the planned size.")
    probability_se: float | None
    ceiling: float | None = Field(
        description="What assurance tends to as the trial grows: the chance of a true benefit."
    )
    ceiling_se: float | None
    target: float | None = Field(description="`target_assurance`, or else `trial.power`.")
    size: AssurancePoint | None = Field(description="The size that reaches the target; null if none does.")
    size_se: float | None = Field(None, description="The Monte Carlo standard error of its treatment arm.")
    curve: list[AssurancePoint]
    draws: int
    excluded: float = Field(description="The share of the priors that is no valid design, and is left out.")


class FirstLevels(Answer):
    name: str = Field(description="The last level that is kept.")
    levels: int


class LogRank(Answer):
    """The conventional analysis. It has no win statistic, so `value` is null."""

    endpoints: list[str] = Field(description="Those whose first bad event counts.")
    hazard_ratio: float | None = Field(None, description="What a Cox model of the first event would estimate.")
    events: float | None = Field(None, description="First events expected in both arms, at this analysis's own size.")


class AlternativesResult(Record):
    first_levels: list[FirstLevels]
    log_rank: LogRank | None = Field(description="Null if no level has a time to a bad event or a count of them.")


class Influence(Varied):
    low: Cell
    high: Cell


class MatchResult(Record):
    varied: list[Varied]
    values: list[float] = Field(description="In the order of `match.vary`.")
    levels: list[Level] = Field(description="What the levels decide with those values.")
    value: float | None = Field(description="Of the trial's measure, with those values.")
    reached: bool = Field(description="Whether that is what was asked for, or only the nearest to it.")
    undetermined: list[str] = Field(description="The pointers whose values could be others, with the same fit.")
    design: Design = Field(description="The plain design with those values.")
    size: Answer = Field(description="Of that design.")

    @field_serializer("design")
    def _as_given(self, design: Design):  # type: ignore[no-untyped-def]
        # A default that is spelt out would read as a choice. A return annotation would replace the JSON schema.
        return design.to_dict()


class StudyResults(Record):
    """A field for each of `forss.design.studies.STUDIES`."""

    match: MatchResult | None = None
    detectable: DetectableResult | None = None
    grid: GridResult | None = None
    assurance: AssuranceResult | None = None
    alternatives: AlternativesResult | None = None
    influences: list[Influence] | None = Field(None, description="Those that move the size most come first.")
    simulation_report: list[SimulatedScenario] | None = None
