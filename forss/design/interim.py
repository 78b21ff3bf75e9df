"""Interim looks: when they are taken, and the rules for stopping at them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Protocol, Self

from pydantic import Field, model_validator

from forss.design.base import Numeric, Part, Positive, Probability, refuse
from forss.design.trial import Trial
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

_Parameter = Annotated[float, Field(ge=-40, le=40), Numeric]
_Z = Annotated[float, Field(ge=-10, le=10), Numeric]


def _check_parameter(spending: str | None, parameter: float | None) -> None:
    usual = {"hwang_shih_decani": -4, "power": 3}
    if spending in usual and parameter is None:
        refuse("parameter", f"is required for {spending}; {usual[spending]} is like O'Brien-Fleming, and 1 like Pocock")
    if spending not in usual and parameter is not None:
        refuse("parameter", "applies only when spending is hwang_shih_decani or power")
    if spending == "power" and parameter is not None and parameter < 0.1:
        refuse("parameter", "must be at least 0.1 when spending is power")


class Efficacy(Part):
    """How alpha is spent. Each side spends alpha / sides."""

    spending: Literal[Family, "none"] = "obrien_fleming"
    parameter: _Parameter | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_parameter(self.spending, self.parameter)
        return self


class Futility(Part):
    """Non-binding bounds: the trial may stop at a look whose z is below its bound."""

    z: Annotated[list[_Z], Field(min_length=1, max_length=MAX_LOOKS)] | None = Field(
        None, description="A bound for each interim look."
    )
    spending: Family | None = Field(None, description="How beta, which is 1 - trial.power, is spent.")
    parameter: _Parameter | None = None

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

    at_patients: Annotated[list[Probability], Field(min_length=1, max_length=MAX_LOOKS)] | None = Field(
        None, description="Shares of the patients who have completed follow-up. Only they are analysed."
    )
    at_times: Annotated[list[Positive], Field(min_length=1, max_length=MAX_LOOKS)] | None = Field(
        None, description="Times since the first patient entered. Everyone enrolled is analysed."
    )
    efficacy: Efficacy = Efficacy()
    futility: Futility | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        key = self.require_one_of("at_patients", "at_times")
        for index, (earlier, later) in enumerate(pairwise(self.looks), 1):
            if later <= earlier:
                refuse((key, index), f"must be later than the look before it ({earlier:g}); list the looks in order")
        for index, (earlier, share) in enumerate(pairwise([0.0, *(self.at_patients or [])])):
            if share > 1 - _SMALLEST_STEP:
                refuse((key, index), f"must be at most {1 - _SMALLEST_STEP:g}; the final analysis is not listed")
            if share - earlier < _SMALLEST_STEP * (1 - 1e-9):
                refuse((key, index), f"must be at least {earlier + _SMALLEST_STEP:g}")
        if self.futility and self.futility.z and len(self.futility.z) != len(self.looks):
            refuse(
                ("futility", "z"),
                f"must have a bound for each interim look: {len(self.looks)}, not {len(self.futility.z)}",
            )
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
                message = f"must be below that look's efficacy bound ({critical:.2f}), or every trial stops there"
                yield Problem(("futility", "z", index), message)

    def problems_with(self, design: _Design) -> Iterator[Problem]:
        """What does not fit the rest of the design. Paths start at the design."""
        for problem in (*self._timing_problems(design), *self._futility_problems(design.trial)):
            yield problem.within("interim")

    def _timing_problems(self, design: _Design) -> Iterator[Problem]:
        accrual, horizon = design.accrual, design.follow_up
        if accrual is None:
            if self.at_times:
                yield Problem(("at_times",), "needs accrual, which says who is enrolled by then; or use at_patients")
            return
        if horizon is None:
            return
        if self.at_patients and accrual.duration > 0 and accrual.minimum_follow_up < horizon:
            yield Problem(
                ("at_patients",),
                "cannot be used when patients who enter late are followed for less time; use at_times, or raise "
                f"accrual.minimum_follow_up to follow_up ({horizon:g})",
            )
        end = accrual.duration + min(accrual.minimum_follow_up, horizon)
        for index, time in enumerate(self.at_times or []):
            if time >= end:
                yield Problem(("at_times", index), f"must be before the last patient's follow-up ends, at {end:g}")

    def _futility_problems(self, trial: Trial) -> Iterator[Problem]:
        if self.futility is None:
            return
        if trial.sides != 1:
            yield Problem(
                ("futility",), "needs a one-sided test: set trial.sides to 1, and alpha to 0.025 for the usual level"
            )
        elif self.futility.spending and trial.power is None:
            yield Problem(("futility", "spending"), "needs trial.power, since it spends 1 - power; or give bounds as z")
        elif self.futility.z and self.at_patients:
            # By calendar time the efficacy bounds are known only once the looks have been estimated.
            yield from self.crossed_bounds(classical_bounds((*self.at_patients, 1.0), self.alpha_spending(trial), 1)[0])
