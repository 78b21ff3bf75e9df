"""Simulated trials of the planned size, under one scenario of a simulation report."""

from pydantic import Field

from forss.result.base import Record
from forss.result.simulation import SimulatedLook, SimulatedRates


class SimulatedScenario(Record):
    """By the trial's own test and measure."""

    label: str
    changes: list[str] = Field(description="From the design, in words.")
    trials: int = Field(0, description="Under each hypothesis.")
    value: float | None = Field(None, description="The true value of the measure.")
    rates: SimulatedRates | None = None
    looks: list[SimulatedLook] = Field([])
    expected_patients: float | None = None
    reason: str | None = Field(None, description="Why it was not simulated.")
