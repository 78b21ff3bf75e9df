"""What continuous, binary and ordinal endpoints share: they are measured at visits."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, WrapValidator, model_validator

from forss.design.base import (
    AFTER_FOLLOW_UP,
    Numeric,
    Part,
    Positive,
    Probability,
    refuse,
    refuse_all,
)
from forss.design.endpoints.common import BaseEndpoint
from forss.design.quantities import Quantity
from forss.problems import Problem, problems_in

_TIME_OF_VISIT = Quantity("time of the visit", "time", "time", span="within_follow_up")


class Visit(Part):
    """A visit before the last. What it leaves out is as at the last."""

    at: Annotated[Positive, _TIME_OF_VISIT]


class MissingByArm(Part):
    control: Annotated[Probability, Quantity("missing values on control", "share", "missing")]
    treatment: Annotated[Probability, Quantity("missing values on treatment", "share", "missing")]


_PROBABILITY: TypeAdapter[float] = TypeAdapter(Probability, config=ConfigDict(allow_inf_nan=False))


def _one_or_by_arm(value: Any, _union: Any) -> float | MissingByArm:
    """Pydantic's own unions would report a problem for each alternative."""
    is_by_arm = isinstance(value, dict | MissingByArm)
    return MissingByArm.model_validate(value) if is_by_arm else _PROBABILITY.validate_python(value)


class VisitEndpoint(BaseEndpoint):
    assessed_at: Annotated[Positive | None, _TIME_OF_VISIT] = Field(
        None, description="Time of the visit; by default the end of follow-up."
    )
    missing: Annotated[
        Probability | MissingByArm, WrapValidator(_one_or_by_arm), Quantity("missing values", "share", "missing")
    ] = Field(0.0, description="Probability that a value is missing for a patient still followed.")
    earlier_visits: Sequence[Visit] = []
    visit_correlation: Annotated[
        float,
        Field(ge=-1, le=1),
        Numeric,
        Quantity("correlation between visits", "correlation", "dependence", span="from_zero"),
    ] = Field(0.5, description="The latent correlation of one visit with the next.")

    @model_validator(mode="after")
    def _check_visits(self) -> Self:
        previous = 0.0
        for index, visit in enumerate(self.earlier_visits):
            if visit.at <= previous:
                template = "must be later than the visit before it ({previous:time})"
                refuse(("earlier_visits", index, "at"), "not_ascending", template, previous=previous)
            previous = visit.at
            try:
                alone = self._at(visit)
            except ValidationError as error:
                refuse_all(problem.within("earlier_visits", index) for problem in problems_in(error))
            self._check_same_scale(alone, index)
        return self

    @property
    def missing_by_arm(self) -> tuple[float, float]:
        """On control, and on treatment."""
        missing = self.missing
        return (missing.control, missing.treatment) if isinstance(missing, MissingByArm) else (missing, missing)

    def _check_same_scale(self, earlier: Self, index: int) -> None:
        """Only categories can differ."""

    def _at(self, visit: Visit) -> Self:
        return self.with_arms(dict(visit), assessed_at=visit.at, earlier_visits=[])

    def visits(self) -> list[Self]:
        if not self.earlier_visits:
            return [self]
        return [*map(self._at, self.earlier_visits), self.model_copy(update={"earlier_visits": []})]

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        last = self.assessed_at or follow_up
        if last > follow_up:
            yield Problem.of(("assessed_at",), "after_follow_up", AFTER_FOLLOW_UP, end=follow_up)
        for index, visit in enumerate(self.earlier_visits):
            if visit.at >= last:
                template = "must be before the last visit, at {last:time}"
                yield Problem.of(("earlier_visits", index, "at"), "after_last_visit", template, last=last)
