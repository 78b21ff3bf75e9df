"""A time to event."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from forss.design.base import (
    ONLY_WITH,
    REQUIRED_WHEN,
    Flag,
    NonNegative,
    NotVanishing,
    Numeric,
    Part,
    Positive,
    ProbabilityBelowOne,
    refuse,
)
from forss.design.endpoints.common import EVENT_RATE, BaseEndpoint, threshold_in
from forss.design.pieces import ChangeTimes, Rates, check_pieces, times_beyond
from forss.design.quantities import Quantity
from forss.limits import MAX_PIECES
from forss.marginals import Arms, PiecewiseHazard, TimeMarginal, Weibull
from forss.problems import Problem


def _changes_in(what: str, values: str) -> Quantity:
    entry, hint = f"time of change {{number}} in the {what}", f"One time fewer than {values}."
    return Quantity(
        f"{what} changes at", "time", "time", span="within_follow_up", form="pieces", hint=hint, entry=entry
    )


class TimeArm(Part):
    _ADVICE: ClassVar = {
        "scale": "is not offered; give the {median:key}, which is scale × 0.693^(1 / shape)",
        "mean": "is not offered for a time to event; give the {median:key}, or the {rate:key}, which is 1 / mean",
    }

    event_probability: Annotated[
        Annotated[ProbabilityBelowOne, NotVanishing] | None,
        Quantity(
            "event probability",
            "share",
            "event_rate",
            form="probability",
            hint="By the end of follow-up, such as 10.3%.",
        ),
    ] = None
    by: Annotated[
        Positive | None,
        Quantity(
            "time by which the probability holds",
            "time",
            "time",
            span="within_follow_up",
            form="probability",
            hint="As in 10% by one year.",
        ),
    ] = Field(None, description="The time at which the probability holds, if not the horizon.")
    median: Annotated[
        Positive | None,
        Quantity("median time", "time", "event_rate", form="median", hint="When half have had the event."),
    ] = None
    rate: Annotated[Annotated[NonNegative, NotVanishing] | None, EVENT_RATE] = None
    rates: Annotated[
        Rates | None,
        Quantity(
            "event rates",
            "rate",
            "event_rate",
            form="pieces",
            hint="For one patient, in each period: such as 0.03; 0.01.",
            entry="event rate {period}",
        ),
    ] = Field(None, description="The hazard in each piece of time.")
    changes_at: Annotated[ChangeTimes | None, _changes_in("event rate", "rates")] = None
    shape: Annotated[
        Annotated[float, Field(ge=0.05, le=10), Numeric] | None,
        Quantity("Weibull shape", "number", "outcome", shared=True, hint="Above 1, the hazard rises with time."),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.changes_at is not None and self.rates is None:
            refuse("changes_at", "only_with", ONLY_WITH, other="rates")
        self.require_one_of("event_probability", "median", "rate", "rates")
        if self.by is not None and self.event_probability is None:
            refuse("by", "only_with", ONLY_WITH, other="event_probability")
        return self

    def marginal(self, control: "TimeArm", follow_up: float | None) -> TimeMarginal:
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
    hazard_ratio: Annotated[Positive | None, Quantity("hazard ratio", "ratio", "effect", form="constant")] = None
    hazard_ratios: Annotated[
        Annotated[list[Positive], Field(min_length=1, max_length=MAX_PIECES)] | None,
        Quantity(
            "hazard ratios",
            "ratio",
            "effect",
            form="pieces",
            hint="One for each period: 1; 0.6 is a delayed effect.",
            entry="hazard ratio {period}",
        ),
    ] = Field(None, description="The hazard ratio in each piece of time.")
    changes_at: Annotated[ChangeTimes | None, _changes_in("hazard ratio", "ratios")] = None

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
    threshold: Annotated[NonNegative, threshold_in("time")] = 0.0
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
                template = "applies only to the exponential distribution; give {median:key} or {event_probability:key}"
                refuse((name, "rate"), "rate_of_weibull", template)
            if piecewise and arm:
                if arm.rates is None:
                    refuse(
                        (name, "rates"), "required_when", REQUIRED_WHEN, key="distribution", choice=self.distribution
                    )
                check_pieces("rates", arm.rates, arm.change_times(self.control), within=(name,))
        if self.terminal and self.better == "lower":
            template = "marks an event such as death, so later must be better: set {better:key} to {higher:choice}"
            refuse("terminal", "terminal_direction", template)

    def marginals(self, follow_up: float | None = None) -> Arms[TimeMarginal]:
        control = self.control.marginal(self.control, follow_up)
        if self.treatment:
            return Arms(control, self.treatment.marginal(self.control, follow_up))
        assert self.effect
        return Arms(control, self.effect.applied_to(control))

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        for key, part in (("control", self.control), ("effect", self.effect), ("treatment", self.treatment)):
            if part:
                yield from (problem.within(key) for problem in times_beyond(part.changes_at, follow_up))
