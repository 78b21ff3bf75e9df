"""A measured value."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import scipy
from pydantic import AfterValidator, Field, model_validator

from forss.design.base import ONLY_WITH, Line, NonNegative, Number, Part, Positive, refuse
from forss.design.endpoints.common import threshold_in
from forss.design.endpoints.visits import Visit, VisitEndpoint
from forss.design.quantities import Quantity
from forss.limits import MAX_VISITS
from forss.marginals import Arms, ContinuousMarginal, Gamma, LogNormal, Normal
from forss.problems import Path

Family = type[ContinuousMarginal]
FAMILIES: dict[str, Family] = {"normal": Normal, "lognormal": LogNormal, "gamma": Gamma}
# An underlying mean may lie beyond a limit, as on a score with a ceiling, but hardly this share of the patients.
_MOST_AT_A_LIMIT = 0.8


def _lower_first(ends: list[float]) -> list[float]:
    if ends[0] >= ends[1]:
        template = "must be the lower and then the higher value, but {high} is not above {low}"
        refuse((), "out_of_order", template, low=ends[0], high=ends[1])
    return ends


_Ends = Annotated[list[Number], Field(min_length=2, max_length=2), AfterValidator(_lower_first)]


class ContinuousTreatment(Part):
    """Without a spread of its own, it has the control arm's SD, or with a median that arm's shape."""

    _ADVICE: ClassVar = {
        "iqr": "is not a known key here; give both {quartiles:key}, with the {median:key}",
        "se": "is not a known key here; give {sd:key}, which is the standard error times the root of the patients",
    }

    mean: Annotated[
        Number | None,
        Quantity(
            "mean",
            "measured",
            "outcome",
            signed=True,
            form="mean",
            hint="In the endpoint’s own units, such as 5 points.",
        ),
    ] = None
    sd: Annotated[
        Positive | None,
        Quantity(
            "standard deviation",
            "measured",
            "outcome",
            doubt=1.15,
            form="mean",
            shared=True,
            hint="Between patients, not a standard error.",
        ),
    ] = None
    median: Annotated[Number | None, Quantity("median", "measured", "outcome", signed=True, form="median")] = None
    quartiles: Annotated[
        _Ends | None,
        Quantity(
            "quartiles",
            "measured",
            "outcome",
            signed=True,
            form="median",
            hint="The lower and the upper, such as 8; 25.",
            entry="quartile {number} of 2",
        ),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("mean", "median")
        for spread, centre in (("sd", "mean"), ("quartiles", "median")):
            if getattr(self, spread) and centre != self.given_as:
                refuse(spread, "only_with", ONLY_WITH, other=centre)
        if self.quartiles and self.median is not None and not self.quartiles[0] <= self.median <= self.quartiles[1]:
            refuse(
                "quartiles", "median_outside", "must lie to either side of the median ({median})", median=self.median
            )
        return self

    @property
    def given_as(self) -> str:
        return "mean" if self.median is None else "median"


class ContinuousControl(ContinuousTreatment):
    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if not (self.sd or self.quartiles):
            refuse("sd" if self.median is None else "quartiles", "missing", "is required")
        return self


class ContinuousEffect(Part):
    mean_difference: Annotated[
        Number | None, Quantity("mean difference", "measured", "effect", signed=True, form="difference")
    ] = None
    ratio: Annotated[Positive | None, Quantity("ratio of values", "ratio", "effect", form="ratio")] = Field(
        None, description="Every value is multiplied by it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("mean_difference", "ratio")
        return self


class ContinuousVisit(Visit):
    control: ContinuousControl | None = None
    effect: ContinuousEffect | None = None
    treatment: ContinuousTreatment | None = None


class Continuous(VisitEndpoint):
    type: Literal["continuous"]
    distribution: Literal["normal", "lognormal", "gamma"] = "normal"
    unit: Line | None = Field(None, description="A label for the values' unit, such as points or m.")
    threshold: Annotated[NonNegative, threshold_in("measured")] = 0.0
    round_to: Annotated[
        Positive | None, Quantity("rounded to", "measured", None, hint="1 for whole days or points.")
    ] = Field(None, description="Values are rounded to the nearest multiple.")
    limits: Annotated[
        _Ends | None, Quantity("limits", "measured", None, signed=True, hint="The lowest and highest, such as 0; 100.")
    ] = Field(None, description="After rounding, values are held within these.")
    control: ContinuousControl
    effect: ContinuousEffect | None = None
    treatment: ContinuousTreatment | None = None
    earlier_visits: list[ContinuousVisit] = Field([], max_length=MAX_VISITS - 1)

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    def marginals(self, follow_up: float | None = None) -> Arms[ContinuousMarginal]:
        control = self._marginal(self.control, None)
        if self.treatment:
            return Arms(control, self._marginal(self.treatment, control))
        assert self.effect
        if self.effect.ratio:
            return Arms(control, control.scaled(self.effect.ratio))
        return Arms(control, replace(control, mean=control.mean + (self.effect.mean_difference or 0.0)))

    def _marginal(self, arm: ContinuousTreatment, control: ContinuousMarginal | None) -> ContinuousMarginal:
        if arm.median is not None and arm.quartiles:
            exact = self.family.from_quartiles(arm.median, *arm.quartiles)
        elif arm.mean is not None and arm.sd:
            exact = self.family(arm.mean, arm.sd)
        else:
            assert control
            if arm.mean is not None:
                return replace(control, mean=arm.mean)
            return control if arm.median == self.control.median else control.with_median(arm.median or 0.0)
        return replace(exact, round_to=self.round_to, limits=(self.limits[0], self.limits[1]) if self.limits else None)

    def _check_arms(self) -> None:
        arms = {key: arm for key, arm in (("control", self.control), ("treatment", self.treatment)) if arm}
        for key, arm in arms.items() if self.family.is_positive else ():
            if (lowest := arm.quartiles[0] if arm.quartiles else getattr(arm, arm.given_as)) <= 0:
                template = "must be greater than 0 when {distribution:key} is {family:choice}, not {lowest}"
                field = key, "quartiles" if arm.quartiles else arm.given_as
                refuse(field, "not_positive", template, family=self.distribution, lowest=lowest)
            if key == "control":
                self._check_scale((key, "quartiles" if arm.quartiles else "sd"), self._marginal(arm, None))
        effect = "effect", "ratio" if self.effect and self.effect.ratio else "mean_difference"
        fields = (
            ("control", self.control.given_as),
            ("treatment", self.treatment.given_as) if self.treatment else effect,
        )
        for field, marginal in zip(fields, self.marginals(), strict=True):
            self._check_scale(field, marginal)
            self._check_limits(field, marginal)

    def _check_scale(self, field: Path, marginal: ContinuousMarginal) -> None:
        if marginal.is_positive and marginal.mean <= 0:
            template = "gives a mean of {mean}, but a {family:choice} mean must be greater than 0"
            refuse(field, "not_positive", template, mean=marginal.mean, family=self.distribution)
        if marginal.is_positive and marginal.sd > marginal.mean * marginal.widest:
            template = "is too skewed: the SD of a {family:choice} distribution may be at most {most} times its mean"
            refuse(field, "too_skewed", template, family=self.distribution, most=marginal.widest)
        if marginal.sd < abs(marginal.mean) * 1e-9:
            template = "is too large beside the {sd:key} to tell patients apart; subtract a constant from both means"
            refuse(field, "no_spread", template)

    def _check_limits(self, field: Path, marginal: ContinuousMarginal) -> None:
        if not self.limits:
            return
        (low, high), arm = self.limits, "control" if field[0] == "control" else "treatment"
        by_median = field[1] == "median" or (field[1] == "ratio" and self.control.median is not None)
        if by_median or not self.is_observed:
            what, value = "median", float(f"{marginal.median:.12g}")
            below = scipy.special.ndtr(marginal.score_of(np.array(self.limits)))
            # A median that was typed must lie inside.
            most = 0.5 + 1e-9 if field[1] == "median" else _MOST_AT_A_LIMIT
            is_excluded = max(below[0], 1 - below[1]) > most
        else:
            what, value = "mean", marginal.mean
            is_excluded = field[1] != "ratio" and not low < value < high
        if is_excluded:
            template = "exclude the {arm} arm’s {what} of {value:.4g}: they run from {low} to {high}"
            refuse("limits", "limits_exclude", template, arm=arm, what=what, value=value, low=low, high=high)
