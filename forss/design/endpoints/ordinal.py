"""A scale of ordered categories."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from forss.design.base import Name, NonNegative, Part, Positive, Probability, check_total, refuse
from forss.design.endpoints.common import threshold_in
from forss.design.endpoints.visits import Visit, VisitEndpoint
from forss.design.pieces import not_all_zero
from forss.design.pointers import is_number
from forss.design.quantities import Quantity
from forss.limits import MAX_CATEGORIES, MAX_VISITS
from forss.marginals import Arms, Categorical

_CATEGORIES = Field(min_length=2, max_length=MAX_CATEGORIES)
_MISMATCH = "must have {wanted} categories, as {other} has"


def _not_counts(values: Any) -> Any:
    """One problem for the list, in place of one for each of its entries."""
    if isinstance(values, list | tuple) and sum(is_number(value) and value > 1 for value in values) > 1:
        template = "must add up to {whole:share}; give numbers of patients, or percentages, as {counts:key}"
        refuse((), "counts_as_probabilities", template, whole=1)
    return values


class OrdinalArm(Part):
    probabilities: Annotated[
        Annotated[list[Probability], _CATEGORIES, BeforeValidator(_not_counts)] | None,
        Quantity(
            "probabilities",
            "share",
            "outcome",
            form="probabilities",
            hint="One for each category, lowest first, adding up to 100%. Such as 10%; 25%; 40%; 25%.",
            entry="share in category {number}",
        ),
    ] = Field(None, description="Lowest first.")
    counts: Annotated[
        Annotated[list[NonNegative], _CATEGORIES, AfterValidator(not_all_zero)] | None,
        Quantity(
            "patients in each category",
            "number",
            "outcome",
            span="from_zero",
            form="counts",
            hint="Lowest first, such as 12; 30; 48; 30.",
            entry="patients in category {number}",
        ),
    ] = Field(None, description="Patients in each category, lowest first.")

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, probabilities: list[float] | None) -> list[float] | None:
        check_total(probabilities or [1])
        return probabilities

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("probabilities", "counts")
        return self

    @property
    def given_as(self) -> str:
        return "counts" if self.counts else "probabilities"

    def marginal(self) -> Categorical:
        total = math.fsum(weights := getattr(self, self.given_as))
        return Categorical(tuple(weight / total for weight in weights))


class OddsRatio(Part):
    odds_ratio: Annotated[Positive, Quantity("odds ratio", "ratio", "effect")]


class OrdinalVisit(Visit):
    control: OrdinalArm | None = None
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None


class Ordinal(VisitEndpoint):
    type: Literal["ordinal"]
    categories: Annotated[list[Name], _CATEGORIES] | None = Field(None, description="Their names, lowest first.")
    threshold: Annotated[NonNegative, threshold_in("categories")] = 0.0
    control: OrdinalArm
    effect: OddsRatio | None = None
    treatment: OrdinalArm | None = None
    earlier_visits: list[OrdinalVisit] = Field([], max_length=MAX_VISITS - 1)

    @property
    def category_count(self) -> int:
        return len(getattr(self.control, self.control.given_as))

    @property
    def category_names(self) -> list[str]:
        """Their numbers, from 1, unless they were named."""
        return self.categories or [str(place + 1) for place in range(self.category_count)]

    def _check_arms(self) -> None:
        wanted = self.category_count
        if self.treatment and len(self.treatment.marginal().probabilities) != wanted:
            field = "treatment", self.treatment.given_as
            refuse(field, "categories_mismatch", _MISMATCH, wanted=wanted, other="the control arm")
        if self.categories and (named := len(self.categories)) != wanted:
            template = "has {given} categories, but {categories:key} names {named}"
            refuse(("control", self.control.given_as), "categories_mismatch", template, given=wanted, named=named)
        if self.categories and len(set(self.categories)) < wanted:
            refuse("categories", "repeated", "must each have a name of their own")

    def _check_same_scale(self, earlier: Self, index: int) -> None:
        if earlier.category_count != self.category_count:
            field = "earlier_visits", index, "control", earlier.control.given_as
            refuse(field, "categories_mismatch", _MISMATCH, wanted=self.category_count, other="the last visit")

    def marginals(self, follow_up: float | None = None) -> Arms[Categorical]:
        control = self.control.marginal()
        if self.treatment:
            return Arms(control, self.treatment.marginal())
        assert self.effect
        return Arms(control, control.shifted(self.effect.odds_ratio))
