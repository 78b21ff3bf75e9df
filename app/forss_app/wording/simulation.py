"""The simulation check in words."""

from forss.design import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS
from forss.result import Result, SimulatedRates
from forss_app.wording.answer import patients, shown_measure
from forss_app.wording.numbers import counted, fixed, percent, points, power, short_percent, whole


def agrees(rates: SimulatedRates) -> bool:
    return rates.power_agrees is not False and rates.type_1_error_agrees


def planned_rates(result: Result) -> SimulatedRates | None:
    """The simulated rates of the analysis that the design names."""
    return result.simulation.rates(result.trial.test, shown_measure(result)) if result.simulation else None


def outcome_sentence(result: Result) -> str | None:
    if result.simulation is None or (rates := planned_rates(result)) is None:
        return None
    return (
        f"In {whole(result.simulation.trials)} simulated trials under each hypothesis, with "
        f"{patients(result.simulation)}, the power was {percent(rates.power)} (standard error "
        f"{fixed(rates.power_se * 100, 2)} points) and the type I error {percent(rates.type_1_error)} (standard error "
        f"{fixed(rates.type_1_error_se * 100, 2)} points)."
    )


def verdict_sentences(result: Result) -> list[str]:
    if (rates := planned_rates(result)) is None:
        return []
    sentences = []
    if rates.formula_power is None:
        sentences.append("The formula gives no power to compare with the simulation.")
    elif rates.power_agrees:
        sentences.append(
            f"The simulated power of {percent(rates.power)} agrees with the formula’s {power(rates.formula_power)}."
        )
    else:
        gap = rates.power - rates.formula_power
        sentences.append(
            f"Simulation and formula disagree: the simulated power of {percent(rates.power)} is {points(gap)} "
            f"{'above' if gap > 0 else 'below'} the formula’s {power(rates.formula_power)}."
        )
    if not rates.type_1_error_agrees:
        liberal = rates.type_1_error > result.trial.alpha
        fault, side = ("does not hold its level", "above") if liberal else ("is conservative", "below")
        sentences.append(
            f"The test {fault}: the simulated type I error of {percent(rates.type_1_error)} is {side} "
            f"the nominal {short_percent(result.trial.alpha)}."
        )
    return sentences


def undefined_sentence(result: Result) -> str | None:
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
    others = [f"the {TEST_NAMES[test]} ({', '.join(measures)})" for test, measures in by_test.items() if measures]
    return (
        f"Among the other analyses, simulation disagrees with the formula for {'; '.join(others)}." if others else None
    )


def found_size_sentence(result: Result) -> str | None:
    if result.simulation is None or (size := result.simulation.size) is None:
        return None
    return f"The size found by simulation is {patients(size)}, with a simulated power of {percent(size.power)}."


def simulation_sentences(result: Result) -> list[str]:
    """All that concerns the planned analysis."""
    sentences = [
        outcome_sentence(result),
        *verdict_sentences(result),
        undefined_sentence(result),
        found_size_sentence(result),
    ]
    return [sentence for sentence in sentences if sentence]
