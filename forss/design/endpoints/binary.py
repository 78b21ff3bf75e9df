"""An outcome that a patient has or has not."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forss.design.base import (
    NonNegative,
    Number,
    Part,
    Positive,
    Probability,
    refuse,
)
from forss.design.endpoints.visits import Visit, VisitEndpoint
from forss.design.quantities import Quantity
from forss.limits import MAX_VISITS
from forss.marginals import Arms, Categorical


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
