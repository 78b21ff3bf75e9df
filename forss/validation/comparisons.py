"""Each figure of a reference case beside the computed one, with the tolerance that applies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from forss.design import TESTS
from forss.result import Result, SimulationResult
from forss.validation.references import PUBLISHED_TRIALS, Case

_PROBABILITY = 0.0005
_XI = 0.0005
_POWER = 0.003
_RELATIVE_SIZE = 0.008
_STANDARD_ERRORS = 3
# The Monte Carlo error of the paper's own figures.
_PUBLISHED_PROBABILITY = 0.0005
_PUBLISHED_POWER = 0.011
_FORMULA_AGAINST_SIMULATION = 0.01


@dataclass(frozen=True)
class Comparison:
    kind: str
    figure: str
    reference: float
    computed: float | None
    tolerance: float

    @property
    def share_of_tolerance(self) -> float:
        return math.inf if self.computed is None else abs(self.computed - self.reference) / self.tolerance

    @property
    def agrees(self) -> bool:
        return self.share_of_tolerance <= 1


def compare(case: Case, result: Result) -> list[Comparison]:
    comparisons = [*_with_expected(case.expected, result), *_with_published(case.published, result)]
    if result.simulation:
        comparisons += _with_published_simulation(case.published, result.simulation)
        comparisons += _formulas_with_simulation(result, result.simulation)
    return comparisons


def worst_of_each_kind(comparisons: list[Comparison]) -> list[Comparison]:
    kinds = dict.fromkeys(comparison.kind for comparison in comparisons)
    return [max((c for c in comparisons if c.kind == kind), key=lambda c: c.share_of_tolerance) for kind in kinds]


def _with_expected(expected: dict[str, Any], result: Result) -> Iterator[Comparison]:
    """Each tolerance is widened by three of the reference's own standard errors."""
    slack = {name: _STANDARD_ERRORS * error for name, error in expected["error"].items()}
    for label, reference, computed in (
        ("HA", expected["alternative"], result.alternative),
        ("H0", expected["null"], result.null),
    ):
        levels = zip(reference.get("levels", []), computed.levels, strict=False)
        by_level = [(f"{label} level {number}", *pair) for number, pair in enumerate(levels, 1)]
        for place, wanted, found in [(label, reference, computed), *by_level]:
            for key in ("win", "loss"):
                figure = f"{place} {key}"
                yield Comparison("probability", figure, wanted[key], getattr(found, key), _PROBABILITY + slack["tau"])
        for key, value in reference["xi"].items():
            yield Comparison("xi", f"{label} {key}", value, getattr(computed.xi, key), _XI + slack["xi"])
    for measure, reference in expected["measures"].items():
        found, size = result.measures[measure], reference["n_treatment_unrounded"]
        tolerance = _RELATIVE_SIZE * size + slack["n_treatment"]
        yield Comparison("size", measure, size, found.n_treatment_unrounded, tolerance)
        if "power" in reference:
            yield Comparison("power", measure, reference["power"], found.power, _POWER)


def _with_published(published: dict[str, Any], result: Result) -> Iterator[Comparison]:
    """Each tolerance is widened by three standard errors of the computed figure."""
    for key in ("win", "loss"):
        if key in published:
            tolerance = _PUBLISHED_PROBABILITY + _STANDARD_ERRORS * getattr(result.alternative.se, key)
            yield Comparison("published probability", key, published[key], getattr(result.alternative, key), tolerance)
    tolerance = _PUBLISHED_POWER + _STANDARD_ERRORS * (result.headline.power_se or 0)
    for measure, power in published.get("power", {}).items():
        yield Comparison("published power", measure, power, result.measures[measure].power, tolerance)
    for formula, by_measure in result.approximations.items():
        for measure, power in published.get(f"{formula}_power", {}).items():
            figure = f"{formula}, {measure}"
            yield Comparison("published older formula", figure, power, by_measure[measure].power, tolerance)


def _with_published_simulation(published: dict[str, Any], simulation: SimulationResult) -> Iterator[Comparison]:
    for key, kind in (("power", "simulated Wald power"), ("type_1_error", "simulated Wald type I error")):
        for measure, rate in published.get(f"simulated_wald_{key}", {}).items():
            error = math.sqrt(rate * (1 - rate) * (1 / PUBLISHED_TRIALS + 1 / simulation.trials))
            yield Comparison(kind, measure, rate, getattr(simulation.wald[measure], key), _STANDARD_ERRORS * error)


def _formulas_with_simulation(result: Result, simulation: SimulationResult) -> Iterator[Comparison]:
    """Here the reference is the power of this installation's simulated trials."""
    for test in TESTS:
        for measure in result.measures:
            rates = simulation.rates(test, measure)
            tolerance = _FORMULA_AGAINST_SIMULATION + _STANDARD_ERRORS * rates.power_se
            figure = f"{test}, {measure}"
            yield Comparison("formula against simulation", figure, rates.power, rates.formula_power, tolerance)
