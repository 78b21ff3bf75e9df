"""A count of events."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forss.design.base import NonNegative, Numeric, Part, Positive
from forss.design.endpoints.common import EVENT_RATE, BaseEndpoint, threshold_in
from forss.design.quantities import Quantity
from forss.limits import MAX_COUNT_MEAN, MAX_DISPERSION
from forss.marginals import Arms, NegativeBinomial
from forss.problems import Problem


class CountArm(Part):
    mean: Annotated[
        Annotated[float, Field(ge=0, le=MAX_COUNT_MEAN), Numeric] | None,
        Quantity("mean count", "events", "event_rate", form="mean", hint="For a patient followed to the end."),
    ] = None
    rate: Annotated[NonNegative | None, EVENT_RATE] = Field(None, description="Events a patient and a unit of time.")
    dispersion: Annotated[
        Annotated[float, Field(ge=0, le=MAX_DISPERSION), Numeric] | None,
        Quantity(
            "dispersion",
            "number",
            "outcome",
            span="from_zero",
            shared=True,
            hint="A dispersion k gives the variance mean + k × mean². Poisson counts have 0.",
        ),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("mean", "rate")
        return self

    @property
    def given_as(self) -> str:
        return "mean" if self.rate is None else "rate"

    def mean_over(self, follow_up: float | None) -> float:
        if self.mean is not None:
            return self.mean
        if self.rate is None or follow_up is None:
            raise ValueError("a rate needs follow_up")
        return self.rate * follow_up


class RateRatio(Part):
    rate_ratio: Annotated[Positive, Quantity("rate ratio", "ratio", "effect")]


class Count(BaseEndpoint):
    type: Literal["count"]
    distribution: Literal["poisson", "negative_binomial"] = "poisson"
    threshold: Annotated[NonNegative, threshold_in("events")] = 0.0
    control: CountArm
    effect: RateRatio | None = None
    treatment: CountArm | None = None

    def _check_arms(self) -> None:
        self._check_extra_parameter("dispersion", "negative_binomial", self.distribution == "negative_binomial")

    @property
    def has_rate(self) -> bool:
        return any(arm and arm.rate is not None for arm in (self.control, self.treatment))

    def marginals(self, follow_up: float | None = None) -> Arms[NegativeBinomial]:
        control = NegativeBinomial(self.control.mean_over(follow_up), self.control.dispersion or 0.0)
        if self.treatment:
            dispersion = control.dispersion if self.treatment.dispersion is None else self.treatment.dispersion
            return Arms(control, NegativeBinomial(self.treatment.mean_over(follow_up), dispersion))
        assert self.effect
        return Arms(control, NegativeBinomial(control.mean * self.effect.rate_ratio, control.dispersion))

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        control, treatment = self.marginals(follow_up)
        if (mean := max(control.mean, treatment.mean)) > MAX_COUNT_MEAN:
            field = ("effect", "rate_ratio") if self.effect else ("treatment", "rate")
            field = ("control", "rate") if control.mean > MAX_COUNT_MEAN else field
            template = "gives a mean of {mean} over the follow-up; the limit is {most}"
            yield Problem.of(field, "too_many_events", template, mean=mean, most=MAX_COUNT_MEAN)
