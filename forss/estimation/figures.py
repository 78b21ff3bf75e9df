"""Sizes and powers from the running estimate, each with its Monte Carlo standard error."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal

from forss.design import Design, Measure, Test
from forss.design.trial import SMALLEST_ARM
from forss.estimation.running import RunningEstimate
from forss.power.formula import normal_test, smallest_significant
from forss.power.measures import SCALES
from forss.power.normal import NormalTest
from forss.power.plug_ins import LOSS, WIN, PlugIns
from forss.result import MeasureResult, Size, SizeWithErrors

# Effects that cancel leave a net benefit of pure noise, which now and then lies beyond two standard errors.
_TINY_NET_BENEFIT = 0.002


def arms_are_alike(design: Design) -> bool:
    margins = (endpoint.margins(design.follow_up) for endpoint in design.endpoints)
    return all(control == treatment for control, treatment in margins)


class Figures:
    """A view of the estimate as it stands. Make a new one after adding replicates."""

    def __init__(self, estimate: RunningEstimate, design: Design) -> None:
        self.estimate, self.design, self.trial = estimate, design, design.trial
        self.plug_ins = estimate.mean

    @cached_property
    def direction(self) -> Literal["benefit", "harm", "none"]:
        net_benefit = self.plug_ins[WIN] - self.plug_ins[LOSS]
        errors = 5 if abs(net_benefit) < _TINY_NET_BENEFIT else 2
        if arms_are_alike(self.design) or abs(net_benefit) <= errors * self.estimate.net_benefit_error:
            return "none"
        return "benefit" if net_benefit > 0 else "harm"

    @cached_property
    def guiding_measure(self) -> Measure:
        """The headline measure, or the net benefit where that does not exist."""
        exists = SCALES[self.trial.measure].exists(self.plug_ins[WIN], self.plug_ins[LOSS])
        return self.trial.measure if exists else "net_benefit"

    def formula(
        self, measure: Measure | None = None, test: Test | None = None, plug_ins: PlugIns | None = None
    ) -> NormalTest | None:
        measure, test = measure or self.guiding_measure, test or self.trial.test
        return normal_test(plug_ins or self.plug_ins, self.trial, measure, test)

    def size(self, measure: Measure | None = None, test: Test | None = None) -> tuple[int, float, float] | None:
        """The size that reaches the target, the same before rounding, and its standard error."""
        formula = self.formula(measure, test)
        if formula is None or self.direction == "none" or (unrounded := formula.unrounded_size()) is None:
            return None
        # The size solves power = target, so its error is that of the power over the power's slope.
        error = self._error_of(lambda moved: moved.smooth_power(unrounded), measure, test)
        slope = (formula.smooth_power(unrounded * 1.001) - formula.smooth_power(unrounded * 0.999)) / 0.002 / unrounded
        return (
            formula.whole_size(unrounded),
            unrounded,
            error / slope if slope > 0 and unrounded > SMALLEST_ARM else 0.0,
        )

    def power(
        self, n_treatment: int | None, measure: Measure | None = None, test: Test | None = None
    ) -> tuple[float, float] | None:
        """The power at a size, and its standard error."""
        if n_treatment is None or (formula := self.formula(measure, test)) is None:
            return None
        return formula.power(n_treatment), self._error_of(lambda moved: moved.power(n_treatment), measure, test)

    def _error_of(self, figure: Callable[[NormalTest], float], measure: Measure | None, test: Test | None) -> float:
        def at(plug_ins: PlugIns) -> float | None:
            formula = self.formula(measure, test, plug_ins)
            return figure(formula) if formula else None

        return self.estimate.error_of(at)

    def own_planned_size(self) -> int | None:
        return self.trial.n_treatment or (self.size() or (None,))[0]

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
        def value_of(values: PlugIns) -> float | None:
            return SCALES[measure].value(values[WIN], values[LOSS])

        value = value_of(self.plug_ins)
        return MeasureResult(
            **dict(self.size_and_power(planned, measure, self.trial.test)),
            value=value,
            value_se=None if value is None else self.estimate.error_of(value_of),
            smallest_significant=smallest_significant(self.plug_ins, self.trial, measure, planned) if planned else None,
        )
