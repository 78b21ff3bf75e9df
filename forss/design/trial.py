"""The question that a design asks: the test, its level, and the power or size wanted."""

import math
from typing import Annotated, Literal, Self, TypeAlias, get_args

from pydantic import Field, model_validator

from forss.design.base import Flag, Numeric, OpenProbability, Part, refuse
from forss.limits import MAX_ALLOCATION_RATIO, MAX_ARM_SIZE, MAX_SIMULATED_TRIALS

Measure: TypeAlias = Literal["win_ratio", "net_benefit", "win_odds", "door"]
Test: TypeAlias = Literal["null_variance", "wald", "finkelstein_schoenfeld"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
TESTS: tuple[Test, ...] = get_args(Test)
MEASURE_NAMES: dict[Measure, str] = {
    "win_ratio": "win ratio",
    "net_benefit": "net benefit",
    "win_odds": "win odds",
    "door": "DOOR probability",
}
TEST_NAMES: dict[Test, str] = {
    "null_variance": "null-variance test",
    "wald": "Wald test",
    "finkelstein_schoenfeld": "Finkelstein-Schoenfeld test",
}
SMALLEST_ARM = 2

ArmSize = Annotated[int, Field(ge=SMALLEST_ARM, le=MAX_ARM_SIZE), Numeric]


def round_up(size: float) -> int:
    """The ceiling, with near-integers snapped first: 1.1 × 100 is 110 patients, not 111."""
    return math.ceil(size - 1e-9 * max(size, 1.0))


class Trial(Part):
    power: OpenProbability | None = Field(None, description="Target power.")
    n_treatment: ArmSize | None = Field(None, description="A fixed size of the treatment arm.")
    measure: Measure = "win_ratio"
    alpha: OpenProbability = 0.05
    sides: Annotated[Literal[1, 2], Numeric] = 2
    control_ratio: Annotated[float, Field(ge=1 / MAX_ALLOCATION_RATIO, le=MAX_ALLOCATION_RATIO), Numeric] = Field(
        1.0, description="Control patients per treated patient."
    )
    test: Test = "null_variance"
    variance: Literal["finite_sample", "large_sample"] = "finite_sample"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.power is None and self.n_treatment is None:
            refuse("power", "is required, or else n_treatment")
        if self.alpha > 0.5:
            refuse("alpha", "must be at most 0.5; for 5% write 0.05")
        if self.power is not None and self.power <= self.alpha:
            refuse("power", f"must be greater than alpha ({self.alpha:g})")
        return self

    def n_control_for(self, n_treatment: int) -> int:
        return round_up(self.control_ratio * n_treatment)


class Simulation(Part):
    trials: Annotated[int, Field(ge=10, le=MAX_SIMULATED_TRIALS), Numeric] = 10_000
    find_size: Flag | None = Field(
        None, description="Whether to search for the size by simulation. By default, only if the formula is in doubt."
    )


class Reestimation(Part):
    """Marks a design whose dependence comes from blinded interim data."""

    planned_n_treatment: ArmSize = Field(description="The size planned before the interim data were seen.")
    interim_patients: ArmSize
