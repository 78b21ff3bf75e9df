"""The simulation check: empirical power and type I error beside the formula's figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from forss.design import MEASURES, TESTS, Measure, Test
from forss.design.trial import Simulation
from forss.estimation.figures import Figures
from forss.execution import Execution
from forss.limits import MAX_SIMULATED_ARM_SIZE
from forss.power.formula import ALPHA_ALLOWANCE
from forss.result import SimulatedRates, SimulatedSize, SimulationResult, Stage
from forss.sampling.population import Population
from forss.simulation.search import search_size
from forss.simulation.trials import Outcomes, SimulatedTrials

_UNDER_ALTERNATIVE, _UNDER_NULL = 0, 1
_POWER_ALLOWANCE = 0.01
_STANDARD_ERRORS = 2


def largest_simulated_size(control_ratio: float) -> int:
    return math.floor(MAX_SIMULATED_ARM_SIZE / max(control_ratio, 1))


@dataclass
class SimulationCheck:
    population: Population
    figures: Figures
    request: Simulation
    execution: Execution
    report: Callable[[Stage], object]
    cut_short: bool = False
    searched: bool = False
    _by_size: dict[int, Outcomes] = field(default_factory=dict)

    def run(self, planned: int, formula_in_doubt: bool) -> SimulationResult:
        figures, trial = self.figures, self.figures.trial
        outcomes = self._simulate(planned, "simulation")
        rates = {test: {m: self._rates(outcomes, planned, test, m) for m in MEASURES} for test in TESTS}
        self.searched = bool(self.request.find_size)
        if self.request.find_size is None:
            self.searched = formula_in_doubt or rates[trial.test][figures.guiding_measure].power_agrees is False
        start = figures.size()
        self.searched = self.searched and start is not None
        size = self._find_size(start[0]) if start and self.searched else None
        return SimulationResult.model_validate(
            {"trials": outcomes.trials, "size": size, **dict(figures.arms(planned)), **rates}
        )

    def _simulate(self, size: int, stage: Literal["simulation", "size_search"]) -> Outcomes:
        def report(done: int) -> None:
            label = f"Simulating trials with {size:,} treated patients"
            self.report(Stage(name=stage, label=label, done=done, total=self.request.trials))

        if size not in self._by_size:
            report(0)
            trials = SimulatedTrials(self.population, self.figures.plug_ins, size)
            self._by_size[size] = trials.run(self.request.trials, self.execution, report)
            self.cut_short = self.cut_short or self._by_size[size].trials < self.request.trials
        return self._by_size[size]

    def _rates(self, outcomes: Outcomes, planned: int, test: Test, measure: Measure) -> SimulatedRates:
        power, power_se = outcomes.rate(_UNDER_ALTERNATIVE, test, measure)
        level, level_se = outcomes.rate(_UNDER_NULL, test, measure)
        formula, formula_se = self.figures.power(planned, measure, test) or (None, 0.0)
        alpha = self.figures.trial.alpha

        def noise(expected: float, error: float = 0.0) -> float:
            # Taken at the expected rate: an observed rate of 0 or 1 would claim to have no error.
            return _STANDARD_ERRORS * math.sqrt(expected * (1 - expected) / outcomes.trials + error**2)

        return SimulatedRates(
            power=power,
            power_se=power_se,
            type_1_error=level,
            type_1_error_se=level_se,
            formula_power=formula,
            power_agrees=None
            if formula is None
            else abs(power - formula) <= _POWER_ALLOWANCE + noise(formula, formula_se),
            type_1_error_agrees=abs(level - alpha) <= ALPHA_ALLOWANCE * alpha + noise(alpha),
            undefined_alternative=outcomes.without_statistic(_UNDER_ALTERNATIVE, test, measure),
            undefined_null=outcomes.without_statistic(_UNDER_NULL, test, measure),
        )

    def _find_size(self, start: int) -> SimulatedSize | None:
        figures, trial = self.figures, self.figures.trial

        def rate(size: int) -> tuple[float, float]:
            return self._simulate(size, "size_search").rate(_UNDER_ALTERNATIVE, trial.test, figures.guiding_measure)

        def power_of(size: int) -> float | None:
            power = None if self.cut_short else rate(size)[0]
            return None if self.cut_short else power

        size = search_size(power_of, start, trial, largest_simulated_size(trial.control_ratio))
        if size is None:
            return None
        power, error = rate(size)
        return SimulatedSize(**dict(figures.arms(size)), power=power, power_se=error)
