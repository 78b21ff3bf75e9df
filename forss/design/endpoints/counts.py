"""A count of events."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from forss.design.base import (
    ONLY_ONE,
    ONLY_WHEN,
    REQUIRED_WHEN,
    NonNegative,
    Numeric,
    OpenProbability,
    Part,
    Positive,
    refuse,
)
from forss.design.endpoints.common import EVENT_RATE, BaseEndpoint, threshold_in
from forss.design.quantities import Quantity
from forss.limits import MAX_COUNT_MEAN, MAX_DISPERSION
from forss.marginals import Arms, NegativeBinomial
from forss.problems import Problem

# A paper rounds its figures, so they may just exceed what Poisson counts allow.
_ROUNDING_SLACK = 1.01


class CountTreatment(Part):
    _ADVICE: ClassVar = {
        "median": "is not offered for a count; give its {mean:key} or its {rate:key}",
        "any_event": "applies only to the control arm, whose dispersion it sets for both",
    }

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
    by: Annotated[
        Positive | None,
        Quantity(
            "time over which the count holds",
            "time",
            "time",
            span="within_follow_up",
            hint="The source’s mean follow-up, if it was not as long as yours.",
        ),
    ] = Field(None, description="The time over which mean, any_event and an observed rate hold, if not the horizon.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("mean", "rate")
        return self

    @property
    def given_as(self) -> str:
        return "mean" if self.rate is None else "rate"

    def period(self, control: "CountTreatment", follow_up: float | None) -> float | None:
        """The time over which this arm's figures hold."""
        return self.by or control.by or follow_up

    def mean_over(self, time: float | None, period: float | None) -> float:
        if self.mean is not None:
            return self.mean * time / period if time and period and time != period else self.mean
        if self.rate is None or time is None:
            raise ValueError("a rate needs follow_up")
        return self.rate * time


class CountArm(CountTreatment):
    any_event: Annotated[
        OpenProbability | None,
        Quantity("share with any event", "share", "outcome", hint="Patients with at least one, such as 35%."),
    ] = Field(None, description="The share of patients with at least one event. It stands in for dispersion.")

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.any_event is not None and self.dispersion is not None:
            refuse("any_event", "only_one", ONLY_ONE, other="dispersion")
        return self


class RateRatio(Part):
    rate_ratio: Annotated[Positive, Quantity("rate ratio", "ratio", "effect")]


class Count(BaseEndpoint):
    type: Literal["count"]
    distribution: Literal["poisson", "negative_binomial"] = "poisson"
    threshold: Annotated[NonNegative, threshold_in("events")] = 0.0
    control: CountArm
    effect: RateRatio | None = None
    treatment: CountTreatment | None = None

    @model_validator(mode="before")
    @classmethod
    def _spread_by_any_event(cls, data: Any) -> Any:
        control = data.get("control") if isinstance(data, dict) else None
        is_implied = isinstance(control, dict) and control.get("any_event") is not None
        return {"distribution": "negative_binomial"} | data if is_implied else data

    def _check_arms(self) -> None:
        is_spread, control = self.distribution == "negative_binomial", self.control
        if control.any_event is not None and not is_spread:
            refuse(("control", "any_event"), "only_when", ONLY_WHEN, key="distribution", choice="negative_binomial")
        if control.any_event is None and control.dispersion is None and is_spread:
            template = REQUIRED_WHEN + ", or else {any_event:key}"
            refuse(("control", "dispersion"), "required_when", template, key="distribution", choice=self.distribution)
        if control.any_event is None:
            self._check_extra_parameter("dispersion", "negative_binomial", is_spread)

    @property
    def has_rate(self) -> bool:
        return any(arm and (arm.rate is not None or arm.by) for arm in (self.control, self.treatment))

    def marginals(self, follow_up: float | None = None) -> Arms[NegativeBinomial]:
        period, dispersion = self.control.period(self.control, follow_up), self.control.dispersion or 0.0
        if share := self.control.any_event:
            dispersion = NegativeBinomial.with_any_event(self.control.mean_over(period, period), share).dispersion
        control = NegativeBinomial(self.control.mean_over(follow_up, period), dispersion)
        if arm := self.treatment:
            mean = arm.mean_over(follow_up, arm.period(self.control, follow_up))
            return Arms(control, NegativeBinomial(mean, dispersion if arm.dispersion is None else arm.dispersion))
        assert self.effect
        return Arms(control, NegativeBinomial(control.mean * self.effect.rate_ratio, dispersion))

    def any_event_problems(self, follow_up: float, *, deaths_count: bool) -> Iterator[Problem]:
        """Where deaths shape the figures, the range is known only once they are solved for."""
        if not (share := self.control.any_event):
            return
        period = self.control.period(self.control, follow_up)
        mean = self.control.mean_over(period, period)
        lowest, highest = (NegativeBinomial(mean, each).chance_of_any for each in (MAX_DISPERSION, 0))
        if share > mean or not (deaths_count or lowest <= share <= highest * _ROUNDING_SLACK):
            template = (
                "is beyond what a mean of {mean:.3g} events a patient allows: from {lowest:share} to {highest:share}"
            )
            lowest, highest = (float(f"{end:.3g}") for end in (lowest, highest))
            path = "control", "any_event"
            yield Problem.of(path, "figure_out_of_reach", template, mean=mean, lowest=lowest, highest=highest)

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        control, treatment = self.marginals(follow_up)
        if (mean := max(control.mean, treatment.mean)) > MAX_COUNT_MEAN:
            field = ("effect", "rate_ratio") if self.effect else ("treatment", "rate")
            field = ("control", "rate") if control.mean > MAX_COUNT_MEAN else field
            template = "gives a mean of {mean} over the follow-up; the limit is {most}"
            yield Problem.of(field, "too_many_events", template, mean=mean, most=MAX_COUNT_MEAN)
