"""The endpoints that are measured at visits: continuous, binary and ordinal."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from forss.design.base import (
    AFTER_FOLLOW_UP,
    Line,
    NonNegative,
    Number,
    Numeric,
    Part,
    Positive,
    Probability,
    check_total,
    refuse,
    refuse_all,
)
from forss.design.endpoints.common import BaseEndpoint, threshold_in
from forss.design.quantities import Quantity
from forss.limits import MAX_CATEGORIES, MAX_VISITS
from forss.marginals import Arms, Categorical, LogNormal, Normal
from forss.problems import Problem, problems_in

_TIME_OF_VISIT = Quantity("time of the visit", "time", "time", span="within_follow_up")
_MEAN = Quantity("mean", "measured", "outcome", signed=True, hint="In the endpoint’s own units, such as 5 points.")
_SD = Quantity(
    "standard deviation", "measured", "outcome", doubt=1.15, shared=True, hint="Between patients, not a standard error."
)


class Visit(Part):
    """A visit before the last. What it leaves out is as at the last."""

    at: Annotated[Positive, _TIME_OF_VISIT]


class VisitEndpoint(BaseEndpoint):
    assessed_at: Annotated[Positive | None, _TIME_OF_VISIT] = Field(
        None, description="Time of the visit; by default the end of follow-up."
    )
    missing: Annotated[Probability, Quantity("missing values", "share", "missing")] = Field(
        0.0, description="Probability that a value is missing for a patient still followed."
    )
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
            yield Problem.of(("assessed_at",), "after_follow_up", AFTER_FOLLOW_UP, end=follow_up)
        for index, visit in enumerate(self.earlier_visits):
            if visit.at >= last:
                template = "must be before the last visit, at {last:time}"
                yield Problem.of(("earlier_visits", index, "at"), "after_last_visit", template, last=last)


class ContinuousControl(Part):
    mean: Annotated[Number, _MEAN]
    sd: Annotated[Positive, _SD]


class ContinuousTreatment(Part):
    mean: Annotated[Number, _MEAN]
    sd: Annotated[Positive | None, _SD] = None


class MeanDifference(Part):
    mean_difference: Annotated[Number, Quantity("mean difference", "measured", "effect", signed=True)]


class ContinuousVisit(Visit):
    control: ContinuousControl | None = None
    effect: MeanDifference | None = None
    treatment: ContinuousTreatment | None = None


class Continuous(VisitEndpoint):
    type: Literal["continuous"]
    distribution: Literal["normal", "lognormal"] = "normal"
    unit: Line | None = Field(None, description="A label for the values' unit, such as points or m.")
    threshold: Annotated[NonNegative, threshold_in("measured")] = 0.0
    control: ContinuousControl
    effect: MeanDifference | None = None
    treatment: ContinuousTreatment | None = None
    earlier_visits: list[ContinuousVisit] = Field([], max_length=MAX_VISITS - 1)

    def _check_arms(self) -> None:
        treatment_field = ("effect", "mean_difference") if self.effect else ("treatment", "mean")
        for field, margin in zip((("control", "mean"), treatment_field), self.marginals(), strict=True):
            if self.distribution == "lognormal" and margin.mean <= margin.sd * 1e-9:
                template = "gives a mean of {mean}, but a lognormal mean must be greater than 0"
                refuse(field, "not_positive", template, mean=margin.mean)
            if margin.sd < abs(margin.mean) * 1e-9:
                template = (
                    "is too large beside the {sd:key} to tell patients apart; subtract a constant from both means"
                )
                refuse(field, "no_spread", template)

    def marginals(self, follow_up: float | None = None) -> Arms[Normal | LogNormal]:
        family = Normal if self.distribution == "normal" else LogNormal
        control = family(self.control.mean, self.control.sd)
        if self.treatment:
            return Arms(control, family(self.treatment.mean, self.treatment.sd or control.sd))
        assert self.effect
        return Arms(control, family(control.mean + self.effect.mean_difference, control.sd))


class BinaryArm(Part):
    probability: Annotated[
        Probability, Quantity("probability", "share", "event_rate", hint="Of having the outcome, such as 30%.")
    ]


class BinaryEffect(Part):
    risk_difference: Annotated[
        Number | None, Quantity("risk difference", "share_difference", "effect", form="difference")
    ] = None
    risk_ratio: Annotated[NonNegative | None, Quantity("risk ratio", "ratio", "effect", form="risk")] = None
    odds_ratio: Annotated[Positive | None, Quantity("odds ratio", "ratio", "effect", form="odds")] = None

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
            template = "gives a treatment probability of {probability:share}; it must be between 0 and {whole:share}"
            refuse(("effect", field), "no_probability", template, probability=probability, whole=1)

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
    probabilities: Annotated[
        list[Probability],
        Quantity(
            "probabilities",
            "share",
            "outcome",
            hint="One for each category, lowest first, adding up to 100%. Such as 10%; 25%; 40%; 25%.",
            entry="share in category {number}",
        ),
    ] = Field(min_length=2, max_length=MAX_CATEGORIES, description="Lowest first.")

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, probabilities: list[float]) -> list[float]:
        check_total(probabilities)
        return probabilities

    def marginal(self) -> Categorical:
        total = math.fsum(self.probabilities)
        return Categorical(tuple(probability / total for probability in self.probabilities))


class OddsRatio(Part):
    odds_ratio: Annotated[Positive, Quantity("odds ratio", "ratio", "effect")]


class OrdinalVisit(Visit):
    control: OrdinalArm | None = None
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None


class Ordinal(VisitEndpoint):
    type: Literal["ordinal"]
    threshold: Annotated[NonNegative, threshold_in("categories")] = 0.0
    control: OrdinalArm
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None
    earlier_visits: list[OrdinalVisit] = Field([], max_length=MAX_VISITS - 1)

    def _check_arms(self) -> None:
        categories = len(self.control.probabilities)
        if self.treatment and len(self.treatment.probabilities) != categories:
            template = "must have {wanted} categories, as the control arm has"
            refuse(("treatment", "probabilities"), "categories_mismatch", template, wanted=categories)

    def _check_same_scale(self, earlier: Self, index: int) -> None:
        if len(earlier.control.probabilities) != (categories := len(self.control.probabilities)):
            field = "earlier_visits", index, "control", "probabilities"
            refuse(
                field, "categories_mismatch", "must have {wanted} categories, as the last visit has", wanted=categories
            )

    def marginals(self, follow_up: float | None = None) -> Arms[Categorical]:
        control = self.control.marginal()
        if self.treatment:
            return Arms(control, self.treatment.marginal())
        assert self.effect
        return Arms(control, control.shifted(self.effect.odds_ratio))
