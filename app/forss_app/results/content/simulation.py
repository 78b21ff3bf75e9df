"""The simulation check."""

from forss.design import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS
from forss.result import Result, SimulatedRates
from forss_app.results.content.blocks import Cell, Section, Table, count, power, share
from forss_app.wording.answer import shown_measure
from forss_app.wording.numbers import short_percent
from forss_app.wording.phrases import capitalised, present
from forss_app.wording.simulation import level_decimals, other_disagreements_sentence, simulation_sentences

_HINT = "Power and type I error in simulated trials"
_RATES = ["Formula power", "Simulated power", "Type I error"]
_UNDEFINED = ["No statistic, alternative", "No statistic, null"]


def simulation_section(result: Result) -> Section:
    if (simulation := result.simulation) is None:
        return Section("simulation", "Simulation check", hint=_HINT)
    analyses = [(test, measure) for test in TESTS for measure in MEASURES]
    every = [simulation.rates(*analysis) for analysis in analyses]
    any_undefined = any(rates.undefined_alternative + rates.undefined_null for rates in every)
    rows = [
        [
            capitalised(TEST_NAMES[test]).removesuffix(" test"),
            capitalised(MEASURE_NAMES[measure]),
            *_rate_cells(rates, result.trial.alpha),
            *([count(rates.undefined_alternative), count(rates.undefined_null)] if any_undefined else []),
            _verdict(rates),
        ]
        for (test, measure), rates in zip(analyses, every, strict=True)
    ]
    columns = ["Test", "Measure", *_RATES, *(_UNDEFINED if any_undefined else []), "Verdict"]
    undefined = (
        "A trial with no statistic counts as not significant." if any_undefined else "Every trial had every statistic."
    )
    note = (
        "± is one standard error, in points. Simulation error aside, power agrees when it is within one point of the "
        f"formula, and the type I error when it is within a tenth of the nominal {short_percent(result.trial.alpha)}. "
        f"{undefined} The Finkelstein-Schoenfeld test is one test for all four measures."
    )
    planned = analyses.index((result.trial.test, shown_measure(result)))
    table = Table("simulation", "Formula against simulation", columns, rows, note, planned)
    paragraphs = present([" ".join(simulation_sentences(result)), other_disagreements_sentence(result)])
    return Section("simulation", "Simulation check", paragraphs, tables=[table], hint=_HINT)


def _rate_cells(rates: SimulatedRates, alpha: float) -> list[Cell]:
    return [
        power(rates.formula_power),
        share(rates.power, rates.power_se),
        share(rates.type_1_error, rates.type_1_error_se, level_decimals(alpha)),
    ]


def _verdict(rates: SimulatedRates) -> str:
    if rates.power_agrees is False:
        return "Disagrees on power" if rates.type_1_error_agrees else "Disagrees on both"
    if not rates.type_1_error_agrees:
        return "Disagrees on type I error"
    return "Agrees" if rates.power_agrees else "No formula"
