"""The simulation check in words."""

import math

from forss.design import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS, Measure, Test
from forss.result import Result, SimulatedRates, SimulationResult
from forss_app.report.wording.answer import patients, planned_rates
from forss_app.report.wording.numbers import counted, fixed, percent, power, short_percent, whole
from forss_app.report.wording.phrases import listed, present

_FEW_TRIALS = 2000


def agrees(rates: SimulatedRates) -> bool:
    covers = rates.coverage is None or rates.coverage.agrees
    return rates.power_agrees is not False and rates.type_1_error_agrees is not False and covers


def simulated_analyses(simulation: SimulationResult) -> dict[tuple[Test, Measure], SimulatedRates]:
    """With a margin, some tests and measures have none."""
    by_test = {test: getattr(simulation, test) for test in TESTS}
    return {
        (test, measure): by_test[test][measure] for test in TESTS for measure in MEASURES if measure in by_test[test]
    }


def level_decimals(alpha: float) -> int:
    """Enough places in a percentage to set a type I error against alpha."""
    return max(2, -math.floor(math.log10(alpha)))


def _with_error(share: float, error: float | None, places: int = 1) -> str:
    return f"{percent(share, places)} (standard error {fixed((error or 0) * 100, max(places, 2))}%)"


def _outcome_sentence(result: Result) -> str | None:
    if result.simulation is None or (rates := planned_rates(result)) is None:
        return None
    figures, hypotheses = [f"the power was {_with_error(rates.power, rates.power_se)}"], ""
    if rates.type_1_error is not None:
        error = _with_error(rates.type_1_error, rates.type_1_error_se, level_decimals(result.trial.alpha))
        hypotheses = " under each hypothesis"
        figures.append(f"the type I error {'' if result.trial.margin is None else 'at the margin '}{error}")
    elif coverage := rates.coverage:
        interval = "intervals of all the looks" if result.interim else "confidence interval"
        figures.append(f"the {interval} held the true value in {_with_error(coverage.rate, coverage.se)}")
    rules = " and the planned stopping rules" if result.interim else ""
    return (
        f"In {whole(result.simulation.trials)} simulated trials{hypotheses}, with "
        f"{patients(result.simulation)}{rules}, {listed(figures)}."
    )


def verdict_sentences(result: Result) -> list[str]:
    if (rates := planned_rates(result)) is None:
        return []
    if rates.formula_power is None:
        return ["The formula gives no power to compare with the simulation."]
    formula, nominal = f"the formula’s {power(rates.formula_power)}", f"the nominal {short_percent(result.trial.alpha)}"
    if agrees(rates):
        also = f", and the type I error with {nominal}" if rates.type_1_error is not None else ""
        if rates.coverage and not also:
            also = f", and the coverage with the nominal {short_percent(rates.coverage.nominal)}"
        sentences = [f"The simulated power agrees with {formula}{also}."]
        if result.simulation and result.simulation.trials < _FEW_TRIALS:
            sentences.append(f"With only {whole(result.simulation.trials)} trials, a real difference could be missed.")
        return sentences
    sentences = [
        f"The simulated power agrees with {formula}."
        if rates.power_agrees
        else f"Simulation and formula disagree: the simulated power is {percent(rates.power)}, against {formula}."
    ]
    if rates.type_1_error is not None and not rates.type_1_error_agrees:
        liberal = rates.type_1_error > result.trial.alpha
        fault, side = ("does not hold its level", "above") if liberal else ("is conservative", "below")
        sentences.append(f"The test {fault}: its type I error is {side} {nominal}.")
    if (coverage := rates.coverage) and not coverage.agrees:
        side = "below" if coverage.rate < coverage.nominal else "above"
        sentences.append(f"The interval’s coverage is {side} the nominal {short_percent(coverage.nominal)}.")
    return sentences


def _increase_sentence(result: Result) -> str | None:
    if result.simulation is None or (chance := result.simulation.chance_of_increase) is None:
        return None
    return f"The size was raised in {percent(chance)} of them."


def _undefined_sentence(result: Result) -> str | None:
    if (rates := planned_rates(result)) is None or not rates.undefined_alternative + rates.undefined_null:
        return None
    where = counted(rates.undefined_alternative, "trial")
    if rates.type_1_error is not None:
        where += f" under the alternative and {whole(rates.undefined_null)} under the null"
    return f"The test statistic did not exist in {where}; these count as not significant."


def other_disagreements_sentence(result: Result) -> str | None:
    if (simulation := result.simulation) is None:
        return None
    by_test: dict[Test, list[str]] = {}
    for (test, measure), rates in simulated_analyses(simulation).items():
        if not agrees(rates) and (test, measure) != (result.trial.test, result.shown_measure):
            by_test.setdefault(test, []).append(MEASURE_NAMES[measure])
    others = [
        f"the {TEST_NAMES[test]} ({'every measure' if len(measures) == len(MEASURES) else ', '.join(measures)})"
        for test, measures in by_test.items()
    ]
    if not others:
        return None
    return f"Among the other analyses, the power or the type I error is not as expected for {listed(others)}."


def found_size_sentence(result: Result) -> str | None:
    if result.simulation is None or (size := result.simulation.size) is None:
        return None
    return f"The size found by simulation is {patients(size)}, with a simulated power of {percent(size.power)}."


def simulation_sentences(result: Result) -> list[str]:
    """All that concerns the planned analysis."""
    return present(
        [
            _outcome_sentence(result),
            _increase_sentence(result),
            *verdict_sentences(result),
            _undefined_sentence(result),
            found_size_sentence(result),
        ]
    )
