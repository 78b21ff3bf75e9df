"""The simulation check: empirical power and type I error beside the formula's figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forss._runtime.budget import Budget
from forss.design import MEASURES, TESTS, Measure, Test
from forss.design.trial import Simulation
from forss.estimation.boundary_table import shares_enrolled
from forss.estimation.characteristics import Characteristics
from forss.limits import MAX_SIMULATED_ARM_SIZE
from forss.power.formula import ALPHA_ALLOWANCE, null_effect
from forss.result import Coverage, SimulatedLook, SimulatedRates, SimulatedSize, SimulationResult, Stage
from forss.sampling.population import Population
from forss.simulation.cohorts import work_a_patient
from forss.simulation.search import search_size
from forss.simulation.trials import UNDER_ALTERNATIVE, UNDER_NULL, SimulatedTrials, TrialCounts, place

_POWER_ALLOWANCE = 0.01
_STANDARD_ERRORS = 2
_UNASKED = Simulation(trials=4000)
# Patients times the work of each, in a trial of which that many take about a second.
_CHEAP_TRIAL = 3000


def _largest_cheap_size(population: Population) -> int:
    return math.floor(_CHEAP_TRIAL / work_a_patient(population) / (1 + population.design.trial.control_ratio))


def simulate(
    population: Population,
    characteristics: Characteristics,
    request: Simulation | None,
    planned: int | None,
    in_doubt: bool,
    budget: Budget,
    report: Callable[[Stage], object],
    *,
    affordable: int = MAX_SIMULATED_ARM_SIZE,
) -> tuple[SimulationResult | None, bool]:
    """The simulated trials, and whether the time budget cut them short.

    With no request, they are run only if the formula is in doubt and they are cheap. `affordable` is the most treated
    patients that fit in memory.
    """
    largest = min(characteristics.trial.largest_simulated_size, affordable)
    if request is None:
        if not in_doubt or budget.out_of_time() or (planned or 0) > (cheap := _largest_cheap_size(population)):
            return None, False
        largest = min(largest, 2 * cheap)
    if planned is None or planned > largest:
        return None, False
    check = _Check(population, characteristics, request or _UNASKED, largest, budget, report)
    result = check.run(planned, in_doubt)
    if result:
        result.unasked = request is None
    return result, check.cut_short


@dataclass
class _Check:
    population: Population
    characteristics: Characteristics
    request: Simulation
    largest: int
    budget: Budget
    report: Callable[[Stage], object]
    cut_short: bool = False
    _by_size: dict[int, TrialCounts | None] = field(default_factory=dict)

    def run(self, planned: int, in_doubt: bool) -> SimulationResult | None:
        characteristics, trial = self.characteristics, self.characteristics.trial
        if (counts := self._simulate(planned, "simulation")) is None:
            return None
        rates = {
            test: {
                m: self._rates(counts, planned, test, m) for m in MEASURES if null_effect(trial, m, test) is not None
            }
            for test in TESTS
        }
        own = rates[trial.test].get(characteristics.guiding_measure)
        search = self.request.find_size
        if search is None:
            search = in_doubt or (own is not None and own.power_agrees is False)
        start = characteristics.size() if search else None
        result = SimulationResult.model_validate(
            {"trials": counts.trials, **dict(characteristics.arms(planned)), **rates}
        )
        result.searched, result.size = start is not None, self._find_size(start[0]) if start else None
        if characteristics.plan.interim:
            self._add_looks(result, counts)
        return result

    def _simulate(self, size: int, stage: Literal["simulation", "size_search"]) -> TrialCounts | None:
        def report(done: int) -> None:
            label = f"Simulating trials with {size:,} treated patients"
            self.report(Stage(name=stage, label=label, done=done, total=self.request.trials))

        if size not in self._by_size:
            report(0)
            trials = SimulatedTrials(
                self.population, self.characteristics.plan, size, power_only=stage == "size_search"
            )
            counts = self._by_size[size] = trials.run(self.request.trials, self.budget, report)
            self.cut_short = self.cut_short or counts is None or counts.trials < self.request.trials
        return self._by_size[size]

    def _hypothesis_on_the_margin(self, planned: int) -> int | None:
        """Whose trials show the type I error. The assumed effect may itself be at the margin."""
        if self.characteristics.trial.tests_no_effect:
            return UNDER_NULL
        formula, alpha = self.characteristics.with_single_analysis().formula(), self.characteristics.trial.alpha
        return UNDER_ALTERNATIVE if formula and abs(formula.power(planned) - alpha) <= ALPHA_ALLOWANCE * alpha else None

    def _rates(self, counts: TrialCounts, planned: int, test: Test, measure: Measure) -> SimulatedRates:
        def agrees(found: float, expected: float, allowance: float, error: float = 0.0) -> bool:
            # Taken at the expected rate: an observed rate of 0 or 1 would claim to have no error.
            noise = math.sqrt(expected * (1 - expected) / counts.trials + error**2)
            return abs(found - expected) <= allowance + _STANDARD_ERRORS * noise

        trial, null = self.characteristics.trial, self._hypothesis_on_the_margin(planned)
        power, power_se = counts.power(test, measure)
        formula, formula_se = self.characteristics.power(planned, measure, test) or (None, 0.0)
        level = level_se = coverage = None
        if null is not None:
            level, level_se = counts.rate(counts.significant_if_never_futile[place(null, test, measure)])
        if trial.margin is not None and test == "wald" and formula is not None:
            (rate, error), nominal = counts.rate(counts.covered[MEASURES.index(measure)]), 1 - 2 * trial.alpha
            holds = agrees(rate, nominal, ALPHA_ALLOWANCE * 2 * trial.alpha)
            coverage = Coverage(rate=rate, se=error, nominal=nominal, agrees=holds)
        return SimulatedRates(
            power=power,
            power_se=power_se,
            type_1_error=level,
            type_1_error_se=level_se,
            formula_power=formula,
            power_agrees=None if formula is None else agrees(power, formula, _POWER_ALLOWANCE, formula_se),
            type_1_error_agrees=None if level is None else agrees(level, trial.alpha, ALPHA_ALLOWANCE * trial.alpha),
            undefined_alternative=int(counts.undefined[place(UNDER_ALTERNATIVE, test, measure)]),
            undefined_null=0 if null is None else int(counts.undefined[place(null, test, measure)]),
            coverage=coverage,
        )

    def _add_looks(self, result: SimulationResult, counts: TrialCounts) -> None:
        _, test, measure = place(
            UNDER_ALTERNATIVE, self.characteristics.trial.test, self.characteristics.guiding_measure
        )
        significant, futile = (
            ending[:, test, measure] / counts.trials for ending in (counts.significant, counts.futile)
        )
        result.looks = [
            SimulatedLook(
                stop_for_efficacy=efficacy[UNDER_ALTERNATIVE],
                stop_for_futility=futility[UNDER_ALTERNATIVE],
                null_stop_for_efficacy=efficacy[UNDER_NULL] if self.characteristics.trial.tests_no_effect else None,
                null_stop_for_futility=futility[UNDER_NULL] if self.characteristics.trial.tests_no_effect else None,
            )
            for efficacy, futility in zip(significant.T.tolist(), futile.T.tolist(), strict=True)
        ]
        spared = counts.ended[UNDER_ALTERNATIVE, test, measure] @ (
            1 - np.array(shares_enrolled(self.characteristics.design))
        )
        result.expected_patients = (result.n_treatment + result.n_control) * (
            1 + (counts.added - float(spared)) / counts.trials
        )
        if (interim := self.characteristics.plan.interim) and interim.increase:
            result.chance_of_increase = counts.raised / counts.trials

    def _find_size(self, start: int) -> SimulatedSize | None:
        characteristics, trial = self.characteristics, self.characteristics.trial

        def rate(size: int) -> tuple[float, float] | None:
            counts = self._simulate(size, "size_search")
            return counts.power(trial.test, characteristics.guiding_measure) if counts else None

        def power_of(size: int) -> float | None:
            found = None if self.cut_short else rate(trial.in_whole_blocks(size))
            return found[0] if found and not self.cut_short else None

        size = search_size(power_of, start, trial, self.largest)
        if size is None or (found := rate(size := trial.in_whole_blocks(size))) is None:
            return None
        return SimulatedSize(**dict(characteristics.arms(size)), power=found[0], power_se=found[1])
