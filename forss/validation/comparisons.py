"""Each figure of a reference case beside the computed one, with the tolerance that applies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, zip_longest
from typing import Any, NamedTuple

from forss.design import TESTS
from forss.power.formula import ALPHA_ALLOWANCE
from forss.result import Result, SimulationResult
from forss.validation.references import PUBLISHED_TRIALS, Case


class _Tolerances(NamedTuple):
    probability: float
    power: float
    relative_size: float


_USUAL, _OBSERVED = _Tolerances(0.0005, 0.003, 0.008), _Tolerances(0.001, 0.005, 0.012)
_RELATIVE_REPORTED, _REPORTED, _REPORTED_RATE = 0.005, 0.002, 0.0002
_RELATIVE_MATCH = 0.03
_INCREASE = 0.005
_LOOK = 0.01
_CRITICAL_Z_BY_PATIENTS, _CRITICAL_Z_BY_TIME = 0.001, 0.02
_RELATIVE_SIZE_IN_STUDY, _POWER_IN_STUDY, _STUDY = 0.03, 0.01, 0.005
_STANDARD_ERRORS = 3
# The Monte Carlo error of the paper's own figures.
_PUBLISHED_PROBABILITY = 0.0005
_PUBLISHED_POWER = 0.011
# For winratiosim's figures: the rounding of a share, and half of the interval that it gives for its power.
_PUBLISHED_ROUNDING, _PUBLISHED_HALF_INTERVAL = 0.0005, 0.007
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
    is_observed = any(endpoint.get("figures") == "observed" for endpoint in case.design["endpoints"])
    tolerances = _OBSERVED if is_observed else _USUAL
    comparisons = [
        *_with_expected_pairs(
            case.expected,
            result,
            tolerances.probability + _slack(case.expected, "tau"),
            tolerances.probability + _slack(case.expected, "xi"),
        ),
        *_with_expected_sizes(case.expected, result, tolerances),
        *_with_expected_figures(case.expected, result),
        *_with_expected_looks(case, result),
        *_with_expected_studies(case.expected, result),
        *_with_published(case.published, result),
    ]
    if result.simulation:
        comparisons += _with_published_simulation(case.published, result.simulation)
        comparisons += _formulas_with_simulation(result, result.simulation)
    return comparisons


def worst_of_each_kind(comparisons: list[Comparison]) -> list[Comparison]:
    kinds = dict.fromkeys(comparison.kind for comparison in comparisons)
    return [max((c for c in comparisons if c.kind == kind), key=lambda c: c.share_of_tolerance) for kind in kinds]


def _slack(expected: dict[str, Any], figure: str) -> float:
    """Three of the reference's own standard errors, which widen a tolerance."""
    return _STANDARD_ERRORS * float(expected.get("error", {}).get(figure, 0))


def _with_expected_pairs(
    expected: dict[str, Any], result: Result, tolerance: float, xi_tolerance: float
) -> Iterator[Comparison]:
    for label, hypothesis in (("HA", "alternative"), ("H0", "null")):
        if hypothesis not in expected:
            continue
        reference, computed = expected[hypothesis], getattr(result, hypothesis)
        levels = zip_longest(reference["levels"], computed.levels) if "levels" in reference else ()
        by_level = [(f"{label} level {number}", *pair) for number, pair in enumerate(levels, 1) if pair[0]]
        for place, wanted, found in [(label, reference, computed), *by_level]:
            for key in ("win", "loss"):
                yield Comparison("probability", f"{place} {key}", wanted[key], getattr(found, key, None), tolerance)
        for key, value in reference["xi"].items():
            yield Comparison("xi", f"{label} {key}", value, getattr(computed.xi, key), xi_tolerance)


def _with_expected_sizes(expected: dict[str, Any], result: Result, tolerances: _Tolerances) -> Iterator[Comparison]:
    def size(figure: str, reference: dict[str, float], found: object) -> Comparison:
        wanted = reference["n_treatment_unrounded"]
        tolerance = tolerances.relative_size * wanted + _slack(expected, "n_treatment")
        return Comparison("size", figure, wanted, getattr(found, "n_treatment_unrounded", None), tolerance)

    for measure, reference in expected.get("measures", {}).items():
        if "n_treatment_unrounded" in reference:
            yield size(measure, reference, result.measures[measure])
        if "power" in reference:
            yield Comparison("power", measure, reference["power"], result.measures[measure].power, tolerances.power)
    if "precision" in expected:
        yield size("interval width", expected["precision"], result.precision)
    if "unadjusted" in expected:
        yield size("unadjusted", expected["unadjusted"], result.unadjusted)


def _with_expected_figures(expected: dict[str, Any], result: Result) -> Iterator[Comparison]:
    for number, (reference, found) in enumerate(zip_longest(expected.get("reported", []), result.reported), 1):
        for arm, figures in (reference or {}).items():
            for key, value in figures.items():
                tolerance = max(_RELATIVE_REPORTED * abs(value), _REPORTED_RATE if key == "rate" else _REPORTED)
                if key == "mean" and "sd" in figures:
                    tolerance = _RELATIVE_REPORTED * figures["sd"]
                computed = getattr(getattr(found, arm, None), key, None)
                yield Comparison("reported", f"endpoint {number} {arm} {key}", value, computed, tolerance)
    values = zip_longest(expected.get("match", {}).get("values", []), result.match.values if result.match else [])
    for number, (value, computed) in enumerate(values, 1):
        yield Comparison("match", f"value {number}", value, computed, _RELATIVE_MATCH * abs(value))


def _with_expected_looks(case: Case, result: Result) -> Iterator[Comparison]:
    if (reference := case.expected.get("interim")) is None:
        return
    looks, correlation = (result.interim.looks, result.interim.correlation) if result.interim else ([], None)
    critical = _CRITICAL_Z_BY_TIME if "at_times" in case.design["interim"] else _CRITICAL_Z_BY_PATIENTS
    for number, (wanted, found) in enumerate(zip_longest(reference.get("looks", []), looks), 1):
        for key, value in (wanted or {}).items():
            kind, tolerance = ("boundary", critical) if key == "critical_z" else ("look", _LOOK)
            yield Comparison(kind, f"look {number} {key}", value, getattr(found, key, None), tolerance)
    for key, value in reference.get("increase", {}).items():
        computed = getattr(result.interim and result.interim.increase, key, None)
        yield Comparison("increase", key, value, computed, _INCREASE * (value if key == "expected_n_treatment" else 1))
    for first, second in combinations(range(len(reference.get("correlation", []))), 2):
        figure, wanted = f"looks {first + 1} and {second + 1}", reference["correlation"][first][second]
        yield Comparison("correlation", figure, wanted, correlation[first][second] if correlation else None, _LOOK)


def _with_expected_studies(expected: dict[str, Any], result: Result) -> Iterator[Comparison]:
    answers: list[tuple[str, dict[str, Any], object]] = []
    if "grid" in expected:
        cells = {tuple(cell.values): cell for cell in result.grid.cells} if result.grid else {}
        answers += [(f"cell {c['values']}", c, cells.get(tuple(c["values"]))) for c in expected["grid"]["cells"]]
    if "alternatives" in expected:
        reference, found = expected["alternatives"], result.alternatives
        cut = zip_longest(reference["first_levels"], found.first_levels if found else [])
        answers += [(f"levels 1 to {number}", *pair) for number, pair in enumerate(cut, 1) if pair[0]]
        answers.append(("log-rank test", reference["log_rank"], found and found.log_rank))
    for figure, wanted, answer in answers:
        size = wanted["n_treatment_unrounded"]
        computed = getattr(answer, "n_treatment_unrounded", None)
        yield Comparison("size", figure, size, computed, _RELATIVE_SIZE_IN_STUDY * size)
        if "power" in wanted:
            yield Comparison("power", figure, wanted["power"], getattr(answer, "power", None), _POWER_IN_STUDY)
    for study, key in (("detectable", "value"), ("assurance", "probability")):
        if study in expected:
            yield Comparison(study, key, expected[study][key], getattr(getattr(result, study), key, None), _STUDY)


def _with_published(published: dict[str, Any], result: Result) -> Iterator[Comparison]:
    """Each tolerance is widened by three standard errors of the computed figure."""
    for key, rounding in (("win", 0), ("loss", 0), ("tie", _PUBLISHED_ROUNDING)):
        if key in published:
            tolerance = _PUBLISHED_PROBABILITY + rounding + _STANDARD_ERRORS * getattr(result.alternative.se, key)
            yield Comparison("published probability", key, published[key], getattr(result.alternative, key), tolerance)
    tolerance = _PUBLISHED_POWER + _STANDARD_ERRORS * (result.headline.power_se or 0)
    for measure, power in published.get("power", {}).items():
        yield Comparison("published power", measure, power, result.measures[measure].power, tolerance)
    if power := published.get("simulated_finkelstein_schoenfeld_power"):
        computed = result.tests["finkelstein_schoenfeld"].power
        yield Comparison("published power", "finkelstein_schoenfeld", power, computed, _PUBLISHED_HALF_INTERVAL)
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
    """For power, the reference is that of this installation's simulated trials."""

    def nominal(kind: str, figure: str, rate: float, computed: float) -> Comparison:
        tolerance = ALPHA_ALLOWANCE * min(rate, 1 - rate) + _STANDARD_ERRORS * math.sqrt(
            rate * (1 - rate) / simulation.trials
        )
        return Comparison(kind, figure, rate, computed, tolerance)

    for test in TESTS:
        for measure, rates in getattr(simulation, test).items():
            figure, tolerance = f"{test}, {measure}", _FORMULA_AGAINST_SIMULATION + _STANDARD_ERRORS * rates.power_se
            yield Comparison("formula against simulation", figure, rates.power, rates.formula_power, tolerance)
            if rates.type_1_error is not None:
                yield nominal("type I error", figure, result.trial.alpha, rates.type_1_error)
            if rates.coverage:
                yield nominal("coverage", figure, rates.coverage.nominal, rates.coverage.rate)
