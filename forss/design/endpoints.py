"""The five types of endpoint, and how each turns what people type into the margins of both arms."""

import math
from abc import abstractmethod
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from forss.design.base import (
    Flag,
    Name,
    NonNegative,
    Number,
    Numeric,
    OpenProbability,
    Part,
    Positive,
    Probability,
    Text,
    chosen_by,
    refuse,
)
from forss.limits import MAX_CATEGORIES, MAX_COUNT_MEAN, MAX_DISPERSION
from forss.margins import Arms, Categorical, LogNormal, Margin, NegativeBinomial, Normal, Weibull

Better: TypeAlias = Literal["higher", "lower"]
# Published tables round their percentages, so they rarely add up to exactly 100.
_ROUNDING_SLACK = 0.005


class _Endpoint(Part):
    name: Name
    better: Better = Field(description="Which values are better. For a time to event, higher means later.")
    source: Text | None = Field(None, description="Where the numbers come from.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("effect", "treatment")
        self._check_arms()
        return self

    @abstractmethod
    def _check_arms(self) -> None: ...

    @abstractmethod
    def margins(self, follow_up: float | None = None) -> Arms[Margin]:
        """The distribution in each arm. Only a time to event needs the horizon."""

    def _check_extra_parameter(self, parameter: str, distribution: str, wanted: bool) -> None:
        """`parameter` belongs to one distribution, whose control arm must have it."""
        for arm in ("control", "treatment"):
            given = getattr(getattr(self, arm), parameter, None) is not None
            if given and not wanted:
                refuse((arm, parameter), f"applies only when distribution is {distribution}")
            if wanted and not given and arm == "control":
                refuse((arm, parameter), f"is required when distribution is {distribution}")


class VisitEndpoint(_Endpoint):
    """An endpoint that is measured once, at a visit."""

    assessed_at: Positive | None = Field(None, description="Time of the visit; by default the end of follow-up.")
    missing: Probability = Field(0.0, description="Probability that the value is missing for a patient still followed.")


class TimeArm(Part):
    rate: Positive | None = None
    median: Positive | None = None
    event_probability: OpenProbability | None = None
    shape: Annotated[float, Field(ge=0.05, le=10), Numeric] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("event_probability", "median", "rate")
        return self

    def margin(self, shape: float, follow_up: float | None) -> Weibull:
        if self.rate is not None:
            return Weibull(self.rate)
        if self.median is not None:
            return Weibull(math.log(2) / self.median**shape, shape)
        if self.event_probability is None or follow_up is None:
            raise ValueError("an event probability needs follow_up")
        return Weibull(-math.log1p(-self.event_probability) / follow_up**shape, shape)


class HazardRatio(Part):
    hazard_ratio: Positive


class TimeToEvent(_Endpoint):
    type: Literal["time_to_event"]
    distribution: Literal["exponential", "weibull"] = "exponential"
    threshold: NonNegative = 0.0
    terminal: Flag = Field(False, description="Whether the event ends observation of the patient.")
    control: TimeArm
    effect: HazardRatio | None = None
    treatment: TimeArm | None = None

    def _check_arms(self) -> None:
        weibull = self.distribution == "weibull"
        self._check_extra_parameter("shape", "weibull", weibull)
        for name, arm in (("control", self.control), ("treatment", self.treatment)):
            if weibull and arm and arm.rate is not None:
                refuse((name, "rate"), "applies only to the exponential distribution; give median or event_probability")
        if self.terminal and self.better == "lower":
            refuse("terminal", "marks an event such as death, so later must be better: set better to higher")

    def margins(self, follow_up: float | None = None) -> Arms[Weibull]:
        control = self.control.margin(self.control.shape or 1.0, follow_up)
        if self.treatment:
            return Arms(control, self.treatment.margin(self.treatment.shape or control.shape, follow_up))
        assert self.effect
        return Arms(control, Weibull(control.rate * self.effect.hazard_ratio, control.shape))


class ContinuousControl(Part):
    mean: Number
    sd: Positive


class ContinuousTreatment(Part):
    mean: Number
    sd: Positive | None = None


class MeanDifference(Part):
    mean_difference: Number


class Continuous(VisitEndpoint):
    type: Literal["continuous"]
    distribution: Literal["normal", "lognormal"] = "normal"
    threshold: NonNegative = 0.0
    control: ContinuousControl
    effect: MeanDifference | None = None
    treatment: ContinuousTreatment | None = None

    def _check_arms(self) -> None:
        treatment_field = ("effect", "mean_difference") if self.effect else ("treatment", "mean")
        for field, margin in zip((("control", "mean"), treatment_field), self.margins(), strict=True):
            if self.distribution == "lognormal" and margin.mean <= margin.sd * 1e-9:
                refuse(field, f"gives a mean of {margin.mean:g}, but a lognormal mean must be greater than 0")
            if margin.sd < abs(margin.mean) * 1e-9:
                refuse(field, "is too large beside the sd to tell patients apart; subtract a constant from both means")

    def margins(self, follow_up: float | None = None) -> Arms[Normal | LogNormal]:
        family = Normal if self.distribution == "normal" else LogNormal
        control = family(self.control.mean, self.control.sd)
        if self.treatment:
            return Arms(control, family(self.treatment.mean, self.treatment.sd or control.sd))
        assert self.effect
        return Arms(control, family(control.mean + self.effect.mean_difference, control.sd))


class BinaryArm(Part):
    probability: Probability


class BinaryEffect(Part):
    risk_difference: Number | None = None
    risk_ratio: NonNegative | None = None
    odds_ratio: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("risk_difference", "risk_ratio", "odds_ratio")
        return self

    def applied_to(self, probability: float) -> float:
        if self.odds_ratio is not None:
            return self.odds_ratio * probability / (1 - probability + self.odds_ratio * probability)
        if self.risk_ratio is not None:
            return self.risk_ratio * probability
        return probability + (self.risk_difference or 0.0)


class Binary(VisitEndpoint):
    type: Literal["binary"]
    control: BinaryArm
    effect: BinaryEffect | None = None
    treatment: BinaryArm | None = None

    @property
    def threshold(self) -> float:
        return 0.0

    def _check_arms(self) -> None:
        if self.effect and not 0 <= (probability := self._treatment_probability()) <= 1:
            field = "risk_ratio" if self.effect.risk_difference is None else "risk_difference"
            refuse(("effect", field), f"gives a treatment probability of {probability:g}; it must be between 0 and 1")

    def _treatment_probability(self) -> float:
        if self.treatment:
            return self.treatment.probability
        assert self.effect
        # 0.7 + 0.3 must be 1, not a rounding error to either side of it.
        return round(self.effect.applied_to(self.control.probability), 15)

    def margins(self, follow_up: float | None = None) -> Arms[Categorical]:
        control, treatment = self.control.probability, self._treatment_probability()
        return Arms(Categorical((1 - control, control)), Categorical((1 - treatment, treatment)))


class OrdinalArm(Part):
    probabilities: list[Probability] = Field(min_length=2, max_length=MAX_CATEGORIES, description="Lowest first.")

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, probabilities: list[float]) -> list[float]:
        if round(abs(sum(probabilities) - 1), 12) > _ROUNDING_SLACK:
            raise ValueError(f"must add up to 1, not {sum(probabilities):g}")
        return probabilities

    def margin(self) -> Categorical:
        total = math.fsum(self.probabilities)
        return Categorical(tuple(probability / total for probability in self.probabilities))


class OddsRatio(Part):
    odds_ratio: Positive


class Ordinal(VisitEndpoint):
    type: Literal["ordinal"]
    threshold: NonNegative = 0.0
    control: OrdinalArm
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None

    def _check_arms(self) -> None:
        categories = len(self.control.probabilities)
        if self.treatment and len(self.treatment.probabilities) != categories:
            refuse(("treatment", "probabilities"), f"must have {categories} categories, as the control arm has")

    def margins(self, follow_up: float | None = None) -> Arms[Categorical]:
        control = self.control.margin()
        if self.treatment:
            return Arms(control, self.treatment.margin())
        assert self.effect
        return Arms(control, control.shifted(self.effect.odds_ratio))


class CountArm(Part):
    mean: Annotated[float, Field(ge=0, le=MAX_COUNT_MEAN), Numeric]
    dispersion: Annotated[float, Field(ge=0, le=MAX_DISPERSION), Numeric] | None = None


class RateRatio(Part):
    rate_ratio: Positive


class Count(_Endpoint):
    type: Literal["count"]
    distribution: Literal["poisson", "negative_binomial"] = "poisson"
    threshold: NonNegative = 0.0
    control: CountArm
    effect: RateRatio | None = None
    treatment: CountArm | None = None

    def _check_arms(self) -> None:
        self._check_extra_parameter("dispersion", "negative_binomial", self.distribution == "negative_binomial")
        if (mean := self.margins().treatment.mean) > MAX_COUNT_MEAN:
            refuse(("effect", "rate_ratio"), f"gives a treatment mean of {mean:g}; the limit is {MAX_COUNT_MEAN:,}")

    def margins(self, follow_up: float | None = None) -> Arms[NegativeBinomial]:
        control = NegativeBinomial(self.control.mean, self.control.dispersion or 0.0)
        if self.treatment:
            dispersion = control.dispersion if self.treatment.dispersion is None else self.treatment.dispersion
            return Arms(control, NegativeBinomial(self.treatment.mean, dispersion))
        assert self.effect
        return Arms(control, NegativeBinomial(control.mean * self.effect.rate_ratio, control.dispersion))


ENDPOINT_TYPES: dict[str, type[Part]] = {
    "time_to_event": TimeToEvent,
    "continuous": Continuous,
    "binary": Binary,
    "ordinal": Ordinal,
    "count": Count,
}
Endpoint: TypeAlias = Annotated[
    TimeToEvent | Continuous | Binary | Ordinal | Count, Field(discriminator="type"), chosen_by("type", ENDPOINT_TYPES)
]
