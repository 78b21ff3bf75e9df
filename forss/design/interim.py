"""Interim looks: when they are taken, and the rules for stopping at them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Protocol, Self

from pydantic import Field, model_validator

from forss.design.base import ONLY_WHEN, Numeric, Part, Positive, Probability, refuse
from forss.design.quantities import Quantity
from forss.design.trial import ONE_SIDED, Trial
from forss.problems import Problem
from forss.sequential.boundaries import classical_bounds
from forss.sequential.spending import Family, Spending

SPENDING_NAMES: dict[Family, str] = {
    "obrien_fleming": "O'Brien-Fleming",
    "pocock": "Pocock",
    "hwang_shih_decani": "Hwang-Shih-DeCani",
    "power": "power-family",
}
MAX_LOOKS = 10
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
        Annotated[list[_Z], _EACH_LOOK] | None,
        Quantity("futility bounds", "number", "interim", signed=True, entry="Look {number}: futility bound"),
    ] = Field(None, description="A bound for each interim look.")
    spending: Family | None = Field(None, description="How beta, which is 1 - trial.power, is spent.")
    parameter: Annotated[
        _Parameter | None, Quantity("parameter of beta spending", "number", "interim", signed=True)
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("z", "spending")
        _check_parameter(self.spending, self.parameter)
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

    def crossed_bounds(self, efficacy: Sequence[float]) -> Iterator[Problem]:
        """Futility bounds that are not below these efficacy bounds. Paths start at the looks' own key."""
        given = self.futility.z if self.futility and self.futility.z else []
        for index, (futility, critical) in enumerate(zip(given, efficacy, strict=False)):
            if futility >= critical:
                template = "must be below that look's efficacy bound ({critical:.2f}), or every trial stops there"
                yield Problem.of(("futility", "z", index), "bounds_cross", template, critical=critical)

    def problems_with(self, design: _Design) -> Iterator[Problem]:
        """What does not fit the rest of the design. Paths start at the design."""
        for problem in (*self._timing_problems(design), *self._futility_problems(design.trial)):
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
        elif self.futility.z and self.at_patients:
            # By calendar time the efficacy bounds are known only once the looks have been estimated.
            yield from self.crossed_bounds(classical_bounds((*self.at_patients, 1.0), self.alpha_spending(trial), 1)[0])
