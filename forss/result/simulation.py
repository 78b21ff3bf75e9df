"""What simulated trials showed."""

from pydantic import Field

from forss.design import Measure, Test
from forss.result.base import Record
from forss.result.sizes import Size


class Coverage(Record):
    """How often the Wald interval, or with interim looks every one of them, holds the true value."""

    rate: float
    se: float
    nominal: float
    agrees: bool


class SimulatedRates(Record):
    power: float
    power_se: float
    type_1_error: float | None = Field(description="Futility ignored. Null if no simulated design is on the margin.")
    type_1_error_se: float | None
    formula_power: float | None
    power_agrees: bool | None = Field(description="Whether the formula is within one point, both errors aside.")
    type_1_error_agrees: bool | None
    undefined_alternative: int = Field(description="Trials with no statistic. They count as not significant.")
    undefined_null: int
    coverage: Coverage | None = Field(None, description="Only with a margin.")


class SimulatedLook(Record):
    """The shares of trials that end at one look, by the trial's own measure and test."""

    stop_for_efficacy: float
    stop_for_futility: float
    null_stop_for_efficacy: float | None
    null_stop_for_futility: float | None


class SimulatedSize(Size):
    power: float
    power_se: float


class SimulationResult(Size):
    """With a margin there is only the Wald test, of the measures to which the margin converts."""

    trials: int
    null_variance: dict[Measure, SimulatedRates]
    wald: dict[Measure, SimulatedRates]
    finkelstein_schoenfeld: dict[Measure, SimulatedRates]
    size: SimulatedSize | None = Field(None, description="The size at which simulated trials reach the target power.")
    searched: bool = Field(False, description="Whether that size was looked for.")
    unasked: bool = Field(False, description="Whether the trials were run only because the formula is in doubt.")
    looks: list[SimulatedLook] = Field([], description="With interim looks; the final analysis is included.")
    expected_patients: float | None = Field(None, description="The mean number randomised, under the stopping rules.")
    chance_of_increase: float | None = Field(None, description="The share of trials whose size was raised.")

    def rates(self, test: Test, measure: Measure) -> SimulatedRates:
        by_measure: dict[Measure, SimulatedRates] = getattr(self, test)
        return by_measure[measure]
