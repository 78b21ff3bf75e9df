"""The simulation check in words."""

import math

from forss.design import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS
from forss.result import Result, SimulatedRates
from forss_app.wording.answer import patients, shown_measure
from forss_app.wording.numbers import counted, fixed, percent, points, power, short_percent, whole
from forss_app.wording.phrases import listed, present

_FEW_TRIALS = 2000


def agrees(rates: SimulatedRates) -> bool:
    return rates.power_agrees is not False and rates.type_1_error_agrees


def planned_rates(result: Result) -> SimulatedRates | None:
    """The simulated rates of the analysis that the design names."""
    return result.simulation.rates(result.trial.test, shown_measure(result)) if result.simulation else None


def level_decimals(alpha: float) -> int:
    """Enough places in a percentage to set a type I error against alpha."""
    return max(2, -math.floor(math.log10(alpha)))


def _outcome_sentence(result: Result) -> str | None:
    if result.simulation is None or (rates := planned_rates(result)) is None:
        return None
    places = level_decimals(result.trial.alpha)
    return (
        f"In {whole(result.simulation.trials)} simulated trials under each hypothesis, with "
        f"{patients(result.simulation)}, the power was {percent(rates.power)} (standard error "
        f"{fixed(rates.power_se * 100, 2)} points) and the type I error {percent(rates.type_1_error, places)} "
        f"(standard error {fixed(rates.type_1_error_se * 100, places)} points)."
    )


def verdict_sentences(result: Result) -> list[str]:
    if (rates := planned_rates(result)) is None:
        return []
    if rates.formula_power is None:
        return ["The formula gives no power to compare with the simulation."]
    formula, nominal = f"the formula’s {power(rates.formula_power)}", f"the nominal {short_percent(result.trial.alpha)}"
    if agrees(rates):
        sentences = [f"The simulated power agrees with {formula}, and the type I error with {nominal}."]
        if result.simulation and result.simulation.trials < _FEW_TRIALS:
            sentences.append(f"With only {whole(result.simulation.trials)} trials, a real difference could be missed.")
        return sentences
    gap = rates.power - rates.formula_power
    sentences = [
        f"The simulated power agrees with {formula}."
        if rates.power_agrees
        else f"Simulation and formula disagree: the simulated power is {points(gap)} "
        f"{'above' if gap > 0 else 'below'} {formula}."
    ]
    if not rates.type_1_error_agrees:
        liberal = rates.type_1_error > result.trial.alpha
        fault, side = ("does not hold its level", "above") if liberal else ("is conservative", "below")
        sentences.append(f"The test {fault}: its type I error is {side} {nominal}.")
    return sentences


def _undefined_sentence(result: Result) -> str | None:
    if (rates := planned_rates(result)) is None or not rates.undefined_alternative + rates.undefined_null:
        return None
    return (
        f"The test statistic did not exist in {counted(rates.undefined_alternative, 'trial')} under the alternative "
        f"and {whole(rates.undefined_null)} under the null; these count as not significant."
    )


def other_disagreements_sentence(result: Result) -> str | None:
    if (simulation := result.simulation) is None:
        return None
    by_test = {
        test: [
            MEASURE_NAMES[measure]
            for measure in MEASURES
            if not agrees(simulation.rates(test, measure))
            and (test, measure) != (result.trial.test, shown_measure(result))
        ]
        for test in TESTS
    }
    others = [
        f"the {TEST_NAMES[test]} ({'every measure' if len(measures) == len(MEASURES) else ', '.join(measures)})"
        for test, measures in by_test.items()
        if measures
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
            *verdict_sentences(result),
            _undefined_sentence(result),
            found_size_sentence(result),
        ]
    )
