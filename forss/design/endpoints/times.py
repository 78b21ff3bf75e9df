"""A time to event."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forss.design.base import Flag, NonNegative, Numeric, OpenProbability, Part, Positive, refuse
from forss.design.endpoints.common import BaseEndpoint
from forss.design.pieces import ChangeTimes, Rates, check_pieces, times_beyond
from forss.limits import MAX_PIECES
from forss.marginals import Arms, PiecewiseHazard, TimeMarginal, Weibull
from forss.problems import Problem


class TimeArm(Part):
    rate: Positive | None = None
    median: Positive | None = None
    event_probability: OpenProbability | None = None
    by: Positive | None = Field(None, description="The time at which the probability holds, if not the horizon.")
    shape: Annotated[float, Field(ge=0.05, le=10), Numeric] | None = None
    rates: Rates | None = Field(None, description="The hazard in each piece of time.")
    changes_at: ChangeTimes | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.changes_at is not None and self.rates is None:
            refuse("changes_at", "applies only together with rates")
        self.require_one_of("event_probability", "median", "rate", "rates")
        if self.by is not None and self.event_probability is None:
            refuse("by", "applies only together with event_probability")
        return self

    def margin(self, control: "TimeArm", follow_up: float | None) -> TimeMarginal:
        """What this arm leaves out, it has from `control`."""
        shape, by = self.shape or control.shape or 1.0, self.by or control.by or follow_up
        if self.rates is not None:
            return PiecewiseHazard.simplest(self.rates, self.change_times(control))
        if self.rate is not None:
            return Weibull(self.rate)
        if self.median is not None:
            return Weibull(math.log(2) / self.median**shape, shape)
        if self.event_probability is None or by is None:
            raise ValueError("an event probability needs follow_up")
        return Weibull(-math.log1p(-self.event_probability) / by**shape, shape)

    def change_times(self, control: "TimeArm") -> list[float]:
        return (control.changes_at if self.changes_at is None else self.changes_at) or []


class HazardRatio(Part):
    hazard_ratio: Positive | None = None
    hazard_ratios: Annotated[list[Positive], Field(min_length=1, max_length=MAX_PIECES)] | None = Field(
        None, description="The hazard ratio in each piece of time."
    )
    changes_at: ChangeTimes | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("hazard_ratio", "hazard_ratios")
        check_pieces("hazard_ratios", self.hazard_ratios, self.changes_at)
        return self

    def applied_to(self, control: TimeMarginal) -> TimeMarginal:
        return control.pieces.scaled(self.hazard_ratios or [self.hazard_ratio or 1.0], self.changes_at or [])


class TimeToEvent(BaseEndpoint):
    type: Literal["time_to_event"]
    distribution: Literal["exponential", "weibull", "piecewise_exponential"] = "exponential"
    threshold: NonNegative = 0.0
    terminal: Flag = Field(False, description="Whether the event ends observation of the patient.")
    control: TimeArm
    effect: HazardRatio | None = None
    treatment: TimeArm | None = None

    def _check_arms(self) -> None:
        weibull, piecewise = self.distribution == "weibull", self.distribution == "piecewise_exponential"
        self._check_extra_parameter("shape", "weibull", weibull)
        self._check_extra_parameter("rates", "piecewise_exponential", piecewise)
        for name, arm in (("control", self.control), ("treatment", self.treatment)):
            if weibull and arm and arm.rate is not None:
                refuse((name, "rate"), "applies only to the exponential distribution; give median or event_probability")
            if piecewise and arm:
                if arm.rates is None:
                    refuse((name, "rates"), "is required when distribution is piecewise_exponential")
                check_pieces("rates", arm.rates, arm.change_times(self.control), within=(name,))
        if self.terminal and self.better == "lower":
            refuse("terminal", "marks an event such as death, so later must be better: set better to higher")

    def marginals(self, follow_up: float | None = None) -> Arms[TimeMarginal]:
        control = self.control.margin(self.control, follow_up)
        if self.treatment:
            return Arms(control, self.treatment.margin(self.control, follow_up))
        assert self.effect
        return Arms(control, self.effect.applied_to(control))

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        for key, part in (("control", self.control), ("effect", self.effect), ("treatment", self.treatment)):
            if part:
                yield from (problem.within(key) for problem in times_beyond(part.changes_at, follow_up))
