"""Sizes and powers from the running estimate, each with its Monte Carlo standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from forss.design import Design, Measure, Test
from forss.design.trial import SMALLEST_ARM
from forss.estimation.running import RunningEstimate
from forss.limits import MAX_ARM_SIZE
from forss.power.formula import clears_margin, guiding_measure, value_at
from forss.power.looks import CalendarLooks, Plan
from forss.power.measures import SCALES
from forss.power.normal import Formula, critical_value, normal_cdf
from forss.power.plug_ins import PlugIns
from forss.power.precision import WaldInterval, wald_interval
from forss.result import ExpectedInterval, MeasureResult, Precision, Size, SizeWithErrors
from forss.result.pairs import Level

# Effects are in standard deviations of a trial of one patient an arm, so that rare events count for what they are.
# Effects that cancel leave pure noise, which now and then lies beyond two standard errors, but seldom beyond five.
_TINY_EFFECT, _ERRORS, _ERRORS_IF_TINY = 0.0025, 2, 5
# No trial within the limit has 80% power for less than this.
_NIL_EFFECT = 2.8 / math.sqrt(MAX_ARM_SIZE)

SizeWithError = tuple[int, float, float]


@dataclass(frozen=True)
class LooksEstimate:
    """What super samples say of looks at calendar times."""

    mean: CalendarLooks
    # Small steps away from the mean, at every look and the final analysis. The changes that they make in a figure,
    # added in quadrature, are its error.
    nudged: list[list[PlugIns]]
    levels: list[list[Level]]  # [interim look, level]


class Characteristics:
    """A view of the estimate as it stands, under the design's margin, looks and blocks.

    Make a new one after adding replicates. Looks at calendar times need their own estimate.
    """

    def __init__(
        self, estimate: RunningEstimate, design: Design, looks: LooksEstimate | None = None, strength: float = 1.0
    ) -> None:
        """`strength` multiplies the covariates' correlations. With 0, the analysis is not adjusted."""
        self.estimate, self.design, self.trial, self.looks = estimate, design, design.trial, looks
        self.plug_ins = estimate.mean
        assert bool(looks) == bool(design.interim and design.interim.at_times)
        self.plan = Plan(self.trial, self.plug_ins, design.interim, looks.mean if looks else None, strength)
        self._sizes: dict[tuple[Measure, Test], SizeWithError | None] = {}
        self._formulas: dict[tuple[Measure, Test], Formula | None] = {}
        self._powers: dict[tuple[int, Measure, Test], tuple[float, float]] = {}

    def with_single_analysis(self) -> "Characteristics":
        return Characteristics(self.estimate, self.design.model_copy(update={"interim": None}))

    @cached_property
    def _unit_sd(self) -> float:
        return SCALES["net_benefit"].variance(self.plug_ins.alternative).sd(1, 1, finite_sample=False)

    @cached_property
    def direction(self) -> Literal["benefit", "harm", "none"]:
        net_benefit = self.plug_ins.alternative.net_benefit
        errors = _ERRORS_IF_TINY if abs(net_benefit) < _TINY_EFFECT * self._unit_sd else _ERRORS
        if self.design.arms_are_alike or abs(net_benefit) <= errors * self.estimate.net_benefit_error + 1e-15:
            return "none"
        return "benefit" if net_benefit > 0 else "harm"

    @cached_property
    def has_effect_to_show(self) -> bool:
        """Whether the assumed effect differs from the null hypothesis, so that power grows with the size."""
        if self.trial.margin is None:
            return self.direction != "none"
        return clears_margin(self.trial, self.direction, *self.value(self.trial.measure))

    @property
    def effect_doubt(self) -> float:
        """While no effect can be told from noise: the error over that at which a real one could no longer hide."""
        if self.direction != "none" or self.trial.is_non_inferiority or self.design.arms_are_alike or not self._unit_sd:
            return 0.0
        return _ERRORS_IF_TINY * self.estimate.net_benefit_error / (_NIL_EFFECT * self._unit_sd)

    @cached_property
    def guiding_measure(self) -> Measure:
        return guiding_measure(self.plug_ins, self.trial)

    def formula(self, measure: Measure | None = None, test: Test | None = None) -> Formula | None:
        key = self._key(measure, test)
        if key not in self._formulas:
            self._formulas[key] = self.plan.formula(*key)
        return self._formulas[key]

    def _key(self, measure: Measure | None, test: Test | None) -> tuple[Measure, Test]:
        return measure or self.guiding_measure, test or self.trial.test

    def size(self, measure: Measure | None = None, test: Test | None = None) -> SizeWithError | None:
        """The size that reaches the target, the same before rounding, and its standard error."""
        key = self._key(measure, test)
        if key not in self._sizes:
            self._sizes[key] = self._size(*key)
        return self._sizes[key]

    def _size(self, measure: Measure, test: Test) -> SizeWithError | None:
        formula = self.formula(measure, test) if self.has_effect_to_show else None
        if formula is None or (unrounded := formula.unrounded_size()) is None:
            return None
        error = self._error_of(formula.nearby_power(unrounded, float(self.trial.allocation) * unrounded), measure, test)
        return formula.whole_size(unrounded), unrounded, _error_of_root(formula.smooth_power, unrounded, error)

    def power(
        self, n_treatment: int | None, measure: Measure | None = None, test: Test | None = None
    ) -> tuple[float, float] | None:
        """The power at a size, and its standard error."""
        if n_treatment is None or (formula := self.formula(measure, test)) is None:
            return None
        key = n_treatment, *self._key(measure, test)
        if key not in self._powers:
            nearby = formula.nearby_power(n_treatment, self.trial.n_control_for(n_treatment))
            self._powers[key] = formula.power(n_treatment), self._error_of(nearby, measure, test)
        return self._powers[key]

    def _error_of(self, figure: Callable[[Formula], float], measure: Measure | None, test: Test | None) -> float:
        plan, key = self.plan, self._key(measure, test)
        bounds = plan.bounds if plan.interim else None

        def under(moved: Plan) -> float | None:
            formula = moved.formula(*key, bounds)
            return figure(formula) if formula else None

        if self.looks is None:
            return self.estimate.error_of(lambda plug_ins: under(replace(plan, plug_ins=plug_ins)))
        centre, calendar = under(plan) or 0.0, self.looks.mean
        nudged = (
            under(replace(plan, plug_ins=final, calendar=calendar._replace(plug_ins=earlier)))
            for *earlier, final in self.looks.nudged
        )
        return math.hypot(*(value - centre for value in nudged if value is not None))

    def value(self, measure: Measure) -> tuple[float | None, float | None]:
        return value_with_error(self.estimate, measure)

    def leading_size(self) -> SizeWithError | None:
        """The size that the design asks for: that for its power, or with no power that for its interval's width."""
        return self.size() if self.trial.power else self._size_for_precision

    def own_planned_size(self) -> int | None:
        if self.trial.n_treatment:
            return self.trial.in_whole_blocks(self.trial.n_treatment)
        return (self.leading_size() or (None,))[0]

    def arms(self, n_treatment: int) -> Size:
        return Size(n_treatment=n_treatment, n_control=self.trial.n_control_for(n_treatment))

    def size_and_power(self, planned: int | None, measure: Measure, test: Test) -> SizeWithErrors:
        size, unrounded, size_error = self.size(measure, test) or (None, None, None)
        power, power_error = self.power(planned, measure, test) or (None, None)
        return SizeWithErrors(
            n_treatment=size,
            n_control=size and self.trial.n_control_for(size),
            n_treatment_unrounded=unrounded,
            n_treatment_se=size_error,
            power=power,
            power_se=power_error,
        )

    def measure(self, planned: int | None, measure: Measure) -> MeasureResult:
        value, value_error = self.value(measure)
        smallest = None
        if planned:
            z = -self._final_z if self.direction == "harm" and self.trial.sides == 2 else self._final_z
            smallest = value_at(self.plug_ins, self.trial, measure, z, planned, self.trial.n_control_for(planned))
        return MeasureResult(
            **dict(self.size_and_power(planned, measure, self.trial.test)),
            value=value,
            value_se=value_error,
            smallest_significant=smallest,
            interval=self._expected_interval(planned, measure),
            margin=self.trial.margin_as(measure),
        )

    @cached_property
    def _final_z(self) -> float:
        return float(self.plan.bounds.efficacy[-1]) if self.plan.interim else critical_value(self.trial)

    def _interval(self, plug_ins: PlugIns, measure: Measure) -> WaldInterval | None:
        return wald_interval(plug_ins.with_strength(self.plan.strength), self.trial, measure, self._final_z)

    def _expected_interval(self, size: int | None, measure: Measure) -> ExpectedInterval | None:
        if size is None or (interval := self._interval(self.plug_ins, measure)) is None:
            return None
        lower, upper = interval.limits(size, self.trial.n_control_for(size))
        level = round(1 - 2 * normal_cdf(-interval.z), 12)
        return ExpectedInterval(lower=lower, upper=upper, width=upper - lower, level=level)

    @cached_property
    def _size_for_precision(self) -> SizeWithError | None:
        width, measure = self.trial.interval_width, self.trial.measure
        interval = self._interval(self.plug_ins, measure) if width else None
        if width is None or interval is None or (unrounded := interval.unrounded_size(width)) is None:
            return None

        def width_at(plug_ins: PlugIns) -> float | None:
            moved = self._interval(plug_ins, measure)
            return moved.smooth_width(unrounded) if moved else None

        error = _error_of_root(interval.smooth_width, unrounded, self.estimate.error_of(width_at))
        return interval.whole_size(unrounded), unrounded, error

    def precision(self) -> Precision | None:
        if self.trial.interval_width is None:
            return None
        size, unrounded, error = self._size_for_precision or (None, None, None)
        return Precision(
            n_treatment=size,
            n_control=size and self.trial.n_control_for(size),
            n_treatment_unrounded=unrounded,
            n_treatment_se=error,
            interval=self._expected_interval(size, self.trial.measure),
        )


def value_with_error(estimate: RunningEstimate, measure: Measure) -> tuple[float | None, float | None]:
    def value_of(plug_ins: PlugIns) -> float | None:
        return SCALES[measure].value(plug_ins.alternative.win, plug_ins.alternative.loss)

    value = value_of(estimate.mean)
    return value, None if value is None else estimate.error_of(value_of)


def _error_of_root(figure: Callable[[float], float], size: float, error: float) -> float:
    """A size solves figure = target, so its error is that of the figure over the figure's slope."""
    slope = abs(figure(size * 1.0001) - figure(size)) / 0.0001 / size
    return error / slope if slope > 0 and size > SMALLEST_ARM else 0.0
