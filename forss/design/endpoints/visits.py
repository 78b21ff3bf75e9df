"""The endpoints that are measured at visits: continuous, binary and ordinal."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from forss.design.base import Line, NonNegative, Number, Numeric, Part, Positive, Probability, refuse, refuse_all
from forss.design.endpoints.common import BaseEndpoint
from forss.limits import MAX_CATEGORIES, MAX_VISITS
from forss.marginals import Arms, Categorical, LogNormal, Normal
from forss.problems import Problem, problems_in

# Published tables round their percentages, so they rarely add up to exactly 100.
_ROUNDING_SLACK = 0.005


class Visit(Part):
    """A visit before the last. What it leaves out is as at the last."""

    at: Positive


class VisitEndpoint(BaseEndpoint):
    assessed_at: Positive | None = Field(None, description="Time of the visit; by default the end of follow-up.")
    missing: Probability = Field(0.0, description="Probability that a value is missing for a patient still followed.")
    earlier_visits: Sequence[Visit] = []
    visit_correlation: Annotated[float, Field(ge=-1, le=1), Numeric] = Field(
        0.5, description="The latent correlation of one visit with the next."
    )

    @model_validator(mode="after")
    def _check_visits(self) -> Self:
        previous = 0.0
        for index, visit in enumerate(self.earlier_visits):
            if visit.at <= previous:
                refuse(("earlier_visits", index, "at"), f"must be later than the visit before it ({previous:g})")
            previous = visit.at
            try:
                alone = self._at(visit)
            except ValidationError as error:
                refuse_all(problem.within("earlier_visits", index) for problem in problems_in(error))
            self._check_same_scale(alone, index)
        return self

    def _check_same_scale(self, earlier: Self, index: int) -> None:
        """Only categories can differ."""

    def _at(self, visit: Visit) -> Self:
        return self.with_arms(dict(visit), assessed_at=visit.at, earlier_visits=[])

    def visits(self) -> list[Self]:
        """Each visit as an endpoint of its own, in order of time."""
        if not self.earlier_visits:
            return [self]
        return [*map(self._at, self.earlier_visits), self.model_copy(update={"earlier_visits": []})]

    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        last = self.assessed_at or follow_up
        if last > follow_up:
            message = f"is after the end of follow-up; it must be at most follow_up ({follow_up:g})"
            yield Problem(("assessed_at",), message)
        for index, visit in enumerate(self.earlier_visits):
            if visit.at >= last:
                yield Problem(("earlier_visits", index, "at"), f"must be before the last visit, at {last:g}")


class ContinuousControl(Part):
    mean: Number
    sd: Positive


class ContinuousTreatment(Part):
    mean: Number
    sd: Positive | None = None


class MeanDifference(Part):
    mean_difference: Number


class ContinuousVisit(Visit):
    control: ContinuousControl | None = None
    effect: MeanDifference | None = None
    treatment: ContinuousTreatment | None = None


class Continuous(VisitEndpoint):
    type: Literal["continuous"]
    distribution: Literal["normal", "lognormal"] = "normal"
    unit: Line | None = Field(None, description="A label for the values' unit, such as points or m.")
    threshold: NonNegative = 0.0
    control: ContinuousControl
    effect: MeanDifference | None = None
    treatment: ContinuousTreatment | None = None
    earlier_visits: list[ContinuousVisit] = Field([], max_length=MAX_VISITS - 1)

    def _check_arms(self) -> None:
        treatment_field = ("effect", "mean_difference") if self.effect else ("treatment", "mean")
        for field, margin in zip((("control", "mean"), treatment_field), self.marginals(), strict=True):
            if self.distribution == "lognormal" and margin.mean <= margin.sd * 1e-9:
                refuse(field, f"gives a mean of {margin.mean:g}, but a lognormal mean must be greater than 0")
            if margin.sd < abs(margin.mean) * 1e-9:
                refuse(field, "is too large beside the sd to tell patients apart; subtract a constant from both means")

    def marginals(self, follow_up: float | None = None) -> Arms[Normal | LogNormal]:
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


class BinaryVisit(Visit):
    control: BinaryArm | None = None
    effect: BinaryEffect | None = None
    treatment: BinaryArm | None = None


class Binary(VisitEndpoint):
    type: Literal["binary"]
    control: BinaryArm
    effect: BinaryEffect | None = None
    treatment: BinaryArm | None = None
    earlier_visits: list[BinaryVisit] = Field([], max_length=MAX_VISITS - 1)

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

    def marginals(self, follow_up: float | None = None) -> Arms[Categorical]:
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


class OrdinalVisit(Visit):
    control: OrdinalArm | None = None
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None


class Ordinal(VisitEndpoint):
    type: Literal["ordinal"]
    threshold: NonNegative = 0.0
    control: OrdinalArm
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None
    earlier_visits: list[OrdinalVisit] = Field([], max_length=MAX_VISITS - 1)

    def _check_arms(self) -> None:
        categories = len(self.control.probabilities)
        if self.treatment and len(self.treatment.probabilities) != categories:
            refuse(("treatment", "probabilities"), f"must have {categories} categories, as the control arm has")

    def _check_same_scale(self, earlier: Self, index: int) -> None:
        if len(earlier.control.probabilities) != (categories := len(self.control.probabilities)):
            field = "earlier_visits", index, "control", "probabilities"
            refuse(field, f"must have {categories} categories, as the last visit has")

    def marginals(self, follow_up: float | None = None) -> Arms[Categorical]:
        control = self.control.margin()
        if self.treatment:
            return Arms(control, self.treatment.margin())
        assert self.effect
        return Arms(control, control.shifted(self.effect.odds_ratio))
