"""The simulation check."""

from forss.design import MEASURE_NAMES, TEST_NAMES
from forss.result import Result, SimulatedRates, SimulationResult
from forss_app.report.blocks import Cell, Section, Table, by_columns, count, power, share
from forss_app.report.wording.interim import look_names
from forss_app.report.wording.numbers import short_percent, whole
from forss_app.report.wording.phrases import capitalised, listed, present
from forss_app.report.wording.simulation import (
    level_decimals,
    other_disagreements_sentence,
    simulated_analyses,
    simulation_sentences,
)

_HINT = "Power and type I error in simulated trials"


def simulation_section(result: Result) -> Section:
    if (simulation := result.simulation) is None:
        return Section("simulation", "Simulation check", hint=_HINT)
    analyses = simulated_analyses(simulation)
    every, alpha = list(analyses.values()), result.trial.alpha
    columns: dict[str, list[Cell]] = {
        "Test": [capitalised(TEST_NAMES[test]).removesuffix(" test") for test, _ in analyses],
        "Measure": [capitalised(MEASURE_NAMES[measure]) for _, measure in analyses],
        "Formula power": [power(rates.formula_power) for rates in every],
        "Simulated power": [share(rates.power, rates.power_se) for rates in every],
    }
    notes = [
        "± is one standard error, in points. Simulation error aside, power agrees within one point of the formula."
    ]
    has_null = any(rates.type_1_error is not None for rates in every)
    if has_null:
        columns["Type I error"] = [share(r.type_1_error, r.type_1_error_se, level_decimals(alpha)) for r in every]
        notes.append(f"The type I error agrees within a tenth of the nominal {short_percent(alpha)}.")
    if any(rates.coverage for rates in every):
        columns["Coverage"] = [share(r.coverage.rate, r.coverage.se) if r.coverage else share(None) for r in every]
        notes.append("Coverage is how often the confidence interval holds the true value.")
        if not has_null:
            notes.append("It stands in for the type I error, since no simulated design lies on the margin.")
    if any(rates.undefined_alternative + rates.undefined_null for rates in every):
        columns["No statistic, alternative"] = [count(rates.undefined_alternative) for rates in every]
        if has_null:
            columns["No statistic, null"] = [count(rates.undefined_null) for rates in every]
        notes.append("A trial with no statistic counts as not significant.")
    else:
        notes.append("Every trial had every statistic.")
    if simulation.finkelstein_schoenfeld:
        notes.append("The Finkelstein-Schoenfeld test is one test for all four measures.")
    columns["Verdict"] = [_verdict(rates) for rates in every]
    own = result.trial.test, result.shown_measure
    planned = list(analyses).index(own) if own in analyses else None
    table = by_columns("simulation", "Formula against simulation", columns, " ".join(notes), planned)
    paragraphs = present([" ".join(simulation_sentences(result)) or None, other_disagreements_sentence(result)])
    tables = present([table if every else None, _stopping(result, simulation)])
    return Section("simulation", "Simulation check", paragraphs, tables=tables, hint=_HINT)


def _stopping(result: Result, simulation: SimulationResult) -> Table | None:
    if result.interim is None or not simulation.looks:
        return None
    looks = result.interim.looks
    columns: dict[str, list[Cell]] = {
        "Look": [*look_names(len(looks))],
        "Significant, by formula": [share(look.stop_for_efficacy) for look in looks],
        "Significant, simulated": [share(look.stop_for_efficacy) for look in simulation.looks],
    }
    if any(look.futility_z is not None for look in looks):
        columns["Futile, by formula"] = [share(look.stop_for_futility) for look in looks]
        columns["Futile, simulated"] = [share(look.stop_for_futility) for look in simulation.looks]
    note = "Shares of all trials that end at each look, with the assumed effect."
    if simulation.expected_patients is not None:
        note += f" Simulated trials randomised {whole(simulation.expected_patients)} patients on average."
    return by_columns("simulated-looks", "Stopping, by formula and in simulated trials", columns, note)


def _verdict(rates: SimulatedRates) -> str:
    checks = {
        "power": rates.power_agrees,
        "type I error": rates.type_1_error_agrees,
        "coverage": rates.coverage and rates.coverage.agrees,
    }
    if failed := [name for name, agrees in checks.items() if agrees is False]:
        return f"Disagrees on {listed(failed)}"
    return "Agrees" if rates.power_agrees else "No formula"
