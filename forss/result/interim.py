"""A group-sequential plan: its boundaries, and what each look can expect."""

import math

import numpy as np
from pydantic import Field

from forss.design import Trial
from forss.design.interim import Interim
from forss.power.looks import CalendarLooks, Plan
from forss.power.plug_ins import PlugIns
from forss.power.sequential import Bounds
from forss.result.base import Record
from forss.result.pairs import Level
from forss.result.sizes import SizeWithErrors

_Covariance = list[list[list[list[list[float]]]]]


class LookEvents(Record):
    """The events to be expected among the patients analysed, for a time to event, a count or a binary endpoint."""

    name: str
    treatment: float
    control: float


class Look(Record):
    """One analysis, by the trial's own measure and test, at the planned size. A null boundary cannot be crossed."""

    time: float | None = Field(description="Since the first patient entered; null without accrual.")
    share: float = Field(description="The share of the patients who are analysed.")
    patients: int | None = Field(description="Those analysed, in both arms together.")
    enrolled: int | None = Field(description="Those randomised by then.")
    events: list[LookEvents]
    information: float = Field(description="The squared correlation with the final analysis, under the null.")
    value: float | None = Field(description="The measure to be expected at this look.")
    critical_z: float | None
    nominal_p: float | None = Field(description="The p-value that `critical_z` stands for, with `trial.sides` sides.")
    alpha_spent: float = Field(description="Up to and including this look, on all sides together.")
    futility_z: float | None
    efficacy_value: float | None = Field(description="`critical_z` on the measure's scale.")
    harm_value: float | None = Field(description="The lower boundary of a two-sided test, on the measure's scale.")
    futility_value: float | None
    efficacy_win_ratio: float | None = Field(description="About the win ratio that would be seen on that boundary.")
    futility_win_ratio: float | None
    stop_for_efficacy: float | None = Field(description="The chance that this look is the first to be significant.")
    stop_for_futility: float | None = Field(description="0 at the final analysis.")
    stop_for_harm: float | None = Field(description="The chance of crossing the lower boundary of a two-sided test.")
    null_stop_for_efficacy: float
    null_stop_for_futility: float
    levels: list[Level] = Field(description="Which levels decide the pairs at this look, under the alternative.")


class UnderBoth(Record):
    """An expectation under each hypothesis, if every stopping rule is followed."""

    alternative: float
    null: float


class JointLooks(Record):
    """The joint distribution of looks at calendar times, kept so that power can be had at other sizes."""

    shares: list[float]
    plug_ins: list[list[float]]
    covariance: _Covariance
    explained: _Covariance | None = Field(None, description="What adjusting for covariates takes from `covariance`.")

    @staticmethod
    def of(looks: CalendarLooks) -> "JointLooks":
        flat = [plug_ins.flat() for plug_ins in looks.plug_ins]
        explained = None if looks.explained is None else looks.explained.tolist()
        return JointLooks(shares=looks.shares, plug_ins=flat, covariance=looks.covariance.tolist(), explained=explained)

    def restored(self) -> CalendarLooks:
        seen, explained = (
            list(map(PlugIns.from_flat, self.plug_ins)),
            np.array(self.explained) if self.explained else None,
        )
        return CalendarLooks(self.shares, seen, np.array(self.covariance), explained)


class IncreasePoint(Record):
    """The size that follows from one result at the look."""

    z: float
    value: float | None = Field(description="That z on the measure's scale.")
    conditional_power: float = Field(description="At the look's own trend, and the planned size.")
    n_treatment: int


class IncreaseResult(Record):
    """The promising zone at the planned size, if the effect is as assumed."""

    chance: float = Field(description="That the size is raised.")
    expected_n_treatment: float = Field(description="Allowing for any stop at the look.")
    fixed_power: float = Field(description="Of a plain trial, with no look, of that expected size.")
    largest_n_treatment: int
    power_without_increase: float
    zone_z: tuple[float, float] = Field(description="The z from which, and below which, the size is raised.")
    zone_values: tuple[float | None, float | None] = Field(description="The same on the measure's scale.")
    curve: list[IncreasePoint] = Field(description="In order of z, for trials that go on; both sides of each jump.")


class InterimResult(Record):
    plan: Interim
    looks: list[Look] = Field(description="The final analysis included.")
    correlation: list[list[float]] = Field(description="Of the looks' statistics, under the null.")
    single_analysis: SizeWithErrors = Field(description="The size, and the power at the planned size, with no looks.")
    inflation: float | None = Field(description="The maximum size over the size with a single analysis.")
    expected_patients: UnderBoth | None = Field(description="Randomised, in both arms together.")
    expected_duration: UnderBoth | None = Field(description="Null without accrual.")
    power_without_futility: float | None = Field(description="If futility bounds are ignored; null if there are none.")
    type_1_error_on_margin: float | None = Field(
        None,
        description="With a margin and looks by date: how often a treatment with a steady win ratio that ends exactly "
        "on the margin would pass, futility ignored. Null for a margin on the win ratio, where it is alpha.",
    )
    joint: JointLooks | None
    increase: IncreaseResult | None = None

    def under(self, trial: Trial, own: Trial, plug_ins: PlugIns) -> Plan:
        """These looks in `trial`. They keep their bounds, unless it has other errors to spend than their `own`."""
        spends_alike = all(
            spends(trial) == spends(own) for spends in (self.plan.alpha_spending, self.plan.beta_spending)
        )
        calendar = self.joint.restored() if self.joint else None
        return Plan(trial, plug_ins, self.plan, calendar, known_bounds=self.bounds() if spends_alike else None)

    def bounds(self) -> Bounds:
        """As they were planned, so that nothing need be solved again."""
        efficacy = [math.inf if look.critical_z is None else look.critical_z for look in self.looks]
        futility = [-math.inf if look.futility_z is None else look.futility_z for look in self.looks]
        information = [look.information for look in self.looks]
        return Bounds(np.array(information), np.array(self.correlation), np.array(efficacy), np.array(futility))
