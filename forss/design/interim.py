"""Interim looks: when they are taken, and the rules for stopping at them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import Annotated, Literal, Protocol, Self

import numpy as np
from pydantic import Field, model_validator

from forss._numerics.arrays import Floats
from forss.design.base import ONLY_WHEN, Numeric, OpenProbability, Part, Positive, Probability, refuse
from forss.design.quantities import Quantity
from forss.design.trial import ONE_SIDED, Trial
from forss.problems import Problem
from forss.sequential.boundaries import alpha_spent, classical_bounds
from forss.sequential.conditional import PromisingZone
from forss.sequential.crossing import independent_increments
from forss.sequential.spending import Family, Spending

SPENDING_NAMES: dict[Family, str] = {
    "obrien_fleming": "O'Brien-Fleming",
    "pocock": "Pocock",
    "hwang_shih_decani": "Hwang-Shih-DeCani",
    "power": "power-family",
}
MAX_LOOKS = 10
MAX_INCREASE = 10
# Closer looks are one look for every purpose, and their joint distribution is too narrow to integrate.
_SMALLEST_STEP = 0.001

_EACH_LOOK = Field(min_length=1, max_length=MAX_LOOKS)
_Parameter = Annotated[float, Field(ge=-40, le=40), Numeric]
_Z = Annotated[float, Field(ge=-10, le=10), Numeric]


def _check_parameter(spending: str | None, parameter: float | None) -> None:
    usual = {"hwang_shih_decani": -4, "power": 3}
    if spending in usual and parameter is None:
        template = "is required for {spending:choice}; {usual} is like O'Brien-Fleming, and 1 like Pocock"
        refuse("parameter", "required_when", template, spending=spending, usual=usual[spending])
    if spending not in usual and parameter is not None:
        refuse("parameter", "only_when", ONLY_WHEN, key="spending", choice=list(usual))
    if spending == "power" and parameter is not None and parameter < 0.1:
        refuse("parameter", "greater_than_equal", "must be at least {ge} when {spending:key} is {power:choice}", ge=0.1)


class Efficacy(Part):
    """How alpha is spent. Each side spends alpha / sides."""

    z: Annotated[
        Annotated[list[Annotated[float, Field(gt=0, le=40), Numeric] | None], _EACH_LOOK] | None,
        Quantity("given efficacy bounds", "number", None, entry="Look {number}: efficacy bound"),
    ] = Field(
        None, description="Bounds for the first looks, given or already used; null is no stop for efficacy there."
    )
    spending: Literal[Family, "none"] = "obrien_fleming"
    parameter: Annotated[
        _Parameter | None, Quantity("parameter of alpha spending", "number", "interim", signed=True)
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_parameter(self.spending, self.parameter)
        return self


class Futility(Part):
    """Non-binding bounds: the trial may stop at a look whose z is below its bound."""

    z: Annotated[
        Annotated[list[_Z | None], _EACH_LOOK] | None,
        Quantity("futility bounds", "number", "interim", signed=True, entry="Look {number}: futility bound"),
    ] = Field(None, description="A bound for each interim look; null is no stop for futility there.")
    spending: Family | None = Field(None, description="How beta, which is 1 - trial.power, is spent.")
    parameter: Annotated[
        _Parameter | None, Quantity("parameter of beta spending", "number", "interim", signed=True)
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("z", "spending")
        _check_parameter(self.spending, self.parameter)
        return self


class Increase(Part):
    """The promising zone: the size is raised if the look's conditional power, at its own trend, is in the zone."""

    zone: Annotated[
        list[OpenProbability],
        Field(min_length=2, max_length=2),
        Quantity("promising zone", "share", None, entry="Promising zone: limit {number}"),
    ] = Field(description="From the first conditional power to below the second, which the new size aims for.")
    at_most: Annotated[
        float, Field(gt=1, le=MAX_INCREASE), Numeric, Quantity("largest increase", "ratio", "interim")
    ] = Field(description="The largest size, as a multiple of the planned one.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.zone[0] >= self.zone[1]:
            template = (
                "must go from the lower conditional power to the higher, not from {first:share} to {second:share}"
            )
            refuse("zone", "out_of_order", template, first=self.zone[0], second=self.zone[1])
        return self


class _Accrual(Protocol):
    @property
    def duration(self) -> float: ...
    @property
    def minimum_follow_up(self) -> float: ...


class _Design(Protocol):
    @property
    def trial(self) -> Trial: ...
    @property
    def follow_up(self) -> float | None: ...
    @property
    def accrual(self) -> _Accrual | None: ...


class Interim(Part):
    """The looks before the final analysis, which is always there and is not listed."""

    at_patients: Annotated[
        Annotated[list[Probability], _EACH_LOOK] | None,
        Quantity("shares of patients at the looks", "share", "interim", entry="Look {number}: share of patients"),
    ] = Field(None, description="Shares of the patients who have completed follow-up. Only they are analysed.")
    at_times: Annotated[
        Annotated[list[Positive], _EACH_LOOK] | None,
        Quantity("times of the looks", "time", "interim", entry="Look {number}: time"),
    ] = Field(None, description="Times since the first patient entered. Everyone enrolled is analysed.")
    efficacy: Efficacy = Efficacy()
    futility: Futility | None = None
    increase: Increase | None = None
    _ADVICE = dict.fromkeys(
        ("at_events", "at_information"),
        "is not offered, as events on one level do not measure the information of a hierarchy. Use {at_times:key}: the "
        "result gives the information and the events to be expected on each date, so move a date until they suit",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        key = self.require_one_of("at_patients", "at_times")
        for index, (earlier, later) in enumerate(pairwise(self.looks), 1):
            if later <= earlier:
                slot = "{earlier:time}" if self.at_times else "{earlier:share}"
                template = f"must be later than the look before it ({slot}); list the looks in order"
                refuse((key, index), "out_of_order", template, earlier=earlier)
        for index, (earlier, share) in enumerate(pairwise([0.0, *(self.at_patients or [])])):
            if share > (latest := 1 - _SMALLEST_STEP):
                template = "must be at most {latest:share}; the final analysis is not listed"
                refuse((key, index), "look_too_late", template, latest=latest)
            if share - earlier < _SMALLEST_STEP * (1 - 1e-9):
                refuse(
                    (key, index), "looks_too_close", "must be at least {least:share}", least=earlier + _SMALLEST_STEP
                )
        if self.futility and self.futility.z and (given := len(self.futility.z)) != len(self.looks):
            template = "must have a bound for each interim look: {looks}, not {given}"
            refuse(("futility", "z"), "bound_for_each_look", template, looks=len(self.looks), given=given)
        if (given := len(self.efficacy.z or [])) > len(self.looks):
            template = (
                "must have at most a bound for each interim look: {looks}, not {given}; the last follows from alpha"
            )
            refuse(("efficacy", "z"), "bound_for_each_look", template, looks=len(self.looks), given=given)
        if self.increase and len(self.at_patients or []) != 1:
            refuse("increase", "needs_one_look", "needs exactly one look, given by {at_patients:key}")
        return self

    @property
    def looks(self) -> list[float]:
        """The shares or the times, whichever were given."""
        return self.at_patients or self.at_times or []

    def alpha_spending(self, trial: Trial) -> Spending:
        """On one side."""
        return Spending(self.efficacy.spending, self.efficacy.parameter, trial.alpha / trial.sides)

    def beta_spending(self, trial: Trial) -> Spending | None:
        if self.futility is None or self.futility.spending is None or trial.power is None:
            return None
        return Spending(self.futility.spending, self.futility.parameter, 1 - trial.power)

    @property
    def given_efficacy(self) -> tuple[float, ...]:
        """For the first looks. A bound that cannot be crossed is infinite."""
        return tuple(math.inf if z is None else z for z in self.efficacy.z or [])

    @property
    def given_futility(self) -> list[float]:
        """For every interim look, or for none."""
        return [-math.inf if z is None else z for z in (self.futility and self.futility.z) or []]

    def promising_zone(self, final_z: float) -> PromisingZone | None:
        if self.increase is None:
            return None
        low, high = self.increase.zone
        return PromisingZone(self.looks[0], final_z, low, high, self.increase.at_most)

    def bound_problems(self, trial: Trial, correlation: Floats, efficacy: Sequence[float]) -> Iterator[Problem]:
        """Of given bounds, once the looks' correlation and all efficacy bounds are known. Paths start at `interim`."""
        yield from self._overspending(trial, alpha_spent(correlation, self.given_efficacy, trial.sides).tolist())
        yield from self.crossed_bounds(efficacy)

    def crossed_bounds(self, efficacy: Sequence[float]) -> Iterator[Problem]:
        """Futility bounds that are not below these efficacy bounds."""
        for index, (futility, critical) in enumerate(zip(self.given_futility, efficacy, strict=False)):
            if futility >= critical:
                template = "must be below that look's efficacy bound ({critical:.2f}), or every trial stops there"
                yield Problem.of(("futility", "z", index), "bounds_cross", template, critical=critical)

    def _overspending(self, trial: Trial, spent: Sequence[float]) -> Iterator[Problem]:
        """`spent` is on one side, by each look."""
        for index, by_then in enumerate(trial.sides * each for each in spent):
            if by_then >= trial.alpha:
                template = (
                    "is too low: by that look the bounds spend {spent:share} or more, and {trial.alpha:key} is "
                    "{level:share}, so none is left for the final analysis; raise it"
                )
                path = "efficacy", "z", index
                yield Problem.of(path, "alpha_overspent", template, spent=float(f"{by_then:.3g}"), level=trial.alpha)
                return

    def problems_with(self, design: _Design) -> Iterator[Problem]:
        """What does not fit the rest of the design. Paths start at the design."""
        trial = design.trial
        problems = [*self._timing_problems(design), *self._futility_problems(trial)]
        if self.at_times:
            # The rest is known only once the looks have been estimated.
            problems += self._overspending(trial, [NormalDist().cdf(-z) for z in self.given_efficacy])
        elif not problems and (self.given_efficacy or self.given_futility):
            shares = (*self.looks, 1.0)
            efficacy, _ = classical_bounds(shares, self.alpha_spending(trial), trial.sides, None, self.given_efficacy)
            problems += self.bound_problems(trial, independent_increments(np.array(shares)), efficacy)
        for problem in problems:
            yield problem.within("interim")

    def _timing_problems(self, design: _Design) -> Iterator[Problem]:
        accrual, horizon = design.accrual, design.follow_up
        if accrual is None:
            if self.at_times:
                template = "needs {accrual:key}, which says who is enrolled by then; or use {at_patients:key}"
                yield Problem.of(("at_times",), "needs_accrual", template)
            return
        if horizon is None:
            return
        if self.at_patients and accrual.duration > 0 and accrual.minimum_follow_up < horizon:
            template = (
                "cannot be used when patients who enter late are followed for less time; use {at_times:key}, or raise "
                "{accrual.minimum_follow_up:key} to {follow_up:key} ({horizon:time})"
            )
            yield Problem.of(("at_patients",), "needs_dates", template, horizon=horizon)
        end = accrual.duration + min(accrual.minimum_follow_up, horizon)
        for index, time in enumerate(self.at_times or []):
            if time >= end:
                template = "must be before the last patient's follow-up ends, at {end:time}"
                yield Problem.of(("at_times", index), "look_too_late", template, end=end)

    def _futility_problems(self, trial: Trial) -> Iterator[Problem]:
        if self.futility is None:
            return
        if trial.sides != 1:
            yield Problem.of(("futility",), "needs_one_side", ONE_SIDED, usual=0.025)
        elif self.futility.spending and trial.power is None:
            template = "needs {trial.power:key}, since it spends 1 - power; or give bounds as {z:key}"
            yield Problem.of(("futility", "spending"), "needs_power", template)
