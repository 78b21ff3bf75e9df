"""When patients enter, who leaves, and who takes the other arm's treatment."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from forss._numerics.arrays import Floats
from forss.design.base import NonNegative, Part, Positive, ProbabilityBelowOne, refuse, refuse_all
from forss.design.pieces import ChangeTimes, Rates, check_pieces, times_beyond
from forss.design.quantities import Quantity


class Dropout(Part):
    """The probability of dropping out, exponential in time."""

    control: Annotated[ProbabilityBelowOne, Quantity("dropout on control", "share", "dropout")]
    treatment: Annotated[ProbabilityBelowOne, Quantity("dropout on treatment", "share", "dropout")]
    by: Annotated[
        Positive | None, Quantity("time by which the dropout holds", "time", "time", span="within_follow_up")
    ] = Field(None, description="The time at which the probabilities hold, if not the horizon.")

    def hazards(self, follow_up: float) -> tuple[float, float]:
        """On control, and on treatment."""
        by = self.by or follow_up
        return -math.log1p(-self.control) / by, -math.log1p(-self.treatment) / by


class Accrual(Part):
    """Entry over `duration`; the study ends `minimum_follow_up` after that."""

    duration: Annotated[NonNegative, Quantity("length of recruitment", "time", "time")]
    minimum_follow_up: Annotated[NonNegative, Quantity("minimum follow-up", "time", "time", span="from_zero")]
    relative_rates: Annotated[
        Rates | None,
        Quantity("relative rates of recruitment", "number", "time", entry="Recruitment: relative rate {period}"),
    ] = Field(None, description="The pace of entry in each piece of time; even by default.")
    changes_at: Annotated[
        ChangeTimes | None,
        Quantity("recruitment changes at", "time", "time", entry="Recruitment: time of change {number}"),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration + self.minimum_follow_up == 0:
            template = "must be greater than 0 when {duration:key} is 0, or nobody is followed"
            refuse("minimum_follow_up", "nobody_followed", template)
        check_pieces("relative_rates", self.relative_rates, self.changes_at)
        if problems := list(times_beyond(self.changes_at, self.duration, "duration")):
            refuse_all(problems)
        if self.changes_at and self.changes_at[-1] == self.duration and not any((self.relative_rates or [])[:-1]):
            refuse("relative_rates", "nobody_recruited", "must not all be 0 before the end of the {duration:key}")
        return self

    @property
    def end_of_study(self) -> float:
        return self.duration + self.minimum_follow_up

    def curve(self) -> tuple[Floats, Floats]:
        """Calendar times, and the shares enrolled by then. Between them the share grows evenly."""
        times = np.array([0.0, *(self.changes_at or []), self.duration])
        if self.duration == 0:
            return times, np.array([0.0, 1.0])
        enrolled = np.cumsum([0.0, *(np.diff(times) * (self.relative_rates or [1.0]))])
        return times, enrolled / enrolled[-1]

    def share_enrolled(self, time: float) -> float:
        return 1.0 if time >= self.duration else float(np.interp(time, *self.curve()))

    def entry_times(self, shares: Floats) -> Floats:
        """The calendar times by which these shares of the patients have entered."""
        if not self.changes_at:
            return shares * self.duration
        times, enrolled = self.curve()
        return np.asarray(np.interp(shares, enrolled, times))


class Crossover(Part):
    """The share of each arm that takes the other's treatment, from the start or `by` a time, and keeps its dropout."""

    control: Annotated[ProbabilityBelowOne, Quantity("crossover from control", "share", "crossover")] = 0.0
    treatment: Annotated[ProbabilityBelowOne, Quantity("crossover from treatment", "share", "crossover")] = 0.0
    by: Annotated[
        Positive | None, Quantity("time by which they have switched", "time", "time", span="within_follow_up")
    ] = Field(None, description="Switching is then exponential in time, and goes on after this.")

    def hazards(self) -> tuple[float, float]:
        """Of switching from control, and from treatment, where it is not from the start."""
        assert self.by
        return -math.log1p(-self.control) / self.by, -math.log1p(-self.treatment) / self.by

    def share_by(self, time: float) -> tuple[float, float]:
        """Of control, and of treatment: those who have switched by then."""
        if self.by is None:
            return self.control, self.treatment
        control, treatment = (-math.expm1(-hazard * time) for hazard in self.hazards())
        return control, treatment

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.by is None and self.control + self.treatment >= 1:
            template = (
                "must add up to less than {most:share} with {control:key}, or the arms would no longer differ as named"
            )
            refuse("treatment", "arms_exchanged", template, most=1.0)
        return self
